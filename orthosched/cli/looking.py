"""`status`."""

from pathlib import Path
from typing import Annotated

import typer

from orthosched.cli import options
from orthosched.formats.text import to_json
from orthosched.report import plots


def status(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder that `run` got with -o.")],
    *,
    plot: options.Plot = None,
    title: options.Title = True,
    json: options.Json = False,
) -> None:
    """Tell how a batch stands, during its run or after it. This changes nothing in the folder."""
    from orthosched.run.status import reading

    if plot:
        plots.check_target(plot)
    now = reading.status(folder)
    if plot:
        now.plot(plot, title)
    print(to_json(now.members()) if json else now)
