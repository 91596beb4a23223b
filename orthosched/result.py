"""A checked schedule, as its owner sees it."""

import os
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

from orthosched.formats import writers
from orthosched.formats.atomic import write_text
from orthosched.model import Column, Number, Solution, Workload
from orthosched.model.units import counted
from orthosched.verify import Report

_BY_MACHINES = "the machines: only more of them can shorten it much"
_LIMITS = {
    "load": _BY_MACHINES,
    "pairing": _BY_MACHINES,
    "packing": _BY_MACHINES,
    "longest": "the longest job: neither more machines nor more capacity can beat it",
    "area": "the resource: only more capacity can shorten it much",
    "big-job": "large jobs that cannot run side by side: more capacity would let them",
    "dual-feasible": "large jobs that leave part of the resource unused: more capacity would help",
    "exclusive": "the machines, which jobs that take nearly all of the resource leave idle",
    "configuration": "which jobs fit together, in the capacity and on the machines",
}


class Result:
    """What `solve` and `solve_exact` return. It prints as a short summary.

    Numbers are in the input's unit: ints, or Decimals where they are not whole. Arrays are in the jobs' order.
    """

    def __init__(self, workload: Workload, solution: Solution, report: Report, interrupted: bool) -> None:
        assert solution.makespan is not None and solution.bound is not None and solution.algorithm is not None
        assert solution.schedule.machines is not None
        self._workload, self._solution = workload, solution
        value = workload.time.value
        self.algorithm: str = solution.algorithm
        self.winner: str = solution.winner or solution.algorithm
        """What made the schedule: one of the algorithms, "search" or "cp-sat"."""
        self.makespan: Number = value(solution.makespan)
        self.lower_bound: Number = value(solution.bound.value)
        self.assignment: Column = solution.schedule.machines
        """Each job's machine."""
        self.optimal_by: Literal["checked bound", "solver"] | None = None
        if solution.status == "optimal" or self.makespan == self.lower_bound:
            self.optimal_by = "checked bound" if self.makespan == self.lower_bound else "solver"
        self.status: Literal["optimal", "feasible"] = "optimal" if self.optimal_by else "feasible"
        self.solver_bound: Number | None = None if solution.solver_bound is None else value(solution.solver_bound)
        """From `solve_exact`: the solver's word, which is not checked."""
        self.report = report
        self.interrupted = interrupted
        self.warnings: tuple[str, ...] = workload.warnings + solution.warnings

    @property
    def starts(self) -> NDArray[Any]:
        return self._workload.time.values(self._solution.schedule.starts)

    @property
    def ends(self) -> NDArray[Any]:
        return self._workload.time.values(self._solution.schedule.starts + self._workload.problem.durations)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON, or the schedule alone if the name ends in .csv."""
        is_csv = Path(path).suffix.lower() == ".csv"
        write_text(path, writers.schedule_csv(self._workload, self._solution) if is_csv else json_of(self))

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the schedule as PNG, SVG or PDF."""
        from orthosched.plots.schedule import draw_schedule

        draw_schedule(self._workload, self._solution, self.report, path)

    def to_pandas(self) -> Any:
        """The schedule as a pandas data frame: id, machine, start and end."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_polars(self) -> Any:
        """The schedule as a polars data frame: id, machine, start and end."""
        import polars

        columns, decimals = self._columns(), self._workload.time.decimals
        times = polars.Decimal(38, decimals) if decimals else polars.Int64
        if decimals:
            columns |= {name: list(map(Decimal, columns[name])) for name in ("start", "end")}
        return polars.DataFrame(columns, {"id": polars.String, "machine": polars.Int64, "start": times, "end": times})

    def _columns(self) -> dict[str, Any]:
        ids = self._workload.ids(0, len(self.assignment))
        return {"id": ids, "machine": self.assignment, "start": self.starts, "end": self.ends}

    def __repr__(self) -> str:
        return f"<Result of {self.algorithm}: makespan {self.makespan}, lower bound {self.lower_bound}>"

    def __str__(self) -> str:
        workload, solution = self._workload, self._solution
        assert solution.bound is not None and solution.makespan is not None

        def both(ticks: int) -> str:
            shown, exact = workload.time.show(ticks), workload.time.show_exactly(ticks)
            return shown if shown == exact else f"{shown} ({exact})"

        lines = [
            ("algorithm", self.algorithm + f", won by {self.winner}" * (self.winner != self.algorithm)),
            (
                "cluster",
                f"{counted(workload.problem.machines, 'machine')}, capacity {workload.size.show(workload.capacity)}",
            ),
            ("makespan", both(solution.makespan)),
            ("lower bound", both(solution.bound.value)),
        ]
        if solution.bound.value:
            lines.append(("limited by", _LIMITS[solution.bound.certificate.kind]))
        if solution.solver_bound is not None:
            verdict = {
                "checked bound": "optimal: the checked bound meets the makespan",
                "solver": "optimal, says the solver, whose word is not checked",
                None: f"feasible; the solver's unchecked bound is {both(solution.solver_bound)}",
            }[self.optimal_by]
            lines.append(("status", verdict))
        lines += [("input", note) for note in workload.notes]
        return "\n".join([str(self.report), *(f"  {title:<12} {text}" for title, text in lines)])


def parts_of(result: Result) -> tuple[Workload, Solution]:
    return result._workload, result._solution


def json_of(result: Result, **extra: object) -> Iterator[str]:
    workload, solution = parts_of(result)
    members = {
        "optimal_by": result.optimal_by,
        "interrupted": result.interrupted or None,
        "warnings": result.warnings or None,
    }
    return writers.result_json(workload, solution, members | extra)
