"""A study's folder: study.json, and runs.csv with one line for each run."""

import csv
import fcntl
import io
import json
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from orthosched.formats.text import display_name, write_text
from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.study.plan import Plan
from orthosched.study.spec import STUDY_FORMAT
from orthosched.study.task import COLUMNS, Row

WORKER_DEATHS = ("KilledWorker", "BrokenProcessPool")


class Runs:
    """The rows so far. Each reaches the disk before `append` returns."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file, self._name = file, name
        file.seek(0)
        data = file.read()
        data = data[: data.rfind(b"\n") + 1]  # a kill may have left half a line
        try:
            header, *lines = list(csv.reader(data.decode("utf-8-sig").split("\n")[:-1])) or [COLUMNS]
        except (UnicodeError, csv.Error):
            header, lines = [], []
        damaged = [number for number, line in enumerate(lines, 2) if len(line) != len(COLUMNS)]
        if header != COLUMNS or damaged:
            raise InputError(f"{name}, row {damaged[0] if header == COLUMNS else 1}: this is not as the study wrote it")
        self.rows: list[Row] = [dict(zip(COLUMNS, line, strict=True)) for line in lines]
        file.truncate(len(data))
        if not data:
            self._write([COLUMNS])

    def append(self, rows: list[Row]) -> None:
        rows = [dict.fromkeys(COLUMNS, "") | row for row in rows]
        self._write([list(row.values()) for row in rows])
        self.rows += rows

    def _write(self, lines: list[list[str]]) -> None:
        try:
            self._file.write(_lines(lines).encode())
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"{self._name}: cannot write it: {error.strerror}") from None


@contextmanager
def open_folder(folder: Path, plan: Plan) -> Iterator[Runs]:
    """Start or resume a study. The folder is locked meanwhile."""
    name, manifest, runs = display_name(folder), folder / "study.json", folder / "runs.csv"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = runs.open("a+b")
    except OSError as error:
        raise InputError(f"{name}: cannot use it as a study's folder: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{name}: another study is running in this folder") from None
        except OSError:  # some cluster file systems have no locks
            pass
        if manifest.exists():
            members = _checked(manifest, plan)
        elif runs.stat().st_size:
            raise InputError(f"{name}: it has a runs.csv but no study.json. Choose another folder.")
        else:
            versions = {each: version(each) for each in ("orthosched", "numpy", "ortools")}
            members = {
                "format": STUDY_FORMAT,
                "specification": plan.identity() | {"algorithms": []},
                "inputs": plan.notes,
                "versions": versions | {"python": platform.python_version()},
            }
        _add_algorithms(manifest, members, plan)
        found = Runs(file, display_name(runs))
        # A worker may have died of another task, or for want of memory that there is now. So those runs are done again.
        kept = [row for row in found.rows if not row["error"].startswith(WORKER_DEATHS)]
        if len(kept) == len(found.rows):
            yield found
            return
        write_text(runs, [_lines([COLUMNS, *(list(row.values()) for row in kept)])])
    with open_folder(folder, plan) as found:
        yield found


def _add_algorithms(manifest: Path, members: dict[str, Any], plan: Plan) -> None:
    before = json.dumps(members)
    specification = members["specification"]
    specification["algorithms"] = list(dict.fromkeys([*specification["algorithms"], *plan.spec.algorithms]))
    for name, function in plan.functions.items():
        if members.setdefault("functions", {}).setdefault(name, function.digest()) != function.digest():
            raise InputError(
                f"{display_name(manifest)}: the code of {printable(name)} has changed since its runs were made. "
                "Give the new version another name, or choose another folder."
            )
    if json.dumps(members) != before:
        write_text(manifest, [json.dumps(members, indent=2), "\n"])


def _lines(lines: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()


def _checked(manifest: Path, plan: Plan) -> dict[str, Any]:
    name = display_name(manifest)
    try:
        members: dict[str, Any] = json.loads(manifest.read_bytes())
        stored_format, stored = members["format"], dict(members["specification"])
        if not all(map(str.isprintable, stored["algorithms"])) or not isinstance(members.get("functions", {}), dict):
            raise TypeError
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{name}: this is not as the study wrote it") from None
    if stored_format != STUDY_FORMAT:
        raise InputError(f"{name}: its format is not {STUDY_FORMAT}. A newer orthosched may read it.")
    if changed := [key for key, value in plan.identity().items() if stored.get(key) != value]:
        raise InputError(
            f"{name}: this folder holds a study with another specification or other data "
            f"(changed: {', '.join(changed)}). Choose another folder."
        )
    return members
