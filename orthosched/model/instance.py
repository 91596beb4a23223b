"""The public face of a workload."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.model.decimals import Decimals, to_attos
from orthosched.model.errors import InputError
from orthosched.model.names import Names, inert
from orthosched.model.problem import LIMIT
from orthosched.model.units import Number
from orthosched.model.workload import Workload, assemble


class Instance:
    """Jobs, a machine count and a capacity.

    Numbers may be ints, floats, Decimals or Fractions. The attributes give them back as ints, or as
    Decimals where they are not whole. Raises InputError if they do not make a valid problem.
    """

    __slots__ = ("_workload",)

    def __init__(
        self,
        durations: Iterable[Any],
        demands: Iterable[Any],
        machines: int,
        capacity: Any,
        ids: Iterable[object] | None = None,
    ) -> None:
        times, sizes = decimals_of(durations, "durations"), decimals_of(demands, "demands")
        names = None if ids is None else Names.of(map(str, ids))
        if len(times) != len(sizes) or (names is not None and len(names) != len(times)):
            raise InputError("durations, demands and ids must have the same length")
        room = decimals_of([capacity], "capacity", indexed=False)
        self._workload = assemble(times, sizes, count_of(machines), room, names, "position {}".format)

    def __len__(self) -> int:
        return len(self._workload.problem)

    def __repr__(self) -> str:
        return f"<Instance: {len(self):,} jobs, {self.machines:,} machines, capacity {self.capacity}>"

    @property
    def durations(self) -> NDArray[Any]:
        return self._workload.time.values(self._workload.problem.durations)

    @property
    def demands(self) -> NDArray[Any]:
        return self._workload.size.values(self._workload.problem.demands)

    @property
    def machines(self) -> int:
        return self._workload.problem.machines

    @property
    def capacity(self) -> Number:
        return self._workload.size.value(self._workload.capacity)

    @property
    def ids(self) -> list[str]:
        return self._workload.ids(0, len(self))

    @property
    def notes(self) -> tuple[str, ...]:
        """How the input was read: its format, columns and units, and the rows left out."""
        return self._workload.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the input has that the model lacks, and any rounding."""
        return self._workload.warnings


def workload_of(instance: Instance) -> Workload:
    return instance._workload


def instance_of(workload: Workload) -> Instance:
    instance = Instance.__new__(Instance)
    instance._workload = workload
    return instance


def count_of(machines: object) -> int:
    if isinstance(machines, bool) or not isinstance(machines, Integral):
        raise InputError(f"the number of machines must be a whole number, not {inert(repr(machines), 30)}")
    return int(machines)


def decimals_of(values: Iterable[Any], name: str, indexed: bool = True) -> Decimals:
    """Python's or numpy's numbers, exactly."""
    if hasattr(values, "__array__") and not np.ma.is_masked(values):
        values = np.asarray(values)
        if values.ndim != 1:
            raise InputError(f"{name} must have one dimension")
        whole = values.dtype.kind in "iu" or (values.dtype.kind == "f" and _are_whole(values))
        if whole and int(values.min(initial=0)) >= -LIMIT and int(values.max(initial=0)) <= LIMIT:
            return Decimals.whole_numbers(values)
    if not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list or an array")

    def convert(index: int, value: object) -> int:
        try:
            return to_attos(value)
        except ValueError as error:
            raise InputError(f"{name}[{index}] {error}" if indexed else f"the {name} {error}") from None

    return Decimals.of(convert(index, value) for index, value in enumerate(values))


def _are_whole(floats: NDArray[Any]) -> bool:
    """Whole, and small enough for each to equal its shortest decimal form."""
    return bool(((np.abs(floats) <= 2 ** np.finfo(floats.dtype).nmant) & (floats == np.floor(floats))).all())
