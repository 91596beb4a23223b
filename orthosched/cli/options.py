"""The arguments and options that several commands share."""

import functools
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from orthosched.cli.option_groups import option_group
from orthosched.formats.jobs import Format, Mark, Memory, ReadOptions, StatedCluster
from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.solving import MOST_WORKERS

JobFile = Annotated[
    str,
    Argument(
        metavar="JOBS", help="A job file, or the folder of a run or of Snakemake benchmarks. - is standard input."
    ),
]
Machines = Annotated[int | None, Option("--machines", "-m", help="How many jobs may run at once.")]
CapacityOption = Annotated[str | None, Option("--capacity", "-R", help="The shared capacity, such as 100 or 64GiB.")]
Cores = Annotated[str | None, Option("--cores", metavar="N", help="The cores that the jobs share.")]
Resources = Annotated[
    list[str] | None,
    Option(
        "--resource", metavar="NAME=X", help="A further resource's column and capacity, such as gpus=8. Repeatable."
    ),
]
Output = Annotated[
    Path | None,
    Option("--output", "-o", help="Write the result as .json, the schedule as .csv, .tsv or .xlsx, or a .proof file."),
]
KeepColumns = Annotated[
    bool, Option("--keep-columns", help="Give the table of -o the input's other columns, and list the jobs by start.")
]
Plot = Annotated[Path | None, Option(help="Draw a picture: .png, .svg or .pdf.")]
Title = Annotated[bool, Option("--title/--no-title", help="Whether the picture has the verdict as its title.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document instead of a summary.")]
Seed = Annotated[int, Option(min=0, help="The seed of all random choices.")]
Workers = Annotated[int | None, Option(min=1, max=MOST_WORKERS, help="How many cores to use. Default: all.")]


_reading = functools.partial(Option, rich_help_panel="Options for reading the jobs")


def _reading_options(
    *,
    format: Annotated[Format | None, _reading(help="The job file's format. Default: by its content.")] = None,
    id_column: Annotated[str | None, _reading(help="The header of the ids.")] = None,
    duration_column: Annotated[str | None, _reading(help="The header of the durations.")] = None,
    demand_column: Annotated[str | None, _reading(help="The header of the demands.")] = None,
    cores_column: Annotated[str | None, _reading(help="The header of the jobs' cores.")] = None,
    ignore_column: Annotated[
        list[str] | None,
        _reading(metavar="NAME", help="A column that is your own data, whatever its header suggests. Repeatable."),
    ] = None,
    duration_unit: Annotated[str | None, _reading(help="The unit of bare durations, such as s, min or h.")] = None,
    demand_unit: Annotated[str | None, _reading(help="The unit of bare demands, such as B, MiB or GB.")] = None,
    decimal: Annotated[Mark | None, _reading(help="The decimal mark, where the file leaves it open.")] = None,
    encoding: Annotated[str | None, _reading(help="The text encoding, such as cp1250.")] = None,
    memory: Annotated[Memory | None, _reading(help="Which memory of a log is the demand.")] = None,
    skip_oversized: Annotated[bool, _reading("--skip-oversized", help="Leave out jobs above the capacity.")] = False,
) -> None:
    """Declare the options that make a ReadOptions. Nothing calls this."""


def _cluster(
    machines: Machines = None, capacity: CapacityOption = None, cores: Cores = None, resource: Resources = None
) -> StatedCluster:
    resources: dict[str, str] = {}
    for text in resource or []:
        name, equals, amount = (part.strip() for part in text.rpartition("="))
        if not equals:
            raise InputError(f'--resource: "{printable(text, 40)}" has no capacity. Write it like --resource gpus=8.')
        if name in resources:
            raise InputError(f'--resource: the resource "{printable(name, 40)}" is given twice')
        resources[name] = amount
    return StatedCluster.of("the flags", machines, capacity, cores, resources, "--resource")


def _capacities(capacity: CapacityOption = None, cores: Cores = None, resource: Resources = None) -> StatedCluster:
    return _cluster(capacity=capacity, cores=cores, resource=resource)


def is_standard_output(output: Path | None) -> bool:
    return output is not None and str(output) == "-"


reads_jobs = option_group("reading", declaration=_reading_options, make=ReadOptions)
takes_cluster = option_group("given", declaration=_cluster, make=_cluster)
takes_capacities = option_group("given", declaration=_capacities, make=_capacities)
