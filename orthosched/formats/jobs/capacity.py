"""Reads a capacity, and makes sure that it and the jobs' needs are in the same unit."""

from dataclasses import replace

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.options import role_of
from orthosched.formats.text import DECIMAL_MARKS, Cells, NumberReader, Quantities, read_numbers, require_filled
from orthosched.model import CORES, DEMAND, InputError, Resource, TextColumn, Unit
from orthosched.model.arguments import decimals_of
from orthosched.model.decimals import Decimals, to_decimal

_BYTES = Unit(0, "bytes")
# If the capacity is this many times the largest bare need, the needs are hardly in bytes.
_IMPLAUSIBLE_RATIO = 1000


def read_capacity(resource: str, value: object, place: str, listing: Listing) -> Quantities:
    """Read one capacity, in which a unit means what it does in the job file. `place` is where it was given."""
    what = "capacity" if resource == DEMAND else f"capacity of {Resource(resource).label}"
    if not isinstance(value, str):
        return Quantities(decimals_of([value], what, indexed=False), has_unit=False)
    decimal = listing.options.decimal
    marks = DECIMAL_MARKS[decimal] if decimal and "," in value else ".,"
    cells = Cells("", {}, {what: TextColumn.of([value.strip()])}, lambda _: place, marks)
    require_filled(cells)
    return read_numbers(cells, {what: NumberReader({} if resource == CORES else listing.size_units)})[what]


def match_units(listing: Listing, resource: str, capacity: Quantities) -> Listing:
    """Return the listing with the resource's needs in the same unit as its capacity.

    If only one side has a unit, the other counts as bytes, with a warning. Raises InputError if their sizes make that
    implausible.
    """
    needs = listing.jobs.needs[resource]
    is_negative = capacity.values.whole[0] < 0  # which has an error of its own, later
    if capacity.has_unit == bool(needs.unit) or is_negative:
        return listing
    in_bytes = listing.with_needs({resource: replace(needs, unit="bytes")})
    if not len(listing.jobs):
        return in_bytes
    if capacity.has_unit:
        return in_bytes.with_warnings(_check_bare_needs(listing, resource, capacity.values))
    return in_bytes.with_warnings(_check_bare_capacity(listing, resource, capacity.values))


def _check_bare_capacity(listing: Listing, resource: str, capacity: Decimals) -> str:
    """Make sure that the capacity could be in bytes, and return the warning that it was read so."""
    label = Resource(resource).label
    size, largest = int(capacity.whole[0]), int(listing.jobs.needs[resource].values.whole.max(initial=0))
    if size < largest:
        example = "--capacity 64GiB" if resource == DEMAND else f"--resource {label}=64GiB"
        raise InputError(
            f"{listing.name}: {_the_needs(resource)} have a unit (the largest is {_BYTES.show(largest)}), but "
            f"the capacity {to_decimal(capacity.exact(0)):f} has none. Write it like {example}."
        )
    subject = "the capacity" if resource == DEMAND else f"the capacity of {label}"
    return f"{subject} has no unit, and was read as bytes: {_BYTES.show(size)}."


def _check_bare_needs(listing: Listing, resource: str, capacity: Decimals) -> str:
    """Make sure that the needs could be in bytes, and return the warning that they were read so."""
    needs = listing.jobs.needs[resource].values
    remedy = "--demand-unit" if resource == DEMAND else "a unit in the header"
    are_tiny = int(needs.whole.max(initial=0)) * _IMPLAUSIBLE_RATIO <= int(capacity.whole[0])
    if are_tiny and (needs.whole.any() or needs.attos.any()):
        advice = listing.advice.get(role_of(resource), "")
        raise InputError(
            f"{listing.name}: the capacity has a unit, but {_the_needs(resource)} have none. "
            f"Give it with {remedy}, such as B, MiB or GB. {advice}".rstrip()
        )
    return f"{_the_needs(resource)} have no unit, and were read as bytes, for want of {remedy}."


def _the_needs(resource: str) -> str:
    return "the demands" if resource == DEMAND else f"the needs of {Resource(resource).label}"
