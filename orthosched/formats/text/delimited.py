"""Tables whose cells are set apart by a delimiter."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orthosched.formats import limits
from orthosched.formats.text.source import InputFile
from orthosched.formats.text.splitter import FACTS, Splitter
from orthosched.formats.text.table import InputTable, Score, TableRows, check_job_count, find_header, titles_above
from orthosched.model import Column, InputError, TextColumn

KINDS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "table with bars", " ": "table with spaces"}
DELIMITERS = "".join(KINDS)
UNSPLIT = "\0"  # the delimiter of a table with one column, since no text has it
BATCH = 1 << 16  # rows
ROWS_FOR_A_JOB = 2  # the limit on rows, over that on jobs, since a log also has steps
JOBS_FOR_A_HEADER = 20  # One row in so many may be a repeated header, before a table counts as too long.


class Split(NamedTuple):
    rows: TableRows
    begins: Column  # of each row in the text
    ends: Column
    bad_quote: int | None  # the row at which it stopped
    spans_lines: bool  # whether a quoted cell does


@dataclass
class DelimitedTable(InputTable):
    data: bytes
    delimiter: str
    is_quoted: bool = True

    def rows(self, wanted: Sequence[int], most: int | None = None) -> TableRows:
        split = self.split(wanted, self.is_quoted, most)
        return self._whole(split) if most is None else split.rows

    def job_rows(self, wanted: Sequence[int]) -> TableRows:
        return self._whole(self.split(wanted, self.is_quoted, are_jobs=True))

    def _whole(self, split: Split) -> TableRows:
        if split.bad_quote is not None:
            raise InputError(f"{self.place(split.bad_quote)}: a quote is not closed, or misplaced")
        return split.rows

    def split(
        self,
        wanted: Sequence[int],
        is_quoted: bool,
        most: int | None = None,
        with_spans: bool = False,
        are_jobs: bool = False,
    ) -> Split:
        distinct = sorted(set(wanted))
        slots = np.full(max(wanted, default=0) + 1, -1, np.int64)
        slots[distinct] = np.arange(len(distinct))
        splitter = Splitter(self.data, self.delimiter, is_quoted, self.header_row)
        room = most or min(BATCH, len(self.data) + 1)
        begins, ends = np.empty((2, len(distinct), room), np.int64)
        facts = np.empty((len(FACTS), room), np.int64)
        parts, spans, total = [], [], 0
        while True:
            count = splitter.scan(slots, begins, ends, facts)
            columns = [self._cells(begins[slots[column], :count], ends[slots[column], :count]) for column in wanted]
            numbers, cells, filled = facts[:3, :count].copy()
            parts.append(TableRows(columns, numbers, cells, filled))
            spans.append(facts[3:, : count if with_spans else 0].copy())
            total += count
            if are_jobs:
                check_job_count(total - total // JOBS_FOR_A_HEADER, self.name)
            if total > ROWS_FOR_A_JOB * limits.JOBS:
                raise InputError(f"{self.name}: there are more rows than the limit of {ROWS_FOR_A_JOB * limits.JOBS:,}")
            if count < room or most:
                break
        bad_quote = splitter.number if splitter.has_bad_quote else None
        row_begins, row_ends = np.concatenate(spans, axis=1)
        return Split(TableRows.joined(parts), row_begins, row_ends, bad_quote, splitter.spans_lines)

    def _cells(self, begins: Column, ends: Column) -> TextColumn:
        cells = TextColumn.of_spans(self.data, begins, np.abs(ends))
        return cells.patched({row: cells[row].replace('""', '"') for row in np.flatnonzero(ends < 0).tolist()})


def open_delimited(source: InputFile, head: list[str], score: Score, delimiters: str = DELIMITERS) -> DelimitedTable:
    """With the delimiter under which one of the first lines is the best header."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    tries = {delimiter: find_header(_lenient(head, delimiter), score) for delimiter in delimiters}
    # A title's words can look like a header, so spaces have to do clearly better than the others.
    delimiter = max(tries, key=lambda each: (2 * tries[each][0] - 3 * (each == " "), len(tries[each][2])))
    _, number, header = tries[delimiter]
    # sacct does not quote, so between its bars a quote in a job's name is just a character.
    is_quoted = delimiter != "|" or '"|"' in "".join(head[:number])
    kind, titles = KINDS[delimiter], titles_above(number, _lenient(head, delimiter))
    if len(header) == 1 and len(delimiters) > 1:
        kind, delimiter = "table with one column", UNSPLIT
    return DelimitedTable(source.name, kind, header, number, (), source.data, delimiter, is_quoted, titles=titles)


def _lenient(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    try:
        yield from csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    except csv.Error:
        return
