"""The rows of a tool's file by field name, and their cells as numbers. A cell may be missing."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import (
    TOOL_SIZE_UNITS,
    InputTable,
    NumberReader,
    ParsedCell,
    ParsedCells,
    UnreadableCell,
    quoted_list,
)
from orthosched.formats.text.unquoted import ColumnPatterns, rejoined_rows
from orthosched.model import LIMIT, Column, InputError, TextColumn
from orthosched.model.decimals import ATTO, TOO_LARGE, Decimals
from orthosched.model.words import printable

MISSING = {"", "-", "na", "n/a", "nan", "unknown", "invalid", "none"}
LOAD_NOISE = 10  # percent of a core by which a measured load may exceed the threads that made it


@dataclass
class Records:
    name: str
    cells: dict[str, TextColumn]  # by field name
    numbers: Column  # of the rows in the file
    place: Callable[[int], str]  # from such a number
    rows: int  # in the file, with those that are no longer here
    left_out: Counter[str] = field(default_factory=Counter)
    headers: dict[str, str] = field(default_factory=dict)  # by field name, as the file spells them

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, name: str) -> TextColumn:
        """A field that the file lacks is empty."""
        return self.cells[name] if name in self.cells else TextColumn.blank(len(self))

    def first_of(self, *names: str) -> TextColumn:
        """In each row, the first of these fields that is not empty."""
        cells = self[names[-1]]
        for name in reversed(names[:-1]):
            cells = self[name].or_else(cells)
        return cells

    def fault(self, row: Any, cause: str) -> InputError:
        return InputError(f"{self.place(int(self.numbers[row]))}: {cause}")

    def without(self, causes: Mapping[str, NDArray[np.bool_]]) -> tuple["Records", NDArray[np.bool_]]:
        """The rows that none of the causes applies to, and their mask. Each other is counted under its first."""
        kept, left_out = np.ones(len(self), np.bool_), self.left_out.copy()
        for cause, applies in causes.items():
            left_out[cause] += int((kept & applies).sum())
            kept &= ~applies
        cells = self.cells if kept.all() else {name: column.take(kept) for name, column in self.cells.items()}
        return replace(self, cells=cells, numbers=self.numbers[kept], left_out=left_out), kept

    def read(self, texts: TextColumn, what: str, units: dict[str, int], bare: str) -> ParsedCells:
        """A negative number is missing too."""
        reader = NumberReader(units, units[bare], clock=60 * ATTO)
        comma_reader = replace(reader, mark=",")

        def parse(text: str) -> ParsedCell | None:
            if text.lower() in MISSING:
                return None
            # The tools write no thousands separators, so a comma comes from a spreadsheet's decimal mark.
            has_decimal_comma = "," in text and "day" not in text
            cell = (comma_reader if has_decimal_comma else reader).parse(text.removesuffix("%"))
            return cell if cell.value >= 0 else None

        if not texts.data:
            nothing = np.zeros(len(texts), np.bool_)
            return ParsedCells(Decimals.whole_numbers(np.zeros(len(texts), np.int64)), nothing, ~nothing)
        try:
            return reader.read_column(texts, parse)
        except UnreadableCell as error:
            raise self.fault(error.index, f'the {what} "{printable(texts[error.index], 40)}" {error.cause}') from None

    def counts(self, texts: TextColumn, what: str) -> Column:
        """Rounded up, and 0 where they are missing."""
        return self.read(texts, what, TOOL_SIZE_UNITS, "b").values.ticks(0)

    def sizes(self, texts: TextColumn, bare: str, times: Column | None = None) -> Column:
        """In whole bytes, rounded up, and -1 where they are missing."""
        values, _, is_missing = self.read(texts, "memory", TOOL_SIZE_UNITS, bare)
        sizes = values.ticks(0)
        if times is not None:
            if (too_large := sizes > LIMIT // np.maximum(times, 1)).any():
                raise self.fault(too_large.argmax(), f"the memory {TOO_LARGE}")
            sizes *= times
            for row in np.flatnonzero((values.attos > 0) & (times > 1)).tolist():
                sizes[row] = -(-values.exact(row) * int(times[row]) // ATTO)
        return np.where(is_missing, -1, sizes)

    def cores_for_load(self, percents: TextColumn) -> Column:
        """The cores that a mean load calls for, and 0 where it is missing."""
        load, _, is_missing = self.read(percents, "CPU load", {"%": ATTO}, "%")
        return np.where(is_missing, 0, np.maximum(1, -(-(load.ticks(0) - LOAD_NOISE) // 100)))


def need(table: InputTable, what: str, names: Iterable[str], advice: str) -> None:
    if set(names).isdisjoint(map(field_name, table.header)):
        place = table.place(table.header_row)
        raise InputError(f"{place}: there is no {what} column among {quoted_list(table.header)}. {advice}")


def named_fields(table: InputTable, options: ReadOptions) -> list[str]:
    """The fields that the column options name."""
    headers = [options.id_column, options.duration_column, options.demand_column, options.cores_column]
    for header in filter(None, headers):
        need(table, f'"{printable(header, 40)}"', [field_name(header)], "Name one of those.")
    return [field_name(header) for header in headers if header]


def records_of(
    table: InputTable,
    names: Iterable[str],
    options: ReadOptions,
    patterns: Mapping[str, re.Pattern[str]] | None = None,
    free: Iterable[str] = (),
) -> Records:
    """With these fields, those that the options name, and all if they are to be kept.

    The `free` fields may hold the delimiter or line breaks. `patterns` then tell which cell belongs where.
    """
    header = list(map(field_name, table.header))
    columns = {name: header.index(name) for name in header if name}
    asked = {*names, *named_fields(table, options), *map(field_name, options.further_resources)}
    wanted = {name: column for name, column in columns.items() if name in asked or options.keep_columns}
    shaped = {columns[name]: pattern for name, pattern in (patterns or {}).items() if name in columns}
    left_out: Counter[str] = Counter()
    shapes = ColumnPatterns(shaped, frozenset(columns[name] for name in free if name in columns))
    rows = rejoined_rows(table, list(wanted.values()), shapes, left_out)
    cells, headers = (
        dict(zip(wanted, rows.columns, strict=True)),
        {name: table.header[k].strip() for name, k in columns.items()},
    )
    name = table.name
    records = Records(
        name, cells, rows.numbers, lambda row: f"{name}, row {row}", len(rows) + left_out.total(), left_out, headers
    )
    return records.without({"repeating the header": table.repeats_header(rows, list(wanted.values()))})[0]


def largest_by(groups: Column, values: Column, count: int, initial: int = -1) -> Column:
    largest = np.full(count, initial, np.int64)
    np.maximum.at(largest, groups, values)
    return largest
