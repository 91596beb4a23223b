"""Looks for the order that ends soonest on average, by simulating the rest of the run with noisy run times."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column
from orthosched.run.policy.dispatcher import Dispatcher
from orthosched.run.policy.noise import OCTAVE, Noise, log2
from orthosched.sched.order import decreasing

WORK = 30_000_000  # steps of one round: about a tenth of a second. More gains little, as the noise then dominates.
WORK_FOR_A_JOB = 400_000  # so that the last few jobs take less
MORE_IF_EXACT = 3  # where the estimates have proved right, more search does pay
WORK_OF_A_TRY = 8_000  # what the Python around a simulation costs
SCENARIOS = 32  # at the usual noise. With fewer, the order fits their accidents, and with more, few orders get tried.
TEST_SCENARIOS = 128
LEAST_GAIN = Fraction(1, 400)  # of the time left. The model of the noise is too rough to trust a smaller one.
CERTAINTY = 2  # standard errors that a gain must have. With fewer, chance wears a good order down.
SIZE_WEIGHTS = (0, 4, 8, 2, 16, 64)  # in eighths: what a job's size counts for in its priority, beside its length
PATIENCES = (256, 0, 4)  # the most is how many jobs can overtake the first in line before it gets a reservation
WHOLE = 1 << 20  # a capacity, where shares are compared
HEAVY_FIRST = 40 * OCTAVE  # more than any length counts for
MOST_SIMULATED = 1500  # waiting jobs. Of more, a sample chooses among the rules.


@dataclass(frozen=True)
class DispatchPlan:
    priorities: Column  # of all jobs. The highest is first in line.
    patience: int
    expected_end: int | None = None


@dataclass(frozen=True)
class Situation:
    """A copy of a policy's state, so that another thread can plan from it."""

    now: int
    needs: NDArray[np.int64]  # a row for each job
    capacities: Column
    sizes: Column  # the logarithm of each job's largest share of a resource
    estimates: Column
    noise: Noise
    running: Column
    elapsed: Column
    waiting: Column
    plan: DispatchPlan


def rule(estimates: Column, sizes: Column, weight: int, patience: int) -> DispatchPlan:
    """Long and large jobs first. Of equally long ones, the larger."""
    return DispatchPlan(log2(estimates) + sizes * weight // 8 + sizes // OCTAVE, patience)


def first_plan(estimates: Column, sizes: Column) -> DispatchPlan:
    """Jobs that need more than half of something go first, unless another order proves to be better."""
    plan = rule(estimates, sizes, 0, PATIENCES[0])
    return replace(plan, priorities=plan.priorities + HEAVY_FIRST * (sizes > log2(np.array([WHOLE // 2]))))


def improve(situation: Situation, work: int = WORK) -> DispatchPlan:
    """The outcome depends on the arguments alone."""
    rng = np.random.default_rng(len(situation.waiting))
    is_sampled = len(situation.waiting) > MOST_SIMULATED
    waiting = rng.choice(situation.waiting, MOST_SIMULATED, replace=False) if is_sampled else situation.waiting
    trial = _Trial(situation, waiting, rng)
    work = min(work, WORK_FOR_A_JOB * (len(waiting) - 1)) * (MORE_IF_EXACT if len(trial.scenarios) == 1 else 1)
    for patience in PATIENCES:
        for weight in SIZE_WEIGHTS:
            if trial.spent() < work:
                trial.offer(rule(situation.estimates, situation.sizes, weight, patience))
    changes = _changes(trial, situation, rng)
    while trial.spent() < work and not is_sampled:
        trial.offer(next(changes))
    # The best of many plans looks better than it is, so it has to win again in scenarios that it has not met.
    test = _Trial(situation, waiting, rng, TEST_SCENARIOS)
    test.offer(trial.best, LEAST_GAIN)
    mean = int(test.makespans.sum()) // len(test.makespans)
    return replace(test.best, expected_end=None if is_sampled else situation.now + mean)


class _Trial:
    """Holds the best plan so far. All plans meet the same scenarios."""

    def __init__(self, situation: Situation, waiting: Column, rng: np.random.Generator, most: int = SCENARIOS) -> None:
        jobs, noise = np.concatenate([situation.running, waiting]), situation.noise
        self.waiting, self.elapsed, self.tries = waiting, situation.elapsed, 0
        self.dispatcher = Dispatcher(situation.needs[jobs], situation.capacities, situation.estimates[jobs])
        count = 1 + min(most - 1, most * noise.spread // Noise().spread)
        self.scenarios = noise.scenarios(situation.estimates[jobs], self.elapsed, count, rng)
        self.best = situation.plan
        self.makespans = self._simulate(self._order(self.best), self.best.patience, slice(None))

    def spent(self) -> int:
        return self.dispatcher.work + WORK_OF_A_TRY * self.tries

    def offer(self, plan: DispatchPlan, least_gain: Fraction = Fraction(0)) -> None:
        """Most plans are worse, and the first quarter of the scenarios shows it."""
        self.tries += 1
        if plan is self.best:
            return
        order, first = self._order(plan), -(-len(self.scenarios) // 4)
        makespans = self._simulate(order, plan.patience, slice(first))
        if makespans.sum() <= self.makespans[:first].sum():
            makespans = np.concatenate([makespans, self._simulate(order, plan.patience, slice(first, None))])
            is_enough = len(makespans) == 1 or int(makespans.sum()) <= (1 - least_gain) * int(self.makespans.sum())
            if is_enough and _is_clear(self.makespans - makespans):
                self.best, self.makespans = plan, makespans

    def _order(self, plan: DispatchPlan) -> Column:
        return len(self.elapsed) + decreasing(plan.priorities[self.waiting])

    def _simulate(self, order: Column, patience: int, scenarios: slice) -> Column:
        makespans = np.empty(len(self.scenarios[scenarios]), np.int64)
        self.dispatcher.simulate(self.elapsed, order, patience, self.scenarios[scenarios], makespans)
        return makespans


def _is_clear(gains: Column) -> bool:
    """Whether the mean gain is beyond chance. Without noise a tie counts too, as it may lead on."""
    total, squares = sum(gains.tolist()), sum(gain * gain for gain in gains.tolist())
    return total >= 0 if len(gains) == 1 else total > 0 and total * total > CERTAINTY**2 * squares


def _changes(trial: _Trial, situation: Situation, rng: np.random.Generator) -> Iterator[DispatchPlan]:
    """The best plan, with the priority of one job, or of the jobs like it, moved up or down."""
    waiting = trial.waiting
    needs, estimates = situation.needs[waiting], situation.estimates[waiting]
    while True:
        job, resource, kind, scale = rng.integers([len(waiting), needs.shape[1], 6, 4]).tolist()
        if kind == 0:
            moved = waiting[(needs == needs[job]).all(axis=1)]
        elif kind == 1:
            moved = waiting[needs[:, resource] >= needs[job, resource]]
        elif kind == 2:
            moved = waiting[(needs == needs[job]).all(axis=1) & (estimates <= estimates[job])]
        else:
            moved = waiting[[job]]
        priorities = trial.best.priorities.copy()
        priorities[moved] += rng.integers(-OCTAVE << scale, OCTAVE << scale) // 2
        yield DispatchPlan(priorities, trial.best.patience)
