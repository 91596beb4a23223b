"""Reads a capacity, and makes sure that it and the demands are in the same unit."""

from dataclasses import replace

from orthosched.formats.cells import Cells, Numbers, read_numbers, require_filled
from orthosched.formats.listing import MARKS, Listing
from orthosched.formats.options import Options
from orthosched.formats.quantities import Reader
from orthosched.model import InputError, Names, Unit
from orthosched.model.instance import decimals_of


def read_capacity(value: object, place: str, listing: Listing, options: Options) -> Numbers:
    if not isinstance(value, str):
        return Numbers(decimals_of([value], "capacity", indexed=False), has_unit=False)
    marks = MARKS[options.decimal] if options.decimal and "," in value else ".,"
    cells = Cells("", {}, {"capacity": Names.of([value.strip()])}, lambda _: place, marks)
    require_filled(cells)
    return read_numbers(cells, {"capacity": Reader(listing.size_units)})["capacity"]


def settle_units(listing: Listing, capacity: Numbers, exact: bool) -> Listing:
    """Where just one side has a unit, the other counts as bytes if the sizes bear that out, with a warning.

    An `exact` capacity is known to be in the demands' own unit.
    """
    room, largest = int(capacity.values.whole[0]), int(listing.demands.whole.max(initial=0))
    if exact or capacity.has_unit == bool(listing.units[1]) or room < 0 or not len(listing.demands):
        return listing
    if not capacity.has_unit:
        if room < largest:
            raise InputError(
                f"{listing.name}: the demands have a unit (the largest is {Unit(0, 'bytes').show(largest)}), but "
                f"the capacity {Unit(18).text(capacity.values.exact(0))} has none. Write it like --capacity 64GiB."
            )
        warning = f"the capacity has no unit, and was read as bytes: {Unit(0, 'bytes').show(room)}."
    else:
        if largest * 1000 <= room and (listing.demands.whole.any() or listing.demands.attos.any()):
            raise InputError(
                f"{listing.name}: the capacity has a unit, but the demands have none. "
                "Give it with --demand-unit, such as B, MiB or GB."
            )
        warning = "the demands have no unit, and were read as bytes (see --demand-unit)."
    return replace(listing, units=(listing.units[0], "bytes"), warnings=(*listing.warnings, warning))
