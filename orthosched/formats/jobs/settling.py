"""Settles the machines and the capacities, and makes a Workload of a file's jobs."""

import os
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from orthosched.formats.jobs.capacity import read_capacity, settle_units
from orthosched.formats.jobs.cluster import Cluster
from orthosched.formats.jobs.detect import read_listing
from orthosched.formats.jobs.flags import option_for
from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.options import GPUS, Options, role_of
from orthosched.formats.text import GPU_COUNT
from orthosched.model import CORES, DEMAND, InputError, Resource, Workload
from orthosched.model.arguments import count_of
from orthosched.model.assembly import assemble
from orthosched.model.decimals import ATTO, Decimals
from orthosched.model.words import counted


def read_workload(path: str | os.PathLike[str], options: Options, given: Cluster) -> Workload:
    return to_workload(read_listing(path, options, given), options, given)


def to_workload(listing: Listing, options: Options, given: Cluster, fallback: Cluster | None = None) -> Workload:
    return settled(listing, options, given, fallback).workload


class Settled(NamedTuple):
    listing: Listing  # the jobs that count
    workload: Workload
    origins: str  # the machines and capacities, and who stated each


def settled(listing: Listing, options: Options, given: Cluster, fallback: Cluster | None = None) -> Settled:
    """The machines and each capacity are the given ones, or else the file's, or else the fallback's.

    The fallback's capacities are known to be in the units of the needs.
    """
    clusters = [given, listing.cluster, *filter(None, [fallback])]
    counter = next((cluster for cluster in clusters if cluster.machines is not None), None)
    sources = {name: cluster for cluster in reversed(clusters) for name in cluster.capacities}
    _require_limits(listing.name, counter is not None or CORES in sources, bool(sources))
    capacities: dict[str, Decimals] = {}
    for name, source in sources.items():
        place = option_for(name) if source is given else listing.name
        capacity = read_capacity(name, source.capacities[name], place, listing, options)
        capacities[name] = capacity.values
        if source is not fallback:
            listing = settle_units(listing, name, capacity)
    own = [
        name for name, source in sources.items() if source is not fallback
    ]  # a result never decides which jobs count
    if options.skip_oversized and own:
        oversized = [listing.jobs.needs[name].values.above(capacities[name]) for name in own]
        listing = listing.only(~np.logical_or.reduce(oversized), "above the capacity")
    for name in sources.keys() - own:
        if (oversized_job := listing.jobs.needs[name].values.above(capacities[name])).any():
            cause = f"does not fit the {Resource(name).label} that {sources[name].origin} states"
            advice = f"To leave such jobs out, give both {option_for(name)} and --skip-oversized."
            raise listing.jobs.fault(int(oversized_job.argmax()), f"{cause}. {advice}")
    if counter and counter is fallback and CORES in sources and counter.machines == max(1, len(listing.jobs)):
        counter = None  # a machine for each job is how a result says that there was no limit
    machines = None if counter is None else count_of(counter.machines)
    try:
        workload = assemble(listing.jobs, machines, capacities, _remedy_for_oversized)
    except InputError as error:
        if advice := _column_advice(listing, capacities):
            raise InputError(f"{str(error).removesuffix('.')}. {advice}") from None
        raise

    origins = [f"{counted(workload.problem.machines, 'machine')} from {counter.origin}"] if counter else []
    amounts = zip(workload.amounts(in_bytes=True), workload.resources, strict=True)
    origins += [f"{amount} from {sources[resource.name].origin}" for amount, resource in amounts]
    warnings = listing.warnings + workload.warnings
    workload = replace(
        workload, notes=listing.describe(), warnings=warnings, options=options.given(), columns=listing.columns
    )
    return Settled(listing, workload, ", ".join(origins))


def _remedy_for_oversized(resource: str) -> str:
    return f"Raise {option_for(resource)}, remove the job, or give --skip-oversized."


def _column_advice(listing: Listing, capacities: dict[str, Decimals]) -> str:
    """Return the remedy for a column whose cells do not suit its role, in case that it means something else."""
    jobs = listing.jobs
    if (jobs.durations.values.whole < 0).any():
        return listing.advice.get("duration", "")
    for name, capacity in capacities.items():
        needs = jobs.needs[name].values
        if (needs.whole < 0).any() or needs.above(capacity).any():
            return listing.advice.get(GPU_COUNT if name == GPUS else role_of(name), "")
    if jobs.names is not None and jobs.names.first_repeat():
        return listing.advice.get("id", "")
    return ""


def _require_limits(name: str, has_machines: bool, has_resource: bool) -> None:
    if not has_machines and not has_resource:
        raise InputError(f"{name}: what do the jobs run on? Give --machines (-m) and --capacity (-R), or --cores.")
    if not has_machines:
        raise InputError(f"{name}: how many jobs may run at once? Give --machines (-m), or --cores.")
    if not has_resource:
        raise InputError(f"{name}: how much of the resource is there? Give --capacity (-R), --cores or --resource.")


def to_log(listing: Listing, options: Options, given: Cluster, by_largest_demand: bool) -> Workload:
    """For uses that need no machine count. The capacity may be taken to be the largest demand."""
    has_demands = by_largest_demand and DEMAND in listing.jobs.needs
    capacities = (
        {DEMAND: max(0, Fraction(listing.jobs.needs[DEMAND].values.largest().exact(0), ATTO))} if has_demands else {}
    )
    workload = to_workload(listing, options, given, Cluster("", max(1, len(listing.jobs)), capacities))
    any_machines = given.machines is None and listing.cluster.machines is None
    return replace(workload, any_machines=any_machines)
