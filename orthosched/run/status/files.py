"""The files in a run's folder that only `status` reads. No run depends on them, and any of them may be missing.

Times are milliseconds on the log's clock, unless a comment says otherwise.
"""

import errno
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from orthosched.formats.text import display_name
from orthosched.model import InputError
from orthosched.run.progress import StartedJob
from orthosched.run.status.liveness import ProcessIdentity

BATCH_FILE = ".batch"
SNAPSHOT_FILE = ".progress"
HISTORY_FILE = ".history"
_READINGS = 3  # Over NFS, a file that another host replaces goes stale while it is read.
_MOST_DIGITS = 18  # that fit into 64 bits

Record = TypeVar("Record")


@dataclass(frozen=True)
class ListedBatch:
    """BATCH_FILE has the jobs of the latest run, with those that had succeeded before it."""

    began: int
    retries: int
    has_names: bool
    ids: list[str]
    commands: list[str]

    def __post_init__(self) -> None:
        if len(self.ids) != len(self.commands):
            raise ValueError("each job has one id and one command")


@dataclass(frozen=True)
class Snapshot:
    """SNAPSHOT_FILE has what the runner last said. A run that ends in good order removes the file."""

    began: int
    runner: ProcessIdentity
    taken: int
    written: float  # the same moment in seconds since 1970, by the clock of the runner's host
    running: list[StartedJob]
    time_left: int | None
    is_stopping: bool


@dataclass(frozen=True)
class RunBegan:
    began: int
    memory: int | None  # the capacity, in bytes
    capacities: dict[str, float]  # of the other resources


@dataclass(frozen=True)
class MemoryHeld:
    """The most bytes that the jobs were seen to hold together in a span of time."""

    since: int
    until: int
    most: int


@dataclass(frozen=True)
class RunStopped:
    stopped: int
    cause: str


Entry = RunBegan | MemoryHeld | RunStopped
"""HISTORY_FILE has one of these on each line, for all runs."""


def to_line(record: ListedBatch | Snapshot | Entry) -> str:
    return json.dumps(record, default=vars) + "\n"


def content_of(path: Path) -> bytes | None:
    """Return the bytes of a file, or None if there is no such file."""
    readings = 0
    while True:
        try:
            return path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            readings += 1
            if error.errno != errno.ESTALE or readings == _READINGS:
                raise InputError(f"{display_name(path)}: {error.strerror}") from None


def parsed(kind: type[Record], data: bytes | None) -> Record | None:
    """Return the record that a file has, or None if the file is missing or damaged."""
    return next(_sound_records(kind, [data]), None) if data else None


def read_history(folder: Path) -> list[Entry]:
    data = content_of(folder / HISTORY_FILE)
    return list(_sound_records(Entry, data.splitlines())) if data else []  # type: ignore[arg-type]


def _sound_records(kind: type[Record], texts: Iterable[bytes]) -> Iterator[Record]:
    from pydantic import TypeAdapter

    adapter = TypeAdapter(kind)
    for text in texts:
        with suppress(ValueError, RecursionError):
            yield adapter.validate_python(json.loads(text, parse_int=_small_number))


def _small_number(digits: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise ValueError("no run writes so large a number")
    return int(digits)
