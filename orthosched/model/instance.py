"""The public face of a workload."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.model.arguments import Scalar, Scalars, as_nanoseconds, count_of, decimals_of, require_sequence
from orthosched.model.assembly import Amounts, WrittenJobs, assemble
from orthosched.model.decimals import Decimals
from orthosched.model.errors import InputError
from orthosched.model.resources import DEMAND, checked_names
from orthosched.model.text_column import TextColumn
from orthosched.model.units import Number
from orthosched.model.words import counted, printable
from orthosched.model.workload import Workload


class Instance:
    """A batch of jobs, with the number of machines and the capacity of each resource.

    Numbers may be ints, floats, Decimals or Fractions. A float counts as its shortest decimal form. The attributes
    give the numbers back as ints, or as Decimals where they are not whole. They are exact, unless not all digits fit:
    the durations and the needs are then rounded up.

    Parameters
    ----------
    durations
        How long each job runs.
    demands
        How much of the shared resource each job needs while it runs. With `resources`, it may be left out.
    machines
        How many jobs may run at once. If cores are among the `resources`, it may be left out.
    capacity
        How much of the shared resource there is.
    ids
        A unique id for each job. By default a job's id is its position, from 0.
    resources
        Any further resources by name, each as a pair of the jobs' needs and the capacity.

    Raises
    ------
    InputError
        If the arguments make no valid problem, as when a job needs more than there is.

    Examples
    --------
    >>> from orthosched import Instance
    >>> Instance(durations=[3, 2], demands=[6, 5], machines=2, capacity=10)
    <Instance: 2 jobs, 2 machines, capacity 10>
    >>> Instance([3, 2, 4], ids=["a", "b", "c"], resources={"cores": ([4, 1, 8], 8)})
    <Instance: 3 jobs, any number of machines, 8 cores>
    """

    __slots__ = ("_workload",)

    def __init__(
        self,
        durations: Scalars,
        demands: Scalars | None = None,
        machines: int | None = None,
        capacity: Scalar | None = None,
        ids: Iterable[object] | None = None,
        *,
        resources: Mapping[str, tuple[Scalars, Scalar]] | None = None,
    ) -> None:
        times = decimals_of(as_nanoseconds(durations), "durations")
        if isinstance(ids, Set):
            require_sequence(ids, "ids")
        names = None if ids is None else TextColumn.of(map(str, ids))
        needs, capacities = _further_resources({} if resources is None else resources)
        if demands is not None:
            needs[DEMAND] = Amounts(decimals_of(demands, "demands"))
        if capacity is not None:
            if demands is None:
                raise InputError("a capacity needs the jobs' demands")
            capacities[DEMAND] = decimals_of([capacity], "capacity", indexed=False)
        lengths = {len(times), *(len(each.values) for each in needs.values())}
        if names is not None:
            lengths.add(len(names))
        if len(lengths) > 1:
            raise InputError("durations, demands, ids and each resource's needs must have the same length")
        jobs = WrittenJobs(Amounts(times), needs, names, place="position {}".format)
        self._workload = assemble(jobs, None if machines is None else count_of(machines), capacities)

    def __len__(self) -> int:
        return len(self._workload.problem)

    def __repr__(self) -> str:
        return f"<Instance: {counted(len(self), 'job')}, {self._workload.cluster()}>"

    @property
    def durations(self) -> NDArray[Any]:
        """How long each job runs."""
        return self._workload.time.values(self._workload.problem.durations)

    @property
    def demands(self) -> NDArray[Any]:
        """Each job's need of the shared resource. They are all 0 if none were given."""
        for resource, needs in self._workload.all_needs():
            if resource.name == DEMAND:
                return resource.unit.values(needs)
        return np.zeros(len(self), np.int64)

    @property
    def machines(self) -> int:
        """How many jobs may run at once. If that was left out, there is a machine for each job."""
        return self._workload.problem.machines

    @property
    def capacity(self) -> Number | None:
        """How much of the shared resource there is, or None if that was left out."""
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
        """Each job's id, as text."""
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
    """Unwrap what a person passed in as an Instance."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"this needs an Instance, and got an object of type {type(instance).__name__}. "
            "Make one of a file or a data frame with orthosched.read(jobs, machines, capacity)."
        )
    return instance._workload


def instance_of(workload: Workload) -> Instance:
    """Wrap a workload, to hand it to a person."""
    instance = Instance.__new__(Instance)
    instance._workload = workload
    return instance
