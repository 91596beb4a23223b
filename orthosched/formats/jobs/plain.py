"""Plain tables, in which every row must be a whole job."""

from dataclasses import replace

import numpy as np

from orthosched.formats.jobs.listing import Listing, make_unique
from orthosched.formats.jobs.options import GPUS, ReadOptions, role_of
from orthosched.formats.jobs.sheet_columns import for_running, notes_on_vague_headers
from orthosched.formats.jobs.sheet_rows import TOTALS, sheet_cells
from orthosched.formats.text import (
    DECIMAL_MARKS,
    GPU_COUNT,
    TIME_UNITS,
    Cells,
    InputTable,
    NumberReader,
    Quantities,
    column_reader,
    columns_named,
    ignore_flag,
    is_an_id,
    is_memory,
    is_vague,
    protected_for_workbook,
    quoted_list,
    read_cells,
    read_numbers,
    require_filled,
    units_of,
    unprotected,
)
from orthosched.model import CORES, DEMAND, InputError
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.decimals import Decimals
from orthosched.model.words import name_key, printable

ESCAPED_IDS = "id (escaped)"
"""The header that `save` gives the ids if some would not read back as they are.

Under it, an apostrophe in front marks an id with backslash escapes. Such a table is never a log.
"""
ESCAPED_IDS_WITHOUT_TOTAL = "id (escaped and no total)"
"""The header that `save` gives the ids if the last job is called "Total" or the like. Otherwise it means the same."""
_LONGEST_SYMBOL = 3  # A unit of size with more letters than MiB is a word, such as "gigabytes".


def is_escaped_ids(header: str) -> bool:
    return _is_spelling_of(ESCAPED_IDS, header) or _is_spelling_of(ESCAPED_IDS_WITHOUT_TOTAL, header)


def _is_spelling_of(original: str, header: str) -> bool:
    """Tell whether the header is the original, in any case and with any spaces."""
    return "".join(header.lower().split()) == "".join(original.split())


def read_plain_table(table: InputTable, options: ReadOptions) -> Listing:
    if options.for_run is None:
        cells = read_cells(table, options.roles(), options.keep_columns)
    else:
        cells = sheet_cells(table, options, options.for_run)
    return listing_of(table.name, cells, options)


def listing_of(name: str, cells: Cells, options: ReadOptions) -> Listing:
    """Return the jobs that the cells of a table, a JSON document or a data frame describe."""
    _require_ignored_columns(name, cells, options)
    if options.for_run is not None:
        cells = for_running(cells, options, options.for_run)
    cells = _with_usable_ids(cells, options)
    marks = DECIMAL_MARKS[options.decimal] if options.decimal else cells.marks
    cells = replace(cells, marks=marks, advice=_advice(cells, options))
    may_have_total = not _is_spelling_of(ESCAPED_IDS_WITHOUT_TOTAL, cells.headers.get("id", ""))
    if may_have_total and name_key(cells.last_label) in TOTALS:
        return _listing_with_total(name, cells, options)
    return _listing(name, cells, options)[0]


def _listing(name: str, cells: Cells, options: ReadOptions) -> tuple[Listing, dict[str, Quantities]]:
    """Make a job of every row. Return the numbers of the columns that the plan depends on too, by role."""
    numbers, reading = _read_needed_columns(cells, options)
    extra_numbers, warnings = _read_extra_columns(cells, options)
    if options.memory is not None:
        warnings.append("--memory has no effect on this file, where --demand-column chooses.")
    notes = [] if options.for_run is None else notes_on_vague_headers(cells, options)

    ids, stems = cells.columns.get("id"), None
    if ids is not None and not is_an_id(cells.headers["id"]):  # They are names, which several jobs may share.
        ids, stems = make_unique(ids), ids
        if ids is not stems:
            notes.append("names that stand again got #2, #3 and so on")
    durations = Amounts(numbers["duration"].values, "seconds" if numbers["duration"].has_unit else "")
    jobs = WrittenJobs(durations, _needs(cells, numbers | extra_numbers, options), ids, cells.place)
    listing = Listing(
        name=name,
        reading=reading,
        jobs=jobs,
        rows=len(cells.columns["duration"]) + cells.left_out.total(),
        left_out=cells.left_out,
        notes=tuple(notes),
        warnings=(*cells.warnings, *warnings),
        columns=cells.every_column,
        stems=stems,
        advice=cells.advice,
    )
    return listing, numbers


