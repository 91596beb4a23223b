"""Slurm's accounting, as `sacct` prints it with or without --parsable."""

import re
from functools import partial

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs import slurm_steps
from orthosched.formats.jobs.logs.recognition import SLURM_ID, field_name
from orthosched.formats.jobs.logs.records import Records, largest_by, need, records_of
from orthosched.formats.jobs.logs.usage import Usage, durations_of, listing_from
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import TOOL_SIZE_UNITS, InputTable, ParsedCells
from orthosched.model import CORES, Column, TextColumn
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable

ADVICE = (
    "Run: sacct --duplicates --parsable2 --noconvert "
    "--format=JobID,State,Elapsed,AllocCPUS,NNodes,ReqMem,MaxRSS,AllocTRES (with --allusers for everyone's jobs)"
)
IDS, TIMES, TRES = ("jobid", "jobidraw"), ("elapsedraw", "elapsed"), ("alloctres", "reqtres")
CPUS, NODES = ("alloccpus", "ncpus", "reqcpus"), ("nnodes", "allocnodes", "reqnodes")
FIELDS = (*IDS, *TIMES, *TRES, *CPUS, *NODES, "reqmem", "maxrss", "nodelist", "state", "start")
FREE_TEXT = "jobname submitline workdir comment admincomment systemcomment constraints extra wckey licenses container"
_CLOCK, _COUNT = re.compile(r"[0-9:.,-]*|[A-Za-z_]+"), re.compile(r"[0-9.,]*[KM]?")
PATTERNS = {
    **dict.fromkeys(IDS, SLURM_ID),
    "state": re.compile(r"[A-Z_]+( by -?[0-9]+)?\+?"),
    "elapsed": re.compile(r"[0-9-]+(:[0-9.,]+)+|INVALID"),
    **dict.fromkeys(("timelimit", "cputime", "totalcpu"), _CLOCK),
    **dict.fromkeys((*CPUS, *NODES, "elapsedraw"), _COUNT),
    **dict.fromkeys(("reqmem", "maxrss"), re.compile(r"[0-9.,]*[KMGTP?]?[cn?]?")),
    **dict.fromkeys(TRES, re.compile(r"([^=, ]+=[^=, ]+,?)*")),
}
_STATES = {
    "still running": "RUNNING|R|SUSPENDED|S|COMPLETING|CG|CONFIGURI(NG)?|CF",
    "pending": "PENDING|PD",
    "withdrawn": "CA.*|DEADLINE|DL|REVOKED|RV|BOOT_FAIL|BF",  # if it has no time, it never started
    "resized": "RESIZING|RS",
}
_NO_REQUEST = re.compile(
    r"[0-9.]*\?[cn]?|0+(\.0*)?[A-Z]?[cn]?|[0-9]{13,}(\.[0-9]*)?[MGTP]?[cn]?|[0-9]{8,}(\.[0-9]*)?[TP][cn]?"
)


def read(table: InputTable, options: ReadOptions) -> Listing:
    need(table, "JobID", IDS, f"Without it, jobs cannot be told from their steps. {ADVICE}")
    if not options.duration_column:
        need(table, "run time", TIMES, ADVICE)
    if options.wants_demand and not options.demand_column:
        need(table, "memory", {"maxrss"} if options.memory == "used" else {"reqmem", "maxrss", *TRES}, ADVICE)
    if CORES in options.resources and not options.cores_column:
        need(table, "cores", {*CPUS, *TRES}, ADVICE)
    for name in options.further_resources:
        need(table, f'TRES or "{printable(name, 40)}"', {field_name(name), *TRES}, ADVICE)
    cut_ids = ["jobname"] if "fixed" in table.kind else []
    return from_records(records_of(table, [*FIELDS, *cut_ids], options, PATTERNS, FREE_TEXT.split()), options)


def from_records(records: Records, options: ReadOptions) -> Listing:
    for name in (*TIMES, "reqmem", "maxrss", *CPUS, field_name(options.demand_column or "")):
        if (cut := slurm_steps.are_cut(records[name])).any():
            raise records.fault(cut.argmax(), f"sacct cut the {name} short. {ADVICE}")
    records, used = slurm_steps.jobs_of(records, options, ADVICE)
    ids, times, cores = records.first_of(*IDS), durations_of(records, options, TIMES, "s"), _cores(records)
    states = records["state"].mapped(_state, "U13")
    has_no_time = ~times.is_missing & (times.values.ticks(0) == 0)
    has_no_start = (
        records["start"].equals("None") | records["start"].equals("Unknown") | records["alloccpus"].equals("0")
    )
    last_parts = slurm_steps.last_parts(ids, states == "resized")
    is_whole = last_parts == np.arange(len(records))
    states = states[last_parts]
    causes = {
        "pending": (states == "pending") | (ids.find("[") < ids.offsets[1:]),
        "still running": states == "still running",
        "never started": has_no_time
        & ((states == "withdrawn") | has_no_start)
        & (np.bincount(last_parts, minlength=len(ids)) == 1),
    }
    records, kept = records.without(causes)
    ids, times, cores, used, is_whole = ids.take(kept), times.take(kept), cores[kept], used[kept], is_whole[kept]
    requested = _requested(records, cores, options)
    further = {
        name: _tres_needs(records, name) for name in options.further_resources if field_name(name) not in records.cells
    }
    usage = Usage(records, ids, times, requested, used, cores, _sources(records), further)
    if not is_whole.all():
        usage = _joined(usage, (np.cumsum(kept) - 1)[last_parts[kept]])
    usage.sizes = dict.fromkeys(("averss", "maxvmsize", "avevmsize"), "b") | {"reqmem": "requested", "maxrss": "used"}
    usage.spans_nodes = _spans_nodes(usage.records)
    if "state" not in records.cells:
        usage.warnings = ("there is no State column, so running jobs count as finished.",)
    return listing_from(usage, options)


