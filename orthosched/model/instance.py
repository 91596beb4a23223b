"""A problem together with the ids and units that its owner knows it by."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.model.names import Names, inert
from orthosched.model.problem import Problem
from orthosched.model.units import Number, Unit


class Instance:
    """Jobs, a machine count and a capacity.

    Numbers may be ints, floats, Decimals or Fractions. The attributes give them back exactly, as ints
    or Decimals. Raises InputError if they do not make a problem that can be scheduled.
    """

    _problem: Problem
    _names: Names | None  # None: a job's id is its position
    _time: Unit
    _size: Unit
    notes: tuple[str, ...]
    """How the input was read: its format, columns and units, and the rows left out."""
    warnings: tuple[str, ...]
    """What the input has that the model lacks, and any rounding."""

    def __init__(
        self,
        durations: Iterable[Any],
        demands: Iterable[Any],
        machines: int,
        capacity: Any,
        ids: Iterable[object] | None = None,
    ) -> None:
        self._problem = Problem(
            np.array(durations, dtype=np.int64), np.array(demands, dtype=np.int64), machines, capacity
        )
        self._names = None if ids is None else Names.of(ids)
        self._time = self._size = Unit()
        self.notes = self.warnings = ()

    def __len__(self) -> int:
        return len(self._problem)

    def __repr__(self) -> str:
        return f"<Instance: {len(self):,} jobs, {self.machines:,} machines, capacity {self.capacity}>"

    @property
    def durations(self) -> NDArray[Any]:
        return self._time.values(self._problem.durations)

    @property
    def demands(self) -> NDArray[Any]:
        return self._size.values(self._problem.demands)

    @property
    def machines(self) -> int:
        return self._problem.machines

    @property
    def capacity(self) -> Number:
        return self._size.value(self._problem.capacity)

    @property
    def ids(self) -> list[str]:
        return list(map(str, range(len(self))) if self._names is None else self._names)

    def _label(self, job: int) -> str:
        """A job's id, safe to print."""
        return str(job) if self._names is None else inert(self._names[job])
