"""What a run knows of its jobs, and what it starts. There are no processes here, and no clock."""

from collections import deque
from dataclasses import replace

import numpy as np

from orthosched.model import Column, Problem
from orthosched.run.policy.dispatcher import Dispatcher
from orthosched.run.policy.logarithms import LONGEST, OCTAVE, log2, scaled
from orthosched.run.policy.noise import Noise
from orthosched.run.policy.parameters import DEFAULT_POLICY, PolicyParameters
from orthosched.run.policy.plans import FULL_SHARE, DispatchPlan, Situation, first_plan
from orthosched.sched.order import decreasing
from orthosched.sched.search.scarcity import shares_of

AREA_TIME_BITS = 40
"""A sum of times with no more bits than this can be multiplied by FULL_SHARE without overflow."""
MOST_DRIFT = OCTAVE // 4
"""A plan still tells when the run will end while its estimates are right to within this, which is about a fifth."""


class Policy:
    """Says which jobs to start, and learns from those that end how wrong the estimates are.

    The problem's durations are the estimates. Times are in the same ticks, from any origin.
    """

    def __init__(self, problem: Problem, parameters: PolicyParameters = DEFAULT_POLICY) -> None:
        jobs = len(problem)
        # A machine is one more thing that a job needs.
        self.needs = np.stack([*problem.needs, np.ones(jobs, np.int64)], axis=1)
        self.capacities = np.array([*problem.capacities, problem.machines])
        self.running: dict[int, int] = {}  # each job's start
        self.waiting = jobs
        self._problem, self._parameters = problem, parameters
        self._weigh()
        self._stated_estimates = np.clip(problem.durations, 1, LONGEST)
        self._estimates = self._stated_estimates  # corrected for the bias, once that is known
        self._is_waiting = np.ones(jobs, np.bool_)
        self._times: deque[tuple[int, int]] = deque(maxlen=parameters.remembered_jobs)  # each with its job
        self._ended_since_plan = 0
        self._dispatcher = Dispatcher(self.needs, self.capacities, self._estimates)
        self.adopt(first_plan(self._estimates, self._sizes, parameters.patiences[0]))

    def adopt(self, plan: DispatchPlan) -> None:
        """Follow this plan from now on. It may come late: the jobs that have started meanwhile are passed over."""
        self._plan = plan
        self._dispatcher.follow(self.order(), plan.patience, self._estimates)

    def order(self) -> Column:
        """Return the waiting jobs, the first in line first."""
        waiting = np.flatnonzero(self._is_waiting)
        return waiting[decreasing(self._plan.priorities[waiting])]

    def starts(self, now: int) -> list[int]:
        """Return the jobs to start now. What they declared is free, and is theirs until `end`."""
        jobs = self._dispatcher.start_jobs(now)
        for job in jobs:
            self.running[job], self._is_waiting[job] = now, False
        self.waiting -= len(jobs)
        return jobs

    def end(self, job: int, took: int | None) -> None:
        """Free what the job held. `took` is None if it failed, since its time then says nothing of the estimates."""
        del self.running[job]
        self._dispatcher.finish(job)
        self._ended_since_plan += 1
        if took is not None:
            self._times.append((job, min(max(took, 1), LONGEST)))

    @property
    def stated_estimates(self) -> Column:
        """The estimates as they were given, without a correction for their bias."""
        return self._stated_estimates

    def retry(self, *jobs: int) -> None:
        """Put jobs that have ended back in line."""
        self._is_waiting[list(jobs)] = True
        self.waiting += len(jobs)
        self.adopt(self._plan)

    def set_need(self, resource: int, job: int, need: int) -> None:
        """Change what a job needs, to at most the capacity. The running jobs may then hold more than there is."""
        change = need - int(self.needs[job, resource])
        if change:
            self.needs[job, resource] = need
            self._dispatcher.lower_least_need(resource, need)
            if job in self.running:
                self._dispatcher.set_aside(resource, change)

    def set_needs(self, resource: int, needs: Column) -> None:
        """Do what `set_need` does for all jobs."""
        for job in self.running:
            self.set_need(resource, job, int(needs[job]))
        self.needs[:, resource] = needs
        self._dispatcher.lower_least_need(resource, int(needs.min(initial=self.capacities[resource])))
        self._weigh()

    def set_estimates(self, estimates: Column) -> None:
        """Replace the estimates that the policy began with. The order changes with the next plan."""
        self._stated_estimates = np.clip(estimates, 1, LONGEST)
        self._correct_estimates()
        self.adopt(self._plan)

    def waiting_among(self, jobs: Column) -> Column:
        return jobs[self._is_waiting[jobs]]

    def _weigh(self) -> None:
        """Find each job's share of each resource."""
        *needs, _ = self.needs.T
        problem = replace(self._problem, needs=np.array(needs))
        machines = np.full(len(problem), FULL_SHARE // problem.machines)
        self._shares = np.vstack([shares_of(problem, FULL_SHARE), machines])
        self._sizes = log2(np.maximum(self._shares.max(axis=0), 1))

    def _correct_estimates(self) -> Noise:
        """Correct the estimates by what the ended jobs have shown, and return how wrong they were."""
        jobs, took = np.array(self._times, np.int64).reshape(-1, 2).T
        noise = Noise.fitted_to((log2(took) - log2(self._stated_estimates[jobs])).tolist())
        self._estimates = scaled(self._stated_estimates, noise.bias)
        return noise

    def wants_plan(self) -> bool:
        parameters = self._parameters
        is_sampled = self.waiting > parameters.most_simulated_jobs
        share = parameters.sampled_replan_share if is_sampled else parameters.replan_share
        return self.waiting > 0 and self._ended_since_plan > share * self.waiting

    def situation(self, now: int) -> Situation:
        """Return what to plan from, and correct the estimates by what the ended jobs have shown."""
        noise = self._correct_estimates()
        self._ended_since_plan = 0
        return Situation(
            now=now,
            needs=self.needs.copy(),
            capacities=self.capacities,
            sizes=self._sizes,
            estimates=self._estimates,
            noise=noise,
            running=np.array(list(self.running), np.int64),
            elapsed=now - np.array(list(self.running.values()), np.int64),
            waiting=np.flatnonzero(self._is_waiting),
            plan=self._plan,
        )

    def time_left(self, now: int) -> int:
        """Return the time that the last plan expects, but no less than the work that remains must take.

        The jobs that have ended since that plan may have shown its estimates to be wrong. Then only the work counts.
        """
        drift = self._drift()
        estimates = scaled(self._estimates, drift)
        left = np.where(self._is_waiting, estimates, 0)
        for job, start in self.running.items():
            until_due = start + int(estimates[job]) - now
            left[job] = max(until_due, -until_due // 2)  # An overdue job is given half as long as it is overdue.
        shift = max(0, int(left.sum()).bit_length() - AREA_TIME_BITS)
        largest_area = int((self._shares @ (left >> shift)).max())
        area_bound = (largest_area // FULL_SHARE) << shift
        planned_end = self._plan.expected_end if abs(drift) <= MOST_DRIFT else None
        return max(area_bound, int(left.max(initial=0)), (planned_end or 0) - now)

    def _drift(self) -> int:
        """Return the logarithm of the latest jobs' mean time over their mean estimate."""
        if not self._times:
            return 0
        jobs, took = np.array(self._times, np.int64).T
        of_times, of_estimates = log2(np.array([took.sum(), self._estimates[jobs].sum()]) // len(jobs))
        return int(of_times - of_estimates)
