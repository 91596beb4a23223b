"""Reads columns of cells as numbers. What one cell leaves open, such as its decimal mark, the others may settle."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.text.cells import Cells
from orthosched.formats.text.headers import unit_in, units_of
from orthosched.formats.text.quantities import (
    NOT_A_NUMBER,
    AmbiguousClock,
    NumberReader,
    ParsedCell,
    UnreadableCell,
)
from orthosched.formats.text.units import HOUR, MINUTE, SECOND
from orthosched.model import InputError, TextColumn
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable

DECIMAL_MARKS = {"point": ".", "comma": ","}
"""The values of --decimal, and the marks that they stand for."""


@dataclass
class Quantities:
    """The numbers of a column. They are in seconds or bytes if they have a unit, and otherwise as they were written."""

    values: Decimals
    has_unit: bool


def column_reader(role: str, header: str, option: str | None = None) -> tuple[NumberReader, str]:
    """Return the reader for a column, and the unit that the option or else the header gives its bare numbers, or ""."""
    units = units_of(role)
    unit = option.strip().lower() if option else unit_in(header, role)
    if unit and unit not in units:
        raise InputError(f'--{role}-unit: "{printable(unit)}" is not a known unit')
    bare = units.get(unit)
    return NumberReader(units, bare, clock=bare if bare in (SECOND, MINUTE, HOUR) else None), unit


def read_numbers(cells: Cells, readers: dict[str, NumberReader]) -> dict[str, Quantities]:
    """Read each role's column with each decimal mark that may apply, and take the mark that they all allow.

    If no mark fits all columns, each keeps its own. If both fit and give different numbers, the person has to choose.
    """
    marks = _marks_to_try(cells, list(readers))
    readings = {role: _readings_by_mark(cells, role, reader, marks) for role, reader in readers.items()}
    common_marks = [mark for mark in marks if all(mark in by_mark for by_mark in readings.values())]
    numbers = {}
    for role, by_mark in readings.items():
        reading, *others = (by_mark[mark] for mark in common_marks or by_mark)
        for other in others:
            _require_same(cells, role, reading.values, other.values)
        numbers[role] = reading
    return numbers


def _marks_to_try(cells: Cells, roles: list[str]) -> str:
    has_comma = any(b"," in cells.columns[role].data for role in roles)
    has_doubtful_point = not cells.point_is_usual and any(b"." in cells.columns[role].data for role in roles)
    return cells.marks if has_comma or has_doubtful_point else cells.marks[0]


def _require_same(cells: Cells, role: str, one: Decimals, other: Decimals) -> None:
    differs = one.above(other) | other.above(one)
    if differs.any():
        index = int(differs.argmax())
        raise InputError(
            f'{cells.place(index)}: the {role} "{printable(cells.columns[role][index])}" could have a decimal '
            "mark or a thousands separator. Give --decimal point or --decimal comma."
        )


def _readings_by_mark(cells: Cells, role: str, reader: NumberReader, marks: str) -> dict[str, Quantities]:
    """Return the column's numbers for each mark that fits it. If none does, blame the latest cell reached."""
    readings, failures = {}, []
    for mark in marks:
        try:
            readings[mark] = _read_column(cells.columns[role], replace(reader, mark=mark))
        except UnreadableCell as failure:
            failures.append(failure)
    if readings:
        return readings
    latest = max(failures, key=lambda failure: failure.index)
    cause = latest.cause
    if cause == NOT_A_NUMBER and any(failure.index < latest.index for failure in failures):
        cause += " with the decimal mark of the rows above"
    raise cells.fault(role, latest.index, f'"{printable(cells.columns[role][latest.index], 40)}" {cause}')


def _read_column(column: TextColumn, reader: NumberReader) -> Quantities:
    reader_of_minutes = replace(reader, clock=MINUTE)

    @cache
    def shows_seconds() -> bool:
        return any(":" in cell and (cell.count(":") == 2 or reader.mark in cell) for cell in column)

    def parse(text: str) -> ParsedCell:
        try:
            return reader.parse(text)
        except AmbiguousClock:
            if not shows_seconds():
                raise
            return reader_of_minutes.parse(text)  # where other cells show seconds, so does this one

    parsed = reader.read_column(column, parse)
    if reader.bare is None and parsed.has_unit.any():
        _refuse_bare_numbers(parsed.values, parsed.has_unit)
    return Quantities(parsed.values, has_unit=reader.bare is not None or bool(parsed.has_unit.any()))


def _refuse_bare_numbers(values: Decimals, has_unit: NDArray[np.bool_]) -> None:
    """Refuse numbers without a unit beside those with one. Only 0 is the same in every unit."""
    is_bare = ~has_unit & (values.ticks(0) != 0)
    if is_bare.any():
        raise UnreadableCell(
            int(max(has_unit.argmax(), is_bare.argmax())),
            "is in a column where some numbers have a unit and some have none. "
            "Give the unit of those in the header, or with --duration-unit or --demand-unit.",
        )
