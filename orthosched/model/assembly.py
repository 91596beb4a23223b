"""Checks the numbers that people wrote, and scales them to the integers of a Workload."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from orthosched.model.decimals import MOST_DECIMALS, Attos, Decimals, fitting_decimals, to_decimal
from orthosched.model.errors import InputError
from orthosched.model.problem import LIMIT, Column, Problem
from orthosched.model.resources import CORES, DEMAND, Resource, in_order
from orthosched.model.text_column import TextColumn
from orthosched.model.units import Unit, UnitName
from orthosched.model.words import listed, printable
from orthosched.model.workload import Workload

Remedy = Callable[[str], str]
"""Given a resource, it tells a person what to do about a job that needs more of it than there is."""


@dataclass(frozen=True)
class Amounts:
    """One number for each job."""

    values: Decimals
    unit: UnitName = ""
    is_memory: bool = False


@dataclass(frozen=True)
class WrittenJobs:
    """The jobs as they were written. `place` tells where one stands in the input."""

    durations: Amounts
    needs: Mapping[str, Amounts]  # by resource
    names: TextColumn | None
    place: Callable[[int], str]

    def __len__(self) -> int:
        return len(self.durations.values)

    def fault(self, job: int, cause: str) -> InputError:
        """Make an error that names the job and its place. The cause is the rest of a sentence about it."""
        name = job if self.names is None else printable(self.names[job], 60)
        return InputError(f'{self.place(job)}: job "{name}" {cause}')


def assemble(
    jobs: WrittenJobs, machines: int | None, capacities: Mapping[str, Decimals], remedy: Remedy | None = None
) -> Workload:
    """Check the jobs against the cluster, and scale their numbers to ticks. Raises InputError.

    It keeps all the decimals that fit. Where some must go, it rounds both ways, as Workload explains. Needs without a
    capacity stay out of the problem. `remedy` ends the error for a job that does not fit.
    """
    _check_cluster(machines, capacities)
    durations = jobs.durations.values
    if (is_negative := durations.whole < 0).any():
        raise jobs.fault(int(is_negative.argmax()), "has a negative duration")
    for name, capacity in capacities.items():
        _check_needs(jobs, name, capacity, remedy)
    if (is_beyond := np.cumsum(durations.ticks(0)) > LIMIT).any():
        raise jobs.fault(int(is_beyond.argmax()), "takes the sum of the durations above the limit of 2^61")
    _check_ids(jobs)

    time = Unit(fitting_decimals(durations.decimals(), int(durations.ticks(0).sum())), jobs.durations.unit)
    resources = tuple(_resource(name, jobs.needs[name], capacities[name]) for name in in_order(capacities))
    scaling = _Scaling(jobs, machines or max(1, len(jobs)), capacities, time, resources)
    unlimited = tuple(
        _unlimited(name, jobs.needs[name])
        for name in in_order(jobs.needs)
        if name not in capacities and (jobs.needs[name].values.whole >= 0).all()
    )
    workload = Workload(
        scaling.problem(up=True),
        resources,
        jobs.names,
        time,
        any_machines=machines is None,
        unlimited=unlimited,
        exact_needs=_needs_that_lose_digits(jobs, [*resources, *(resource for resource, _ in unlimited)]),
    )
    roundings = scaling.roundings()
    if not roundings:
        return workload
    warning = (
        f"not all digits fit, so it rounds {listed(roundings)}. It rounds one way for the schedule and the other way "
        "for the lower bound, so both hold for the numbers as written."
    )
    return replace(
        workload,
        rounded_down=scaling.problem(up=False),
        exact_durations=durations if durations.decimals() > time.decimals else None,
        warnings=(warning,),
    )


@dataclass(frozen=True)
class _Scaling:
    """The numbers as they were written, and the ticks that each column is to be counted in."""

    jobs: WrittenJobs
    machines: int
    capacities: Mapping[str, Decimals]
    time: Unit
    resources: tuple[Resource, ...]

    def problem(self, up: bool) -> Problem:
        """Return the problem, rounded so that the jobs take more if `up`, and otherwise less."""
        needs, capacities = np.empty((len(self.resources), len(self.jobs)), np.int64), []
        for row, resource in enumerate(self.resources):
            decimals = resource.unit.decimals
            capacity = int(self.capacities[resource.name].ticks(decimals, up=not up)[0])
            # A need that rounds to above the capacity takes all of it, and so runs beside no other need.
            needs[row] = np.minimum(self.jobs.needs[resource.name].values.ticks(decimals, up), capacity)
            capacities.append(max(capacity, 1))
        durations = self.jobs.durations.values.ticks(self.time.decimals, up)
        durations.flags.writeable = needs.flags.writeable = False
        return Problem(durations, needs, self.machines, tuple(capacities))

    def roundings(self) -> list[str]:
        """Say which columns lose digits, and how many decimals each keeps."""
        roundings = []
        if self.jobs.durations.values.decimals() > self.time.decimals:
            roundings.append(f"durations to {self.time.decimals} decimals")
        for resource in self.resources:
            written = max(self.jobs.needs[resource.name].values.decimals(), self.capacities[resource.name].decimals())
            if written > resource.unit.decimals:
                name = DEMAND if resource.name == DEMAND else resource.label
                roundings.append(f"{name} to {resource.unit.decimals} decimals")
        return roundings


def _needs_that_lose_digits(jobs: WrittenJobs, resources: list[Resource]) -> dict[str, Decimals]:
    written = {resource: jobs.needs[resource.name].values for resource in resources}
    return {resource.name: needs for resource, needs in written.items() if needs.decimals() > resource.unit.decimals}


def _check_cluster(machines: int | None, capacities: Mapping[str, Decimals]) -> None:
    if not capacities:
        raise InputError("give a capacity, or some other resource")
    if machines is None and CORES not in capacities:
        raise InputError("give the number of machines, which only cores can stand in for")
    if machines is not None and not 1 <= machines <= LIMIT:
        raise InputError(f"the number of machines must be from 1 to 2^61, and it is {printable(str(machines), 30)}")


def _check_needs(jobs: WrittenJobs, name: str, capacity: Decimals, remedy: Remedy | None) -> None:
    needs, resource = jobs.needs[name].values, Resource(name)
    of_what = "" if name == DEMAND else f" of {resource.label}"
    if capacity.whole[0] < 0 or capacity.above(Decimals.whole_numbers([LIMIT])).any():
        raise InputError(f"the capacity{of_what} must be from 0 to 2^61")
    if (negative := needs.whole < 0).any():
        raise jobs.fault(int(negative.argmax()), f"has a negative demand{of_what}")
    if (oversized := needs.above(capacity)).any():
        job = int(oversized.argmax())
        needed, available = _contrast(needs.exact(job), capacity.exact(0), jobs.needs[name].unit)
        advice = f" {remedy(name)}" if remedy else ""
        raise jobs.fault(job, f"needs {resource.with_noun(needed)}, but the capacity is {available}.{advice}")


def _check_ids(jobs: WrittenJobs) -> None:
    if jobs.names is None:
        return
    if (empty := np.diff(jobs.names.offsets) == 0).any():
        raise jobs.fault(int(empty.argmax()), "has an empty id")
    if twins := jobs.names.first_repeat():
        raise jobs.fault(twins[1], f"has the same id as an earlier one ({jobs.place(twins[0])})")


def _contrast(one: Attos, other: Attos, unit: UnitName) -> tuple[str, str]:
    """Spell two numbers so that they can be told apart."""
    if isinstance(one, int) and isinstance(other, int):
        return Unit(MOST_DECIMALS, unit).contrast(one, other)
    return f"{to_decimal(one):f}", f"{to_decimal(other):f}"


def _resource(name: str, needs: Amounts, capacity: Decimals) -> Resource:
    wanted = max(needs.values.decimals(), capacity.decimals())
    unit = Unit(fitting_decimals(wanted, int(capacity.ticks(0)[0])), needs.unit)
    room = int(capacity.ticks(unit.decimals, up=False)[0])
    if room == 0 and needs.values.ticks(unit.decimals).any():
        raise InputError(f"the capacity is too small to tell from 0 at {MOST_DECIMALS} decimals. Use a smaller unit.")
    exact = to_decimal(capacity.exact(0)) if capacity.decimals() > unit.decimals else None
    return Resource(name, capacity=room, unit=unit, is_memory=needs.is_memory, exact_capacity=exact)


def _unlimited(name: str, needs: Amounts) -> tuple[Resource, Column]:
    unit = Unit(fitting_decimals(needs.values.decimals(), int(needs.values.ticks(0).max(initial=0))), needs.unit)
    return Resource(name, unit=unit, is_memory=needs.is_memory), needs.values.ticks(unit.decimals)
