"""From any job file to a Workload."""

import os
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from orthosched.formats.capacity import read_capacity, settle_units
from orthosched.formats.detect import read_file
from orthosched.formats.listing import Listing
from orthosched.formats.options import Options
from orthosched.formats.source import display_name
from orthosched.model import LIMIT, InputError, Workload
from orthosched.model.instance import count_of
from orthosched.model.units import counted
from orthosched.model.workload import assemble


@dataclass(frozen=True)
class Stated:
    """A machine count and a capacity, either of which may be missing, and who stated them."""

    origin: str
    machines: int | None = None
    capacity: int | Decimal | float | str | None = None


def read_listing(path: str | os.PathLike[str], options: Options) -> Listing:
    if path != "-" and Path(path).is_dir():
        from orthosched.formats.tools.snakemake import read_folder

        return read_folder(Path(path), display_name(path), options)
    return read_file(path, options)


def to_workload(listing: Listing, options: Options, given: Stated, fallback: Stated | None = None) -> Workload:
    """Machines and capacity are the given ones, or else the file's, or else the fallback's."""
    sources = [given, Stated("the job file", listing.machines, listing.capacity), *filter(None, [fallback])]
    counts, rooms = ([each for each in sources if getattr(each, name) is not None] for name in ("machines", "capacity"))
    if not counts or not rooms:
        missing = [text for found, text in ((counts, "--machines (-m)"), (rooms, "--capacity (-R)")) if not found]
        raise InputError(f"{listing.name} does not say it, so give {' and '.join(missing)}")
    machines = count_of(counts[0].machines)
    place = "--capacity" if rooms[0] is given else listing.name
    capacity = read_capacity(rooms[0].capacity, place, listing, options)
    listing = settle_units(listing, capacity, exact=rooms[0] is fallback)
    if options.skip_oversized:
        listing = listing.only(~listing.demands.above(capacity.values), "above the capacity")
    advice = " Raise --capacity, remove the job, or give --skip-oversized."
    workload = assemble(
        listing.durations,
        listing.demands,
        machines,
        capacity.values,
        listing.names,
        listing.place,
        listing.units,
        advice,
    )
    notes = listing.describe()
    if fallback is not None:
        room = workload.size.show_exactly(workload.capacity)
        notes += (
            f"using {counted(machines, 'machine')} from {counts[0].origin}, and capacity {room} from {rooms[0].origin}",
        )
    return replace(workload, notes=notes, warnings=listing.warnings + workload.warnings)


def to_log(listing: Listing, options: Options, given: Stated) -> Workload:
    """For uses that need no machine count, and where the capacity may be taken as the largest demand."""
    machines = next(count for count in (given.machines, listing.machines, 1) if count is not None)
    if given.capacity is not None or listing.capacity is not None:
        return to_workload(listing, options, replace(given, machines=machines))
    demands = listing.demands
    top = demands.whole == demands.whole.max(initial=0)
    largest = Decimal(f"{min(demands.whole.max(initial=0), LIMIT)}.{demands.attos[top].max(initial=0):018d}")
    workload = to_workload(listing, options, Stated("", machines), Stated("", capacity=largest))
    return replace(workload, notes=listing.describe())
