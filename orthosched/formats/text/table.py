"""A header and the rows under it, whatever they were stored in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.formats import limits
from orthosched.model import Column, InputError, TextColumn

SAMPLE_ROWS = 200  # that a format is told from
Score = Callable[[list[str]], int]
"""How much a row looks like the header that is wanted."""


@dataclass(frozen=True)
class TableRows:
    """Some columns of the rows that are not empty. Their cells are trimmed, and those that a row lacks are empty."""

    columns: list[TextColumn]
    numbers: Column  # counted from 1, as a spreadsheet does
    cells: Column  # how many each row has
    filled: Column  # and how many up to its last that is not empty
    shown: list[TextColumn] | None = None  # the same columns as a person sees them, where that differs

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, rows: NDArray[Any]) -> "TableRows":
        if rows.dtype == np.bool_ and rows.all():
            return self
        columns = [column.take(rows) for column in self.columns]
        shown = None if self.shown is None else [column.take(rows) for column in self.shown]
        return TableRows(columns, self.numbers[rows], self.cells[rows], self.filled[rows], shown)

    @classmethod
    def joined(cls, parts: Sequence["TableRows"]) -> "TableRows":
        columns = [TextColumn.joined(pieces) for pieces in zip(*(part.columns for part in parts), strict=True)]
        counts = (np.concatenate([getattr(part, name) for part in parts]) for name in ("numbers", "cells", "filled"))
        numbers, cells, filled = counts
        return cls(columns, numbers, cells, filled)

    @classmethod
    def of_lists(cls, numbered: Iterable[tuple[int, list[str]]], wanted: Sequence[int]) -> "TableRows":
        texts: list[list[str]] = [[] for _ in wanted]
        counts = []
        for number, row in numbered:
            if filled := max((column + 1 for column, text in enumerate(row) if text.strip()), default=0):
                counts.append((number, len(row), filled))
                for cells, column in zip(texts, wanted, strict=True):
                    cells.append(row[column].strip() if column < len(row) else "")
        numbers, widths, filled_widths = np.array(counts, np.int64).reshape(-1, 3).T
        return cls(list(map(TextColumn.of, texts)), numbers, widths, filled_widths)


@dataclass
class InputTable(ABC):
    name: str
    kind: str
    header: list[str]
    header_row: int
    warnings: tuple[str, ...]
    # The number and the first text of each row above the header that is not empty.
    titles: Sequence[tuple[int, str]] = field(default=(), kw_only=True)

    @abstractmethod
    def rows(self, wanted: Sequence[int], most: int | None = None) -> TableRows:
        """These columns of all rows, or of about the first `most`."""

    def job_rows(self, wanted: Sequence[int]) -> TableRows:
        """All rows, where nearly each is a job. A reader may stop early on finding too many."""
        return self.rows(wanted)

    def shown_rows(self, wanted: Sequence[int]) -> tuple[TableRows, dict[int, str]]:
        """Return the `job_rows` with what their cells show, and a warning for each column that may show it wrongly."""
        return self.job_rows(wanted), {}

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"

    @property
    def width(self) -> int:
        """The header's cells, up to the last that is not empty."""
        return max((column + 1 for column, text in enumerate(self.header) if text.strip()), default=0)

    def sample(self, column: int) -> list[str]:
        """The first rows' cells in a column, without the empty ones and any that repeat the header."""
        rows = self.rows([column], SAMPLE_ROWS)
        counts = (rows.filled <= len(self.header)) & (rows.cells >= self.width)
        counts[:1] |= rows.cells[:1] < self.width  # where each row spans lines, the first line at least begins one
        return [text for text in rows.take(counts).columns[0] if text not in ("", self.header[column].strip())]

    def repeats_header(self, rows: TableRows, wanted: Sequence[int]) -> NDArray[np.bool_]:
        """As they do where files were joined."""
        same = np.full(len(rows), bool(wanted))
        for cells, column in zip(rows.columns, wanted, strict=True):
            if same.any():
                title = self.header[column].strip()
                same &= cells.equals(title) | (cells.equals(f"\ufeff{title}") if column == 0 else False)
        return same


@dataclass
class ListedTable(InputTable):
    """For rows that come as lists. `lists` gives them anew each time, the empty ones too."""

    lists: Callable[[], Iterable[list[str]]]

    def rows(self, wanted: Sequence[int], most: int | None = None) -> TableRows:
        return TableRows.of_lists(enumerate(islice(self.lists(), most), self.header_row + 1), wanted)


def find_header(rows: Iterable[list[str]], score: Score) -> tuple[int, int, list[str]]:
    """The score, number and cells of the first of the best rows."""
    scored = [(score(row), number, row) for number, row in enumerate(rows, 1) if any(row)]
    return max(scored, key=lambda each: each[0], default=(0, 1, []))


def titles_above(header_row: int, rows: Iterable[list[str]]) -> list[tuple[int, str]]:
    """Return the `titles` of a table that has these rows."""
    firsts = (next(filter(None, map(str.strip, row)), "") for row in islice(rows, header_row - 1))
    return [(number, text) for number, text in enumerate(firsts, 1) if text]


def check_job_count(count: int, name: str) -> None:
    if count > limits.JOBS:
        raise InputError(f"{name}: there are more jobs than the limit of {limits.JOBS:,}")
