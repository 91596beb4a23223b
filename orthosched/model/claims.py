"""What someone states about a schedule, in ticks. This is what verify/ checks, be it ours or another tool's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from orthosched.model.problem import Column
from orthosched.model.solution import Bound, Schedule, Solution, Status, Trace
from orthosched.model.workload import Workload

Ticks = TypeVar("Ticks", int, Column)


@dataclass(frozen=True, eq=False)
class Rounded(Generic[Ticks]):
    """A stated time, or a column of them, rounded both ways. The two differ only where it has more digits than fit."""

    down: Ticks
    up: Ticks

    @classmethod
    def exactly(cls, ticks: Ticks) -> "Rounded[Ticks]":
        return cls(ticks, ticks)

    @property
    def is_exact(self) -> bool:
        return self.down is self.up or np.array_equal(self.down, self.up)


@dataclass(frozen=True, eq=False)
class Assignment:
    """The machine of each row of a schedule, counted from 0."""

    machines: Column
    names: Sequence[str] | None = None  # what a file calls the machines, if it does not count them from 0
    is_stated: bool = True  # False if the schedule has no machines, so that we have chosen them


@dataclass(frozen=True, eq=False)
class StatedSchedule:
    """The rows of any tool's schedule. They may come in any order, and may miss or repeat jobs."""

    jobs: Column  # each row's job, or -1 for an id that no job has
    starts: Rounded[Column]
    assignment: Assignment
    ends: Rounded[Column] | None = None
    makespan: Rounded[int] | None = None
    unknown_id: str = ""  # the first id that no job has

    @classmethod
    def of(cls, schedule: Schedule, makespan: int) -> "StatedSchedule":
        jobs, starts = np.arange(len(schedule.starts)), Rounded.exactly(schedule.starts)
        return cls(jobs, starts, Assignment(schedule.machines), makespan=Rounded.exactly(makespan))


@dataclass(frozen=True, eq=False)
class Claims:
    """A schedule, and perhaps a lower bound by which to judge it."""

    schedule: StatedSchedule
    bound: Bound | None

    @staticmethod
    def of_schedule(schedule: Schedule, makespan: int) -> "Claims":
        return Claims(StatedSchedule.of(schedule, makespan), bound=None)

    @staticmethod
    def of(solution: Solution) -> "ResultClaims":
        status, solver_bound = solution.status, solution.solver_bound
        return ResultClaims(
            schedule=StatedSchedule.of(solution.schedule, solution.makespan),
            bound=solution.bound,
            algorithm=solution.algorithm,
            bounds=solution.bounds,
            trace=solution.trace,
            solver=None if status is None or solver_bound is None else SolverClaim(status, solver_bound),
        )


@dataclass(frozen=True)
class SolverClaim:
    """What an exact solver says of its schedule. It comes without a certificate."""

    status: Status
    bound: int


@dataclass(frozen=True, eq=False)
class ResultClaims(Claims):
    """The claims of a result of ours, which also says how its schedule was made."""

    bound: Bound
    algorithm: str
    bounds: Mapping[str, Bound]  # "area", "big-job" and "machine", which the guarantees rest on
    trace: Trace | None  # if ApAlg made the schedule
    solver: SolverClaim | None  # if the algorithm is "exact"
    predates_hrr_l: bool = False  # whether it is stored in a format from before "auto" and "exact" had that rule
    made_for: Workload | None = None  # the jobs on a looser cluster, if the bounds and the trace are about that
