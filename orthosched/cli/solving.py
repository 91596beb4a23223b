"""`solve` and `exact`."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orthosched import solving
from orthosched.cli import options
from orthosched.cli.terminal import showing, warn
from orthosched.formats.jobs import ReadOptions, StatedCluster, read_workload
from orthosched.formats.text import TABLE_FORMATS, check_writable, output_format
from orthosched.model import InputError, Workload
from orthosched.report import plots
from orthosched.report.summary import peaks
from orthosched.result import OUTPUTS, Result, json_of, parts_of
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
    job = _Job(jobs, replace(reading, keep_columns=keep_columns), given, output, plot, title, json)
    job.run(budget, lambda workload: solving.solve(workload, chosen, budget, seed))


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
    job = _Job(
        jobs,
        replace(reading, keep_columns=keep_columns),
        given,
        output,
        plot,
        title,
        json,
        own if compare or own else None,
    )
    job.run(budget, lambda workload: solving.solve_exact(workload, budget))


@dataclass
class _Job:
    jobs: str
    reading: ReadOptions
    given: StatedCluster
    output: Path | None
    plot: Path | None
    title: bool
    json: bool
    compared: "list[str | OwnAlgorithm] | None" = None  # the algorithms to compare, besides ours

    def run(self, budget: Budget, find: Callable[[Workload], Result]) -> None:
        to_stdout = str(self.output) == "-"
        kind = output_format(self.output, OUTPUTS) if self.output and not to_stdout else "json"
        if self.reading.keep_columns and kind not in TABLE_FORMATS:
            raise InputError("--keep-columns is for a table: give -o with a .csv, .tsv or .xlsx name")
        if self.output and not to_stdout:
            check_writable(self.output, self.jobs)
        if self.plot:
            plots.check_target(self.plot, self.jobs)
        with ExitStack() as stack:
            with showing("reading") as status:
                workload = read_workload(self.jobs, self.reading, self.given)
                stack.enter_context(catching_interrupts(budget))
                status.doing, status.budget, status.time = "searching", budget, workload.time
                result = find(workload)
                status.doing, status.budget = "writing", None
                if self.output and not to_stdout:
                    result.write(self.output)
                    if kind == "proof" and workload.rounded_down is not None:
                        warn(["the proof file is about the numbers rounded up, and has a lower bound for those."])
                if self.plot:
                    result.plot(self.plot, self.title)
                status.doing = "comparing"
                comparison = (
                    None if self.compared is None or budget.interrupted else _compare(result, self.compared, budget)
                )
            warn(result.warnings)
            if self.json or to_stdout:
                print(*peaks(*parts_of(result)), *workload.notes, sep="\n", file=sys.stderr)
                sys.stdout.writelines(json_of(result, compare=comparison and comparison.members()))
            else:
                print(result)
                if comparison is not None:
                    print(f"\n{comparison}")
            if budget.interrupted:
                warn(["interrupted. This is the best result so far."])
                raise typer.Exit(130)


def _compare(result: Result, others: "list[str | OwnAlgorithm]", budget: Budget) -> "Comparison":
    from orthosched.study.comparison import compare

    return compare(*parts_of(result), others, stop=lambda: budget.interrupted)
