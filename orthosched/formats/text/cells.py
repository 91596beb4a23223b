"""The text of the columns that we need, and their reading as numbers."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from orthosched.formats.text.headers import WantedColumns, locate_columns, unit_in, units_of
from orthosched.formats.text.quantities import AmbiguousClock, NumberReader, UnreadableCell
from orthosched.formats.text.table import InputTable, TableRows, check_job_count
from orthosched.model import InputError, TextColumn
from orthosched.model.decimals import ATTO, Attos, Decimals
from orthosched.model.words import name_key, printable

DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass
class Cells:
    kind: str
    headers: dict[str, str]  # by role
    columns: dict[str, TextColumn]
    place: Callable[[int], str]  # where entry i stands in the file
    marks: str = ".,"  # the decimal marks that the format allows
    point_is_usual: bool = True  # whether 1.234 needs no evidence to be a decimal
    ignored: Sequence[str] = ()  # the other columns' headers
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by cause
    every_column: Sequence[tuple[str, TextColumn]] = ()  # with its header, if they were asked for
    last_label: str = ""  # the first cell of the last row
    first_lacking: dict[str, int] = field(default_factory=dict)  # by JSON key, the first row that lacks it
    advice: Mapping[str, str] = field(default_factory=dict)  # by role, a sentence for the errors about its cells
    warnings: list[str] = field(default_factory=list)

    def fault(self, role: str, index: int, cause: str) -> InputError:
        """Return an error about the role's cell in this row."""
        message = f"{self.place(index)}: the {role} {cause}"
        return InputError(f"{message.removesuffix('.')}. {self.advice[role]}" if role in self.advice else message)

    def of(self, *roles: str) -> "Cells":
        return replace(self, columns={role: column for role, column in self.columns.items() if role in roles})


@dataclass
class Quantities:
    values: Decimals
    has_unit: bool


def read_cells(table: InputTable, roles: WantedColumns, every_column: bool = False) -> Cells:
    found = locate_columns(table.header, roles, table.place(table.header_row))
    named = [column for column, text in enumerate(table.header) if text.strip()]
    wanted = sorted({*found.values(), *(named if every_column else []), *([] if "id" in found else named[:1])})
    return cells_of(table, table.job_rows(wanted), wanted, found, every_column)


def cells_of(
    table: InputTable,
    rows: TableRows,
    wanted: list[int],
    found: dict[str, int],
    every_column: bool,
    needs_numbers_under_units: bool = False,
) -> Cells:
    """Return the cells of rows that have the `wanted` columns, of which `found` has those with a role."""
    named = [column for column, text in enumerate(table.header) if text.strip()]
    headers = {role: table.header[column].strip() for role, column in found.items()}
    _check_widths(table, rows, last_is_read=table.width - 1 in found.values())
    is_kept = ~table.repeats_header(rows, wanted)
    left_out = Counter({"repeating the header": int((~is_kept).sum())})
    by_role = {role: rows.columns[wanted.index(column)] for role, column in found.items()}
    units = _units({role: cells[0] for role, cells in by_role.items()}, headers) if len(rows) else {}
    # Where no number follows, "d" under "time" is the first job's own data.
    if needs_numbers_under_units and not any(text[:1].isdigit() for role in units for text in by_role[role]):
        units = {}
    if units:
        headers, is_kept[0], left_out["being units"] = headers | units, False, 1
    rows = rows.take(is_kept)
    check_job_count(len(rows), table.name)
    columns, name, numbers = dict(zip(wanted, rows.columns, strict=True)), table.name, rows.numbers
    shown = dict(zip(wanted, rows.shown or rows.columns, strict=True))
    return Cells(
        table.kind,
        headers,
        {role: columns[column] for role, column in found.items()},
        lambda index: f"{name}, row {numbers[index]}",  # without the table, which holds the whole file
        point_is_usual="semicolons" not in table.kind,
        ignored=[table.header[column] for column in named if column not in found.values()],
        left_out=+left_out,
        every_column=[(table.header[column].strip(), shown[column]) for column in named if every_column],
        last_label=columns[found.get("id", named[0])][len(rows) - 1] if len(rows) and named else "",
    )


