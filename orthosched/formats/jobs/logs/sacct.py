"""Slurm's accounting, as `sacct` prints it with or without --parsable."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs import slurm_steps
from orthosched.formats.jobs.logs.logged_jobs import FieldTitles, LoggedJobs, read_durations, to_listing
from orthosched.formats.jobs.logs.recognition import SLURM_ID, field_name, field_names, has_step_names
from orthosched.formats.jobs.logs.records import NO_SIZE, Records, largest_by, read_records, require_column
from orthosched.formats.jobs.logs.slurm_steps import ID_FIELDS, SACCT_ADVICE
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.jobs.plain import read_plain_table
from orthosched.formats.text import InputTable, Layout, ParsedCells
from orthosched.model import CORES, Column, InputError, TextColumn
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable

# Each group has the fields that can give one figure, best first. TRES are Slurm's trackable resources.
_TIMES = ("elapsedraw", "elapsed")
_TRES = ("alloctres", "reqtres")
_CPUS = ("alloccpus", "ncpus", "reqcpus")
_NODES = ("nnodes", "allocnodes", "reqnodes")
_FIELDS = (*ID_FIELDS, *_TIMES, *_TRES, *_CPUS, *_NODES, "reqmem", "maxrss", "nodelist", "state", "start")
_FREE_TEXT = (
    *("jobname", "submitline", "workdir", "comment", "admincomment", "systemcomment", "constraints", "extra"),
    *("wckey", "licenses", "container"),
)
_PATTERNS = {
    **dict.fromkeys(ID_FIELDS, SLURM_ID),
    "state": re.compile(r"[A-Z_]+( by -?[0-9]+)?\+?"),
    "elapsed": re.compile(r"[0-9-]+(:[0-9.,]+)+|INVALID"),
    **dict.fromkeys(("timelimit", "cputime", "totalcpu"), re.compile(r"[0-9:.,-]*|[A-Za-z_]+")),
    **dict.fromkeys((*_CPUS, *_NODES, "elapsedraw"), re.compile(r"[0-9.,]*[KM]?")),
    **dict.fromkeys(("reqmem", "maxrss"), re.compile(r"[0-9.,]*[KMGTP?]?[cn?]?")),
    **dict.fromkeys(_TRES, re.compile(r"([^=, ]+=[^=, ]+,?)*")),
}
# The kinds of state that matter here, each with Slurm's long and short names.
_STATES = {
    "running": "RUNNING|R|SUSPENDED|S|COMPLETING|CG|CONFIGURI(NG)?|CF",
    "pending": "PENDING|PD",
    "withdrawn": "CA.*|DEADLINE|DL|REVOKED|RV|BOOT_FAIL|BF",  # If such a job has no time, it never started.
    "resized": "RESIZING|RS",
}
# A ReqMem of 0 means a node's whole memory. From Slurm 21.08 until 23.02.5, a job without a request has a figure
# with a question mark, or one near 2^64 MiB.
_NO_REQUEST = re.compile(
    r"[0-9.]*\?[cn]?|0+(\.0*)?[A-Z]?[cn]?|[0-9]{13,}(\.[0-9]*)?[MGTP]?[cn]?|[0-9]{8,}(\.[0-9]*)?[TP][cn]?"
)
_ONE_NODE_NAME = re.compile(r"[\w.-]+")
_MORE_THAN_ONE = re.compile(r"0*([2-9]|[1-9][0-9.]+)K?|1K")


def read_table(table: InputTable, options: ReadOptions) -> Listing:
    _require_columns(table, options)
    # In fixed width an id may be cut short, and then the name helps to tell a step from a job.
    fields = (*_FIELDS, "jobname") if table.kind == Layout.FIXED_WIDTH else _FIELDS
    return listing_of_records(read_records(table, fields, options, _PATTERNS, _FREE_TEXT), options)


def _require_columns(table: InputTable, options: ReadOptions) -> None:
    if field_names(table.header).isdisjoint(ID_FIELDS):
        require_column(table, "JobID", ID_FIELDS, _advice_without_ids(table, options))
    if not options.duration_column:
        require_column(table, "run time", _TIMES, SACCT_ADVICE)
    if options.requires_demand and not options.demand_column:
        memory_fields = ("maxrss",) if options.memory == "used" else ("reqmem", "maxrss", *_TRES)
        require_column(table, "memory", memory_fields, SACCT_ADVICE)
    if CORES in options.resources and not options.cores_column:
        require_column(table, "cores", (*_CPUS, *_TRES), SACCT_ADVICE)
    for resource in options.further_resources:
        require_column(table, f'TRES or "{printable(resource, 40)}"', (field_name(resource), *_TRES), SACCT_ADVICE)


def _advice_without_ids(table: InputTable, options: ReadOptions) -> str:
    """Say how to get a table that has ids. Offer to read this one as a plain table only if that would work."""
    cause = "Without it, jobs cannot be told from their steps."
    if not has_step_names(table):
        for column in (None, "ReqMem", "MaxRSS"):
            try:
                read_plain_table(table, replace(options, demand_column=options.demand_column or column))
            except InputError:
                continue
            flags = f"--format csv --demand-column {column}" if column else "--format csv"
            offer = f"If each row is a whole job, as with sacct -X, give {flags}. If not, export the jobs again."
            return f"{cause} {offer} {SACCT_ADVICE}"
    return f"{cause} {SACCT_ADVICE}"


def listing_of_records(records: Records, options: ReadOptions) -> Listing:
    """Return the jobs that have run and ended, given rows with sacct's fields."""
    _refuse_cut_numbers(records, options)
    records, used = slurm_steps.merge_steps(records, options)
    ids = records.first_of(*ID_FIELDS)
    durations = read_durations(records, options, _TIMES, "s")
    cores = _first_count(records, _CPUS, "cpu", "CPU count")
    states = records["state"].mapped(_kind_of_state, "U9")
    last_parts = slurm_steps.last_parts(ids, states == "resized")
    records, kept = records.without(_unfinished(records, ids, durations, states[last_parts], last_parts))

    in_tres = [resource for resource in options.further_resources if field_name(resource) not in records.cells]
    has_states = "state" in records.cells
    jobs = LoggedJobs(
        records=records,
        titles=_titles(records),
        ids=ids.take(kept),
        durations=durations.take(kept),
        requested=_requested_memory(records, cores[kept], options),
        used=used[kept],
        cores=cores[kept],
        further_needs={resource: _needs_from_tres(records, resource) for resource in in_tres},
        memory_fields={"reqmem": "requested", "maxrss": "used"},
        bare_units=dict.fromkeys(("averss", "maxvmsize", "avevmsize"), "b"),
        warnings=() if has_states else ("there is no State column, so running jobs count as finished.",),
    )
    if (last_parts[kept] != np.flatnonzero(kept)).any():
        new_positions = np.cumsum(kept) - 1
        jobs = _join_parts(jobs, new_positions[last_parts[kept]])
    return to_listing(replace(jobs, spans_nodes=_spans_nodes(jobs.records)), options)


