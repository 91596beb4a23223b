"""A checked schedule, as its owner sees it."""

import os
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

from orthosched.formats.results import input_members, result_json, schedule_fields, timetable_fields
from orthosched.formats.text import TABLES, output_format, write_table, write_text
from orthosched.model import Claims, Column, Number, Solution, Workload
from orthosched.model.units import read_only
from orthosched.report.summary import summary
from orthosched.verify import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OUTPUTS = ("json", *TABLES, "proof")


class Result:
    """What `solve` and `solve_exact` return. It prints as a short summary.

    Numbers are in the input's unit: ints, or Decimals where they are not whole. Arrays are in the jobs' order,
    and read-only, so that the result stays what was checked.
    """

    def __init__(self, workload: Workload, solution: Solution, report: Report, interrupted: bool) -> None:
        self._workload, self._solution = workload, solution
        value = workload.time.value
        self.algorithm: str = solution.algorithm
        self.winner: str = solution.winner or solution.algorithm
        """What made the schedule: one of the algorithms, "search" or "cp-sat"."""
        self.makespan: Number = value(solution.makespan)
        self.lower_bound: Number = value(solution.bound.value)
        self.assignment: Column = read_only(solution.schedule.machines)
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
        """Write what the name says: the result as .json, the schedule as .csv, .tsv or .xlsx, or a .proof file."""
        kind = output_format(path, OUTPUTS)
        if kind == "proof":
            from orthosched.formats.proofs import proof_of

            write_text(path, proof_of(self._workload, self._solution))
        elif kind == "json":
            write_text(path, json_of(self))
        else:
            fields = timetable_fields if self._workload.columns else schedule_fields
            write_table(path, kind, fields(self._workload, self._solution))

    def plot(self, path: str | os.PathLike[str] | None = None, title: bool = True) -> "Figure":
        """Draw the schedule, and return the matplotlib figure. With a path, also save it as PNG, SVG or PDF."""
        from orthosched.report.plots.schedule import draw_schedule

        return draw_schedule(self._workload, Claims.of(self._solution), self.report, path, title)

    def to_pandas(self, floats: bool = False) -> Any:
        """The schedule as a pandas data frame: id, machine, start and end.

        Times that are not whole are exact Decimals, which pandas cannot compute with, unless you ask for `floats`.
        """
        import pandas

        frame = pandas.DataFrame(self._columns())
        return frame.astype({"start": float, "end": float}) if floats else frame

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
        return str(self)

    def __str__(self) -> str:
        return summary(self._workload, self._solution, self.report, self.optimal_by)


def parts_of(result: Result) -> tuple[Workload, Solution]:
    return result._workload, result._solution


def json_of(result: Result, **extra: object) -> Iterator[str]:
    workload, solution = parts_of(result)
    members = {
        "input": input_members(workload),
        "optimal_by": result.optimal_by,
        "interrupted": result.interrupted or None,
        "warnings": result.warnings or None,
    }
    return result_json(workload, solution, members | extra)
