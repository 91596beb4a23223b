"""Makes a Workload of a Listing, by adding the machines and the capacities.

Up to three parties state those. What the person has `given` wins over what the job file says, and that wins over a
`fallback`, such as the result that is being verified.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from orthosched.formats.jobs.capacity import match_units, read_capacity
from orthosched.formats.jobs.cluster import UNSTATED, StatedCluster
from orthosched.formats.jobs.detect import JobInput, read_listing
from orthosched.formats.jobs.flags import option_for
from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.options import GPUS, ReadOptions, role_of
from orthosched.formats.text import GPU_COUNT, Quantities
from orthosched.model import CORES, DEMAND, InputError, Resource, Workload
from orthosched.model.arguments import count_of
from orthosched.model.assembly import assemble
from orthosched.model.decimals import ATTO, Decimals
from orthosched.model.words import counted


def read_workload(jobs: JobInput, options: ReadOptions, given: StatedCluster) -> Workload:
    return to_workload(read_listing(jobs, options, given), given)


def to_workload(listing: Listing, given: StatedCluster = UNSTATED, fallback: StatedCluster = UNSTATED) -> Workload:
    """Return the jobs on the stated machines and capacities, or raise InputError if they do not fit.

    The fallback's capacities are taken to be in the units of the needs, and they never make a job be left out.
    """
    _require_machines_and_capacity(listing, given, fallback)
    capacities = _fallback_capacities(listing, given, fallback)
    own = _own_capacities(listing, given)
    listing = _fit(listing, own)
    _require_jobs_within(listing, capacities, fallback.origin)
    capacities |= {resource: capacity.values for resource, capacity in own.items()}

    stater = _who_states_machines(listing, len(listing.jobs), given, fallback)
    machines = None if stater is None else count_of(stater.machines)
    try:
        workload = assemble(listing.jobs, machines, capacities, _remedy_for_oversized)
    except InputError as error:
        if advice := _column_advice(listing, capacities):
            raise InputError(f"{str(error).removesuffix('.')}. {advice}") from None
        raise
    return replace(
        workload,
        notes=listing.describe(),
        warnings=listing.warnings + workload.warnings,
        options=listing.options.given(),
        columns=listing.columns,
    )


def to_workload_with_defaults(listing: Listing, given: StatedCluster) -> Workload:
    """Return a Workload even if nobody has stated the machines or a capacity, for describing or sampling the jobs.

    By default there is a machine for each job, and the capacity is the largest demand.
    """
    capacities = {}
    if not given.capacities and not listing.cluster.capacities and DEMAND in listing.jobs.needs:
        largest = listing.jobs.needs[DEMAND].values.largest().exact(0)
        capacities[DEMAND] = max(0, Fraction(largest, ATTO))
    workload = to_workload(listing, given, StatedCluster("", max(1, len(listing.jobs)), capacities))
    return replace(workload, any_machines=given.machines is None and listing.cluster.machines is None)


def fit_to_capacities(listing: Listing, given: StatedCluster) -> Listing:
    """Return the listing as `to_workload` uses it, so that its jobs are those of the Workload.

    Its needs are in the units of the capacities, and with --skip-oversized it lacks the jobs that exceed one.
    """
    return _fit(listing, _own_capacities(listing, given))


def describe_origins(workload: Workload, listing: Listing, given: StatedCluster, fallback: StatedCluster) -> str:
    """Return the machines and the capacities in words, each with who stated it. The arguments made the workload."""
    parts = []
    if stater := _who_states_machines(listing, len(workload.problem), given, fallback):
        parts.append(f"{counted(workload.problem.machines, 'machine')} from {stater.origin}")
    for resource, amount in zip(workload.resources, workload.amounts(in_bytes=True), strict=True):
        origin = next(each.origin for each in (given, listing.cluster, fallback) if resource.name in each.capacities)
        parts.append(f"{amount} from {origin}")
    return ", ".join(parts)


def _who_states_machines(
    listing: Listing, job_count: int, given: StatedCluster, fallback: StatedCluster
) -> StatedCluster | None:
    """Return the cluster whose number of machines holds, or None if any number of jobs may run at once."""
    for cluster in (given, listing.cluster):
        if cluster.machines is not None:
            return cluster
    has_cores = any(CORES in cluster.capacities for cluster in (given, listing.cluster, fallback))
    # A machine for each job is how a result says that only the cores set a limit.
    means_no_limit = has_cores and fallback.machines == max(1, job_count)
    return None if fallback.machines is None or means_no_limit else fallback


def _require_machines_and_capacity(listing: Listing, given: StatedCluster, fallback: StatedCluster) -> None:
    clusters, name = (given, listing.cluster, fallback), listing.name
    has_machines = any(cluster.machines is not None or CORES in cluster.capacities for cluster in clusters)
    has_capacity = any(cluster.capacities for cluster in clusters)
    if not has_machines and not has_capacity:
        raise InputError(f"{name}: what do the jobs run on? Give --machines (-m) and --capacity (-R), or --cores.")
    if not has_machines:
        raise InputError(f"{name}: how many jobs may run at once? Give --machines (-m), or --cores.")
    if not has_capacity:
        raise InputError(f"{name}: how much of the resource is there? Give --capacity (-R), --cores or --resource.")


def _own_capacities(listing: Listing, given: StatedCluster) -> dict[str, Quantities]:
    """Read the capacities that the person or the job file states, by resource."""
    capacities = {}
    for resource, amount in {**listing.cluster.capacities, **given.capacities}.items():
        place = option_for(resource) if resource in given.capacities else listing.name
        capacities[resource] = read_capacity(resource, amount, place, listing)
    return capacities


def _fallback_capacities(listing: Listing, given: StatedCluster, fallback: StatedCluster) -> dict[str, Decimals]:
    """Read the capacities that only the fallback states, by resource."""
    return {
        resource: read_capacity(resource, amount, listing.name, listing).values
        for resource, amount in fallback.capacities.items()
        if resource not in given.capacities and resource not in listing.cluster.capacities
    }


def _fit(listing: Listing, capacities: dict[str, Quantities]) -> Listing:
    for resource, capacity in capacities.items():
        listing = match_units(listing, resource, capacity)
    if not listing.options.skip_oversized:
        return listing
    is_oversized = np.zeros(len(listing.jobs), np.bool_)
    for resource, capacity in capacities.items():
        is_oversized |= listing.jobs.needs[resource].values.above(capacity.values)
    return listing.only(~is_oversized, "above the capacity")


def _require_jobs_within(listing: Listing, capacities: dict[str, Decimals], origin: str) -> None:
    for resource, capacity in capacities.items():
        if (is_oversized := listing.jobs.needs[resource].values.above(capacity)).any():
            cause = f"does not fit the {Resource(resource).label} that {origin} states"
            advice = f"To leave such jobs out, give both {option_for(resource)} and --skip-oversized."
            raise listing.jobs.fault(int(is_oversized.argmax()), f"{cause}. {advice}")


def _remedy_for_oversized(resource: str) -> str:
    return f"Raise {option_for(resource)}, remove the job, or give --skip-oversized."


def _column_advice(listing: Listing, capacities: dict[str, Decimals]) -> str:
    """Return the remedy for a column whose cells do not suit its role, in case that it means something else."""
    jobs = listing.jobs
    if (jobs.durations.values.whole < 0).any():
        return listing.advice.get("duration", "")
    for resource, capacity in capacities.items():
        needs = jobs.needs[resource].values
        if (needs.whole < 0).any() or needs.above(capacity).any():
            return listing.advice.get(GPU_COUNT if resource == GPUS else role_of(resource), "")
    if jobs.names is not None and jobs.names.first_repeat():
        return listing.advice.get("id", "")
    return ""
