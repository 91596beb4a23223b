"""From a job file or a data frame to a batch."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from orthosched.formats.jobs import (
    GPUS,
    JobInput,
    Listing,
    ReadOptions,
    RunReading,
    StatedCluster,
    fit_to_capacities,
    is_known_header,
    read_listing,
    to_workload,
)
from orthosched.formats.jobs.capacity import read_capacity
from orthosched.formats.jobs.flags import option_for
from orthosched.formats.jobs.listing import describe_causes
from orthosched.formats.text import columns_named, quoted_list
from orthosched.model import CORES, DEMAND, InputError
from orthosched.model.assembly import Amounts
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable
from orthosched.run.batch import Batch, check_commands, means_gpus
from orthosched.run.commands import commands_of_list, commands_of_table
from orthosched.run.common_needs import CommonNeeds, by_resource, with_common_needs
from orthosched.run.gpu_capacity import VAGUE_HEADER, with_gpu_capacity
from orthosched.run.gpus import LocalGpus
from orthosched.run.keeper.meter import LEAST_CERTAIN
from orthosched.run.logged_ids import NO_STEM
from orthosched.run.template import Template
from orthosched.run.template.columns import BUILT_IN
from orthosched.run.template.late_fields import LATE_FIELDS
from orthosched.run.time_limits import TimeSpan, milliseconds, read_timeouts

_OWN_FIELDS = (*BUILT_IN, *LATE_FIELDS)  # which need no column


def read_batch(
    jobs: JobInput,
    command: str | None,
    options: ReadOptions,
    given: StatedCluster,
    available: Mapping[str, object],
    *,
    local_gpus: LocalGpus | None = None,
    each: CommonNeeds | None = None,
    timeout: TimeSpan | None = None,
) -> Batch:
    """Read the jobs, and make their commands.

    `available` has the capacities, by resource, that hold where neither the person nor the file gives one. GPUs are
    among them in a Slurm allocation, while `local_gpus` counts those of this machine.
    """
    template = None if command is None else Template(command)
    common_needs = by_resource(each, given)
    may_have_gpus = GPUS in available or (local_gpus is not None and local_gpus.may_exist())
    run = _run_reading(template, finds_gpus=may_have_gpus and not any(map(means_gpus, given.capacities)))
    if local_gpus is not None:
        run = replace(run, no_gpu_headers=(VAGUE_HEADER,))
    options = replace(options, keep_columns=True, for_run=run)
    required = [name for name, capacity in given.capacities.items() if not _has_a_default_need(name, capacity)]
    listing = read_listing(jobs, options.with_resources(name for name in required if name not in common_needs))
    listing = with_common_needs(listing, common_needs, given.capacities)
    _refuse_memory_without_a_unit(listing, given)
    cluster = _with_default_capacities(given, listing, available)
    listing, cluster = with_gpu_capacity(listing, cluster, local_gpus)
    listing = _with_default_needs(listing)
    workload = to_workload(listing, cluster)
    listing = fit_to_capacities(listing, cluster)
    if not len(listing.jobs):
        _require_a_bare_header(listing, run)

    ids = workload.ids(0, len(listing.jobs))
    stems = _stems(listing, ids)
    cores = np.maximum(listing.jobs.needs[CORES].values.ticks(0), 1)
    if listing.is_list and stems is not None:
        source = commands_of_list(stems, template, cores.tolist())
    else:
        source = commands_of_table(listing, template, cores.tolist())
    timeouts, notes = read_timeouts(timeout, listing)
    return Batch(
        workload=replace(workload, notes=(*workload.notes, *notes)),
        ids=ids,
        stems=stems,
        columns=[cells for _, cells in listing.columns],
        source=source,
        checked=check_commands(source, ids, listing.jobs.fault),
        estimates=milliseconds(listing.jobs.durations.values),
        timeouts=timeouts,
        cores=cores,
        fault=listing.jobs.fault,
    )


def _has_a_default_need(resource: str, capacity: object) -> bool:
    """Tell whether the file may lack the resource. A job without cores takes one, and its memory can be measured."""
    has_a_unit = isinstance(capacity, str) and capacity.strip()[-1:].isalpha()
    return resource == CORES or (resource == DEMAND and has_a_unit)


def _refuse_memory_without_a_unit(listing: Listing, given: StatedCluster) -> None:
    """Where no job states a demand, the capacity is memory. A bare number is bytes only if a job could fit in them."""
    if DEMAND in listing.jobs.needs or DEMAND not in given.capacities:
        return
    option, amount = option_for(DEMAND), given.capacities[DEMAND]
    capacity = read_capacity(DEMAND, amount, option, listing)
    if not capacity.has_unit and capacity.values.whole[0] < LEAST_CERTAIN:
        raise InputError(f"{option}: {printable(str(amount), 40)} has no unit. Write it like {option} 64GiB.")


def _run_reading(template: Template | None, finds_gpus: bool) -> RunReading:
    if template is None:
        return RunReading(finds_gpus=finds_gpus)
    return RunReading(
        columns=tuple(name for name in template.names if name not in _OWN_FIELDS),
        has_template=True,
        has_line_field=template.has_line_field,
        own_fields=tuple(name for name in template.names if name in _OWN_FIELDS),
        finds_gpus=finds_gpus,
    )


def _with_default_capacities(given: StatedCluster, listing: Listing, available: Mapping[str, object]) -> StatedCluster:
    """Add the available capacities that neither the person nor the file has given."""
    needs = listing.jobs.needs
    limits_machines = given.machines is not None or listing.cluster.machines is not None
    resources = [DEMAND]
    if CORES in needs or not limits_machines:  # For jobs without cores, `-m N` alone means N at once.
        resources.append(CORES)
    if GPUS in needs and GPUS in available:
        resources.append(GPUS)
    defaults = {name: available[name] for name in resources if name not in listing.cluster.capacities}
    return replace(given, capacities={**defaults, **given.capacities})


def _with_default_needs(listing: Listing) -> Listing:
    """Give each job one core and no memory, unless the file says otherwise."""
    needs, count = listing.jobs.needs, len(listing.jobs)
    no_memory = Amounts(Decimals.whole_numbers(np.zeros(count, np.int64)), "bytes", is_memory=True)
    one_core = Amounts(Decimals.whole_numbers(np.ones(count, np.int64)))
    demands = needs.get(DEMAND, no_memory)
    if demands.unit == "bytes":
        demands = replace(demands, is_memory=True)
    return listing.with_needs({DEMAND: demands, CORES: needs.get(CORES, one_core)})


def _require_a_bare_header(listing: Listing, run: RunReading) -> None:
    """Refuse a file without jobs, unless it has nothing but a fitting header. Anything else may have been misread."""
    advice = "" if listing.is_list else " If each line is a job, give --format lines."
    if listing.rows:
        raise InputError(f"{listing.name}: no row is a job ({describe_causes(listing.left_out)}).{advice}")
    headers = [header for header, _ in listing.columns]
    if run.columns:
        is_fitting = all(columns_named(headers, name) for name in run.columns)
    else:
        is_fitting = any(map(is_known_header, headers))
    if headers and not is_fitting:
        raise InputError(f"{listing.name}: its only row, {quoted_list(headers)}, was read as a header.{advice}")


def _stems(listing: Listing, ids: list[str]) -> list[str] | None:
    """Return the ids without the numbers that we gave them, or None if they are all the person's own."""
    if listing.jobs.names is None:
        return [NO_STEM] * len(ids)
    if listing.stems is None:
        return None
    has_repeated_names = listing.stems is not listing.jobs.names
    return list(listing.stems) if has_repeated_names else ids
