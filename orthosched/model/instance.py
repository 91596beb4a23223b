"""The public face of a workload."""

from collections.abc import Iterable, Mapping, MappingView, Set
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.model.assembly import Amounts, WrittenJobs, assemble
from orthosched.model.decimals import Attos, Decimals, to_attos
from orthosched.model.errors import InputError
from orthosched.model.problem import LIMIT
from orthosched.model.resources import DEMAND, checked_names
from orthosched.model.text_column import TextColumn
from orthosched.model.units import Number
from orthosched.model.words import printable
from orthosched.model.workload import Workload


class Instance:
    """Jobs, a machine count and the capacities of one or more resources.

    `demands` and `capacity` are the paper's one resource. `resources` has any others, each by its name as a pair
    of the jobs' needs and a capacity: {"cores": ([4, 1, 8], 64)}. With those, `demands` and `capacity` may be
    left out, and with cores, so may `machines`.

    Numbers may be ints, floats, Decimals or Fractions. The attributes give them back as ints, or as
    Decimals where they are not whole. Raises InputError if they do not make a valid problem.
    """

    __slots__ = ("_workload",)

    def __init__(
        self,
        durations: Iterable[Any],
        demands: Iterable[Any] | None = None,
        machines: int | None = None,
        capacity: Any = None,
        ids: Iterable[object] | None = None,
        *,
        resources: Mapping[str, tuple[Iterable[Any], Any]] | None = None,
    ) -> None:
        times = decimals_of(durations, "durations")
        if isinstance(ids, Set):
            _require_sequence(ids, "ids")
        names = None if ids is None else TextColumn.of(map(str, ids))
        needs, capacities = _further_resources({} if resources is None else resources)
        if demands is not None:
            needs[DEMAND] = Amounts(decimals_of(demands, "demands"))
        if capacity is not None:
            if demands is None:
                raise InputError("a capacity needs the jobs' demands")
            capacities[DEMAND] = decimals_of([capacity], "capacity", indexed=False)
        if any(len(each.values) != len(times) for each in needs.values()) or (
            names is not None and len(names) != len(times)
        ):
            raise InputError("durations, demands, ids and each resource's needs must have the same length")
        jobs = WrittenJobs(Amounts(times), needs, names, "position {}".format)
        self._workload = assemble(jobs, None if machines is None else count_of(machines), capacities)

    def __len__(self) -> int:
        return len(self._workload.problem)

    def __repr__(self) -> str:
        return f"<Instance: {len(self):,} jobs, {self._workload.cluster()}>"

    @property
    def durations(self) -> NDArray[Any]:
        return self._workload.time.values(self._workload.problem.durations)

    @property
    def demands(self) -> NDArray[Any]:
        """Zeros if there are none."""
        workload = self._workload
        for resource, needs in [*zip(workload.resources, workload.problem.needs, strict=True), *workload.unlimited]:
            if resource.name == DEMAND:
                return resource.unit.values(needs)
        return np.zeros(len(self), np.int64)

    @property
    def machines(self) -> int:
        """One for each job if their number was left out."""
        return self._workload.problem.machines

    @property
    def capacity(self) -> Number | None:
        """None if it was left out."""
        return self._workload.capacities().get(DEMAND)

    @property
    def resources(self) -> dict[str, tuple[NDArray[Any], Number]]:
        """The further resources, each as the jobs' needs and the capacity."""
        workload, capacities = self._workload, self._workload.capacities()
        return {
            resource.name: (resource.unit.values(needs), capacities[resource.name])
            for resource, needs in zip(workload.resources, workload.problem.needs, strict=True)
            if resource.name != DEMAND
        }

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


def _further_resources(resources: object) -> tuple[dict[str, Amounts], dict[str, Decimals]]:
    if not isinstance(resources, Mapping):
        raise InputError('resources must be a dict such as {"cores": (needs, 64)}')
    needs, capacities = {}, {}
    for name, pair in zip(checked_names(resources, "resources"), resources.values(), strict=True):
        where = f'resources["{printable(name, 40)}"]'
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"{where} must be a pair of the jobs' needs and a capacity")
        needs[name] = Amounts(decimals_of(pair[0], f"{where}[0]"))
        capacities[name] = decimals_of([pair[1]], f"capacity in {where}", indexed=False)
    return needs, capacities


def workload_of(instance: Instance) -> Workload:
    if not isinstance(instance, Instance):
        raise InputError(
            f"this needs an Instance, and got a {type(instance).__name__}. "
            "Make one of a file or a data frame with orthosched.read(jobs, machines, capacity)."
        )
    return instance._workload


def instance_of(workload: Workload) -> Instance:
    instance = Instance.__new__(Instance)
    instance._workload = workload
    return instance


def count_of(machines: object) -> int:
    if isinstance(machines, bool) or not isinstance(machines, Integral):
        raise InputError(f"the number of machines must be a whole number, not {printable(repr(machines), 30)}")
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
    _require_sequence(values, name)

    def convert(index: int, value: object) -> Attos:
        try:
            return to_attos(value)
        except ValueError as error:
            raise InputError(f"{name}[{index}] {error}" if indexed else f"the {name} {error}") from None

    return Decimals.of(convert(index, value) for index, value in enumerate(values))


def _require_sequence(values: object, name: str) -> None:
    """A dict would give its keys, a set its own order, and a string its characters."""
    if not isinstance(values, Iterable) or (
        isinstance(values, Mapping | Set | str | bytes) and not isinstance(values, MappingView)
    ):
        raise InputError(f"{name} must be a list or an array in the jobs' order, and not a {type(values).__name__}")


def _are_whole(floats: NDArray[Any]) -> bool:
    """Whole, and small enough for each to equal its shortest decimal form."""
    return bool(((np.abs(floats) <= 2 ** np.finfo(floats.dtype).nmant) & (floats == np.floor(floats))).all())
