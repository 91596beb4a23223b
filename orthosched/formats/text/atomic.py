"""Writes output files so that each is either whole or untouched."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from orthosched.formats.text.input_file import display_name
from orthosched.model import InputError

_LONGEST_STEM = 100  # characters of a file's name that its draft's name repeats, as that must not be too long


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield the path of a draft, which takes the place of `path` if the block ends without an exception."""
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe cannot be replaced
            yield Path(path)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:_LONGEST_STEM]}.{os.urandom(4).hex()}.part")
        try:
            draft.touch(exist_ok=False)
            if target.exists():
                shutil.copymode(target, draft)
            yield draft
            with draft.open("ab") as file:
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{display_name(path)}: cannot write it: {error.strerror or error}") from None


def write_text(path: str | os.PathLike[str], pieces: Iterable[str]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)


def check_writable(path: Path, *inputs: str) -> None:
    """Refuse an output that cannot be written or is one of the inputs, so that this shows before a long run."""
    # Unlike the methods of Path, the functions of os.path do not raise where a folder cannot be searched.
    name, folder = display_name(path), Path(os.path.realpath(path)).parent
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{name}: cannot write it: it is a folder")
    can_be_created = os.path.isdir(folder) and os.access(folder, os.W_OK)  # noqa: PTH112
    if not os.path.exists(path) and not can_be_created:  # noqa: PTH110
        raise InputError(f"{name}: cannot write it: its folder is missing or read-only")
    if os.path.isfile(path) and any(os.path.isfile(each) and path.samefile(each) for each in inputs):  # noqa: PTH113
        raise InputError(f"{name}: this is an input. Write to another file.")
