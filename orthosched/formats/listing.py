"""The jobs of a file, as every reader delivers them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.cells import Cells, read_numbers, require_filled
from orthosched.formats.headers import squashed, unit_in, units_of
from orthosched.formats.options import Options
from orthosched.formats.quantities import SIZE_UNITS, Reader
from orthosched.model import InputError, Names
from orthosched.model.decimals import ATTO, Decimals
from orthosched.model.names import inert
from orthosched.model.units import UnitName, counted

MARKS = {"point": ".", "comma": ","}
TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}


@dataclass(frozen=True)
class Listing:
    name: str
    reading: str  # the format, columns and units, in words
    durations: Decimals
    demands: Decimals
    names: Names | None
    place: Callable[[int], str]
    units: tuple[UnitName, UnitName]
    size_units: dict[str, int] = field(default_factory=lambda: SIZE_UNITS)
    left_out: dict[str, int] = field(default_factory=dict)  # by cause
    warnings: tuple[str, ...] = ()
    machines: int | None = None
    capacity: int | Decimal | str | None = None

    def describe(self) -> tuple[str, ...]:
        causes = ", ".join(f"{count:,} {cause}" for cause, count in self.left_out.items())
        total = counted(sum(self.left_out.values()), "row")
        return (f"{self.name}: {self.reading}", *[f"left out {total}: {causes}"] * bool(causes))

    def only(self, kept: NDArray[np.bool_], cause: str) -> "Listing":
        """Without the other rows, which are counted under this cause. The jobs keep their ids."""
        if kept.all():
            return self
        rows, place = np.flatnonzero(kept), self.place
        return replace(
            self,
            durations=self.durations[kept],
            demands=self.demands[kept],
            names=Names.of(map(str, rows)) if self.names is None else self.names.where(kept),
            place=lambda index: place(int(rows[index])),
            left_out=self.left_out | {cause: len(kept) - len(rows)},
        )


def column_reader(role: str, header: str, option: str | None = None) -> tuple[Reader, str]:
    """The reader for a column, and the unit of its bare numbers, if they have one."""
    units, unit = units_of(role), option.strip().lower() if option else unit_in(header, role)
    if unit and unit not in units:
        raise InputError(f'--{role}-unit: "{inert(unit)}" is not a known unit')
    bare = units.get(unit)
    return Reader(units, bare, clock=bare if bare in (ATTO, 60 * ATTO, 3600 * ATTO) else None), unit


def _spelled(size_unit: str) -> str:
    return size_unit.upper().replace("I", "i") if len(size_unit) <= 3 else size_unit


def listing_of(name: str, cells: Cells, options: Options) -> Listing:
    """For tables, in which every row must be a whole job."""
    if "id" in cells.columns and not cells.columns["id"].data:
        del cells.columns["id"], cells.headers["id"]
    require_filled(cells)
    if options.decimal:
        cells.marks = MARKS[options.decimal]
    time, time_unit = column_reader("duration", cells.headers["duration"], options.duration_unit)
    size, size_unit = column_reader("demand", cells.headers["demand"], options.demand_unit)
    durations, demands = read_numbers(cells, {"duration": time, "demand": size}).values()

    def source(role: str, unit: str = "", has_unit: bool = False) -> str:
        units = f" in {_spelled(unit) if role == 'demand' else unit}" if unit else " in each cell's unit" * has_unit
        return f'{role} from "{inert(cells.headers[role], 40)}"{units}' if role in cells.headers else "ids by position"

    parts = [
        source("id"),
        source("duration", time_unit, durations.has_unit),
        source("demand", size_unit, demands.has_unit),
    ]
    reading = f"{cells.kind}, {', '.join(parts)}" + " (1 GB = 10^9 B, 1 G = 1 GiB)" * demands.has_unit
    units: tuple[UnitName, UnitName] = (
        "seconds" if durations.has_unit else "",
        "bytes" if demands.has_unit else "",
    )
    listing = Listing(name, reading, durations.values, demands.values, cells.columns.get("id"), cells.place, units)
    if _ends_in_total(listing):
        return listing.only(np.arange(len(listing.durations)) < len(listing.durations) - 1, "being the total")
    return listing


def _ends_in_total(listing: Listing) -> bool:
    """Whether the last row is called a total, and has the sum of the others' durations or demands."""
    last = len(listing.durations) - 1
    if listing.names is None or last < 1 or squashed(listing.names[last]) not in TOTALS:
        return False
    columns = listing.durations, listing.demands
    return any(sum(map(column.exact, range(last))) == column.exact(last) > 0 for column in columns)
