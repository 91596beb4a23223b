"""A problem together with the ids and units that its owner knows it by."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from orthosched.model.decimals import Decimals, common_decimals
from orthosched.model.errors import InputError
from orthosched.model.names import Names, inert
from orthosched.model.problem import LIMIT, Problem
from orthosched.model.units import Unit, UnitName


@dataclass(frozen=True, eq=False)
class Workload:
    problem: Problem  # a capacity of 0 is 1 here: all demands are 0 then, so it makes no difference
    capacity: int
    names: Names | None = None  # None: a job's id is its position
    time: Unit = field(default_factory=Unit)
    size: Unit = field(default_factory=Unit)
    notes: tuple[str, ...] = ()  # how the input was read, and what was left out
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> "Workload":
        return cls(problem, problem.capacity)

    def label(self, job: int) -> str:
        """A job's id, safe to print."""
        return str(job) if self.names is None else inert(self.names[job])

    def ids(self, first: int, stop: int) -> list[str]:
        stop = min(stop, len(self.problem))
        return list(map(str, range(first, stop))) if self.names is None else self.names.span(first, stop)

    def finer(self, decimals: int) -> "Workload":
        """The same jobs, with time counted to more decimals. The caller sees to it that LIMIT holds."""
        durations = self.problem.durations * 10 ** (decimals - self.time.decimals)
        problem = replace(self.problem, durations=durations)
        return replace(self, problem=problem, time=replace(self.time, decimals=decimals))


def assemble(
    durations: Decimals,
    demands: Decimals,
    machines: int,
    capacity: Decimals,
    names: Names | None,
    place: Callable[[int], str],
    units: tuple[UnitName, UnitName] = ("", ""),
    advice: str = "",
) -> Workload:
    """Check the numbers and scale them to ticks. `place` tells where a job stands in the input.

    Where digits must go, durations and demands round up and the capacity rounds down, so that a
    feasible schedule is feasible for the original numbers too.
    """

    def fail(job: int, cause: str) -> InputError:
        return InputError(f'{place(job)}: job "{job if names is None else inert(names[job], 60)}" {cause}')

    if not 1 <= machines <= LIMIT:
        raise InputError(f"the number of machines must be from 1 to 2^61, and it is {inert(str(machines), 30)}")
    if capacity.whole[0] < 0 or capacity.above(Decimals.whole_numbers([LIMIT])).any():
        raise InputError("the capacity must be from 0 to 2^61")
    for role, values in (("duration", durations), ("demand", demands)):
        if (negative := values.whole < 0).any():
            raise fail(int(negative.argmax()), f"has a negative {role}")
    if (oversized := demands.above(capacity)).any():
        job = int(oversized.argmax())
        needed, available = Unit(18, units[1]).contrast(demands.exact(job), capacity.exact(0))
        raise fail(job, f"needs {needed}, but the capacity is {available}.{advice}")
    if (overflow := np.cumsum(durations.ticks(0)) > LIMIT).any():
        raise fail(int(overflow.argmax()), "takes the sum of the durations above the limit of 2^61")
    if names is not None and (empty := np.diff(names.offsets) == 0).any():
        raise fail(int(empty.argmax()), "has an empty id")
    if names is not None and (twins := names.first_repeat()):
        raise fail(twins[1], f"has the same id as an earlier one ({place(twins[0])})")

    time = Unit(common_decimals(durations, total=durations), units[0])
    size = Unit(common_decimals(demands, capacity, total=capacity), units[1])
    room = int(capacity.ticks(size.decimals, up=False)[0])
    if room == 0 and demands.ticks(size.decimals).any():
        raise InputError("the capacity is too small to tell from 0 at 9 decimals. Use a smaller unit.")
    # A demand that rounds to above the capacity takes all of it, and so runs beside no other demand.
    needs = np.minimum(demands.ticks(size.decimals), room)
    warnings = [
        f"{what} to {unit.decimals} decimals. The schedule is feasible for the original numbers; "
        "the lower bound is for the rounded ones."
        for what, values, unit in (
            ("durations were rounded up", durations, time),
            ("demands were rounded up", demands, size),
            ("the capacity was rounded down", capacity, size),
        )
        if values.decimals() > unit.decimals
    ]
    problem = Problem(durations.ticks(time.decimals), needs, machines, max(room, 1))
    problem.durations.flags.writeable = problem.demands.flags.writeable = False
    return Workload(problem, room, names, time, size, warnings=tuple(warnings))
