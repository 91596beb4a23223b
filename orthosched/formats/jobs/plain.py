"""Plain tables, in which every row must be a whole job."""

import numpy as np

from orthosched.formats.jobs.listing import Listing, make_unique
from orthosched.formats.jobs.options import GPUS, ReadOptions, role_of
from orthosched.formats.jobs.sheet_columns import for_running, notes_on_vague_headers
from orthosched.formats.jobs.sheet_rows import TOTALS
from orthosched.formats.text import (
    DECIMAL_MARKS,
    GPU_COUNT,
    TIME_UNITS,
    Cells,
    Quantities,
    column_reader,
    columns_named,
    ignore_flag,
    is_an_id,
    is_memory,
    is_vague,
    quoted_list,
    read_numbers,
    require_filled,
    units_of,
)
from orthosched.model import CORES, DEMAND, InputError
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.words import name_key, printable


def listing_of(name: str, cells: Cells, options: ReadOptions) -> Listing:
    _require_ignored_columns(name, cells, options)
    if options.for_run is not None:
        cells = for_running(cells, options, options.for_run)
    if (ids := cells.columns.get("id")) is not None:
        is_sample = "sample" in name_key(cells.headers["id"]) and not options.id_column  # which not every job need have
        if not ids.data or (is_sample and not ids.filled().all()):
            del cells.columns["id"], cells.headers["id"]
    if options.decimal:
        cells.marks = DECIMAL_MARKS[options.decimal]
    cells.advice = _advice(cells, options)
    count, blanks = len(cells.columns["duration"]), set()
    if name_key(cells.last_label) in TOTALS:  # a total need not fill every cell
        blanks = {role for role, column in cells.columns.items() if not column[count - 1]}
        cells.columns |= {role: cells.columns[role].patched({count - 1: "0"}) for role in blanks}
    numbers, reading, warnings = _numbers(cells, options)

    needs = {
        resource: Amounts(
            numbers[role].values, "bytes" if numbers[role].has_unit else "", is_memory(cells.headers[role])
        )
        for resource in (DEMAND, CORES, *options.further_resources)
        if (role := role_of(resource)) in numbers
    }
    if GPU_COUNT in numbers:
        needs[GPUS] = Amounts(numbers[GPU_COUNT].values)
    durations = Amounts(numbers["duration"].values, "seconds" if numbers["duration"].has_unit else "")
    names = cells.columns.get("id")
    notes = [] if options.for_run is None else notes_on_vague_headers(cells, options)
    stems = None if names is None or is_an_id(cells.headers["id"]) else names
    if stems is not None and (names := make_unique(stems)) is not stems:
        notes.append("names that stand again got #2, #3 and so on")
    if options.memory is not None:
        warnings.append("--memory has no effect on this file, where --demand-column chooses.")
    jobs, rows = WrittenJobs(durations, needs, names, cells.place), count + cells.left_out.total()
    listing = Listing(
        name,
        reading,
        jobs,
        rows,
        cells.left_out,
        notes=tuple(notes),
        warnings=(*cells.warnings, *warnings),
        columns=cells.every_column,
        stems=stems,
        advice=cells.advice,
    )
    if name_key(cells.last_label) not in TOTALS:
        return listing
    return _without_total(
        listing, cells, {role: column for role, column in numbers.items() if role not in blanks}, blanks, options
    )


def _require_ignored_columns(name: str, cells: Cells, options: ReadOptions) -> None:
    """A slip in the name would leave the column with its role."""
    headers = [*cells.headers.values(), *cells.ignored]
    has_rows = any(cells.columns.values()) or bool(cells.ignored)
    for header in options.ignore_column:
        if has_rows and not columns_named(headers, header):
            raise InputError(
                f'{name}: there is no column "{printable(header, 40)}" to ignore among {quoted_list(headers)}'
            )


def _advice(cells: Cells, options: ReadOptions) -> dict[str, str]:
    """Return a remedy for each role whose column was found by a header that may mean something else."""
    roles = options.roles()
    return {
        role: f'If "{printable(header, 40)}" is not the {role}, give {ignore_flag(header)}.'
        for role, header in cells.headers.items()
        if header and not roles[role].header and roles[role].presence != "extra"
        if options.for_run is not None or is_vague(header)
    }


def _numbers(cells: Cells, options: ReadOptions) -> tuple[dict[str, Quantities], str, list[str]]:
    """By role; how they were read, in words; and warnings on the extra columns that could not be."""
    roles, given_units = options.roles(), {"duration": options.duration_unit, "demand": options.demand_unit}
    readers, units = {}, {}
    for role in (role for role in roles if role in cells.columns and role != "id"):
        readers[role], units[role] = column_reader(role, cells.headers[role], given_units.get(role))
    wanted = [role for role in readers if roles[role].presence != "extra"]
    require_filled(cells.with_roles("id", *wanted))
    numbers, warnings = read_numbers(cells, {role: readers[role] for role in wanted}), []
    reading = _reading(cells, numbers, units)
    for role in (role for role in readers if role not in wanted):
        try:
            require_filled(cells.with_roles(role))
            numbers |= read_numbers(cells, {role: readers[role]})
        except InputError as error:
            warnings.append(f'the plan ignores the column "{printable(cells.headers[role], 40)}" ({error}).')
    return numbers, reading, warnings


def _reading(cells: Cells, numbers: dict[str, Quantities], units: dict[str, str]) -> str:
    parts = [
        cells.kind,
        f'id from "{printable(cells.headers["id"], 40)}"' if "id" in cells.headers else "ids by position",
    ]
    has_sizes = False
    for role, column in numbers.items():
        if not cells.headers[role]:
            continue
        is_size, unit = units_of(role) is not TIME_UNITS, units[role]
        has_sizes |= is_size and column.has_unit
        part = f'{role} from "{printable(cells.headers[role], 40)}"'
        if unit:
            part += f" in {unit.upper().replace('I', 'i') if is_size and len(unit) <= 3 else unit}"
        elif column.has_unit:
            part += " in each cell's unit"
        parts.append(part)
    return ", ".join(parts) + (" (1 GB = 10^9 B, 1 G = 1 GiB)" if has_sizes else "")


def _without_total(
    listing: Listing, cells: Cells, filled: dict[str, Quantities], blanks: set[str], options: ReadOptions
) -> Listing:
    """A spreadsheet's last row may sum up the others. A job may have such a name too, so either way this warns."""
    last, roles = len(listing.jobs) - 1, options.roles()
    columns = {role: numbers.values for role, numbers in filled.items() if roles[role].presence != "extra"}
    sums = {role for role, values in columns.items() if sum(map(values.exact, range(last))) == values.exact(last)}
    peaks = {role for role, values in columns.items() if values[:last].largest().exact(0) == values.exact(last)}
    missing = [role for role in blanks if roles[role].presence != "extra"]
    what = f'{cells.place(last)}: "{printable(cells.last_label)}"'
    if (last > 1 or missing) and sums | (peaks - {"duration"}) == set(columns):
        warning = f"{what} sums up the other rows, and was left out. If it is a job, rename it."
        return listing.only(np.arange(last + 1) < last, "being the total").warning(warning)
    if missing:
        raise InputError(f"{cells.place(last)}: the {min(missing)} is missing")
    return listing.warning(f"{what} was read as a job. If it is the total, remove it.")
