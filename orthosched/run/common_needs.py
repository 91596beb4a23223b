"""The needs that --each states for all jobs at once."""

from collections.abc import Container, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from orthosched.formats.jobs import GPUS, Listing, StatedCluster
from orthosched.formats.jobs.options import role_of
from orthosched.formats.text import (
    CORE_COUNT,
    DECIMAL_MARKS,
    Cells,
    NumberReader,
    column_reader,
    columns_named,
    read_numbers,
    require_filled,
)
from orthosched.model import CORES, DEMAND, InputError, TextColumn
from orthosched.model.assembly import Amounts
from orthosched.model.decimals import Decimals
from orthosched.model.words import name_key, printable
from orthosched.run.batch import means_gpus
from orthosched.run.time_limits import read_span

CommonNeeds: TypeAlias = Mapping[str, int | float | Decimal | str]

TIME = "time"  # It is no resource, but an estimate of the run time.
_USUAL_NAMES = {"memory": DEMAND, "mem": DEMAND, DEMAND: DEMAND, CORES: CORES, "cpus": CORES, "threads": CORES}


def by_resource(each: CommonNeeds | None, given: StatedCluster) -> dict[str, str]:
    """Return the amounts as text, under the names that the capacities have, or raise InputError for an unknown name."""
    if not isinstance(each, Mapping | None):
        raise InputError('each: give each need with its amount, as in {"gpus": 1}')
    needs = {}
    for name, amount in (each or {}).items():
        resource = _resource_named(str(name), given)
        if resource in needs:
            raise InputError(f'--each: the need "{printable(str(name), 40)}" is given twice')
        needs[resource] = str(amount).strip()
    return needs


def _resource_named(name: str, given: StatedCluster) -> str:
    for resource in given.capacities:
        if name_key(resource) == name_key(name) or (means_gpus(resource) and means_gpus(name)):
            return resource
    if means_gpus(name):
        return GPUS
    if name_key(name) == TIME:
        return TIME
    if name_key(name) in _USUAL_NAMES:
        return _USUAL_NAMES[name_key(name)]
    shown = printable(name, 40)
    raise InputError(
        f'--each: "{shown}" is none of cores, memory, gpus and time. '
        f"If it is a further resource, give its capacity too, as in --resource {shown}=8."
    )


def with_common_needs(listing: Listing, needs: Mapping[str, str], with_capacity: Container[str]) -> Listing:
    """Give every job these needs. A column of the sheet wins over one, and a warning then says so."""
    for resource, amount in needs.items():
        if resource == TIME and TIME not in with_capacity:
            listing = _with_estimate(listing, read_span(amount, "--each time"))
            continue
        stated = _read_amount(resource, amount, listing)
        if resource in listing.jobs.needs:
            listing = listing.with_warnings(_overruled(resource))
        elif resource in with_capacity and resource not in (DEMAND, CORES) and has_column(listing, resource):
            listing = listing.with_warnings(_overruled(resource)).with_needs({resource: _column(listing, resource)})
        else:
            for_all = stated.values[np.zeros(len(listing.jobs), np.int64)]
            listing = listing.with_needs({resource: replace(stated, values=for_all)})
    return listing


def _overruled(resource: str) -> str:
    name = "memory" if resource == DEMAND else printable(resource, 40)
    return (
        f"--each {name} has no effect, since the file has each job's {name}. "
        "If that column is your own data, give --ignore-column."
    )


def _column(listing: Listing, resource: str) -> Amounts:
    """Read the needs of a further resource, for which the reader did not look since the file need not have them."""
    header, texts = listing.columns[columns_named([header for header, _ in listing.columns], resource)[0]]
    role = role_of(resource)
    cells = listing.cells_of(role, header, texts)
    require_filled(cells)
    numbers = read_numbers(cells, {role: column_reader(role, header)[0]})[role]
    return Amounts(numbers.values, "bytes" if numbers.has_unit else "")


def _with_estimate(listing: Listing, milliseconds: int) -> Listing:
    """Give this run time to the jobs for which the file has none."""
    durations = listing.jobs.durations
    has_none = durations.values.ticks(0) == 0
    with_stated = Decimals.joined([durations.values, Decimals.of_ticks(np.array([milliseconds]), 3)])
    values = with_stated[np.where(has_none, len(has_none), np.arange(len(has_none)))]
    return replace(listing, jobs=replace(listing.jobs, durations=replace(durations, values=values)))


def _read_amount(resource: str, amount: str, listing: Listing) -> Amounts:
    role = "need of memory" if resource == DEMAND else role_of(resource)
    is_count = role == CORE_COUNT or resource == GPUS
    cells = Cells("", {}, {role: TextColumn.of([amount])}, lambda _: "--each", DECIMAL_MARKS["point"])
    require_filled(cells)
    numbers = read_numbers(cells, {role: NumberReader({} if is_count else listing.size_units)})[role]
    if numbers.values.whole[0] < 0:
        raise cells.fault(role, 0, "is negative")
    if resource == DEMAND and not numbers.has_unit:
        raise cells.fault(role, 0, "has no unit. Write it like --each memory=4GiB.")
    return Amounts(numbers.values, "bytes" if numbers.has_unit else "", is_memory=resource == DEMAND)


def has_column(listing: Listing, name: str) -> bool:
    """Tell whether the file has a column of this name that the person has not ruled out."""
    headers = [header for header, _ in listing.columns]
    return bool(columns_named(headers, name)) and not columns_named(list(listing.options.ignore_column), name)
