"""Tables whose cells are set apart by a delimiter, such as CSV and TSV."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orthosched.formats.text.input_file import InputFile
from orthosched.formats.text.splitter import RowSpans, Splitter
from orthosched.formats.text.table import (
    HeaderScore,
    InputTable,
    Layout,
    RowLimit,
    TableRows,
    dashes_under,
    find_header,
    titles_above,
)
from orthosched.model import Column, InputError, TextColumn

_LAYOUTS = {",": Layout.COMMAS, ";": Layout.SEMICOLONS, "\t": Layout.TABS, "|": Layout.BARS, " ": Layout.SPACES}
DELIMITERS = "".join(_LAYOUTS)

_NO_DELIMITER = "\0"  # leaves the lines of a table with one column whole, since no text has it
_BATCH_ROWS = 1 << 16
_HANDICAP_OF_SPACES = 1.5  # taken off their score, since the words of a title can look like a header
_BAD_QUOTE = (
    "a quote is not closed, or misplaced. If a cell's own text starts with a quote, put the cell in quotes and "
    'double those inside: "hi" there becomes """hi"" there".'
)


class SplitBatch(NamedTuple):
    """Consecutive rows of a delimited table, with their places in its text."""

    rows: TableRows
    begins: Column
    ends: Column
    bad_quote_row: int | None  # the number of the row after these, if a quote in it ended the splitting
    spans_lines: bool  # whether a quoted cell in this batch or an earlier one holds a line break


@dataclass(kw_only=True)
class DelimitedTable(InputTable):
    data: bytes
    delimiter: str
    is_quoted: bool = True  # whether a quote at the start of a cell opens a quotation, or is a character like any other

    def rows(self, wanted: Sequence[int], limit: RowLimit) -> TableRows:
        parts = []
        for batch in self.batches(wanted, limit):
            if batch.bad_quote_row is not None:
                raise InputError(f"{self.place(batch.bad_quote_row)}: {_BAD_QUOTE}")
            parts.append(batch.rows)
        return TableRows.joined(parts)

    def first_rows(self, wanted: Sequence[int], count: int) -> TableRows:
        return self._next_batch(self._splitter(), wanted, count).rows

    def batches(self, wanted: Sequence[int], limit: RowLimit) -> Iterator[SplitBatch]:
        """Yield the rows in one batch or more, up to the end of the text or the first bad quote."""
        splitter, total = self._splitter(), 0
        size = min(_BATCH_ROWS, len(self.data) + 1)
        while True:
            batch = self._next_batch(splitter, wanted, size)
            total += len(batch.rows)
            limit.check(total, self.name)
            yield batch
            if len(batch.rows) < size:
                return

    def _splitter(self) -> Splitter:
        splitter = Splitter(self.data, self.delimiter, self.is_quoted, rows_above=self.header_row)
        if splitter.header_has_open_quote:
            raise InputError(f"{self.place(self.header_row)}: {_BAD_QUOTE}")
        return splitter

    def _next_batch(self, splitter: Splitter, wanted: Sequence[int], size: int) -> SplitBatch:
        distinct = sorted(set(wanted))
        slots = np.full(max(wanted, default=0) + 1, -1, np.int64)
        slots[distinct] = np.arange(len(distinct))
        spans = splitter.scan(slots, len(distinct), size)
        columns = [self._cells(spans, slots[column]) for column in wanted]
        return SplitBatch(
            rows=TableRows(columns, spans.numbers, spans.cells, spans.filled),
            begins=spans.row_begins,
            ends=spans.row_ends,
            bad_quote_row=splitter.row_number if splitter.has_bad_quote else None,
            spans_lines=splitter.spans_lines,
        )

    def _cells(self, spans: RowSpans, slot: int) -> TextColumn:
        cells = TextColumn.of_spans(self.data, spans.cell_begins[slot], spans.cell_ends[slot])
        with_quotes = np.flatnonzero(spans.has_doubled_quotes[slot]).tolist()
        return cells.patched({row: cells[row].replace('""', '"') for row in with_quotes})


def open_delimited(source: InputFile, first_lines: list[str], score: HeaderScore, delimiters: str) -> DelimitedTable:
    """Open the table with the delimiter that makes the best header of one of its first lines."""
    text = "".join(first_lines)
    headers = {delimiter: find_header(split_leniently(text, delimiter), score) for delimiter in delimiters}

    def merit(delimiter: str) -> tuple[float, int]:
        handicap = _HANDICAP_OF_SPACES if delimiter == " " else 0
        return headers[delimiter].score - handicap, len(headers[delimiter].cells)

    delimiter = max(headers, key=merit)
    header = headers[delimiter]
    has_one_column = len(header.cells) == 1 and len(delimiters) > 1
    return DelimitedTable(
        name=source.name,
        kind=Layout.ONE_COLUMN if has_one_column else _LAYOUTS[delimiter],
        header=header.cells,
        header_row=header.number,
        titles=titles_above(header.number, split_leniently(text, delimiter)),
        dashes_row=dashes_under(header.number, split_leniently(text, delimiter)),
        data=source.data,
        delimiter=_NO_DELIMITER if has_one_column else delimiter,
        # sacct does not quote, so between its bars a quote in a job's name is just a character.
        is_quoted=delimiter != "|" or '"|"' in "".join(first_lines[: header.number]),
    )


def split_leniently(text: str, delimiter: str) -> Iterator[list[str]]:
    """Yield the cells of each row of a short text. A bad quote is no error here, since a title may have one.

    The rules are those of Python's csv module, which is not used because its limit on a cell's length can only be
    raised for the whole process.
    """
    escaped = re.escape(delimiter)
    cell_pattern = re.compile(rf' *+(?:"((?:[^"]++|"")*+)"?)?([^{escaped}\r\n]*)({escaped}|\r\n?|\n|\Z)')
    row: list[str] = []
    for cell in cell_pattern.finditer(text):
        if cell.start() == len(text) and not row:
            return
        quoted, unquoted, end = cell.groups("")
        row.append(quoted.replace('""', '"') + unquoted)
        if end != delimiter:
            yield row
            row = []
