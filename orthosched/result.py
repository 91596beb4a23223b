"""A checked schedule, as its owner sees it."""

import os
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from orthosched.formats.results import input_members, result_json, schedule_fields, timetable_fields
from orthosched.formats.text import TABLE_FORMATS, output_format, write_table, write_text
from orthosched.model import Claims, Column, Number, Solution, Workload
from orthosched.model.solution import OptimalBy, Status
from orthosched.model.units import read_only
from orthosched.report.summary import summary
from orthosched.verify import Report

if TYPE_CHECKING:
    import pandas
    import polars
    from matplotlib.figure import Figure

OUTPUTS = ("json", *TABLE_FORMATS, "proof")


class Result:
    """A checked schedule with a checked lower bound, as `solve` and `solve_exact` return it. It prints as a summary.

    Numbers are in the input's unit: ints, or Decimals where they are not whole. Arrays are in the jobs' order. They
    are read-only, so that the result stays what was checked.

    Attributes
    ----------
    makespan
        When the last job ends.
    lower_bound
        A time before which no schedule can end.
    assignment
        Each job's machine, counted from 0.
    algorithm
        The algorithm that was asked for.
    winner
        What made the schedule: one of the algorithms, "search" or "cp-sat".
    status
        "optimal" if `optimal_by` says so, and otherwise "feasible".
    optimal_by
        "checked bound" if the lower bound equals the makespan, "solver" if only CP-SAT says that no schedule is
        shorter, and otherwise None.
    solver_bound
        CP-SAT's lower bound, which is not checked. Only `solve_exact` has one.
    report
        The checker's verdict on each claim.
    interrupted
        Whether Ctrl-C cut the search short.
    warnings
        What the command line would print as warnings.
    """

    def __init__(self, workload: Workload, solution: Solution, report: Report, interrupted: bool) -> None:
        self._workload, self._solution = workload, solution
        value = workload.time.value
        self.makespan: Number = value(solution.makespan)
        self.lower_bound: Number = value(solution.bound.value)
        self.assignment: Column = read_only(solution.schedule.machines)
        self.algorithm: str = solution.algorithm
        self.winner: str = solution.winner or solution.algorithm
        self.optimal_by: OptimalBy | None = solution.optimal_by
        self.status: Status = "feasible" if solution.optimal_by is None else "optimal"
        self.solver_bound: Number | None = None if solution.solver_bound is None else value(solution.solver_bound)
        self.report: Report = report
        self.interrupted: bool = interrupted
        self.warnings: tuple[str, ...] = workload.warnings + solution.warnings

    @property
    def starts(self) -> NDArray[Any]:
        """When each job starts."""
        return self._workload.time.values(self._solution.schedule.starts)

    @property
    def ends(self) -> NDArray[Any]:
        """When each job ends."""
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
        """Draw the schedule, and return the matplotlib figure.

        With a `path` that ends in .png, .svg or .pdf, it is saved there too. `title` puts the verdict above it.
        """
        from orthosched.report.plots.schedule import draw_schedule

        return draw_schedule(
            self._workload, Claims.of(self._solution), self.report, [] if path is None else [path], title
        )

    def to_pandas(self, floats: bool = False) -> "pandas.DataFrame":
        """Return the schedule as a pandas data frame with the columns id, machine, start and end.

        Times that are not whole are exact Decimals, which pandas cannot compute with, unless you ask for `floats`.
        """
        import pandas

        frame = pandas.DataFrame(self._columns())
        return frame.astype({"start": float, "end": float}) if floats else frame

    def to_polars(self) -> "polars.DataFrame":
        """Return the schedule as a polars data frame with the columns id, machine, start and end."""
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
        return summary(self._workload, self._solution, self.report)


def parts_of(result: Result) -> tuple[Workload, Solution]:
    """Return the result's jobs, and its schedule and bounds, in ticks."""
    return result._workload, result._solution


def solution_of(result: Result) -> Solution:
    """Return the result's schedule and bounds in ticks."""
    return result._solution


def json_of(result: Result, **extra: object) -> Iterator[str]:
    """Return the text of the result's file, a piece at a time, with these further members."""
    workload, solution = parts_of(result)
    members = {
        "input": input_members(workload),
        "optimal_by": result.optimal_by,
        "interrupted": result.interrupted or None,
        "warnings": result.warnings or None,
    }
    return result_json(workload, solution, members | extra)