def _require_ignored_columns(name: str, cells: Cells, options: ReadOptions) -> None:
    """Refuse to ignore a column that is not there, since a slip in its name would leave the column with its role."""
    headers = [*cells.headers.values(), *cells.ignored]
    has_rows = any(cells.columns.values()) or bool(cells.ignored)
    for header in options.ignore_column:
        if has_rows and not columns_named(headers, header):
            raise InputError(
                f'{name}: there is no column "{printable(header, 40)}" to ignore among {quoted_list(headers)}'
            )


def _with_usable_ids(cells: Cells, options: ReadOptions) -> Cells:
    """Undo the escapes that `save` put in the ids. Drop ids that are all empty, or samples that only some jobs have."""
    if (ids := cells.columns.get("id")) is None:
        return cells
    are_samples = "sample" in name_key(cells.headers["id"]) and not options.id_column
    if not ids.data or (are_samples and not ids.filled().all()):
        columns = {role: column for role, column in cells.columns.items() if role != "id"}
        headers = {role: header for role, header in cells.headers.items() if role != "id"}
        return replace(cells, columns=columns, headers=headers)
    if not is_escaped_ids(cells.headers["id"]):
        return cells
    rows = np.flatnonzero(ids.find("'") == ids.offsets[:-1])
    ids = ids.patched(dict(zip(rows.tolist(), map(_unescaped, ids.take(rows)), strict=True)))
    every_column = [(header, ids if is_escaped_ids(header) else column) for header, column in cells.every_column]
    return replace(cells, columns=cells.columns | {"id": ids}, every_column=every_column)


def _unescaped(cell: str) -> str:
    # A workbook's cell keeps its backslashes single if nothing but an `_x` had to be escaped in it.
    text = cell.removeprefix("'").replace(r"\x5fx", "_x")
    return text if "_x" in text and protected_for_workbook(text) == cell else unprotected(cell)


def _advice(cells: Cells, options: ReadOptions) -> dict[str, str]:
    """Return a remedy for each role whose column was found by a header that may mean something else."""
    roles, advice = options.roles(), {}
    for role, header in cells.headers.items():
        was_guessed = bool(header) and not roles[role].header and roles[role].presence != "extra"
        if was_guessed and (options.for_run is not None or is_vague(header)):
            advice[role] = f'If "{printable(header, 40)}" is not the {role}, give {ignore_flag(header)}.'
    return advice


def _numeric_roles(cells: Cells, options: ReadOptions, are_extra: bool) -> list[str]:
    """Return the roles of the table's columns of numbers: those that are only for information, or else the others."""
    roles = {role: column for role, column in options.roles().items() if role in cells.columns and role != "id"}
    return [role for role, column in roles.items() if (column.presence == "extra") == are_extra]


def _reader_for(role: str, cells: Cells, options: ReadOptions) -> tuple[NumberReader, str]:
    given_units = {"duration": options.duration_unit, "demand": options.demand_unit}
    return column_reader(role, cells.headers[role], given_units.get(role))


def _read_needed_columns(cells: Cells, options: ReadOptions) -> tuple[dict[str, Quantities], str]:
    """Return the numbers that the plan depends on, by role, and a description of how they were read."""
    readers, units = {}, {}
    for role in _numeric_roles(cells, options, are_extra=False):
        readers[role], units[role] = _reader_for(role, cells, options)
    require_filled(cells.with_roles("id", *readers))
    numbers = read_numbers(cells, readers)
    return numbers, _describe_reading(cells, numbers, units)


