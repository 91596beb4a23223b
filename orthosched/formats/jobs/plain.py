"""Plain tables, in which every row must be a whole job."""

import numpy as np

from orthosched.formats.jobs.listing import Listing, told_apart
from orthosched.formats.jobs.options import GPUS, Options, role_of
from orthosched.formats.text import (
    GPU_COUNT,
    MARKS,
    TIME_UNITS,
    Cells,
    Numbers,
    column_reader,
    is_an_id,
    is_memory,
    read_numbers,
    require_filled,
    units_of,
)
from orthosched.model import CORES, DEMAND, InputError, Names
from orthosched.model.assembly import Amounts, Jobs
from orthosched.model.names import inert, squashed

TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}


def listing_of(name: str, cells: Cells, options: Options) -> Listing:
    if (ids := cells.columns.get("id")) is not None:
        is_sample = "sample" in squashed(cells.headers["id"]) and not options.id_column  # which not every job need have
        if not ids.data or (is_sample and not ids.filled().all()):
            del cells.columns["id"], cells.headers["id"]
    if options.decimal:
        cells.marks = MARKS[options.decimal]
    if options.command_columns is not None:
        _allow_unknown_durations(cells)
        has_command = any(
            squashed(header) == "command" and texts.filled()[-1:].any() for header, texts in cells.every_column
        )
        if has_command or not cells.headers["duration"]:
            cells.last_label = ""  # so it is a job, even if it is called "sum"
    count, blanks = len(cells.columns["duration"]), set()
    if squashed(cells.last_label) in TOTALS:  # a total need not fill every cell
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
    names, notes = cells.columns.get("id"), []
    if (
        names is not None
        and not is_an_id(cells.headers["id"])
        and (names := told_apart(names)) is not cells.columns["id"]
    ):
        notes.append("names that stand again got #2, #3 and so on")
    if options.memory is not None:
        warnings.append("--memory has no effect on this file, where --demand-column chooses.")
    jobs, rows = Jobs(durations, needs, names, cells.place), count + cells.left_out.total()
    listing = Listing(
        name,
        reading,
        jobs,
        rows,
        cells.left_out,
        notes=tuple(notes),
        warnings=tuple(warnings),
        columns=cells.every_column,
    )
    if squashed(cells.last_label) not in TOTALS:
        return listing
    return _without_total(
        listing, cells, {role: column for role, column in numbers.items() if role not in blanks}, blanks, options
    )


def _allow_unknown_durations(cells: Cells) -> None:
    """They count as 0."""
    count = len(cells.every_column[0][1]) if cells.every_column else 0
    cells.columns["duration"] = cells.columns.get("duration", Names.blank(count)).or_else(Names.of(["0"] * count))
    cells.headers.setdefault("duration", "")
    if GPU_COUNT in cells.columns:
        cells.columns[GPU_COUNT] = cells.columns[GPU_COUNT].or_else(Names.of(["0"] * count))


def _numbers(cells: Cells, options: Options) -> tuple[dict[str, Numbers], str, list[str]]:
    """By role; how they were read, in words; and warnings on the extra columns that could not be."""
    roles, given_units = options.roles(), {"duration": options.duration_unit, "demand": options.demand_unit}
    readers, units = {}, {}
    for role in (role for role in roles if role in cells.columns and role != "id"):
        readers[role], units[role] = column_reader(role, cells.headers[role], given_units.get(role))
    wanted = [role for role in readers if roles[role].presence != "extra"]
    require_filled(cells.of("id", *wanted))
    numbers, warnings = read_numbers(cells, {role: readers[role] for role in wanted}), []
    reading = _reading(cells, numbers, units)
    for role in (role for role in readers if role not in wanted):
        try:
            require_filled(cells.of(role))
            numbers |= read_numbers(cells, {role: readers[role]})
        except InputError as error:
            warnings.append(f'the plan ignores the column "{inert(cells.headers[role], 40)}" ({error}).')
    return numbers, reading, warnings


def _reading(cells: Cells, numbers: dict[str, Numbers], units: dict[str, str]) -> str:
    parts = [cells.kind, f'id from "{inert(cells.headers["id"], 40)}"' if "id" in cells.headers else "ids by position"]
    has_sizes = False
    for role, column in numbers.items():
        if not cells.headers[role]:
            continue
        is_size, unit = units_of(role) is not TIME_UNITS, units[role]
        has_sizes |= is_size and column.has_unit
        part = f'{role} from "{inert(cells.headers[role], 40)}"'
        if unit:
            part += f" in {unit.upper().replace('I', 'i') if is_size and len(unit) <= 3 else unit}"
        elif column.has_unit:
            part += " in each cell's unit"
        parts.append(part)
    return ", ".join(parts) + (" (1 GB = 10^9 B, 1 G = 1 GiB)" if has_sizes else "")


def _without_total(
    listing: Listing, cells: Cells, filled: dict[str, Numbers], blanks: set[str], options: Options
) -> Listing:
    """A spreadsheet's last row may sum up the others. A job may have such a name too, so either way this warns."""
    last, roles = len(listing.jobs) - 1, options.roles()
    columns = {role: numbers.values for role, numbers in filled.items() if roles[role].presence != "extra"}
    sums = {role for role, values in columns.items() if sum(map(values.exact, range(last))) == values.exact(last)}
    peaks = {role for role, values in columns.items() if values[:last].largest().exact(0) == values.exact(last)}
    missing = [role for role in blanks if roles[role].presence != "extra"]
    what = f'{cells.place(last)}: "{inert(cells.last_label)}"'
    if (last > 1 or missing) and sums | (peaks - {"duration"}) == set(columns):
        warning = f"{what} sums up the other rows, and was left out. If it is a job, rename it."
        return listing.only(np.arange(last + 1) < last, "being the total").warning(warning)
    if missing:
        raise InputError(f"{cells.place(last)}: the {min(missing)} is missing")
    return listing.warning(f"{what} was read as a job. If it is the total, remove it.")
