"""`referee` writes the checker as one file."""

from pathlib import Path
from typing import Annotated

import typer

from orthosched.formats.text import display_name, write_text
from orthosched.verify.standalone import standalone_referee


def referee(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.py", help="Write it here, and not to the terminal.")
    ] = None,
) -> None:
    """Write the checker of proof files as one file that needs only Python."""
    if output is None:
        print(standalone_referee(), end="")
        return
    write_text(output, [standalone_referee()])
    print(f"Wrote {display_name(output)}. Check a proof file with: python {display_name(output)} x.proof")
