"""A run's folder: the names of its files, and making it ready for a run, whatever an earlier one left there."""

import codecs
import hashlib
import json
import os
import re
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from orthosched.formats.jobs.logs.run import (
    FIRST_LOG_HEADER,
    LOG_HEADER,
    RUN_FORMAT,
    Attempts,
    RunFile,
    read_attempts,
    read_run_file,
)
from orthosched.formats.run_folder import LOG_FILE, RUN_FILE
from orthosched.formats.text import display_name, replacing, write_text
from orthosched.model import InputError
from orthosched.run.keeper.journal import HELD
from orthosched.run.locks import FolderLock, locked
from orthosched.run.orphans import end_orphans

OUTPUT = "output"
LONGEST_STEM = 80  # characters of an id that go into the names of its files
_HEADER = ",".join(LOG_HEADER).encode()
_FIRST_HEADER = ",".join(FIRST_LOG_HEADER).encode()
_CELL = rb'(?:(?:"[^"]*")+|[^,"]*),'
_OUTPUT_CELL = re.compile(_CELL * LOG_HEADER.index("output") + rb"([^,]*)")


@dataclass
class Folder:
    """A run's folder, while one runner has it open."""

    path: Path
    token: str  # that marks the processes of its jobs
    origin: int  # of the log's clock, in milliseconds of time.monotonic
    attempts: Attempts  # of earlier runs
    lock: FolderLock
    counts: Counter[str]  # of each id's attempts

    def now(self) -> int:
        return time.monotonic_ns() // 10**6 - self.origin

    def next_attempt(self, name: str) -> tuple[int, str]:
        """Return the number of a job's next attempt, and the stem of its files. No id can lead out of the folder."""
        stem = re.sub(r"^[.-]|[^A-Za-z0-9_.-]", "_", name[:LONGEST_STEM])
        if stem != name or not name:
            stem += "~" + hashlib.sha256(name.encode(errors="surrogateescape")).hexdigest()[:12]
        while True:
            self.counts[name] += 1
            output = f"{OUTPUT}/{stem}.{self.counts[name]}"
            if not os.path.lexists(f"{self.path}/{output}.out"):  # as it does for an attempt that was never logged
                return self.counts[name], output


@contextmanager
def opened(path: Path) -> Iterator[Folder]:
    """Open the folder for one runner alone. By then no process of an earlier run is left on this machine."""
    with ExitStack() as stack:
        try:
            _refuse_a_foreign_log(path)
            (path / OUTPUT).mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(locked(path))
            run_file = _prepare(path)
            end_orphans(path, run_file.token)
        except OSError as error:
            raise InputError(f"{display_name(path)}: cannot use it as the run's folder: {error.strerror}") from None
        attempts = read_attempts(path)
        now = max(time.time_ns() // 10**6 - run_file.began, int(attempts.ends.max(initial=0)))
        origin = time.monotonic_ns() // 10**6 - now
        yield Folder(path.absolute(), run_file.token, origin, attempts, lock, Counter(attempts.ids))


def _refuse_a_foreign_log(path: Path) -> None:
    """Refuse a log without run.json, unless it has only our header, as that of a run which died at its start."""
    if (path / RUN_FILE).exists() or not (path / LOG_FILE).exists():
        return
    if (path / LOG_FILE).read_bytes() not in (_HEADER + b"\n", _FIRST_HEADER + b"\n"):
        raise InputError(f"{display_name(path)}: it has a {LOG_FILE} that is not of a run. Choose another folder.")


def _prepare(path: Path) -> RunFile:
    """Make what the folder lacks, and bring it to the current format. Each step can be cut short, and done again."""
    is_new = not (path / RUN_FILE).exists()
    if is_new:
        run_file = RunFile(RUN_FORMAT, token=os.urandom(8).hex(), began=time.time_ns() // 10**6)
    else:
        run_file = read_run_file(path)  # before anything of an unknown format is changed
    _mend_log(path)
    if is_new or run_file.format != RUN_FORMAT:
        members = {"format": RUN_FORMAT, "token": run_file.token, "began": run_file.began}
        write_text(path / RUN_FILE, [json.dumps(members), "\n"])
    return run_file


def _mend_log(path: Path) -> None:
    """Leave a log that the keeper can add to: with today's columns, whole rows, and all rows that were held."""
    log = path / LOG_FILE
    if log.exists() and not log.is_file():
        raise InputError(f"{display_name(log)}: this is not a file")
    data = log.read_bytes() if log.exists() else b""
    header, *rows = whole_lines(data.removeprefix(codecs.BOM_UTF8)) or [_HEADER]
    if header == _FIRST_HEADER:
        rows = [row + b"," for row in rows]
    elif header != _HEADER:
        raise InputError(
            f"{display_name(log)}, row 1: the header was changed, so no rows can be added. "
            f"It must be {_HEADER.decode()}"
        )
    if data and (path / HELD).exists():
        rows += unlogged_rows((path / HELD).read_bytes(), rows)
    mended = b"\n".join([_HEADER, *rows, b""])
    if mended != data:
        with replacing(log) as draft:
            draft.write_bytes(mended)


def whole_lines(data: bytes) -> list[bytes]:
    """Return the rows of a log, without a last one that a power cut tore. No cell of a log has a line break."""
    *lines, _ = data.split(b"\n")
    return [line.removesuffix(b"\r") for line in lines if line.strip(b"\0\r")]


def unlogged_rows(held: bytes, rows: list[bytes]) -> list[bytes]:
    """Return those of the rows that a keeper held back which are not among the log's rows."""
    logged = set(map(_output_of, rows)) if held else set()
    return [row for row in whole_lines(held) if _output_of(row) not in logged]


def _output_of(row: bytes) -> bytes | None:
    """Return the name of an attempt's files, which no other attempt has."""
    found = _OUTPUT_CELL.match(row)
    return found[1] if found else None
