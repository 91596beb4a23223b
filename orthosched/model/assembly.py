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
        name = job if self.names is None else printable(self.names[job], 60)
        return InputError(f'{self.place(job)}: job "{name}" {cause}')


def assemble(
    jobs: WrittenJobs, machines: int | None, capacities: Mapping[str, Decimals], remedy: Remedy | None = None
) -> Workload:
    """Needs without a capacity stay out of the problem. `remedy` ends the error for a job that does not fit.

    It keeps all the decimals that fit. Where some must go, it rounds both ways: see Workload.
    """
    if not capacities:
        raise InputError("give a capacity, or some other resource")
    if machines is None and CORES not in capacities:
        raise InputError("give the number of machines, which only cores can stand in for")
    if machines is not None and not 1 <= machines <= LIMIT:
        raise InputError(f"the number of machines must be from 1 to 2^61, and it is {printable(str(machines), 30)}")
    durations = jobs.durations.values
    if (negative := durations.whole < 0).any():
        raise jobs.fault(int(negative.argmax()), "has a negative duration")
    for name, capacity in capacities.items():
        _check_needs(jobs, name, capacity, remedy)
    if (overflow := np.cumsum(durations.ticks(0)) > LIMIT).any():
        raise jobs.fault(int(overflow.argmax()), "takes the sum of the durations above the limit of 2^61")
    _check_ids(jobs)

    time = Unit(fitting_decimals(durations.decimals(), int(durations.ticks(0).sum())), jobs.durations.unit)
    resources = tuple(_resource(name, jobs.needs[name], capacities[name]) for name in in_order(capacities))

    def scaled(up: bool) -> Problem:
        """Rounded so that the jobs take more, or less."""
        needs, rooms = np.empty((len(resources), len(jobs)), np.int64), []
        for row, resource in enumerate(resources):
            room = int(capacities[resource.name].ticks(resource.unit.decimals, not up)[0])
            # A need that rounds to above the capacity takes all of it, and so runs beside no other need.
            needs[row] = np.minimum(jobs.needs[resource.name].values.ticks(resource.unit.decimals, up), room)
            rooms.append(max(room, 1))
        problem = Problem(durations.ticks(time.decimals, up), needs, machines or max(1, len(jobs)), tuple(rooms))
        problem.durations.flags.writeable = problem.needs.flags.writeable = False
        return problem

    rounded = [f"durations to {time.decimals} decimals"] if durations.decimals() > time.decimals else []
    for resource in resources:
        if (
            max(jobs.needs[resource.name].values.decimals(), capacities[resource.name].decimals())
            > resource.unit.decimals
        ):
            rounded.append(
                f"{resource.name if resource.name == DEMAND else resource.label} to {resource.unit.decimals} decimals"
            )
    unlimited = tuple(
        _unlimited(name, jobs.needs[name])
        for name in in_order(jobs.needs)
        if name not in capacities and (jobs.needs[name].values.whole >= 0).all()
    )
    workload = Workload(
        scaled(up=True), resources, jobs.names, time, any_machines=machines is None, unlimited=unlimited
    )
    if not rounded:
        return workload
    warning = (
        f"not all digits fit, so it rounds {listed(rounded)}. It rounds one way for the schedule and the other way "
        "for the lower bound, so both hold for the numbers as written."
    )
    exact_durations = durations if durations.decimals() > time.decimals else None
    return replace(workload, rounded_down=scaled(up=False), exact_durations=exact_durations, warnings=(warning,))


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
    return Resource(name, room, unit, needs.is_memory, exact)


def _unlimited(name: str, needs: Amounts) -> tuple[Resource, Column]:
    unit = Unit(fitting_decimals(needs.values.decimals(), int(needs.values.ticks(0).max(initial=0))), needs.unit)
    return Resource(name, None, unit, needs.is_memory), needs.values.ticks(unit.decimals)