def _state(text: str) -> str:
    return next((name for name, words in _STATES.items() if re.fullmatch(words, text.upper().rstrip("+"))), "")


def _sources(records: Records) -> dict[str, str]:
    def spelled(names: tuple[str, ...]) -> str:
        return printable(next((records.headers[name] for name in names if name in records.headers), "TRES"), 40)

    return {
        "format": "Slurm sacct",
        "id": spelled(IDS),
        "duration": spelled(TIMES),
        "requested": spelled(("reqmem",)),
        "used": "the largest MaxRSS of its steps",
        "cores": spelled(CPUS),
    }


def _in_tres(name: str, text: str) -> str:
    """The amount of a trackable resource, unless sacct cut it short."""
    found = re.search(rf"(?:^|,){re.escape(name)}=([^,+]+)(?:,|$)", text, re.IGNORECASE)
    return found[1] if found else ""


def _tres(records: Records, name: str, fields: tuple[str, ...] = TRES) -> TextColumn:
    first, second = (records[field].translated(partial(_in_tres, name)) for field in fields)
    return first.or_else(second)


def _first_count(records: Records, fields: tuple[str, ...], tres: str, what: str) -> Column:
    counts = np.zeros(len(records), np.int64)
    for name in fields:
        if name in records.cells and not counts.all():
            counts = np.where(counts > 0, counts, records.counts(records[name], what))
    return counts if counts.all() else np.where(counts > 0, counts, records.counts(_tres(records, tres), what))


def _cores(records: Records) -> Column:
    return _first_count(records, CPUS, "cpu", "CPU count")


def _requested(records: Records, cores: Column, options: ReadOptions) -> Column:
    """Before Slurm 21.08, ReqMem ends in c or n, and is for each CPU or node. 0 means a node's whole memory.

    From then until 23.02.5, a job without a request has a figure with a question mark, or one of 2^64 MiB.
    """
    texts = records["reqmem"].translated(lambda text: "" if _NO_REQUEST.fullmatch(text) else text.rstrip("?"))
    if not texts.filled().all():
        texts = texts.or_else(_tres(records, "mem", TRES[::-1]))
    endings, times = texts.mapped(lambda text: text[-1:], "U1"), np.ones(len(records), np.int64)
    if (by_cpu := endings == "c").any():
        times = np.where(by_cpu, cores, times)
    if (by_node := endings == "n").any():
        is_one = (cores == 1) | records["nodelist"].mapped(re.compile(r"[\w.-]+").fullmatch)
        times = np.where(by_node, np.maximum(_first_count(records, NODES, "node", "node count"), is_one), times)
    if (unknown := times == 0).any() and options.wants_demand and options.memory != "used":
        row = unknown.argmax()
        what = "CPU, but their number (AllocCPUS)" if by_cpu[row] else "node, but their number (NNodes)"
        raise records.fault(row, f"the memory is for each {what} is missing. {ADVICE}")
    sizes = records.sizes(texts.translated(lambda text: text.rstrip("cn")), "m", times)
    return np.where(sizes > 0, sizes, -1)


def _tres_needs(records: Records, name: str) -> ParsedCells:
    """What each job was given, or failing that what it asked for. A job that lacks the TRES needs none."""
    texts = records.first_of(*TRES)
    if (cut := slurm_steps.are_cut(texts)).any():
        raise records.fault(cut.argmax(), f"sacct cut the TRES short. {ADVICE}")
    amounts = texts.translated(partial(_in_tres, name))
    if len(records) and not amounts.data:
        known = sorted({pair.partition("=")[0] for text in texts.take(texts.distinct()[0]) for pair in text.split(",")})
        others = printable(", ".join(known)) or "nothing"
        cause = f'no job has the resource "{printable(name, 40)}". Their TRES have {others}.'
        raise records.fault(0, cause)
    readings = records.read(amounts, f"need of {name}", TOOL_SIZE_UNITS, "b")
    return readings._replace(is_missing=np.zeros(len(records), np.bool_))


def _joined(usage: Usage, last_parts: Column) -> Usage:
    """A job that was resized has a row for each size. It takes the sum of their times, and the most of all else."""
    count = len(last_parts)
    records, kept = usage.records.without({"being part of a job": last_parts != np.arange(count)})

    def most(values: Column) -> Column:
        return largest_by(last_parts, values, count)[kept]

    further = {
        name: readings.take(kept)._replace(values=Decimals.whole_numbers(most(readings.values.ticks(0))))
        for name, readings in usage.further.items()
    }
    times = usage.times.take(kept)._replace(values=usage.times.values.summed(last_parts, count)[kept])
    ids = usage.ids.take(kept)
    return Usage(
        records, ids, times, most(usage.requested), most(usage.used), most(usage.cores), usage.sources, further
    )


def _spans_nodes(records: Records) -> bool:
    several = re.compile(r"0*([2-9]|[1-9][0-9.]+)K?|1K")
    counts = [records[name] for name in NODES if name in records.cells] or [_tres(records, "node")]
    lists = set(records["nodelist"].take(records["nodelist"].distinct()[0])) - {"", "None assigned"}
    return (
        len(lists) > 1
        or any(re.search(r"[,\[]", each) for each in lists)
        or bool(counts[0].mapped(several.fullmatch).any())
    )
