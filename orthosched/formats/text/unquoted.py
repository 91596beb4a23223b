"""Reads the table of a tool that does not quote, where free text in a cell can hold the delimiter or a line break.

Such a row is split into too many pieces, or over several lines. It is put together again by finding the one way in
which every other column gets a piece of the form that the tool writes there.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.text.delimited import DelimitedTable, SplitBatch
from orthosched.formats.text.table import BEING_DASHES, CLOSING_THE_TABLE, InputTable, RowLimit, TableRows
from orthosched.model import Column, InputError

_MOST_LINES = 2000  # in one row
_MOST_TRIES = 200_000  # of placing a piece, in one row
_MOST_READINGS = 20  # of one row, that are compared with each other


@dataclass(frozen=True)
class ColumnPatterns:
    """What a tool writes in its columns, which are given by position."""

    patterns: Mapping[int, re.Pattern[str]]  # for the columns whose cells have a known form
    free: frozenset[int]  # the columns of free text, which alone can hold the delimiter or a line break

    def allow(self, column: int, text: str) -> bool:
        if column in self.free:
            return True
        pattern = self.patterns.get(column)
        return "\n" not in text and (pattern is None or bool(pattern.fullmatch(text.strip())))


def rejoined_rows(
    table: InputTable, wanted: Sequence[int], patterns: ColumnPatterns, left_out: Counter[str]
) -> TableRows:
    """Return the wanted columns of a log, with each cell in its right column.

    Lines that only continue a row, underline the header or close the table are counted in `left_out`.
    """
    if not isinstance(table, DelimitedTable):
        rows = table.rows(wanted, RowLimit.of_log())
        return rows.take(_count_borders(table, rows, wanted, left_out))

    # A line of a script may have the right number of cells by chance, so the form of one of them is checked too.
    checked = list(islice(patterns.patterns, 1)) if patterns.free else []
    lines, begins, ends = _split(table, [*wanted, *checked], left_out)
    is_whole = _is_whole_row(table, lines, patterns, checked)
    lines = replace(lines, columns=lines.columns[: len(wanted)])
    if is_whole.all():
        return lines

    joiner = _LineJoiner(table, patterns, wanted)
    joined: list[tuple[int, list[str]]] = []
    broken = np.flatnonzero(~is_whole)
    for run in np.split(broken, np.flatnonzero(np.diff(broken) > 1) + 1):
        spans = zip(begins[run], ends[run], strict=True)
        texts = [table.data[begin:end].decode().rstrip("\r\n") for begin, end in spans]
        joined += joiner.rows_of(texts, lines.numbers[run].tolist(), follows_row=run[0] > 0)
    left_out["continuing the row above"] += len(broken) - len(joined)
    return lines.take(is_whole).merged_with(TableRows.of_lists(joined, wanted))


def _count_borders(
    table: InputTable, rows: TableRows, wanted: Sequence[int], left_out: Counter[str]
) -> NDArray[np.bool_]:
    """Count the rows that underline the header or close the table, and return a mask of the others."""
    is_dashes, is_closing = table.underlines_header(rows, wanted), table.closes_table(rows, wanted)
    left_out += Counter({BEING_DASHES: int(is_dashes.sum()), CLOSING_THE_TABLE: int(is_closing.sum())})
    return ~(is_dashes | is_closing)


def _split(table: DelimitedTable, wanted: Sequence[int], left_out: Counter[str]) -> tuple[TableRows, Column, Column]:
    """Return the rows as the delimiter splits them, and where each begins and ends in the text."""
    batches = list(table.batches(wanted, RowLimit.of_log()))
    if _has_stray_quotes(table, batches[-1]):
        batches = list(replace(table, is_quoted=False).batches(wanted, RowLimit.of_log()))
    rows = TableRows.joined([batch.rows for batch in batches])
    begins = np.concatenate([batch.begins for batch in batches])
    ends = np.concatenate([batch.ends for batch in batches])
    is_kept = _count_borders(table, rows, wanted, left_out)
    return rows.take(is_kept), begins[is_kept], ends[is_kept]


def _has_stray_quotes(table: DelimitedTable, last_batch: SplitBatch) -> bool:
    """Tell whether the quotes belong to the text, and were not added by a spreadsheet that saved the file again."""
    has_quoted_header = table.data.startswith(b'"')
    return last_batch.bad_quote_row is not None or (last_batch.spans_lines and not has_quoted_header)


def _is_whole_row(
    table: DelimitedTable, lines: TableRows, patterns: ColumnPatterns, checked: list[int]
) -> NDArray[np.bool_]:
    """Return a mask of the lines that are rows as they stand. The `checked` column, if any, is their last."""
    is_whole = (lines.cells >= table.width) & (lines.cells <= len(table.header))
    if checked and not is_whole.all():
        title, pattern = table.header[checked[0]].strip(), patterns.patterns[checked[0]]
        is_whole &= lines.columns[-1].mapped(lambda text: text == title or bool(pattern.fullmatch(text)))
    return is_whole


class _LineJoiner:
    """Makes rows of lines that are no rows as they stand."""

    def __init__(self, table: DelimitedTable, patterns: ColumnPatterns, wanted: Sequence[int]) -> None:
        self._table, self._width, self._patterns = table, table.width, patterns
        self._decisive = [column for column in wanted if column not in patterns.free]

    def rows_of(self, lines: list[str], numbers: list[int], follows_row: bool) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the cells of each row that these consecutive lines make."""
        ends_in_free_text = self._width - 1 in self._patterns.free
        at = 0
        while at < len(lines):
            readings, line_count = self._shortest_row(lines[at : at + _MOST_LINES])
            place = self._table.place(numbers[at])
            if len({tuple(cells[column] for column in self._decisive) for cells in readings}) > 1:
                raise InputError(
                    f"{place}: a cell holds the delimiter, and it is not clear which. Leave such columns out."
                )
            if readings:
                yield numbers[at], readings[0]
                at += line_count
                follows_row = True
            elif follows_row and ends_in_free_text and not self._starts_a_row(lines[at]):
                at += 1  # the line continues the last cell of the row above
            else:
                count = lines[at].count(self._table.delimiter) + 1
                raise InputError(
                    f"{place}: there are {count} cells, but the header has {self._width}, or a cell is out of place"
                )

    def _shortest_row(self, lines: list[str]) -> tuple[list[list[str]], int]:
        """Return the readings of the fewest first lines that make a row, and how many lines those are."""
        pieces: list[str] = []
        for count, line in enumerate(lines, 1):
            new_pieces = line.split(self._table.delimiter)
            if pieces:
                new_pieces[0] = f"{pieces.pop()}\n{new_pieces[0]}"
            pieces += new_pieces
            if not self._patterns.allow(0, pieces[0]):
                break
            if readings := list(islice(self._readings(pieces), _MOST_READINGS)):
                return readings, count
        return [], 0

    def _starts_a_row(self, line: str) -> bool:
        """Tell whether the line has the first cell of a known form, and so is a damaged row and not free text."""
        cells, column = line.split(self._table.delimiter), min(self._patterns.patterns, default=0)
        return len(cells) > column + 1 and bool(cells[column]) and self._patterns.allow(column, cells[column])

    def _readings(self, pieces: list[str]) -> Iterator[list[str]]:
        """Yield each way to make a row's cells of the pieces, by joining those of free text. Short texts come first."""
        if len(pieces) < self._width:
            return
        stack: list[tuple[int, list[str]]] = [(0, [])]  # the next piece, and the cells so far
        tries = 0
        while stack:
            at, cells = stack.pop()
            tries += 1
            if tries > _MOST_TRIES:
                raise InputError(
                    f"{self._table.name}: a row has too many delimiters in its cells. Leave such columns out."
                )
            column = len(cells)
            if column == self._width:
                if not "".join(pieces[at:]).strip():
                    yield cells
            elif column in self._patterns.free:
                later_columns = self._width - column - 1
                for stop in range(len(pieces) - later_columns, at, -1):
                    stack.append((stop, [*cells, self._table.delimiter.join(pieces[at:stop])]))
            elif at < len(pieces) and self._patterns.allow(column, pieces[at]):
                stack.append((at + 1, [*cells, pieces[at]]))
