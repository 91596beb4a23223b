"""`generate`, `describe`, `study` and `worst`. Each loads what it needs only when it runs."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from orthosched.cli import options
from orthosched.cli.terminal import progress_bar, showing, warn
from orthosched.formats import limits
from orthosched.formats.jobs import (
    ReadOptions,
    StatedCluster,
    jobs_json,
    read_listing,
    to_workload_with_defaults,
    write_jobs,
)
from orthosched.formats.text import TABLE_FORMATS, check_writable, output_format, to_json
from orthosched.model import LIMIT, AlgorithmFailed, Workload
from orthosched.model.instance import workload_of
from orthosched.model.words import wrapped
from orthosched.report import plots
from orthosched.sched import ALGORITHMS
from orthosched.study.families import FAMILIES, generate_problem
from orthosched.system.budget import Budget
from orthosched.system.interrupts import catching_interrupts

JobOutput = Annotated[
    Path | None, typer.Option("--output", "-o", help="A .json, .csv, .tsv or .xlsx file. Default: standard output.")
]
Count = Annotated[int, typer.Option("--jobs", "-n", min=0, max=limits.JOBS, help="The number of jobs.")]
MachineCount = Annotated[int, typer.Option("--machines", "-m", min=1, max=LIMIT, help="The number of machines.")]


def generate(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help=f"One of {', '.join(FAMILIES)}.")],
    jobs: Count = 100,
    machines: MachineCount = 10,
    seed: options.Seed = 0,
    output: JobOutput = None,
) -> None:
    """Make a synthetic job file. The size of the two hard families follows from -m alone."""
    with showing("generating"):
        problem, optimum = generate_problem(family, jobs, machines, seed)
    _write_jobs(Workload.of(problem), f"synthetic: {family} family, seed {seed}", optimum, output)


def _write_jobs(
    workload: Workload, name: str, optimum: int | None, output: Path | None, then: str = "solve {}"
) -> None:
    if output is None or str(output) == "-":
        sys.stdout.writelines(jobs_json(workload, name, optimum))
        return
    with showing("writing"):
        kind = write_jobs(output, workload, name, optimum)
    flags = "" if kind == "json" else f" -m {workload.problem.machines} -R {workload.capacity(0)}"
    print(wrapped(f"{len(workload.problem):,} jobs ({name})."))
    print(f"Next: orthosched {then.replace('{}', shlex.quote(str(output)), 1)}{flags}")


@options.reads_jobs
@options.takes_cluster
def describe(
    jobs: options.JobFile,
    *,
    given: StatedCluster,
    plot: options.Plot = None,
    json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Show a job file's classes, quartiles, correlation and lower bounds."""
    from orthosched.study.description import Description

    if plot:
        plots.check_target(plot, jobs)
    with showing("reading"):
        listing = read_listing(jobs, reading, given)
        has_capacity = bool(given.capacities or listing.cluster.capacities)
        workload = to_workload_with_defaults(listing, given)
        description = Description(workload, has_capacity)
        if plot:
            from orthosched.report.plots.distributions import draw_distributions

            draw_distributions(workload, plot)
    warn(workload.warnings)
    print(to_json(description.members()) if json else description)


@options.reads_jobs
@options.takes_capacities
def study(
    spec: Annotated[str, typer.Argument(metavar="PRESET|SPEC.toml", help="paper, ratios, or a TOML file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The study's folder. A study in it is resumed.")],
    *,
    log: Annotated[str | None, typer.Option(metavar="JOBS", help="The job file to draw samples from.")] = None,
    given: StatedCluster,
    algorithm: Annotated[
        list[str] | None, typer.Option("--algorithm", "-a", help="One more, such as file.py:function. Repeatable.")
    ] = None,
    workers: options.Workers = None,
    cluster: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    reading: ReadOptions,
) -> None:
    """Run algorithms on a grid of instances, and report their ratios."""
    from orthosched.study.plan import make_plan
    from orthosched.study.runner import run_study

    plan = make_plan(spec, log, reading, given, algorithm or [])
    warn(plan.warnings)
    try:
        with progress_bar("instances") as progress:
            outcome = run_study(plan, output, workers, cluster, progress, lambda text: warn([text]))
    except KeyboardInterrupt:
        warn(["interrupted. The same command resumes the study."])
        raise
    print(*map(wrapped, plan.notes), outcome.summary, sep="\n")
    warn(outcome.warnings)
    if outcome.failed_checks:
        raise typer.Exit(3)


def worst(
    algorithm: Annotated[
        str, typer.Argument(metavar="ALGORITHM", help="One of ours, or your own as file.py:function.")
    ],
    jobs: Annotated[int, typer.Option("--jobs", "-n", min=1, max=100, help="The number of jobs.")] = 10,
    machines: MachineCount = 4,
    rounds: Annotated[int, typer.Option(min=1, help="How many mutations to try.")] = 20_000,
    seed: options.Seed = 0,
    time_limit: Annotated[
        float, typer.Option(min=0.1, max=1e9, help="Seconds for one call of your own algorithm.")
    ] = 60,
    output: JobOutput = None,
) -> None:
    """Mutate a small instance to raise an algorithm's true ratio."""
    from orthosched.study.adversary import find_worst

    if output and str(output) != "-":
        output_format(output, ("json", *TABLE_FORMATS))
        check_writable(output)
    budget = Budget()
    with catching_interrupts(budget):
        try:
            with progress_bar("mutations") as progress:
                found = find_worst(
                    algorithm,
                    jobs,
                    machines,
                    rounds=rounds,
                    seed=seed,
                    budget=budget,
                    progress=progress,
                    time_limit=time_limit,
                )
        except AlgorithmFailed as failure:
            again = f"solve {{}} -a {shlex.quote(algorithm)}"
            if failure.instance is not None:
                _write_jobs(workload_of(failure.instance), f"synthetic: {algorithm} fails", None, output, again)
            raise
        own = "" if algorithm in ALGORITHMS else f" {shlex.quote(algorithm)}"
        _write_jobs(Workload.of(found.problem), found.name, found.optimum, output, f"exact {{}} --compare{own}")
    if budget.interrupted:
        raise typer.Exit(130)
