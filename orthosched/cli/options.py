"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from orthosched.formats.options import Format, Mark, Memory, Options

Jobs = Annotated[
    str, Argument(metavar="JOBS", help="A job file or a folder of Snakemake benchmarks. - is standard input.")
]
Machines = Annotated[int | None, Option("--machines", "-m", help="The number of machines.")]
Capacity = Annotated[str | None, Option("--capacity", "-R", help="The shared capacity, such as 100 or 64GiB.")]
Output = Annotated[
    Path | None, Option("--output", "-o", help="Write the result as JSON, or the schedule alone as .csv.")
]
Plot = Annotated[Path | None, Option(help="Draw a picture: .png, .svg or .pdf.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document instead of a summary.")]
Seed = Annotated[int, Option(min=0, help="The seed of all random choices.")]
Workers = Annotated[int | None, Option(min=1, max=256, help="How many cores to use. Default: all.")]


def _reading_options(
    format: Annotated[Format | None, Option(help="The job file's format. Default: by its content.")] = None,
    id_column: Annotated[str | None, Option(help="The header of the ids.")] = None,
    duration_column: Annotated[str | None, Option(help="The header of the durations.")] = None,
    demand_column: Annotated[str | None, Option(help="The header of the demands.")] = None,
    duration_unit: Annotated[str | None, Option(help="The unit of bare durations, such as s, min or h.")] = None,
    demand_unit: Annotated[str | None, Option(help="The unit of bare demands, such as B, MiB or GB.")] = None,
    decimal: Annotated[Mark | None, Option(help="The decimal mark, where the file leaves it open.")] = None,
    encoding: Annotated[str | None, Option(help="The text encoding, such as cp1250.")] = None,
    memory: Annotated[Memory | None, Option(help="Which memory of a log is the demand.")] = None,
    skip_oversized: Annotated[bool, Option("--skip-oversized", help="Leave out jobs above the capacity.")] = False,
) -> None: ...


def reads_jobs(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options of reading, which it receives as its parameter `reading`."""
    own, added = inspect.signature(command), inspect.signature(_reading_options).parameters

    @functools.wraps(command)
    def wrapper(**arguments: object) -> None:
        reading = Options(**{name: arguments.pop(name) for name in added})  # type: ignore[arg-type]
        command(reading=reading, **arguments)

    parameters = [each for each in own.parameters.values() if each.name != "reading"] + list(added.values())
    wrapper.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper
