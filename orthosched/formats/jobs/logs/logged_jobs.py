"""Makes a Listing of what a log says about each job. This is where the memory to schedule by is chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.cluster import StatedCluster
from orthosched.formats.jobs.listing import Listing, describe_causes, make_unique
from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.logs.records import NO_SIZE, Records
from orthosched.formats.jobs.options import Memory, ReadOptions, role_of
from orthosched.formats.text import REPEATED_HEADER, TIME_UNITS, TOOL_SIZE_UNITS, ParsedCells, check_job_count
from orthosched.model import CORES, DEMAND, Column, InputError, TextColumn
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.decimals import Decimals
from orthosched.model.words import counted, printable

DEPENDENCIES_WARNING = (
    "these are a workflow's tasks. The file does not record their dependencies, so the schedule ignores them."
)
_SEVERAL_NODES_NOTE = (
    "the log spans several nodes. The lower bound holds for that cluster too, but the plan assumes "
    "that the nodes share everything as one pool."
)
_NO_MEMORY_NOTE = "the log has no figures for memory, so every demand is 0"


class FieldTitles(NamedTuple):
    """What the summary calls a log's format, and the fields that each figure comes from."""

    format: str
    id: str
    duration: str
    requested: str
    used: str
    cores: str


@dataclass(frozen=True, kw_only=True)
class LoggedJobs:
    """A log's figures for each of its records, of which each is one job."""

    records: Records
    titles: FieldTitles
    ids: TextColumn
    durations: ParsedCells
    requested: Column  # memory in bytes, or NO_SIZE
    used: Column
    cores: Column  # 0 where the log does not say
    # The needs of further resources, unless they stand in a column with the resource's name.
    further_needs: Mapping[str, ParsedCells] = field(default_factory=dict)
    # For --demand-column: the fields that `requested` and `used` come from, and the units of other fields of sizes.
    memory_fields: Mapping[str, Memory] = field(default_factory=dict)
    bare_units: Mapping[str, str] = field(default_factory=dict)
    default_memory: Memory | None = None  # If there is none, it is the one that more jobs have a figure for.
    spans_nodes: bool = False
    warnings: tuple[str, ...] = ()

    def take(self, records: Records, kept: NDArray[np.bool_]) -> "LoggedJobs":
        """Return the jobs that are left, given what `Records.without` returned."""
        return replace(
            self,
            records=records,
            ids=self.ids.take(kept),
            durations=self.durations.take(kept),
            requested=self.requested[kept],
            used=self.used[kept],
            cores=self.cores[kept],
            further_needs={resource: needs.take(kept) for resource, needs in self.further_needs.items()},
        )

    def has_memory(self) -> NDArray[np.bool_]:
        return np.maximum(self.requested, self.used) > NO_SIZE


class _Demands(NamedTuple):
    amounts: Amounts  # 0 where they are missing
    is_missing: NDArray[np.bool_]
    memory: Memory | None  # None if they come from some other column, which the person named


def read_durations(records: Records, options: ReadOptions, fields: tuple[str, ...], bare_unit: str) -> ParsedCells:
    """Read each row's run time from the first of the fields that has one, unless the options name another."""
    texts = records[field_name(options.duration_column)] if options.duration_column else records.first_of(*fields)
    given_unit = _checked_unit(options.duration_unit, TIME_UNITS, "--duration-unit")
    return records.parse(texts, "run time", TIME_UNITS, given_unit or bare_unit)


def _checked_unit(text: str | None, units: dict[str, int], option: str) -> str:
    unit = (text or "").strip().lower()
    if unit and unit not in units:
        raise InputError(f'{option}: "{printable(unit)}" is not a known unit')
    return unit


def to_listing(jobs: LoggedJobs, options: ReadOptions) -> Listing:
    """Return the jobs that have a run time, and a demand if that matters, with an account of how they were read."""
    has_duration = ~jobs.durations.is_missing
    lacks_memory = bool(has_duration.any()) and not (has_duration & jobs.has_memory()).any()
    has_zero_demands = lacks_memory and options.wants_demand and not options.requires_demand
    uses_demands = options.wants_demand and not has_zero_demands

    demands = _choose_demands(jobs, options)
    jobs, kept = _complete_jobs(jobs, demands if uses_demands else None)
    jobs = _with_named_columns(jobs, options)
    needs, notes = _other_needs(jobs, options)
    if options.wants_demand or not demands.is_missing.all():
        needs[DEMAND] = replace(demands.amounts, values=demands.amounts.values[kept])
    if jobs.spans_nodes:
        notes.append(_SEVERAL_NODES_NOTE)

    records = jobs.records
    listing = Listing(
        name=records.name,
        reading=_describe_reading(jobs.titles, demands if uses_demands else None, options),
        jobs=_written_jobs(jobs, needs),
        rows=records.rows_in_file,
        left_out=+records.left_out,
        size_units=TOOL_SIZE_UNITS,
        notes=tuple(notes),
        warnings=_warnings(jobs, options),
        used_memory=_used_memory(jobs) if demands.memory == "requested" else None,
        columns=_own_columns(records) if options.keep_columns else (),
    )
    return _with_no_memory(listing, options) if has_zero_demands else listing


def _choose_demands(jobs: LoggedJobs, options: ReadOptions) -> _Demands:
    records, named = jobs.records, field_name(options.demand_column or "")
    given_unit = _checked_unit(options.demand_unit, TOOL_SIZE_UNITS, "--demand-unit")
    if given_unit and not named:
        raise InputError(f"{records.name}: a log has its own units, so --demand-unit needs --demand-column")
    if named and (given_unit or named not in jobs.memory_fields):
        bare_unit = given_unit or jobs.bare_units.get(named)
        values, has_unit, is_missing = records.parse(records[named], "demand", TOOL_SIZE_UNITS, bare_unit or "b")
        return _Demands(Amounts(values, "bytes" if bare_unit or has_unit.any() else ""), is_missing, memory=None)
    memory = jobs.memory_fields[named] if named else options.memory or jobs.default_memory or _commoner_memory(jobs)
    sizes = jobs.requested if memory == "requested" else jobs.used
    amounts = Amounts(Decimals.whole_numbers(np.maximum(sizes, 0)), "bytes", is_memory=True)
    return _Demands(amounts, sizes == NO_SIZE, memory)


def _commoner_memory(jobs: LoggedJobs) -> Memory:
    has_duration = ~jobs.durations.is_missing
    with_used = (has_duration & (jobs.used != NO_SIZE)).sum()
    with_requested = (has_duration & (jobs.requested != NO_SIZE)).sum()
    return "used" if with_used > with_requested else "requested"


def _complete_jobs(jobs: LoggedJobs, demands: _Demands | None) -> tuple[LoggedJobs, NDArray[np.bool_]]:
    """Return the jobs that have a run time and, if these are given, one of the demands. Return their mask too."""
    causes = {"without a run time": jobs.durations.is_missing}
    if demands is not None:
        causes[f"without {demands.memory} memory" if demands.memory else "without a demand"] = demands.is_missing
    records, kept = jobs.records.without(causes)
    check_job_count(len(records), records.name)
    had_rows = records.left_out.total() > records.left_out[REPEATED_HEADER]
    if had_rows and not len(records):
        advice = " Try the other --memory." if jobs.has_memory().any() else ""
        counts = describe_causes(records.left_out)
        raise InputError(f"{records.name}: no row is a job with a run time and memory ({counts}).{advice}")
    return jobs.take(records, kept), kept


def _with_named_columns(jobs: LoggedJobs, options: ReadOptions) -> LoggedJobs:
    """Take the ids and the cores from the columns that the options name, and put those names in the titles."""
    records, titles = jobs.records, jobs.titles
    if options.id_column:
        jobs = replace(jobs, ids=records[field_name(options.id_column)])
        titles = titles._replace(id=_quoted(options.id_column))
    if options.duration_column:
        titles = titles._replace(duration=_quoted(options.duration_column))
    if options.cores_column:
        jobs = replace(jobs, cores=records.counts(records[field_name(options.cores_column)], "number of cores"))
        titles = titles._replace(cores=_quoted(options.cores_column))
    return replace(jobs, titles=titles)


def _quoted(header: str) -> str:
    return f'"{printable(header, 40)}"'


def _other_needs(jobs: LoggedJobs, options: ReadOptions) -> tuple[dict[str, Amounts], list[str]]:
    """Return the needs besides memory, and notes on the figures that are missing.

    A job without such a figure stays a job, so that asking for a resource never changes which jobs there are.
    """
    records, needs, notes = jobs.records, {}, []
    if jobs.cores.any() or not len(records):
        needs[CORES] = Amounts(Decimals.whole_numbers(np.maximum(jobs.cores, 1)))
    if CORES in options.resources:
        if CORES not in needs:
            raise records.fault(0, f"no job has its cores in {jobs.titles.cores}")
        if missing := int((jobs.cores == 0).sum()):
            notes.append(f"{counted(missing, 'job')} without a number of cores got 1")
    for resource in options.further_resources:
        figures = jobs.further_needs.get(resource) or records.needs(records[field_name(resource)], resource)
        if len(records) and figures.is_missing.all():
            raise records.fault(0, f"no job has a {role_of(resource)}")
        if missing := int(figures.is_missing.sum()):
            notes.append(f"{counted(missing, 'job')} without a {role_of(resource)} got 0")
        needs[resource] = Amounts(figures.values, "bytes" if figures.has_unit.any() else "")
    return needs, notes


def _written_jobs(jobs: LoggedJobs, needs: dict[str, Amounts]) -> WrittenJobs:
    place, row_numbers = jobs.records.place, jobs.records.row_numbers  # The records' text is not to stay in memory.
    durations = Amounts(jobs.durations.values, "seconds")
    return WrittenJobs(durations, needs, make_unique(jobs.ids), lambda job: place(int(row_numbers[job])))


def _describe_reading(titles: FieldTitles, demands: _Demands | None, options: ReadOptions) -> str:
    parts = [titles.format, f"id from {titles.id}", f"duration from {titles.duration}"]
    if demands is not None and demands.memory is None:
        parts.append(f"demand from {_quoted(options.demand_column or '')}")
    elif demands is not None:
        title = titles.requested if demands.memory == "requested" else titles.used
        parts.append(f"demand from {demands.memory} memory ({title})")
    if CORES in options.resources:
        parts.append(f"cores from {titles.cores}")
    return ", ".join([*parts, "sizes in powers of 1024"])


def _warnings(jobs: LoggedJobs, options: ReadOptions) -> tuple[str, ...]:
    several = int((jobs.cores > 1).sum())
    if CORES in options.resources or not several:
        return jobs.warnings
    return *jobs.warnings, f"{counted(several, 'job')} used several CPUs. Without --cores, each takes one machine."


def _used_memory(jobs: LoggedJobs) -> Decimals | None:
    """Return what each job used, or what it requested if that is unknown. Return None if it is unknown for all."""
    is_known = jobs.used != NO_SIZE
    return Decimals.whole_numbers(np.where(is_known, jobs.used, jobs.requested)) if is_known.any() else None


def _own_columns(records: Records) -> list[tuple[str, TextColumn]]:
    """Return the columns that the file has, without any that its reader has added."""
    return [(records.headers[name], cells) for name, cells in records.cells.items() if name in records.headers]


def _with_no_memory(listing: Listing, options: ReadOptions) -> Listing:
    """Say that the demands are 0, and state the capacity that they need, so that the person need not give one."""
    listing = replace(listing, notes=(*listing.notes, _NO_MEMORY_NOTE))
    if options.for_run is not None:  # A run has the capacity of its launcher.
        return listing
    return replace(listing, cluster=StatedCluster("the log, which has no memory", capacities={DEMAND: "0B"}))
