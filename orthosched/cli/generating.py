"""`generate` and `worst` both make a job file."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from orthosched.cli import options, statuses
from orthosched.cli.terminal import progress_bar, showing
from orthosched.formats import limits
from orthosched.formats.jobs import jobs_json, write_jobs
from orthosched.formats.text import TABLE_FORMATS, check_writable, output_format
from orthosched.model import LIMIT, AlgorithmFailed, Workload
from orthosched.model.instance import workload_of
from orthosched.model.words import wrapped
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
    _write_jobs(Workload.of(problem), f"synthetic: {family} family, seed {seed}", optimum, output, next_step=["solve"])


def worst(
    algorithm: Annotated[
        str, typer.Argument(metavar="ALGORITHM", help="One of ours, or your own as file.py:function.")
    ],
    *,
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

    if output and not options.is_standard_output(output):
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
            if failure.instance is not None:
                name = f"synthetic: {algorithm} fails"
                _write_jobs(workload_of(failure.instance), name, None, output, next_step=["solve", "-a", algorithm])
            raise
        compare = ["exact", "--compare"] if algorithm in ALGORITHMS else ["exact", "--compare", algorithm]
        _write_jobs(Workload.of(found.problem), found.name, found.optimum, output, next_step=compare)
    if budget.interrupted:
        raise typer.Exit(statuses.INTERRUPTED)


def _write_jobs(workload: Workload, name: str, optimum: int | None, output: Path | None, next_step: list[str]) -> None:
    """Write the job file, and suggest a command for it. `next_step` is that command, and then its options."""
    if output is None or options.is_standard_output(output):
        sys.stdout.writelines(jobs_json(workload, name, optimum))
        return
    with showing("writing"):
        kind = write_jobs(output, workload, name, optimum)
    command, *arguments = next_step
    if kind != "json":  # A table does not have the cluster.
        arguments += ["-m", str(workload.problem.machines), "-R", str(workload.capacity(0))]
    print(wrapped(f"{len(workload.problem):,} jobs ({name})."))
    print(f"Next: orthosched {shlex.join([command, str(output), *arguments])}")
