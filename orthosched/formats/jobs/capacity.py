"""Reads a capacity, and makes sure that it and the jobs' needs are in the same unit."""

from dataclasses import replace

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.options import role_of
from orthosched.formats.text import DECIMAL_MARKS, Cells, NumberReader, Quantities, read_numbers, require_filled
from orthosched.model import CORES, DEMAND, InputError, Resource, TextColumn, Unit
from orthosched.model.arguments import decimals_of
from orthosched.model.decimals import to_decimal


def read_capacity(resource: str, value: object, place: str, listing: Listing) -> Quantities:
    what = "capacity" if resource == DEMAND else f"capacity of {Resource(resource).label}"
    if not isinstance(value, str):
        return Quantities(decimals_of([value], what, indexed=False), has_unit=False)
    decimal = listing.options.decimal
    marks = DECIMAL_MARKS[decimal] if decimal and "," in value else ".,"
    cells = Cells("", {}, {what: TextColumn.of([value.strip()])}, lambda _: place, marks)
    require_filled(cells)
    return read_numbers(cells, {what: NumberReader({} if resource == CORES else listing.size_units)})[what]


def match_units(listing: Listing, resource: str, capacity: Quantities) -> Listing:
    """Where just one side has a unit, the other counts as bytes if the sizes bear that out, with a warning."""
    needs = listing.jobs.needs[resource]
    room, largest = int(capacity.values.whole[0]), int(needs.values.whole.max(initial=0))
    if capacity.has_unit == bool(needs.unit) or room < 0 or not len(needs.values):
        return listing
    if resource == DEMAND:
        the_needs, example, remedy = "the demands", "--capacity 64GiB", "--demand-unit"
    else:
        label = Resource(resource).label
        the_needs, example, remedy = f"the needs of {label}", f"--resource {label}=64GiB", "a unit in the header"
    advice = listing.advice.get(role_of(resource), "")
    if not capacity.has_unit:
        if room < largest:
            raise InputError(
                f"{listing.name}: {the_needs} have a unit (the largest is {Unit(0, 'bytes').show(largest)}), but "
                f"the capacity {to_decimal(capacity.values.exact(0)):f} has none. Write it like {example}."
            )
        of_what = "" if resource == DEMAND else f" of {label}"
        warning = f"the capacity{of_what} has no unit, and was read as bytes: {Unit(0, 'bytes').show(room)}."
    else:
        if largest * 1000 <= room and (needs.values.whole.any() or needs.values.attos.any()):
            raise InputError(
                f"{listing.name}: the capacity has a unit, but {the_needs} have none. "
                f"Give it with {remedy}, such as B, MiB or GB. {advice}".rstrip()
            )
        warning = f"{the_needs} have no unit, and were read as bytes, for want of {remedy}."
    listing = listing.with_needs({resource: replace(needs, unit="bytes")})
    return replace(listing, warnings=(*listing.warnings, warning))
