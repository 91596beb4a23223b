"""Pictures. matplotlib is loaded by the modules that draw, and not by this one."""

import os
from pathlib import Path

from orthosched.formats.text import check_writable, display_name
from orthosched.model import InputError


def picture_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a picture's name asks for."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".pdf"):
        raise InputError(f"{display_name(path)}: a picture's name must end in .png, .svg or .pdf")
    return suffix[1:]


def check_target(path: Path, *inputs: str) -> None:
    """Refuse, before any work is done, a picture that could not be written or that would replace an input."""
    picture_format(path)
    check_writable(path, *inputs)
