"""Reads a log that may be growing, or that a crash has left unfinished, as the next run would find it."""

import codecs
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs import ReadOptions
from orthosched.formats.jobs.logs import is_log_header
from orthosched.formats.jobs.logs.records import NO_SIZE, Records
from orthosched.formats.jobs.logs.run import LOG_HEADER, Attempts, attempts_of, read_rows
from orthosched.formats.run_folder import LOG_FILE
from orthosched.formats.text import InputFile, display_name, open_table
from orthosched.model import Column, TextColumn
from orthosched.run.folder import unlogged_rows, whole_lines
from orthosched.run.keeper.journal import HELD
from orthosched.run.status.files import content_of

_CORE_DECIMALS = 3


@dataclass(frozen=True)
class Log:
    """Each of its columns has a value for each attempt."""

    attempts: Attempts
    records: Records

    def __len__(self) -> int:
        return len(self.records)

    @property
    def outputs(self) -> TextColumn:
        return self.records["output"]

    @property
    def notes(self) -> TextColumn:
        return self.records["note"]

    @cached_property
    def has_failed(self) -> NDArray[np.bool_]:
        """Tell which attempts failed through the job's own fault. The others succeeded, or were cut short."""
        was_cut_short = self.notes.mapped(lambda note: "the run was stopped" in note or "did not start" in note)
        return np.asarray((self.attempts.exits != 0) & ~was_cut_short)

    def peaks(self) -> Column:
        """Return the bytes that each attempt held at most, or 0 where they were not measured."""
        return np.maximum(self.records.sizes(self.records["peakmemory"], "b"), 0)

    def declared_memory(self) -> Column:
        """Return the bytes that each attempt declared, or 0. A demand without a unit is not memory."""
        demands = self.records["demand"]
        sizes = self.records.sizes(demands, "b")
        return np.where(demands.mapped(lambda text: text.endswith("B")) & (sizes != NO_SIZE), sizes, 0)

    def cores(self) -> NDArray[np.float64]:
        amounts = self.records.amounts(self.records["cores"], "number of cores")
        return np.asarray(amounts.values.ticks(_CORE_DECIMALS) / 10**_CORE_DECIMALS)


def read_log(folder: Path, has_keeper: bool) -> Log:
    """Read the whole rows. Those that a keeper holds back count only once it is gone, since it may yet change them."""
    held = None if has_keeper else content_of(folder / HELD)
    data = (content_of(folder / LOG_FILE) or b"").removeprefix(codecs.BOM_UTF8)
    lines = whole_lines(data) or [",".join(LOG_HEADER).encode()]
    if held and data:
        lines += unlogged_rows(held, lines[1:])
    text = b"\n".join([*lines, b""]).decode(errors="replace")
    table = open_table(InputFile(display_name(folder / LOG_FILE), text.encode()), is_log_header)
    records = read_rows(table, ReadOptions())
    return Log(attempts_of(records), records)
