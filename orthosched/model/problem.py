"""An instance as the algorithms see it: integers, and nothing else."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = NDArray[np.int64]

LIMIT = 2**61
"""The most that the sum of the durations, a capacity or the machine count may be: thrice it fits int64."""

_VALUE_BITS = 63  # of an int64

MACHINES = -1
"""Stands for the machines in a set of limits, where a resource is its row of `needs`."""

LIGHT, MEDIUM, HEAVY = range(3)
"""The paper's classes of jobs: those that need up to a third of the capacity, up to half of it, and more."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The jobs in contiguous arrays of ticks (see Unit). `needs` has a row for each resource and a column for each job.

    `assemble` sees to it that there is a resource, that durations >= 0, 0 <= needs <= capacity, machines >= 1 and
    capacity >= 1, and that LIMIT holds. There may be no jobs.
    """

    durations: Column
    needs: NDArray[np.int64]
    machines: int
    capacities: tuple[int, ...]

    @classmethod
    def single(cls, durations: Column, demands: Column, machines: int, capacity: int) -> "Problem":
        """Make the paper's problem, which has one resource."""
        return cls(durations, demands.reshape(1, -1), machines, (capacity,))

    @property
    def demands(self) -> Column:
        """The needs of the only resource."""
        (demands,) = self.needs
        return np.asarray(demands)

    @property
    def capacity(self) -> int:
        """The capacity of the only resource."""
        (capacity,) = self.capacities
        return capacity

    @property
    def resources(self) -> range:
        return range(len(self.capacities))

    def __len__(self) -> int:
        return len(self.durations)

    def select(self, jobs: Column) -> "Problem":
        """Return the problem with only these jobs, in this order."""
        return Problem(self.durations[jobs], self.needs.take(jobs, axis=1), self.machines, self.capacities)

    def only(self, resources: Sequence[int]) -> "Problem":
        """Return the problem with only these resources, in this order."""
        if list(resources) == list(self.resources):
            return self
        return replace(self, needs=self.needs[list(resources)], capacities=tuple(self.capacities[r] for r in resources))

    def lifted(self, limits: Collection[int]) -> "Problem":
        """Return the problem in which these limits never bind. The resources keep their rows."""
        needs = self.needs.copy()
        needs[[resource for resource in self.resources if resource in limits]] = 0
        return replace(self, needs=needs, machines=max(1, len(self)) if MACHINES in limits else self.machines)

    def in_lowest_terms(self) -> "Problem":
        """Return the same problem, with each resource counted in the greatest common divisor of its needs."""
        grains = np.maximum(np.gcd.reduce(self.needs, axis=1), 1)
        capacities = tuple((np.array(self.capacities) // grains).tolist())
        return replace(self, needs=self.needs // grains[:, None], capacities=capacities)

    def makespan(self, starts: Column) -> int:
        return int((starts + self.durations).max(initial=0))

    def area(self, resource: int) -> int:
        """Return the sum of duration times need, which may not fit in 64 bits."""
        # The needs are cut into groups of bits so small that no sum overflows.
        bits = _VALUE_BITS - int(self.durations.sum()).bit_length()
        shifts = range(0, self.capacities[resource].bit_length(), bits)
        return sum(int(self.durations @ ((self.needs[resource] >> low) & (2**bits - 1))) << low for low in shifts)

    def time_step(self) -> int:
        """Return the durations' greatest common divisor, or 1 if they are all 0."""
        return int(np.gcd.reduce(self.durations, initial=0)) or 1

    def occupying(self) -> Column:
        """Return the jobs whose duration is not 0. The algorithms take only those."""
        return np.flatnonzero(self.durations)

    def classes(self) -> Column:
        """Return LIGHT, MEDIUM or HEAVY for each job, by its largest share of any resource."""
        capacities = np.array(self.capacities)[:, None]
        classes = np.full(len(self), LIGHT, np.int64)
        classes[(3 * self.needs > capacities).any(axis=0)] = MEDIUM
        classes[(2 * self.needs > capacities).any(axis=0)] = HEAVY
        return classes

    def first_that_fit(self) -> int:
        """Return how many of the first jobs can run together."""
        by_resource = (_fitting(row, capacity) for row, capacity in zip(self.needs, self.capacities, strict=True))
        return min(self.machines, *by_resource)

    def most_at_once(self) -> int:
        """Return a number of jobs that the resources never let be exceeded, however many machines there are."""
        return min(_fitting(np.sort(row), capacity) for row, capacity in zip(self.needs, self.capacities, strict=True))

    def binding(self) -> list[int]:
        """Return the resources of which some m jobs need more than there is."""
        at_once = min(self.machines, len(self))
        return [r for r in self.resources if _fitting(np.sort(self.needs[r])[::-1], self.capacities[r]) < at_once]

    def is_plain(self) -> bool:
        """Whether any m jobs fit together, which leaves P||Cmax."""
        return not self.binding()

    def is_bin_packing(self) -> bool:
        """Whether all durations are equal and the machines never run out."""
        are_equally_long = bool((self.durations == self.durations[:1]).all())
        sums_fit = len(self) * max(self.capacities) <= LIMIT
        return are_equally_long and sums_fit and self.most_at_once() <= self.machines


def _fitting(needs: Column, capacity: int) -> int:
    """Return how many of the first jobs fit together."""
    over = np.cumsum(needs) > capacity  # This turns true before the sum can wrap around.
    return int(over.argmax()) if over.any() else len(needs)
