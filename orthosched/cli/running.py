"""`run`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from orthosched.cli import options
from orthosched.cli.terminal import warn
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.formats.text import display_name, to_json
from orthosched.model import InputError, Workload
from orthosched.model.words import printable
from orthosched.report import plots
from orthosched.system import host


@options.reads_jobs
@options.takes_cluster
def run(
    jobs: options.JobFile,
    *,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="For the log, and each job's output.")
    ] = None,
    command: Annotated[
        str | None,
        typer.Option(
            metavar="TEMPLATE", help="With {column} fields, or {} for a list's line. Default: the column `command`."
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail a job if any program in its command or pipe fails.")
    ] = False,
    shell: Annotated[
        str | None, typer.Option(metavar="PATH", help="The shell for the commands. Default: bash, or else /bin/sh.")
    ] = None,
    given: StatedCluster,
    each: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=X", help="What every job needs, such as gpus=1, cores=4 or memory=8GiB. Repeatable."
        ),
    ] = None,
    retries: Annotated[int, typer.Option(min=0, help="How many more times to try a job that fails.")] = 0,
    halt: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Start no more jobs once this many have failed.")
    ] = None,
    timeout: Annotated[
        str | None, typer.Option(metavar="TIME", help="End a job that runs longer, such as 2h or a {column}.")
    ] = None,
    deadline: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Start only jobs that should end within this time. slurm: in the allocation."
        ),
    ] = None,
    history: Annotated[
        list[Path] | None, typer.Option(metavar="FOLDER", help="An earlier run, whose times and peaks to plan by.")
    ] = None,
    memory_guard: Annotated[
        bool, typer.Option("--memory-guard", help="If memory passes the capacity, end a job and queue it again.")
    ] = False,
    launcher: Annotated[
        Literal["local", "slurm"], typer.Option(help="With slurm, each job is a step of this allocation.")
    ] = "local",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the commands, and run nothing.")] = False,
    plot: options.Plot = None,
    title: options.Title = True,
    json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Run the jobs within the cores and memory that there are. The same command resumes."""
    from orthosched.cli.display import displaying
    from orthosched.run.api import carry_out, planned, prepare
    from orthosched.run.launchers import launcher_of
    from orthosched.run.shell import find_shell
    from orthosched.run.status.reading import status

    if output is None and not dry_run:
        raise InputError("where should the log and the jobs' output go? Give a folder with -o.")
    if plot:
        _check_picture(plot, output, jobs)
    request = prepare(
        jobs,
        command,
        reading,
        given,
        history=history or [],
        launcher=launcher_of(launcher),
        shell=find_shell(shell, strict),
        each=_common_needs(each or []),
        halt=halt,
        timeout=timeout,
        deadline=deadline,
        memory_guard=memory_guard,
    )
    batch = request.batch
    print(f"capacities: {batch.capacities()}", *(f"  {note}" for note in request.notes), sep="\n", file=sys.stderr)
    warn(request.warnings)
    if dry_run or output is None:
        _print_plan(planned(request, output, lambda text: warn([text])), batch.workload, json)
        return
    with displaying(batch) as display:
        outcome = carry_out(request, output, retries, display)
    print(to_json(outcome.members()) if json else outcome)
    if plot and not outcome.fault:
        status(output).plot(plot, title)
    if outcome.fault:
        raise InputError(f"{display_name(output)}: {outcome.fault}. The same command goes on from here.")
    raise typer.Exit(outcome.exit_status)


def _check_picture(plot: Path, folder: Path | None, jobs: str) -> None:
    is_in_the_folder = folder is not None and plot.absolute().parent == folder.absolute()
    if is_in_the_folder:  # The folder may not be there yet, so only the name can be checked.
        plots.picture_format(plot)
    else:
        plots.check_target(plot, jobs)


def _common_needs(texts: list[str]) -> dict[str, str]:
    needs: dict[str, str] = {}
    for text in texts:
        name, equals, amount = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f'--each: "{printable(text, 40)}" has no amount. Write it like --each gpus=1.')
        if name in needs:
            raise InputError(f'--each: the need "{printable(name, 40)}" is given twice')
        needs[name] = amount
    return needs


def _print_plan(jobs: list[tuple[str, str]], workload: Workload, as_json: bool) -> None:
    if as_json:
        rows = [{"id": name, "command": command} for name, command in jobs]
        print(to_json({"capacities": workload.capacities(), "jobs": rows}))
    elif sys.stdout.isatty():
        for _, command in jobs:
            print(printable(command, len(command)))
    else:  # A shell may read this, so it has the bytes that a job would get.
        sys.stdout.buffer.writelines(host.system_bytes(command) + b"\n" for _, command in jobs)
