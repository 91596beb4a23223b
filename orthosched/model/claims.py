"""What someone states about a schedule, in ticks. This is what verify/ checks, be it ours or another tool's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from orthosched.model.problem import Column
from orthosched.model.solution import Bound, Schedule, Solution, Status, Trace


@dataclass(frozen=True, eq=False)
class StatedSchedule:
    """One row a job. Row i is job i unless `jobs` says otherwise."""

    starts: Column
    machines: Column | None = None
    ends: Column | None = None  # only where a file states them
    jobs: Column | None = None  # each row's job, or -1 for an id that the instance lacks
    unknown: str = ""  # the first such id
    # 1 for each start, and each end, that had more decimals than fit and was rounded down.
    late_starts: Column | None = None
    late_ends: Column | None = None
    machine_names: Sequence[str] | None = None  # as a file called the machines, where it did not count from 0
    states_machines: bool = True  # False where we numbered them for a schedule that did not

    def rows(self, order: Column) -> "StatedSchedule":
        columns: dict[str, Any] = {
            name: value[order] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **columns)


@dataclass(frozen=True, eq=False)
class Claims:
    """All that a result states. Another tool's schedule has nothing but `schedule`."""

    schedule: StatedSchedule
    makespan: int | None = None
    late_makespan: bool = False  # whether it had more decimals than fit, and was rounded down
    bound: Bound | None = None
    bounds: Mapping[str, Bound] = field(default_factory=dict)  # "area", "big-job" and "machine"
    algorithm: str | None = None
    trace: Trace | None = None
    status: Status | None = None
    solver_bound: int | None = None

    @classmethod
    def of_schedule(cls, schedule: Schedule, makespan: int) -> "Claims":
        return cls(StatedSchedule(schedule.starts, schedule.machines), makespan)

    @classmethod
    def of(cls, solution: Solution) -> "Claims":
        return replace(
            cls.of_schedule(solution.schedule, solution.makespan),
            bound=solution.bound,
            bounds=solution.bounds,
            algorithm=solution.algorithm,
            trace=solution.trace,
            status=solution.status,
            solver_bound=solution.solver_bound,
        )
