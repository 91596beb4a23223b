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