def _read_extra_columns(cells: Cells, options: ReadOptions) -> tuple[dict[str, Quantities], list[str]]:
    """Return the needs that have no capacity, by role, and a warning for each such column that cannot be read."""
    numbers: dict[str, Quantities] = {}
    warnings = []
    for role in _numeric_roles(cells, options, are_extra=True):
        reader, _ = _reader_for(role, cells, options)
        try:
            require_filled(cells.with_roles(role))
            numbers |= read_numbers(cells, {role: reader})
        except InputError as error:
            warnings.append(f'the plan ignores the column "{printable(cells.headers[role], 40)}" ({error}).')
    return numbers, warnings


def _needs(cells: Cells, numbers: dict[str, Quantities], options: ReadOptions) -> dict[str, Amounts]:
    needs = {}
    for resource in (DEMAND, CORES, *options.further_resources):
        if (role := role_of(resource)) in numbers:
            column = numbers[role]
            needs[resource] = Amounts(column.values, "bytes" if column.has_unit else "", is_memory(cells.headers[role]))
    if GPU_COUNT in numbers:
        needs[GPUS] = Amounts(numbers[GPU_COUNT].values)
    return needs


def _describe_reading(cells: Cells, numbers: dict[str, Quantities], units: dict[str, str]) -> str:
    ids = f'id from "{printable(cells.headers["id"], 40)}"' if "id" in cells.headers else "ids by position"
    parts, has_sizes = [cells.kind, ids], False
    for role, column in numbers.items():
        if not cells.headers[role]:  # `run` fills in a column that the file lacks.
            continue
        is_size, unit = units_of(role) is not TIME_UNITS, units[role]
        has_sizes |= is_size and column.has_unit
        if is_size and len(unit) <= _LONGEST_SYMBOL:
            unit = unit.upper().replace("I", "i")
        part = f'{role} from "{printable(cells.headers[role], 40)}"'
        if unit or column.has_unit:
            part += f" in {unit}" if unit else " in each cell's unit"
        parts.append(part)
    return ", ".join(parts) + (" (1 GB = 10^9 B, 1 G = 1 GiB)" if has_sizes else "")


def _listing_with_total(name: str, cells: Cells, options: ReadOptions) -> Listing:
    """Read a table whose last row is called "Total" or the like, and leave that row out if it sums up the others.

    A job may have such a name too, so there is a warning either way.
    """
    last = len(cells.columns["duration"]) - 1
    blanks = {role for role, column in cells.columns.items() if not column[last]}  # A total need not fill every cell.
    zeros = {role: cells.columns[role].patched({last: "0"}) for role in blanks}
    listing, numbers = _listing(name, replace(cells, columns=cells.columns | zeros), options)

    missing = [role for role in blanks if options.roles()[role].presence != "extra"]
    filled = {role: column.values for role, column in numbers.items() if role not in blanks}
    could_be_total = last > 1 or bool(missing)  # One job above it would be its own sum.
    row = f'{cells.place(last)}: "{printable(cells.last_label)}"'
    if could_be_total and all(_ends_with_total(role, values) for role, values in filled.items()):
        warning = f"{row} sums up the other rows, and was left out. If it is a job, rename it."
        return listing.only(np.arange(last + 1) < last, "being the total").with_warnings(warning)
    if missing:
        raise InputError(f"{cells.place(last)}: the {min(missing)} is missing")
    return listing.with_warnings(f"{row} was read as a job. If it is the total, remove it.")


def _ends_with_total(role: str, values: Decimals) -> bool:
    """Tell whether the last number is the sum of the others. For a need, their largest will do too."""
    last = len(values) - 1
    is_sum = sum(map(values.exact, range(last))) == values.exact(last)
    return is_sum or (role != "duration" and values[:last].largest().exact(0) == values.exact(last))
