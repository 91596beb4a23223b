"""A study's folder: its lock, and runs.csv with one row for each run."""

import csv
import fcntl
import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from orthosched.formats.text import display_name, write_text
from orthosched.model import InputError
from orthosched.study.manifest import MANIFEST_NAME, resume_manifest, start_manifest
from orthosched.study.plan import StudyPlan
from orthosched.study.runs import COLUMNS, FailedRun, StudyRun, row_of, run_of


class RunsFile:
    """The open runs.csv, with the runs so far. Each run reaches the disk before `append` returns."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file, self._name = file, name
        file.seek(0)
        data = file.read()
        whole_lines = data[: data.rfind(b"\n") + 1]  # A kill may have left half a line.
        self.runs = self._parse(whole_lines) if whole_lines else []
        file.truncate(len(whole_lines))
        if not whole_lines:
            self._write([COLUMNS])

    def append(self, runs: list[StudyRun]) -> None:
        self._write([row_of(run) for run in runs])
        self.runs += runs

    def _parse(self, data: bytes) -> list[StudyRun]:
        try:
            header, *rows = csv.reader(data.decode("utf-8-sig").removesuffix("\n").split("\n"))
        except (UnicodeError, csv.Error):
            raise self._damage_in(1) from None
        if header != COLUMNS:
            raise self._damage_in(1)
        runs = []
        for number, row in enumerate(rows, 2):
            try:
                runs.append(run_of(row))
            except ValueError:
                raise self._damage_in(number) from None
        return runs

    def _damage_in(self, row: int) -> InputError:
        return InputError(f"{self._name}, row {row}: this is not as the study wrote it")

    def _write(self, rows: list[list[str]]) -> None:
        try:
            self._file.write(_as_csv(rows).encode())
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"{self._name}: cannot write it: {error.strerror}") from None


@contextmanager
def open_folder(folder: Path, plan: StudyPlan, warn: Callable[[str], None]) -> Iterator[RunsFile]:
    """Start or resume a study, and keep its folder locked within the block.

    Runs whose worker died are dropped, to be made again: it may have died of another task, or for want of memory.
    """
    manifest, path = folder / MANIFEST_NAME, folder / "runs.csv"
    with _open_locked(path) as file:
        if manifest.exists():
            for warning in resume_manifest(manifest, plan):
                warn(warning)
        elif path.stat().st_size:
            raise InputError(f"{display_name(folder)}: it has a runs.csv but no study.json. Choose another folder.")
        else:
            start_manifest(manifest, plan)
        stored = RunsFile(file, display_name(path))
        kept = [run for run in stored.runs if not (isinstance(run, FailedRun) and run.lost_its_worker)]
        if len(kept) == len(stored.runs):
            yield stored
            return
        write_text(path, [_as_csv([COLUMNS, *map(row_of, kept)])])
    with _open_locked(path) as file:  # It is a new file now, which needs a lock of its own.
        yield RunsFile(file, display_name(path))


@contextmanager
def _open_locked(path: Path) -> Iterator[BinaryIO]:
    folder = path.parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"{display_name(folder)}: cannot use it as a study's folder: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{display_name(folder)}: another study is running in this folder") from None
        except OSError:
            pass  # Some cluster file systems have no locks.
        yield file


def _as_csv(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
