"""The changes to a cluster that `advise` tries, and the workload that each of them gives."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from orthosched.model import LIMIT, MACHINES, Problem, Unit, Workload
from orthosched.model.decimals import Decimals

HALF, ONE_AND_A_HALF, TWICE = Fraction(1, 2), Fraction(3, 2), Fraction(2)
UNLIMITED = None
FACTORS: dict[Fraction | None, str] = {
    HALF: "half",
    ONE_AND_A_HALF: "1.5 times",
    TWICE: "twice",
    UNLIMITED: "unlimited",
}
"""What each limit is multiplied by, in increasing order, and the word for that."""


@dataclass(frozen=True)
class Change:
    """One limit, multiplied by a factor."""

    limit: int  # a resource's row, or MACHINES
    factor: Fraction | None

    def amount(self, workload: Workload) -> int | None:
        """Return the new limit in ticks, or None if it is unlimited."""
        if self.factor is None:
            return None
        today = workload.problem.machines if self.limit == MACHINES else workload.capacity(self.limit)
        return min(LIMIT, int(today * self.factor))

    def unit(self, workload: Workload) -> Unit:
        return Unit() if self.limit == MACHINES else workload.resources[self.limit].unit


@dataclass(frozen=True)
class Obstacle:
    """Why the jobs cannot run after a change."""

    cause: str


def after_change(workload: Workload, change: Change) -> Workload | Obstacle:
    amount = change.amount(workload)
    if amount is None:
        return workload.changed(lambda problem: problem.lifted([change.limit]))
    if change.limit == MACHINES:
        if amount == 0:
            return Obstacle("no machine is left")
        return workload.changed(lambda problem: replace(problem, machines=amount))

    def with_capacity(problem: Problem) -> Problem:
        capacities = list(problem.capacities)
        capacities[change.limit] = max(amount, 1)  # A Problem spells a capacity of 0 as 1.
        return replace(problem, capacities=tuple(capacities))

    return _if_all_fit(workload.changed(with_capacity), change.limit, amount)


def with_used_memory(workload: Workload, used_bytes: Decimals) -> Workload | Obstacle:
    """Return the workload in which each job needs only the memory that it used. Memory is its first resource."""
    capacity, ticks_in_a_byte = workload.capacity(0), 10 ** workload.resources[0].unit.decimals
    just_too_much = capacity // ticks_in_a_byte + 1  # Anything larger could overflow, and fits no better.
    demands = used_bytes.ticks(0).clip(max=just_too_much) * ticks_in_a_byte
    changed = workload.changed(lambda problem: replace(problem, needs=np.vstack([demands, problem.needs[1:]])))
    return _if_all_fit(changed, 0, capacity)


def _if_all_fit(workload: Workload, resource: int, capacity: int) -> Workload | Obstacle:
    is_oversized = workload.problem.needs[resource] > capacity
    if not is_oversized.any():
        return workload
    first, others = workload.label(int(is_oversized.argmax())), int(is_oversized.sum()) - 1
    return Obstacle(f'job "{first}" and {others:,} more do not fit' if others else f'job "{first}" does not fit')
