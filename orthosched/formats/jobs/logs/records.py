"""The rows of a log as text, by field name, and the reading of their cells as numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.logs.recognition import field_name, field_names
from orthosched.formats.jobs.options import ReadOptions, role_of
from orthosched.formats.text import (
    REPEATED_HEADER,
    TOOL_SIZE_UNITS,
    InputTable,
    NumberReader,
    ParsedCell,
    ParsedCells,
    UnreadableCell,
    quoted_list,
)
from orthosched.formats.text.units import MINUTE
from orthosched.formats.text.unquoted import ColumnPatterns, rejoined_rows
from orthosched.model import LIMIT, Column, InputError, TextColumn
from orthosched.model.decimals import ATTO, TOO_LARGE, Decimals
from orthosched.model.words import printable

NO_SIZE = -1  # stands for a size that the log does not have
_MISSING = {"", "-", "na", "n/a", "nan", "unknown", "invalid", "none"}
_LOAD_NOISE = 10  # the percent of a core by which a measured load may exceed the threads that made it


@dataclass(frozen=True)
class Records:
    """The rows that may still turn out to be jobs. Each other row of the file is counted in `left_out`."""

    name: str
    cells: Mapping[str, TextColumn]  # by field name
    headers: Mapping[str, str]  # by field name, as the file spells them
    row_numbers: Column
    place: Callable[[int], str]  # tells where the row with such a number stands
    rows_in_file: int
    left_out: Counter[str] = field(default_factory=Counter)  # by cause

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __getitem__(self, name: str) -> TextColumn:
        """Return a field's cells, which are all empty if the file lacks it."""
        return self.cells[name] if name in self.cells else TextColumn.blank(len(self))

    def first_of(self, *names: str) -> TextColumn:
        """Return for each row the first of these fields that is not empty."""
        cells = self[names[-1]]
        for name in reversed(names[:-1]):
            cells = self[name].or_else(cells)
        return cells

    def fault(self, row: SupportsIndex, cause: str) -> InputError:
        return InputError(f"{self.place(int(self.row_numbers[row]))}: {cause}")

    def with_cells(self, cells: Mapping[str, TextColumn]) -> "Records":
        return replace(self, cells={**self.cells, **cells})

    def without(self, causes: Mapping[str, NDArray[np.bool_]]) -> tuple["Records", NDArray[np.bool_]]:
        """Return the rows to which no cause applies, and their mask. Each other row counts under its first cause."""
        kept, left_out = np.ones(len(self), np.bool_), self.left_out.copy()
        for cause, applies in causes.items():
            left_out[cause] += int((kept & applies).sum())
            kept &= ~applies
        cells = self.cells if kept.all() else {name: column.take(kept) for name, column in self.cells.items()}
        return replace(self, cells=cells, row_numbers=self.row_numbers[kept], left_out=left_out), kept

    def parse(self, texts: TextColumn, what: str, units: dict[str, int], bare_unit: str) -> ParsedCells:
        """Read a text for each row as a number. A negative one counts as missing. `what` names them in an error."""
        reader = NumberReader(units, units[bare_unit], clock=MINUTE)
        comma_reader = replace(reader, mark=",")

        def parse_cell(text: str) -> ParsedCell | None:
            if text.lower() in _MISSING:
                return None
            # The tools write no thousands separators, so a comma comes from a spreadsheet's decimal mark.
            has_decimal_comma = "," in text and "day" not in text
            cell = (comma_reader if has_decimal_comma else reader).parse(text.removesuffix("%"))
            return cell if cell.value >= 0 else None

        if not texts.data:
            nowhere = np.zeros(len(texts), np.bool_)
            zeros = Decimals.whole_numbers(np.zeros(len(texts), np.int64))
            return ParsedCells(zeros, has_unit=nowhere, is_missing=~nowhere)
        try:
            return reader.read_column(texts, parse_cell)
        except UnreadableCell as error:
            raise self.fault(error.index, f'the {what} "{printable(texts[error.index], 40)}" {error.cause}') from None

    def amounts(self, texts: TextColumn, what: str) -> ParsedCells:
        """Read the texts as numbers that may have a unit of size."""
        return self.parse(texts, what, TOOL_SIZE_UNITS, "b")

    def needs(self, texts: TextColumn, resource: str) -> ParsedCells:
        return self.amounts(texts, role_of(resource))

    def counts(self, texts: TextColumn, what: str) -> Column:
        """Read the texts as whole numbers, rounded up. A missing one is 0."""
        return self.amounts(texts, what).values.ticks(0)

    def sizes(self, texts: TextColumn, bare_unit: str, factors: Column | None = None) -> Column:
        """Read the texts as sizes, and return them times the factors in whole bytes, rounded up, or else NO_SIZE."""
        values, _, is_missing = self.parse(texts, "memory", TOOL_SIZE_UNITS, bare_unit)
        sizes = values.ticks(0)
        if factors is not None:
            if (is_too_large := sizes > LIMIT // np.maximum(factors, 1)).any():
                raise self.fault(is_too_large.argmax(), f"the memory {TOO_LARGE}")
            sizes *= factors
            # A size that is not whole must be multiplied before it is rounded.
            for row in np.flatnonzero((values.attos > 0) & (factors > 1)).tolist():
                sizes[row] = -(-values.exact(row) * int(factors[row]) // ATTO)
        return np.where(is_missing, NO_SIZE, sizes)

    def cores_for_load(self, percents: TextColumn) -> Column:
        """Return the cores that each mean load calls for, or 0 where it is missing."""
        load, _, is_missing = self.parse(percents, "CPU load", {"%": ATTO}, "%")
        return np.where(is_missing, 0, np.maximum(1, -(-(load.ticks(0) - _LOAD_NOISE) // 100)))


def places_in(name: str) -> Callable[[int], str]:
    """Return a function that names a row of this file. Unlike a table's own, it does not keep the file in memory."""
    return lambda row: f"{name}, row {row}"


def require_column(table: InputTable, what: str, fields: Iterable[str], advice: str) -> None:
    """Raise InputError unless the table has one of the fields."""
    if field_names(table.header).isdisjoint(fields):
        place = table.place(table.header_row)
        raise InputError(f"{place}: there is no {what} column among {quoted_list(table.header)}. {advice}")


def read_records(
    table: InputTable,
    fields: Iterable[str],
    options: ReadOptions,
    patterns: Mapping[str, re.Pattern[str]] | None = None,
    free_text: Iterable[str] = (),
) -> Records:
    """Read these fields and those that the options name, or every field if the columns are to be kept.

    The `free_text` fields may hold the delimiter or line breaks. The `patterns` of other fields then tell which cell
    belongs to which column.
    """
    for header in options.named_columns:
        require_column(table, f'"{printable(header, 40)}"', [field_name(header)], "Name one of those.")
    names = list(map(field_name, table.header))
    columns = {name: names.index(name) for name in names if name}
    asked = {*fields, *map(field_name, [*options.named_columns, *options.further_resources])}
    wanted = {name: column for name, column in columns.items() if name in asked or options.keep_columns}
    column_patterns = ColumnPatterns(
        {columns[name]: pattern for name, pattern in (patterns or {}).items() if name in columns},
        frozenset(columns[name] for name in free_text if name in columns),
    )
    left_out: Counter[str] = Counter()
    rows = rejoined_rows(table, list(wanted.values()), column_patterns, left_out)
    records = Records(
        name=table.name,
        cells=dict(zip(wanted, rows.columns, strict=True)),
        headers={name: table.header[column].strip() for name, column in columns.items()},
        row_numbers=rows.numbers,
        place=places_in(table.name),
        rows_in_file=len(rows) + left_out.total(),
        left_out=left_out,
    )
    return records.without({REPEATED_HEADER: table.repeats_header(rows, list(wanted.values()))})[0]


def largest_by(groups: Column, values: Column, count: int) -> Column:
    """Return the largest value in each of `count` groups, or -1 for one that is empty."""
    largest = np.full(count, -1, np.int64)
    np.maximum.at(largest, groups, values)
    return largest
