"""Looks for the order that ends soonest on average, by simulating the rest of the run with noisy run times.

It tries some priority rules, and then a local search on the priorities of the best.
"""

import math
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction
from itertools import product

import numpy as np

from orthosched.model import Column
from orthosched.run.policy.dispatcher import Dispatcher
from orthosched.run.policy.logarithms import OCTAVE
from orthosched.run.policy.noise import USUAL_SPREAD
from orthosched.run.policy.parameters import DEFAULT_POLICY, PolicyParameters
from orthosched.run.policy.plans import DispatchPlan, Situation, rule_priorities
from orthosched.sched.order import decreasing

CANDIDATE_WORK = 8_000
"""What the Python around the simulations of one plan costs, in the dispatcher's steps."""


def improve(situation: Situation, parameters: PolicyParameters = DEFAULT_POLICY) -> DispatchPlan:
    """Return a plan that is clearly better than the situation's, or else that one. The same input gives the same."""
    waiting = situation.waiting
    rng = np.random.default_rng(len(waiting))
    is_sampled = len(waiting) > parameters.most_simulated_jobs
    if is_sampled:
        waiting = rng.choice(waiting, parameters.most_simulated_jobs, replace=False)

    incumbent = _Incumbent(situation, waiting, rng, parameters.scenarios, parameters)
    work = min(parameters.work, parameters.work_per_job * (len(waiting) - 1))
    if incumbent.is_noiseless:
        work *= parameters.noiseless_work_factor
    _try_rules(incumbent, situation, work, parameters)
    if not is_sampled:
        moves = _RandomMoves(situation, rng, parameters)
        while incumbent.work_done() < work:
            incumbent.offer(moves.neighbour_of(incumbent.best))

    # The best of many plans looks better than it is, so it has to win again in scenarios that it has not met.
    held_out = _Incumbent(situation, waiting, rng, parameters.test_scenarios, parameters)
    held_out.offer(incumbent.best, parameters.least_gain)
    return replace(held_out.best, expected_end=None if is_sampled else situation.now + held_out.mean_time_left())


class _Incumbent:
    """Holds the best plan so far, which is the situation's at first. All plans meet the same scenarios.

    With less noise than usual it draws fewer than `most_scenarios`, down to a single one.
    """

    def __init__(
        self,
        situation: Situation,
        waiting: Column,
        rng: np.random.Generator,
        most_scenarios: int,
        parameters: PolicyParameters,
    ) -> None:
        self._waiting, self._elapsed, self._parameters = waiting, situation.elapsed, parameters
        jobs = np.concatenate([situation.running, waiting])
        self._dispatcher = Dispatcher(situation.needs[jobs], situation.capacities, situation.estimates[jobs])
        count = min(most_scenarios, 1 + most_scenarios * situation.noise.spread // USUAL_SPREAD)
        self._scenarios = situation.noise.scenarios(situation.estimates[jobs], self._elapsed, count, rng)
        self._screening_count = math.ceil(count * parameters.screening_share)
        self._candidates = 0
        self.is_noiseless = count == 1
        self.best = situation.plan
        self._best_makespans = self._simulate(self._order(self.best), self.best.patience, slice(None))

    def work_done(self) -> int:
        return self._dispatcher.work + CANDIDATE_WORK * self._candidates

    def mean_time_left(self) -> int:
        return int(self._best_makespans.sum()) // len(self._best_makespans)

    def offer(self, plan: DispatchPlan, least_gain: Fraction = Fraction(0)) -> None:
        """Make this plan the best if it wins the first few scenarios, and then all of them by a clear margin."""
        self._candidates += 1
        if plan is self.best:
            return
        order, screening = self._order(plan), slice(self._screening_count)
        screened = self._simulate(order, plan.patience, screening)
        if screened.sum() > self._best_makespans[screening].sum():
            return
        makespans = np.concatenate([screened, self._simulate(order, plan.patience, slice(screening.stop, None))])
        # Without noise a tie is accepted too, as it may lead on to something better.
        if self.is_noiseless or self._is_clear_gain(makespans, least_gain):
            self.best, self._best_makespans = plan, makespans

    def _is_clear_gain(self, makespans: Column, least_gain: Fraction) -> bool:
        """Return whether the mean gain over the best plan is both large enough and beyond chance."""
        gains = (self._best_makespans - makespans).tolist()
        total = sum(gains)
        is_large = total > 0 and total >= least_gain * int(self._best_makespans.sum())
        squared_error = sum(gain * gain for gain in gains)  # of the total, if the true gain were 0
        return bool(is_large and total**2 > self._parameters.least_standard_errors**2 * squared_error)

    def _order(self, plan: DispatchPlan) -> Column:
        """Return the waiting jobs by priority, as the dispatcher numbers them: after the running ones."""
        return len(self._elapsed) + decreasing(plan.priorities[self._waiting])

    def _simulate(self, order: Column, patience: int, scenarios: slice) -> Column:
        durations = self._scenarios[scenarios]
        makespans = np.empty(len(durations), np.int64)
        self._dispatcher.simulate(self._elapsed, order, patience, durations, makespans)
        return makespans


def _try_rules(incumbent: _Incumbent, situation: Situation, work: int, parameters: PolicyParameters) -> None:
    for patience, size_weight in product(parameters.patiences, parameters.size_weights):
        if incumbent.work_done() >= work:
            return
        incumbent.offer(DispatchPlan(rule_priorities(situation.estimates, situation.sizes, size_weight), patience))


class _Moved(Enum):
    """Which jobs move together with one that is drawn at random."""

    SAME_NEEDS = auto()
    AT_LEAST_AS_LARGE = auto()  # in a resource that is drawn too
    SAME_NEEDS_AND_NO_LONGER = auto()
    NO_OTHERS = auto()


class _RandomMoves:
    """The neighbourhood of the local search: the priority of one job, or of the jobs like it, moves up or down."""

    # Half of the moves are of a single job.
    _CHOICES = (_Moved.SAME_NEEDS, _Moved.AT_LEAST_AS_LARGE, _Moved.SAME_NEEDS_AND_NO_LONGER, *[_Moved.NO_OTHERS] * 3)

    def __init__(self, situation: Situation, rng: np.random.Generator, parameters: PolicyParameters) -> None:
        self._waiting, self._rng, self._shift_scales = situation.waiting, rng, parameters.shift_scales
        self._needs, self._estimates = situation.needs[self._waiting], situation.estimates[self._waiting]

    def neighbour_of(self, plan: DispatchPlan) -> DispatchPlan:
        jobs, resources = self._needs.shape
        job, resource, choice, scale = self._rng.integers(
            [jobs, resources, len(self._CHOICES), self._shift_scales]
        ).tolist()
        reach = OCTAVE << scale
        priorities = plan.priorities.copy()
        priorities[self._jobs_like(job, resource, self._CHOICES[choice])] += self._rng.integers(-reach, reach) // 2
        return DispatchPlan(priorities, plan.patience)

    def _jobs_like(self, job: int, resource: int, moved: _Moved) -> Column:
        """Return the jobs that move, given the position of one among the waiting jobs."""
        needs, estimates = self._needs, self._estimates
        match moved:
            case _Moved.SAME_NEEDS:
                chosen = (needs == needs[job]).all(axis=1)
            case _Moved.AT_LEAST_AS_LARGE:
                chosen = needs[:, resource] >= needs[job, resource]
            case _Moved.SAME_NEEDS_AND_NO_LONGER:
                chosen = (needs == needs[job]).all(axis=1) & (estimates <= estimates[job])
            case _Moved.NO_OTHERS:
                chosen = [job]
        return np.asarray(self._waiting[chosen])
