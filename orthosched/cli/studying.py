"""`study` runs or resumes a study of algorithms on many instances."""

from pathlib import Path
from typing import Annotated

import typer

from orthosched.cli import options, statuses
from orthosched.cli.terminal import progress_bar, warn
from orthosched.formats.jobs import (
    ReadOptions,
    StatedCluster,
)
from orthosched.model.words import wrapped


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
    from orthosched.study.manifest import stored_algorithms
    from orthosched.study.plan import make_plan
    from orthosched.study.runner import complete_study

    plan = make_plan(spec, log, reading, given, algorithm or [], stored_algorithms=stored_algorithms(output))
    warn(plan.warnings)
    try:
        with progress_bar("instances") as progress:
            finished = complete_study(plan, output, workers, cluster, progress, lambda text: warn([text]))
    except KeyboardInterrupt:
        warn(["interrupted. The same command resumes the study."])
        raise
    print(*map(wrapped, plan.notes), finished.summary, sep="\n")
    warn(finished.warnings)
    if finished.failed_checks:
        raise typer.Exit(statuses.CHECK_FAILED)
