"""Picks from a table, or a document like one, the column of text that plays each role."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.text.headers import WantedColumns, locate_columns, unit_in, units_of
from orthosched.formats.text.table import (
    BEING_DASHES,
    CLOSING_THE_TABLE,
    REPEATED_HEADER,
    InputTable,
    Layout,
    RowLimit,
    TableRows,
    check_job_count,
)
from orthosched.model import InputError, TextColumn
from orthosched.model.words import name_key


@dataclass
class Cells:
    """A column of text for each role, with an entry for each row that holds data, and what else the file told."""

    kind: str  # of the file, as a summary names it
    headers: dict[str, str]  # by role
    columns: dict[str, TextColumn]  # by role
    place: Callable[[int], str]  # names the file and the row of an entry
    marks: str = ".,"  # the decimal marks that the format allows
    point_is_usual: bool = True  # whether 1.234 is a decimal even if no other number shows the mark
    ignored: Sequence[str] = ()  # the headers of the columns without a role
    left_out: Counter[str] = field(default_factory=Counter)  # the number of other rows, by cause
    every_column: Sequence[tuple[str, TextColumn]] = ()  # each with its header, if they were asked for
    last_label: str = ""  # the id of the last row, or else its first cell, which may be "Total"
    first_lacking: dict[str, int] = field(default_factory=dict)  # by JSON key, the first row that lacks it
    advice: Mapping[str, str] = field(default_factory=dict)  # by role, a sentence for the errors about its cells
    warnings: list[str] = field(default_factory=list)

    def fault(self, role: str, index: int, cause: str) -> InputError:
        """Return an error about the role's cell in this row."""
        message = f"{self.place(index)}: the {role} {cause}"
        return InputError(f"{message.removesuffix('.')}. {self.advice[role]}" if role in self.advice else message)

    def with_roles(self, *roles: str) -> "Cells":
        """Return a copy that has only the columns of these roles."""
        return replace(self, columns={role: column for role, column in self.columns.items() if role in roles})


def require_filled(cells: Cells) -> None:
    for role, column in cells.columns.items():
        if not (filled := column.filled()).all():
            raise cells.fault(role, int(filled.argmin()), "is missing")


def read_cells(table: InputTable, roles: WantedColumns, every_column: bool = False) -> Cells:
    """Find each role's column in the table's header, and read it. With `every_column`, read the others too."""
    found = locate_columns(table.header, roles, table.place(table.header_row))
    needed = set(found.values())
    if every_column:
        needed.update(_named_columns(table))
    elif "id" not in found:
        needed.update(_named_columns(table)[:1])  # for the label of the last row
    wanted = sorted(needed)
    rows = table.rows(wanted, RowLimit.of_jobs())
    is_closing = table.closes_table(rows, wanted)
    cells = cells_of(table, rows.take(~is_closing), wanted, found, every_column=every_column)
    return replace(cells, left_out=cells.left_out + Counter({CLOSING_THE_TABLE: int(is_closing.sum())}))


def cells_of(
    table: InputTable,
    rows: TableRows,
    wanted: list[int],
    found: dict[str, int],
    *,
    every_column: bool,
    needs_numbers_under_units: bool = False,
) -> Cells:
    """Return the cells of rows that have been read, without the rows that belong to the header.

    The rows have the table's `wanted` columns, and `found` tells which of those plays each role. With
    `needs_numbers_under_units`, a first row such as "d" under "time" is data unless numbers follow it.
    """
    left_out: Counter[str] = Counter()

    def without(rows: TableRows, is_left_out: NDArray[np.bool_], cause: str) -> TableRows:
        left_out[cause] += int(is_left_out.sum())
        return rows.take(~is_left_out)

    def by_role(rows: TableRows) -> dict[str, TextColumn]:
        return {role: rows.columns[wanted.index(column)] for role, column in found.items()}

    rows = without(rows, table.underlines_header(rows, wanted), BEING_DASHES)
    _check_widths(table, rows, last_is_read=table.width - 1 in found.values())
    rows = without(rows, table.repeats_header(rows, wanted), REPEATED_HEADER)

    headers = {role: table.header[column].strip() for role, column in found.items()}
    if units := _units_in_first_row(by_role(rows), headers, needs_numbers_under_units):
        for role, unit in units.items():
            if not unit_in(headers[role], role):
                headers[role] += f" ({unit})"
        rows = without(rows, np.arange(len(rows)) == 0, "being units")
    check_job_count(len(rows), table.name)

    named = _named_columns(table)
    shown = dict(zip(wanted, rows.shown or rows.columns, strict=True))
    last_label = rows.columns[wanted.index(found.get("id", named[0]))][len(rows) - 1] if len(rows) and named else ""
    return Cells(
        kind=table.kind,
        headers=headers,
        columns=by_role(rows),
        place=_places(table.name, rows.numbers),
        point_is_usual=table.kind != Layout.SEMICOLONS,
        ignored=[table.header[column] for column in named if column not in found.values()],
        left_out=+left_out,
        every_column=[(table.header[column].strip(), shown[column]) for column in named] if every_column else [],
        last_label=last_label,
    )


def _named_columns(table: InputTable) -> list[int]:
    return [column for column, text in enumerate(table.header) if text.strip()]


def _places(name: str, row_numbers: NDArray[np.int64]) -> Callable[[int], str]:
    """Return a function that names each entry's row without keeping the table, and so the whole file, in memory."""
    return lambda index: f"{name}, row {row_numbers[index]}"


def _check_widths(table: InputTable, rows: TableRows, last_is_read: bool) -> None:
    """Refuse a row with more cells than the header.

    Empty cells beyond the header are padding if all rows have as many, or if the last column is read, so that a cell
    out of place would show there. Otherwise they may be those of a row that a stray delimiter has shifted.
    """
    is_padded = last_is_read or bool((rows.cells == rows.cells[:1]).all())
    is_too_wide = (rows.filled if is_padded else rows.cells) > len(table.header)
    if is_too_wide.any():
        row = int(is_too_wide.argmax())
        raise InputError(
            f"{table.place(rows.numbers[row])}: there are {rows.cells[row]} cells, but the header has "
            f"{len(table.header)}. A cell that holds the delimiter needs quotes."
        )


def _units_in_first_row(columns: dict[str, TextColumn], headers: dict[str, str], needs_numbers: bool) -> dict[str, str]:
    """Return each role's unit if the first row has nothing but units that agree with the headers, and else none."""
    texts = {role: column[0] for role, column in columns.items() if role != "id" and len(column)}
    if any(re.search("[0-9]", text) for text in texts.values()):
        return {}
    units = {
        role: name_key(text).removeprefix("in") for role, text in texts.items() if name_key(text) and units_of(role)
    }
    for role, unit in units.items():
        if unit not in units_of(role) or unit_in(headers[role], role) not in ("", unit):
            return {}
    if needs_numbers and not any(text[:1].isdigit() for role in units for text in columns[role]):
        return {}
    return units
