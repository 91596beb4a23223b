"""`solve` and `exact` both search for a schedule, and write and print it in the same way."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orthosched import solving
from orthosched.cli import options, statuses
from orthosched.cli.terminal import showing, warn
from orthosched.formats.jobs import ReadOptions, StatedCluster, read_workload
from orthosched.formats.text import TABLE_FORMATS, check_writable, output_format
from orthosched.model import InputError, Workload
from orthosched.report import plots
from orthosched.report.summary import peaks
from orthosched.result import OUTPUTS, Result, json_of, parts_of, solution_of
from orthosched.sched import ALGORITHMS
from orthosched.system.budget import Budget
from orthosched.system.interrupts import catching_interrupts

if TYPE_CHECKING:
    from orthosched.solving.own import OwnAlgorithm
    from orthosched.study.comparison import Comparison


@options.reads_jobs
@options.takes_cluster
def solve(
    jobs: options.JobFile,
    *,
    given: StatedCluster,
    algorithm: Annotated[
        str, typer.Option("--algorithm", "-a", help=f"One of {', '.join(ALGORITHMS)}, or your own as file.py:function.")
    ] = "auto",
    time_limit: Annotated[
        float | None, typer.Option(help="Let auto search for this many seconds, on all cores.")
    ] = None,
    seed: options.Seed = 0,
    output: options.Output = None,
    keep_columns: options.KeepColumns = False,
    plot: options.Plot = None,
    title: options.Title = True,
    json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Make a schedule, and check it and its lower bound."""
    chosen, budget = solving.resolve(algorithm), solving.budget_of(time_limit)
    _search_and_report(
        jobs,
        reading=replace(reading, keep_columns=keep_columns),
        given=given,
        budget=budget,
        search=lambda workload: solving.solve(workload, chosen, budget, seed),
        outputs=_Outputs(file=output, plot=plot, has_title=title, as_json=json),
    )


@options.reads_jobs
@options.takes_cluster
def exact(
    jobs: options.JobFile,
    others: Annotated[
        list[str] | None, typer.Argument(metavar="[ALGORITHM]...", help="Your own, for --compare: file.py:function.")
    ] = None,
    *,
    given: StatedCluster,
    time_limit: Annotated[
        float, typer.Option(help="Seconds, after which the best schedule so far is the answer.")
    ] = 60,
    workers: options.Workers = None,
    compare: Annotated[bool, typer.Option("--compare", help="Also show each algorithm's true ratio.")] = False,
    algorithm: Annotated[list[str] | None, typer.Option("--algorithm", "-a", help="The same as ALGORITHM.")] = None,
    output: options.Output = None,
    keep_columns: options.KeepColumns = False,
    plot: options.Plot = None,
    title: options.Title = True,
    json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Look for an optimal schedule with LP bounds and CP-SAT."""
    own = [solving.resolve(name) for name in [*(others or []), *(algorithm or [])]]
    budget = solving.budget_of(time_limit, workers)
    _search_and_report(
        jobs,
        reading=replace(reading, keep_columns=keep_columns),
        given=given,
        budget=budget,
        search=lambda workload: solving.solve_exact(workload, budget),
        outputs=_Outputs(file=output, plot=plot, has_title=title, as_json=json),
        compared=own if compare or own else None,
    )


class _Outputs:
    """Where a result is to go, and in what form."""

    def __init__(self, *, file: Path | None, plot: Path | None, has_title: bool, as_json: bool) -> None:
        is_standard_output = options.is_standard_output(file)
        self._file = None if is_standard_output else file
        self._format = output_format(self._file, OUTPUTS) if self._file else "json"
        self._plot, self._has_title = plot, has_title
        self._as_json = as_json or is_standard_output

    def refuse_early(self, jobs: str, keeps_columns: bool) -> None:
        """Raise InputError now for what would otherwise fail after the search."""
        if keeps_columns and self._format not in TABLE_FORMATS:
            raise InputError("--keep-columns is for a table: give -o with a .csv, .tsv or .xlsx name")
        if self._file:
            check_writable(self._file, jobs)
        if self._plot:
            plots.check_target(self._plot, jobs)

    def write_files(self, workload: Workload, result: Result) -> None:
        if self._file:
            result.write(self._file)
        if self._format == "proof" and workload.rounded_down is not None:
            warn(["the proof file is about the numbers rounded up, and has a lower bound for those."])
        if self._plot:
            result.plot(self._plot, self._has_title)

    def print_result(self, workload: Workload, result: Result, comparison: "Comparison | None") -> None:
        warn(result.warnings)
        if self._as_json:
            print(*peaks(workload, solution_of(result)), *workload.notes, sep="\n", file=sys.stderr)
            sys.stdout.writelines(json_of(result, compare=None if comparison is None else comparison.members()))
            return
        print(result)
        if comparison is not None:
            print(f"\n{comparison}")


def _search_and_report(
    jobs: str,
    *,
    reading: ReadOptions,
    given: StatedCluster,
    budget: Budget,
    search: Callable[[Workload], Result],
    outputs: _Outputs,
    compared: "list[str | OwnAlgorithm] | None" = None,
) -> None:
    """Do all that `solve` and `exact` have in common. `compared` has the algorithms to compare, besides ours."""
    outputs.refuse_early(jobs, reading.keep_columns)
    with showing("reading"):
        workload = read_workload(jobs, reading, given)
    with catching_interrupts(budget):  # From here on, Ctrl-C only shortens the search.
        with showing("searching") as activity:
            activity.begin_search(budget, workload.time)
            result = search(workload)
            activity.begin("writing")
            outputs.write_files(workload, result)
            activity.begin("comparing")
            comparison = None if compared is None or budget.interrupted else _compare(result, compared, budget)
        outputs.print_result(workload, result, comparison)
    if budget.interrupted:
        warn(["interrupted. This is the best result so far."])
        raise typer.Exit(statuses.INTERRUPTED)


def _compare(result: Result, others: "list[str | OwnAlgorithm]", budget: Budget) -> "Comparison":
    from orthosched.study.comparison import compare

    return compare(*parts_of(result), others, stop=lambda: budget.interrupted)