def _refuse_cut_numbers(records: Records, options: ReadOptions) -> None:
    for name in (*_TIMES, "reqmem", "maxrss", *_CPUS, field_name(options.demand_column or "")):
        if (is_cut := slurm_steps.are_cut(records[name])).any():
            raise records.fault(is_cut.argmax(), f"sacct cut the {name} short. {SACCT_ADVICE}")


def _kind_of_state(text: str) -> str:
    """Return the state's key in _STATES, or an empty string for a job that has run and ended."""
    return next((kind for kind, names in _STATES.items() if re.fullmatch(names, text.upper().rstrip("+"))), "")


def _unfinished(
    records: Records, ids: TextColumn, durations: ParsedCells, final_states: NDArray[np.str_], last_parts: Column
) -> dict[str, NDArray[np.bool_]]:
    """Return the rows of jobs that have not run to an end, by cause."""
    starts = records["start"]
    took_no_time = ~durations.is_missing & (durations.values.ticks(0) == 0)
    has_no_start = starts.equals("None") | starts.equals("Unknown") | records["alloccpus"].equals("0")
    is_only_part = np.bincount(last_parts, minlength=len(ids)) == 1
    return {
        "pending": (final_states == "pending") | slurm_steps.are_array_ranges(ids),
        "still running": final_states == "running",
        "never started": took_no_time & is_only_part & ((final_states == "withdrawn") | has_no_start),
    }


def _titles(records: Records) -> FieldTitles:
    def header_of(fields: tuple[str, ...]) -> str:
        return printable(next((records.headers[name] for name in fields if name in records.headers), "TRES"), 40)

    return FieldTitles(
        format="Slurm sacct",
        id=header_of(ID_FIELDS),
        duration=header_of(_TIMES),
        requested=header_of(("reqmem",)),
        used="the largest MaxRSS of its steps",
        cores=header_of(_CPUS),
    )


def _amount_in_tres(resource: str, cell: str) -> str:
    """Return a resource's amount from a cell such as `cpu=2,mem=4G`. It is empty if it is absent or cut short."""
    found = re.search(rf"(?:^|,){re.escape(resource)}=([^,+]+)(?:,|$)", cell, re.IGNORECASE)
    return found[1] if found else ""


def _tres_amounts(records: Records, resource: str, fields: tuple[str, str] = _TRES) -> TextColumn:
    first, second = (records[field].translated(partial(_amount_in_tres, resource)) for field in fields)
    return first.or_else(second)


def _first_count(records: Records, fields: tuple[str, ...], tres: str, what: str) -> Column:
    """Return for each row the first count above 0 among the fields, or else its amount of this TRES."""
    counts = np.zeros(len(records), np.int64)
    for name in fields:
        if name in records.cells and not counts.all():
            counts = np.where(counts > 0, counts, records.counts(records[name], what))
    if counts.all():
        return counts
    return np.where(counts > 0, counts, records.counts(_tres_amounts(records, tres), what))


def _requested_memory(records: Records, cores: Column, options: ReadOptions) -> Column:
    """Return the bytes that each whole job requested, or NO_SIZE.

    Before Slurm 21.08, ReqMem ends in c or n, and is for each CPU or for each node.
    """
    texts = records["reqmem"].translated(lambda text: "" if _NO_REQUEST.fullmatch(text) else text.rstrip("?"))
    if not texts.filled().all():
        texts = texts.or_else(_tres_amounts(records, "mem", ("reqtres", "alloctres")))
    endings = texts.mapped(lambda text: text[-1:], "U1")
    is_per_cpu, is_per_node = endings == "c", endings == "n"
    factors = np.where(is_per_cpu, cores, 1)
    if is_per_node.any():
        factors = np.where(is_per_node, _node_counts(records, cores), factors)
    if (is_unknown := factors == 0).any() and options.wants_demand and options.memory != "used":
        row = is_unknown.argmax()
        what = "CPU, but their number (AllocCPUS)" if is_per_cpu[row] else "node, but their number (NNodes)"
        raise records.fault(row, f"the memory is for each {what} is missing. {SACCT_ADVICE}")
    sizes = records.sizes(texts.translated(lambda text: text.rstrip("cn")), "m", factors)
    return np.where(sizes > 0, sizes, NO_SIZE)


def _node_counts(records: Records, cores: Column) -> Column:
    """Return the number of each job's nodes, or 0 where nothing tells it."""
    counts = _first_count(records, _NODES, "node", "node count")
    has_one_node = (cores == 1) | records["nodelist"].mapped(_ONE_NODE_NAME.fullmatch)
    return np.where((counts == 0) & has_one_node, 1, counts)


def _needs_from_tres(records: Records, resource: str) -> ParsedCells:
    """Return what each job was given, or failing that what it asked for. A job that lacks the TRES needs none."""
    cells = records.first_of(*_TRES)
    if (is_cut := slurm_steps.are_cut(cells)).any():
        raise records.fault(is_cut.argmax(), f"sacct cut the TRES short. {SACCT_ADVICE}")
    amounts = cells.translated(partial(_amount_in_tres, resource))
    if len(records) and not amounts.data:
        known = {pair.partition("=")[0] for cell in cells.take(cells.distinct()[0]) for pair in cell.split(",")}
        others = printable(", ".join(sorted(known))) or "nothing"
        raise records.fault(0, f'no job has the resource "{printable(resource, 40)}". Their TRES have {others}.')
    return records.needs(amounts, resource)._replace(is_missing=np.zeros(len(records), np.bool_))


def _join_parts(jobs: LoggedJobs, last_parts: Column) -> LoggedJobs:
    """Make one job of the rows of one that was resized. It takes the sum of their times, and the most of all else."""
    count = len(last_parts)

    def largest(values: Column) -> Column:
        return largest_by(last_parts, values, count)

    joined = replace(
        jobs,
        durations=jobs.durations._replace(values=jobs.durations.values.summed(last_parts, count)),
        requested=largest(jobs.requested),
        used=largest(jobs.used),
        cores=largest(jobs.cores),
        further_needs={
            resource: needs._replace(values=Decimals.whole_numbers(largest(needs.values.ticks(0))))
            for resource, needs in jobs.further_needs.items()
        },
    )
    return joined.take(*jobs.records.without({"being part of a job": last_parts != np.arange(count)}))


def _spans_nodes(records: Records) -> bool:
    """Tell whether the jobs ran on different nodes, or some job on several."""
    node_lists = set(records["nodelist"].take(records["nodelist"].distinct()[0])) - {"", "None assigned"}
    if len(node_lists) > 1 or any("," in nodes or "[" in nodes for nodes in node_lists):
        return True
    field = next((name for name in _NODES if name in records.cells), None)
    counts = _tres_amounts(records, "node") if field is None else records[field]
    return bool(counts.mapped(_MORE_THAN_ONE.fullmatch).any())
