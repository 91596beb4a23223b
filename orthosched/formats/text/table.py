"""A table's header and the rows under it, whatever kind of file they are stored in."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.formats import limits
from orthosched.model import Column, InputError, TextColumn

BEING_DASHES = "being only dashes"  # the cause under which a row of dashes is counted
REPEATED_HEADER = "repeating the header"  # the cause for a header that stands again where files were joined
CLOSING_THE_TABLE = "closing the table"  # the cause for a bottom border, and for the fence that ends a Markdown block

_SAMPLE_ROWS = 200  # from which a format is told
_DASHES = re.compile(r"[:+]?[-=–—─][-=–—─:+ ]*")  # Markdown aligns with colons, and SQL shells cross with plus signs

HeaderScore = Callable[[list[str]], int]
"""Tells how much a row looks like the header that is wanted."""


@dataclass(frozen=True)
class TableRows:
    """Some columns of a table's rows. Empty rows are left out, cells are trimmed, and a missing cell is empty."""

    columns: list[TextColumn]
    numbers: Column  # each row's number in the file, counted from 1 as in a spreadsheet
    cells: Column  # how many cells each row has
    filled: Column  # how many cells each row has up to the last that is not empty
    shown: list[TextColumn] | None = None  # the same columns as a person sees them, if that can differ

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, rows: NDArray[np.bool_] | Column) -> "TableRows":
        """Return the rows that a mask or a column of positions selects."""
        if rows.dtype == np.bool_ and rows.all():
            return self
        return TableRows(
            columns=[column.take(rows) for column in self.columns],
            numbers=self.numbers[rows],
            cells=self.cells[rows],
            filled=self.filled[rows],
            shown=None if self.shown is None else [column.take(rows) for column in self.shown],
        )

    def merged_with(self, other: "TableRows") -> "TableRows":
        """Return the rows of both, in the file's order."""
        both = TableRows.joined([self, other])
        return both.take(np.argsort(both.numbers, kind="stable"))

    @classmethod
    def joined(cls, parts: Sequence["TableRows"]) -> "TableRows":
        return cls(
            columns=[TextColumn.joined(pieces) for pieces in zip(*(part.columns for part in parts), strict=True)],
            numbers=np.concatenate([part.numbers for part in parts]),
            cells=np.concatenate([part.cells for part in parts]),
            filled=np.concatenate([part.filled for part in parts]),
        )

    @classmethod
    def of_lists(cls, numbered_rows: Iterable[tuple[int, list[str]]], wanted: Sequence[int]) -> "TableRows":
        """Return the wanted columns of rows that each come as their number and a list of all their cells."""
        columns: list[list[str]] = [[] for _ in wanted]
        counts = []
        for number, row in numbered_rows:
            if filled_count := _filled_width(row):
                counts.append((number, len(row), filled_count))
                for texts, column in zip(columns, wanted, strict=True):
                    texts.append(row[column].strip() if column < len(row) else "")
        numbers, cells, filled = np.array(counts, np.int64).reshape(-1, 3).T
        return cls(list(map(TextColumn.of, columns)), numbers, cells, filled)


class ShownRows(NamedTuple):
    """Rows with the text that a person sees in their cells, and what is amiss with that text."""

    rows: TableRows
    doubts: Mapping[int, str]  # by column, a warning that a cell's text may not be what the person means
    unusable: Mapping[int, str]  # by row number, the cause and the remedy if a used cell has no value of its own


