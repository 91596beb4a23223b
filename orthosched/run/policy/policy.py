"""What a run knows of its jobs, and what it starts. There are no processes here, and no clock."""

import numpy as np

from orthosched.model import Column, Problem
from orthosched.run.policy.dispatcher import Dispatcher
from orthosched.run.policy.noise import LONGEST, Noise, log2, scaled
from orthosched.run.policy.planner import MOST_SIMULATED, WHOLE, DispatchPlan, Situation, first_plan
from orthosched.sched.order import decreasing
from orthosched.sched.search.scarcity import shares_of

SHARE_OF_A_ROUND = 8  # It plans again once one in this many of the waiting jobs has ended.
REMEMBERED = 500  # jobs that the noise is told from


class Policy:
    """The problem's durations are the estimates. Times are in the same ticks, from any origin."""

    def __init__(self, problem: Problem) -> None:
        rows = [*problem.needs, np.ones(len(problem), np.int64)]  # a machine is one more thing that a job needs
        self.needs, self.capacities = np.stack(rows, axis=1), np.array([*problem.capacities, problem.machines])
        self.running: dict[int, int] = {}  # each job's start
        self.waiting = len(problem)
        self._shares = np.vstack([shares_of(problem, WHOLE), np.full(len(problem), WHOLE // problem.machines)])
        self._sizes = log2(np.maximum(self._shares.max(axis=0), 1))
        self._given = self._estimates = np.clip(problem.durations, 1, LONGEST)
        self._waits = np.ones(len(problem), np.bool_)
        self._errors: list[tuple[int, int]] = []  # each run time with its estimate
        self._ended = 0  # since the last plan
        self._dispatcher = Dispatcher(self.needs, self.capacities, self._estimates)
        self.adopt(first_plan(self._estimates, self._sizes))

    def adopt(self, plan: DispatchPlan) -> None:
        """It may come late: the jobs that started since its situation are passed over."""
        self._plan = plan
        self._dispatcher.follow(self.order(), plan.patience, self._estimates)

    def order(self) -> Column:
        waiting = np.flatnonzero(self._waits)
        return waiting[decreasing(self._plan.priorities[waiting])]

    def starts(self, now: int) -> list[int]:
        """The jobs to start now. What they declared is free, and is theirs until `end`."""
        jobs = list(iter(lambda: self._dispatcher.start_next(now), -1))
        for job in jobs:
            self.running[job], self._waits[job] = now, False
        self.waiting -= len(jobs)
        return jobs

    def end(self, job: int, took: int | None) -> None:
        """`took` is None for a job that failed, since its time says nothing of the estimates."""
        del self.running[job]
        self._dispatcher.finish(job)
        self._ended += 1
        if took is not None:
            self._errors.append((min(max(took, 1), LONGEST), int(self._given[job])))

    def retry(self, job: int) -> None:
        self._waits[job] = True
        self.waiting += 1
        self.adopt(self._plan)

    def set_aside(self, resource: int, amount: int) -> None:
        """For what jobs use beyond their needs. A negative amount gives it back."""
        self._dispatcher.set_aside(resource, amount)

    def wants_plan(self) -> bool:
        share = SHARE_OF_A_ROUND if self.waiting <= MOST_SIMULATED else 2
        return self.waiting > 0 and self._ended > self.waiting // share

    def situation(self, now: int) -> Situation:
        """To plan from. From here on, the estimates are corrected by what the ended jobs have shown."""
        took, given = np.array(self._errors[-REMEMBERED:], np.int64).reshape(-1, 2).T
        noise = Noise.seen((log2(took) - log2(given)).tolist())
        self._estimates, self._ended = scaled(self._given, noise.bias), 0
        running, starts = np.array(list(self.running.items()), np.int64).reshape(-1, 2).T
        facts = self.needs, self.capacities, self._sizes, self._estimates, noise
        return Situation(now, *facts, running, now - starts, np.flatnonzero(self._waits), self._plan)

    def time_left(self, now: int) -> int:
        """By the last plan, but no less than the work that remains allows."""
        left = np.where(self._waits, self._estimates, 0)
        for job, start in self.running.items():
            left[job] = max(0, start + int(self._estimates[job]) - now)
        shift = max(0, int(left.sum()).bit_length() - 40)
        area = int((self._shares @ (left >> shift)).max()) // WHOLE << shift
        return max(area, int(left.max(initial=0)), (self._plan.expected_end or 0) - now)
