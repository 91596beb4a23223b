"""Reads a log that may be growing, or that a crash has left unfinished, as the next run would find it."""

import codecs
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs import ReadOptions
from orthosched.formats.jobs.logs import is_log_header
from orthosched.formats.jobs.logs.records import NO_SIZE, Records
from orthosched.formats.jobs.logs.run import LOG_HEADER, Attempts, attempts_of, read_rows
from orthosched.formats.run_folder import LOG_FILE
from orthosched.formats.text import InputFile, display_name, open_table
from orthosched.model import CORES, DEMAND, Column, TextColumn
from orthosched.model.decimals import ATTO
from orthosched.run.folder import unlogged_rows, whole_lines
from orthosched.run.keeper.journal import HELD
from orthosched.run.keeper.log_row import BLAMELESS_REMARKS
from orthosched.run.status.files import content_of


class Needs(NamedTuple):
    amounts: NDArray[np.float64]
    is_in_bytes: bool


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
        was_cut_short = self.notes.mapped(lambda note: any(remark in note for remark in BLAMELESS_REMARKS))
        return np.asarray((self.attempts.exits != 0) & ~was_cut_short)

    def peaks(self) -> Column:
        """Return the bytes that each attempt held at most, or 0 where they were not measured."""
        return np.maximum(self.records.sizes(self.records["peakmemory"], "b"), 0)

    def declared_memory(self) -> Column:
        """Return the bytes that each attempt declared, or 0. A demand without a unit is not memory."""
        demands = self.records["demand"]
        sizes = self.records.sizes(demands, "b")
        return np.where(demands.mapped(lambda text: text.endswith("B")) & (sizes != NO_SIZE), sizes, 0)

    def other_needs(self) -> dict[str, Needs]:
        """Return what the attempts declared of each resource but the memory."""
        further = self.records["resources"]
        names = {name for cell in further.take(further.distinct()[0]) for name in _amounts_in(cell)}
        cells = {
            CORES: self.records["cores"],
            DEMAND: self.records["demand"].translated(lambda text: "" if text.endswith("B") else text),
            **{name: further.translated(partial(_amount_in, name)) for name in sorted(names)},
        }
        return {name: self._needs(name, texts) for name, texts in cells.items() if texts.data}

    def _needs(self, name: str, texts: TextColumn) -> Needs:
        values = self.records.needs(texts, name).values
        return Needs(values.whole + values.attos / ATTO, is_in_bytes=b"B" in texts.data)


def _amounts_in(cell: str) -> dict[str, str]:
    """Return the amounts in a cell such as `gpus=1 scratch=5000B`."""
    return {name: amount for name, _, amount in (pair.partition("=") for pair in cell.split())}


def _amount_in(name: str, cell: str) -> str:
    return _amounts_in(cell).get(name, "")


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