class RowLimit(NamedTuple):
    """The number of rows at which reading stops with an error, before they fill the memory."""

    most_rows: int
    cause: str

    @classmethod
    def of_jobs(cls) -> "RowLimit":
        """Return the limit for a table with a row for each job. It leaves room for some repeated headers."""
        return cls(limits.JOBS + limits.JOBS // limits.JOBS_FOR_A_SPARE_ROW, _too_many_jobs())

    @classmethod
    def of_log(cls) -> "RowLimit":
        """Return the limit for a log, which also has rows for the steps of its jobs."""
        most_rows = limits.JOBS * limits.LOG_ROWS_FOR_A_JOB
        return cls(most_rows, f"there are more rows than the limit of {most_rows:,}")

    def check(self, count: int, name: str) -> None:
        if count > self.most_rows:
            raise InputError(f"{name}: {self.cause}")


class Layout(StrEnum):
    """The ways in which text can hold a table, as a summary names them."""

    COMMAS = "CSV"
    SEMICOLONS = "CSV with semicolons"
    TABS = "TSV"
    BARS = "table with bars"
    SPACES = "table with spaces"
    ONE_COLUMN = "table with one column"
    FIXED_WIDTH = "fixed-width table"


@dataclass(kw_only=True)
class InputTable(ABC):
    """A table whose header has been found. Its rows are read on request, and only in the columns that are wanted."""

    name: str  # of the file
    kind: Layout | str  # For a workbook, it is words that name the sheet.
    header: list[str]
    header_row: int
    titles: Sequence[tuple[int, str]] = ()  # the number and the first text of each filled row above the header
    dashes_row: int | None = None  # the number of the row of dashes that underlines the header, if there is one
    closing_lines: int = 0  # how many of the last filled lines are a bottom border, a count of rows or a fence
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def rows(self, wanted: Sequence[int], limit: RowLimit) -> TableRows:
        """Return these columns of all the rows under the header."""

    @abstractmethod
    def first_rows(self, wanted: Sequence[int], count: int) -> TableRows:
        """Return these columns of at most `count` rows, without reading the others."""

    def shown_rows(self, wanted: Sequence[int], used: Collection[int]) -> ShownRows:
        """Return these columns of a table of jobs as a person sees them. Commands or ids are made of the `used` ones.

        Only a workbook can show anything else than it holds.
        """
        return ShownRows(self.rows(wanted, RowLimit.of_jobs()), doubts={}, unusable={})

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"

    @property
    def width(self) -> int:
        """The number of the header's cells, up to the last that is not empty."""
        return _filled_width(self.header)

    def sample(self, column: int) -> list[str]:
        """Return a column's first cells, without those that are empty, repeat the header or may be out of place."""
        rows = self.first_rows([column], _SAMPLE_ROWS)
        rows = rows.take(~self.underlines_header(rows, [column]))
        is_short = rows.cells < self.width
        is_in_place = ~is_short & (rows.filled <= len(self.header))
        is_in_place[:1] |= is_short[:1]  # even if every row spans several lines, the first line starts a row
        return [text for text in rows.take(is_in_place).columns[0] if text not in ("", self.header[column].strip())]

    def repeats_header(self, rows: TableRows, wanted: Sequence[int]) -> NDArray[np.bool_]:
        """Return a mask of the rows that are the header again, as happens where files were joined."""
        repeats = np.full(len(rows), bool(wanted))
        for cells, column in zip(rows.columns, wanted, strict=True):
            if not repeats.any():
                break
            title = self.header[column].strip()
            is_title = cells.equals(title)
            if column == 0:
                is_title |= cells.equals(f"\ufeff{title}")  # a later file keeps its byte-order mark
            repeats &= is_title
        return repeats

    def underlines_header(self, rows: TableRows, wanted: Sequence[int]) -> NDArray[np.bool_]:
        """Return a mask of the row of dashes under the header, and of those under its repetitions."""
        if self.dashes_row is None:
            return np.zeros(len(rows), np.bool_)
        distance = self.dashes_row - self.header_row
        headers = np.append(self.header_row, rows.numbers[self.repeats_header(rows, wanted)])
        underlines = np.isin(rows.numbers, headers + distance)
        for cells in rows.columns:
            underlines[underlines] = cells.take(underlines).mapped(lambda text: not text or _are_dashes([text]))
        return underlines

    def closes_table(self, rows: TableRows, wanted: Sequence[int]) -> NDArray[np.bool_]:
        """Return a mask of the lines that close the table, given all the rows under the header."""
        if not self.closing_lines:
            return np.zeros(len(rows), np.bool_)
        is_at_end = np.arange(len(rows)) >= len(rows) - self.closing_lines
        # If the last of several joined tables is empty, its dashes are no border.
        return is_at_end & ~self.repeats_header(rows, wanted) & ~self.underlines_header(rows, wanted)


@dataclass(kw_only=True)
class ListedTable(InputTable):
    """A table whose rows come as lists of strings."""

    lists: Callable[[], Iterable[list[str]]]  # gives the rows under the header anew at each call, the empty ones too

    def rows(self, wanted: Sequence[int], limit: RowLimit) -> TableRows:
        rows = TableRows.of_lists(enumerate(self.lists(), self.header_row + 1), wanted)
        limit.check(len(rows), self.name)
        return rows

    def first_rows(self, wanted: Sequence[int], count: int) -> TableRows:
        return TableRows.of_lists(enumerate(islice(self.lists(), count), self.header_row + 1), wanted)


class HeaderChoice(NamedTuple):
    score: int
    number: int  # of the row
    cells: list[str]


def find_header(first_rows: Iterable[list[str]], score: HeaderScore) -> HeaderChoice:
    """Return the row with the highest score, and of several such rows the first."""
    choices = (HeaderChoice(score(row), number, row) for number, row in enumerate(first_rows, 1) if any(row))
    return max(choices, key=lambda choice: choice.score, default=HeaderChoice(score=0, number=1, cells=[]))


def titles_above(header_row: int, first_rows: Iterable[list[str]]) -> list[tuple[int, str]]:
    """Return the number and the first text of each row above the header that is not empty."""
    rows = enumerate(islice(first_rows, header_row - 1), 1)
    return [(number, texts[0]) for number, row in rows if (texts := _filled_texts(row))]


def dashes_under(header_row: int, first_rows: Iterable[list[str]]) -> int | None:
    """Return the number of the row of dashes that underlines the header, or a row of units under it."""
    rows = enumerate(islice(first_rows, header_row, None), header_row + 1)
    filled_rows = ((number, texts) for number, row in rows if (texts := _filled_texts(row)))
    for rows_between, (number, texts) in enumerate(islice(filled_rows, 2)):
        # A single dash can be a job's own value. Only several of them right under the header are a line.
        is_a_line = max(map(len, texts)) > 1 or (len(texts) > 1 and rows_between == 0)
        if is_a_line and _are_dashes(texts):
            return number
    return None


def check_job_count(count: int, name: str) -> None:
    if count > limits.JOBS:
        raise InputError(f"{name}: {_too_many_jobs()}")


def _too_many_jobs() -> str:
    return f"there are more jobs than the limit of {limits.JOBS:,}"


def _are_dashes(texts: list[str]) -> bool:
    return all(map(_DASHES.fullmatch, texts))


def _filled_texts(row: list[str]) -> list[str]:
    return [text for text in map(str.strip, row) if text]


def _filled_width(row: list[str]) -> int:
    return max((column + 1 for column, text in enumerate(row) if text.strip()), default=0)
