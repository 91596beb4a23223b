"""An instance as the algorithms see it: integers, and nothing else."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = NDArray[np.int64]

LIMIT = 2**61
"""The most that the sum of the durations, the capacity or the machine count may be: thrice it fits int64."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Contiguous columns with one entry a job, in ticks (see Unit).

    Instance sees to it that durations >= 0, 0 <= demands <= capacity, machines >= 1, capacity >= 1,
    and that LIMIT holds. There may be no jobs.
    """

    durations: Column
    demands: Column
    machines: int
    capacity: int

    def __len__(self) -> int:
        return len(self.durations)

    def select(self, jobs: Column) -> "Problem":
        """The problem with only these jobs, in this order."""
        return Problem(self.durations[jobs], self.demands[jobs], self.machines, self.capacity)

    def makespan(self, starts: Column) -> int:
        return int((starts + self.durations).max(initial=0))

    def time_step(self) -> int:
        """The durations' greatest common divisor, or 1 if they are all 0."""
        return int(np.gcd.reduce(self.durations, initial=0)) or 1

    def occupying(self) -> Column:
        """The jobs whose duration is not 0. The algorithms take only those."""
        return np.flatnonzero(self.durations)

    def most_at_once(self) -> int:
        """How many jobs the resource lets run together, however many machines there are."""
        over = np.cumsum(np.sort(self.demands)) > self.capacity  # true before the sum can wrap around
        return int(over.argmax()) if over.any() else len(self)

    def is_plain(self) -> bool:
        """Whether any m jobs fit together, which leaves P||Cmax."""
        return not (np.cumsum(np.sort(self.demands)[::-1][: self.machines]) > self.capacity).any()

    def is_bin_packing(self) -> bool:
        """Whether all durations are equal and the machines never run out."""
        return (
            bool((self.durations == self.durations[:1]).all())
            and self.most_at_once() <= self.machines
            and len(self) * self.capacity <= LIMIT
        )