def _check_widths(table: InputTable, rows: TableRows, last_is_read: bool) -> None:
    """Empty cells beyond the header are padding, unless they may be those of a row that a delimiter shifted."""
    is_padded = last_is_read or bool((rows.cells == rows.cells[:1]).all())
    if (wrong := (rows.filled if is_padded else rows.cells) > len(table.header)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.place(rows.numbers[row])}: there are {rows.cells[row]} cells, but the header has "
            f"{len(table.header)}. A cell that holds the delimiter needs quotes."
        )


def _units(first_row: dict[str, str], headers: dict[str, str]) -> dict[str, str]:
    """The headers with the units that stand under them, if the row has nothing else."""
    texts = {role: text for role, text in first_row.items() if role != "id" and name_key(text)}
    units = {role: name_key(text).removeprefix("in") for role, text in texts.items() if units_of(role)}
    if any(re.search("[0-9]", text) for text in texts.values()) or any(
        unit not in units_of(role) for role, unit in units.items()
    ):
        return {}
    if any(unit_in(headers[role], role) not in ("", unit) for role, unit in units.items()):
        return {}
    return {role: f"{headers[role]} ({unit})" for role, unit in units.items()}


def require_filled(cells: Cells) -> None:
    for role, column in cells.columns.items():
        if not (filled := column.filled()).all():
            raise cells.fault(role, int(filled.argmin()), "is missing")


def column_reader(role: str, header: str, option: str | None = None) -> tuple[NumberReader, str]:
    """The reader for a column, and the unit of its bare numbers, if they have one."""
    units, unit = units_of(role), option.strip().lower() if option else unit_in(header, role)
    if unit and unit not in units:
        raise InputError(f'--{role}-unit: "{printable(unit)}" is not a known unit')
    bare = units.get(unit)
    return NumberReader(units, bare, clock=bare if bare in (ATTO, 60 * ATTO, 3600 * ATTO) else None), unit


def read_numbers(cells: Cells, readers: dict[str, NumberReader]) -> dict[str, Quantities]:
    """Read the columns with each decimal mark that may apply, and take the one that they all allow."""
    has = {mark: any(mark.encode() in cells.columns[role].data for role in readers) for mark in ".,"}
    marks = cells.marks if has[","] or (has["."] and not cells.point_is_usual) else cells.marks[0]
    readings = {role: _readings(cells, role, reader, marks) for role, reader in readers.items()}
    agreed = [mark for mark in marks if all(mark in reading for reading in readings.values())]
    numbers = {}
    for role, reading in readings.items():
        first, *other = (reading[mark] for mark in agreed or reading)
        if other and (differ := first.values.above(other[0].values) | other[0].values.above(first.values)).any():
            index = int(differ.argmax())
            raise InputError(
                f'{cells.place(index)}: the {role} "{printable(cells.columns[role][index])}" could have a decimal '
                "mark or a thousands separator. Give --decimal point or --decimal comma."
            )
        numbers[role] = first
    return numbers


def _readings(cells: Cells, role: str, reader: NumberReader, marks: str) -> dict[str, Quantities]:
    readings, failures = {}, []
    for mark in marks:
        try:
            readings[mark] = _read_column(cells.columns[role], replace(reader, mark=mark))
        except UnreadableCell as failure:
            failures.append(failure)
    if not readings:
        worst = max(failures, key=lambda failure: failure.index)
        mixed = len({failure.index for failure in failures}) > 1 and worst.cause == "is not a number"
        cause = worst.cause + " with the decimal mark of the rows above" * mixed
        raise cells.fault(role, worst.index, f'"{printable(cells.columns[role][worst.index], 40)}" {cause}')
    return readings


def _read_column(column: TextColumn, reader: NumberReader) -> Quantities:
    def read(text: str) -> Attos:
        try:
            return reader.read(text)
        except AmbiguousClock:
            # Where other cells show seconds, so does this one.
            if not any(":" in cell and (cell.count(":") == 2 or reader.mark in cell) for cell in column):
                raise
            reader.clock = 60 * ATTO
            return reader.read(text)

    values, has_unit, _ = reader.read_column(column, read)
    if reader.bare is None and has_unit.any() and (is_bare := ~has_unit & (values.ticks(0) != 0)).any():
        cause = (
            "is in a column where some numbers have a unit and some have none. "
            "Give the unit of those in the header, or with --duration-unit or --demand-unit."
        )
        raise UnreadableCell(int(max(has_unit.argmax(), is_bare.argmax())), cause)
    return Quantities(values, bool(has_unit.any()) or reader.bare is not None)
