"""From what a log says of each job to a Listing. This is where the memory to schedule by is picked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.listing import Listing, make_unique
from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.logs.records import Records
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import TIME_UNITS, TOOL_SIZE_UNITS, ParsedCells, check_job_count
from orthosched.model import CORES, DEMAND, Column, InputError, TextColumn
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.decimals import Decimals
from orthosched.model.words import counted, printable

DEPENDENCIES = (
    "these are a workflow's tasks. The file does not record their dependencies, so the schedule ignores them."
)
SEVERAL_NODES = (
    "the log spans several nodes. The lower bound holds for that cluster too, but the plan assumes "
    "that the nodes share everything as one pool."
)


@dataclass
class Usage:
    """One entry for each of the records, which are the jobs. Sizes are in whole bytes, with -1 for missing."""

    records: Records
    ids: TextColumn
    times: ParsedCells
    requested: Column
    used: Column
    cores: Column  # 0 is missing
    # In words: the "format", and where "id", "duration", "requested", "used" and "cores" are.
    sources: Mapping[str, str]
    further: Mapping[str, ParsedCells] = field(default_factory=dict)  # those that are not in a column of their own name
    # For each field of sizes: "requested", "used", or the unit of a bare number.
    sizes: Mapping[str, str] = field(default_factory=dict)
    spans_nodes: bool = False
    warnings: tuple[str, ...] = ()


def durations_of(records: Records, options: ReadOptions, fields: tuple[str, ...], bare: str) -> ParsedCells:
    """From the first of the fields, unless the options name another."""
    texts = records[field_name(options.duration_column)] if options.duration_column else records.first_of(*fields)
    return records.read(texts, "run time", TIME_UNITS, _unit(options.duration_unit, TIME_UNITS, "duration") or bare)


def _unit(text: str | None, units: dict[str, int], role: str) -> str:
    if (unit := (text or "").strip().lower()) and unit not in units:
        raise InputError(f'--{role}-unit: "{printable(unit)}" is not a known unit')
    return unit


def listing_from(usage: Usage, options: ReadOptions) -> Listing:
    records, sources = usage.records, dict(usage.sources)
    for role, header in (
        ("id", options.id_column),
        ("duration", options.duration_column),
        ("cores", options.cores_column),
    ):
        sources |= {role: f'"{printable(header, 40)}"'} if header else {}
    demands, is_missing, memory = _demands(usage, options)
    causes = {"without a run time": usage.times.is_missing}
    if options.wants_demand:
        causes[f"without {memory} memory" if memory else "without a demand"] = is_missing
    records, kept = records.without(causes)
    check_job_count(len(records), records.name)
    if records.left_out.total() > records.left_out["repeating the header"] and not len(records):
        counts = ", ".join(f"{count:,} {cause}" for cause, count in (+records.left_out).items())
        advice = " Try the other --memory." if (np.maximum(usage.requested, usage.used) >= 0).any() else ""
        raise InputError(f"{records.name}: no row is a job with a run time and memory ({counts}).{advice}")

    cores = (
        records.counts(records[field_name(options.cores_column)], "number of cores")
        if options.cores_column
        else usage.cores[kept]
    )
    further = {name: readings.take(kept) for name, readings in usage.further.items()}
    needs, notes = _other_needs(records, cores, further, options, sources["cores"])
    if options.wants_demand or not is_missing.all():
        needs[DEMAND] = replace(demands, values=demands.values[kept])
    parts = [sources["format"], f"id from {sources['id']}", f"duration from {sources['duration']}"]
    if options.wants_demand:
        parts.append(
            f"demand from {memory} memory ({sources[memory]})"
            if memory
            else f'demand from "{printable(options.demand_column or "", 40)}"'
        )
    warnings = usage.warnings
    if CORES in options.resources:
        parts.append(f"cores from {sources['cores']}")
    elif several := int((cores > 1).sum()):
        warnings += (f"{counted(several, 'job')} used several CPUs. Without --cores, each takes one machine.",)

    ids = records[field_name(options.id_column)] if options.id_column else usage.ids.take(kept)
    place, numbers = records.place, records.numbers
    jobs = WrittenJobs(
        Amounts(usage.times.values[kept], "seconds"), needs, make_unique(ids), lambda row: place(int(numbers[row]))
    )
    has_both = memory == "requested" and (usage.used[kept] >= 0).any()
    return Listing(
        records.name,
        ", ".join([*parts, "sizes in powers of 1024"]),
        jobs,
        records.rows,
        +records.left_out,
        TOOL_SIZE_UNITS,
        (*notes, SEVERAL_NODES) if usage.spans_nodes else tuple(notes),
        warnings,
        used_memory=Decimals.whole_numbers(np.where(usage.used >= 0, usage.used, usage.requested)[kept])
        if has_both
        else None,
        columns=[
            (records.headers[name], cells)
            for name, cells in records.cells.items()
            if options.keep_columns and name in records.headers
        ],
    )


def _demands(usage: Usage, options: ReadOptions) -> tuple[Amounts, NDArray[np.bool_], str]:
    """The demands, which are missing, and whether they are "requested" or "used" memory, or a named column."""
    records, named = usage.records, field_name(options.demand_column or "")
    unit = _unit(options.demand_unit, TOOL_SIZE_UNITS, "demand")
    if unit and not named:
        raise InputError(f"{records.name}: a log has its own units, so --demand-unit needs --demand-column")
    if named and (unit or usage.sizes.get(named) not in ("requested", "used")):
        bare = unit or usage.sizes.get(named, "")
        values, has_unit, is_missing = records.read(
            records[named], "demand", TOOL_SIZE_UNITS, bare if bare in TOOL_SIZE_UNITS else "b"
        )
        return Amounts(values, "bytes" if bare or has_unit.any() else ""), is_missing, ""
    has_time = ~usage.times.is_missing
    more_have_used = (has_time & (usage.used >= 0)).sum() > (has_time & (usage.requested >= 0)).sum()
    memory = usage.sizes[named] if named else options.memory or ("used" if more_have_used else "requested")
    sizes = usage.requested if memory == "requested" else usage.used
    return Amounts(Decimals.whole_numbers(np.maximum(sizes, 0)), "bytes", is_memory=True), sizes < 0, memory


def _other_needs(
    records: Records, cores: Column, further: Mapping[str, ParsedCells], options: ReadOptions, cores_source: str
) -> tuple[dict[str, Amounts], list[str]]:
    """The needs besides memory. A job without a figure stays a job, so that a resource never changes their set."""
    needs, notes = {}, []
    if cores.any() or not len(cores):
        needs[CORES] = Amounts(Decimals.whole_numbers(np.maximum(cores, 1)))
    if CORES in options.resources:
        if CORES not in needs:
            raise records.fault(0, f"no job has its cores in {cores_source}")
        if missing := int((cores == 0).sum()):
            notes.append(f"{counted(missing, 'job')} without a number of cores got 1")
    for name in options.further_resources:
        what = f"need of {name}"
        values, has_unit, is_missing = further.get(name) or records.read(
            records[field_name(name)], what, TOOL_SIZE_UNITS, "b"
        )
        if len(values) and is_missing.all():
            raise records.fault(0, f"no job has a {what}")
        if missing := int(is_missing.sum()):
            notes.append(f"{counted(missing, 'job')} without a {what} got 0")
        needs[name] = Amounts(values, "bytes" if has_unit.any() else "")
    return needs, notes
