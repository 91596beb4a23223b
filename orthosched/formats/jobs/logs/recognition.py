"""Tells the logs from plain tables and from each other, by their headers and by their first values."""

import re
from enum import Enum, auto
from itertools import islice
from pathlib import Path

from orthosched.formats.run_folder import RUN_FILE
from orthosched.formats.text import InputFile, InputTable, Layout, columns_for_role
from orthosched.model.words import name_key

HEAD_BYTES = 1 << 16  # A file is recognized by this much of its start.

SWF_FIELDS = 18
_MOST_SWF_COMMENTS = 100_000  # lines above the first job

SLURM_ID = re.compile(r"[0-9]+(_[0-9]*|_\[[0-9,:%-]*\]?|\+[0-9]+)?(\.[a-z0-9+]*)?\+?")
_SLURM_STATE = (
    "BOOT_FAIL|CANCELLED|COMPLETED|COMPLETING|CONFIGURING|DEADLINE|FAILED|NODE_FAIL|OUT_OF_ME|PENDING|PREEMPTED|"
    "REQUEUED|RESIZING|REVOKED|RUNNING|SUSPENDED|TIMEOUT"
)
_SACCT_IDS = {"jobid", "jobidraw"}
_SACCT_TIMES = {"elapsed", "elapsedraw"}
_SACCT_REQUESTS = {"reqmem", "reqtres", "alloctres"}
_TYPICAL_OF_SACCT = {*_SACCT_REQUESTS, "maxrss", "exitcode", "alloccpus", "elapsedraw"}

NEXTFLOW_STATUS = re.compile("NEW|SUBMITTED|RUNNING|COMPLETED|FAILED|ABORTED|CACHED|-")
NEXTFLOW_TIME = re.compile(r"-|[0-9]+|([0-9]+([.,][0-9]+)?(d|h|m|s|ms) ?)+")
NEXTFLOW_SIZE = re.compile(r"-|[0-9]+|[0-9]+([.,][0-9]+)? [KMGTP]?B")
_NEXTFLOW_HASH = re.compile(r"\w+/\w+")
_NEXTFLOW_HEADERS = (
    "task_id hash native_id process tag name status exit module container cpus time disk memory attempt submit start "
    "complete duration realtime queue %cpu %mem rss vmem peak_rss peak_vmem rchar wchar syscr syscw read_bytes "
    "write_bytes vol_ctxt inv_ctxt env workdir script scratch error_action hostname cpu_model accelerator "
    "accelerator_type"
)
# A raw trace has its sizes in bytes. Where none has as many digits as this, they are in some other unit.
_RAW_SIZE_DIGITS = 6


class Likeness(Enum):
    """How much a table looks like some log."""

    NONE = auto()
    FAINT = auto()  # It is the log only if it cannot be read as a plain table.
    POSSIBLE = auto()  # It is read both ways, and the person is asked if they give different jobs.
    CERTAIN = auto()


def field_name(header: str) -> str:
    """Return the name by which the readers know a column, such as `peakrss` or `percentcpu`."""
    return name_key(header.replace("%", "percent"))


def field_names(header: list[str]) -> set[str]:
    return set(map(field_name, header))


def _sample(table: InputTable, *fields: str) -> list[str]:
    """Return the first rows' values of those of the fields that the table has."""
    names = list(map(field_name, table.header))
    return [text for field in fields if field in names for text in table.sample(names.index(field))]


def _mostly_match(pattern: re.Pattern[str], texts: list[str]) -> bool:
    """Tell whether at least half match. Some cells may be out of place, where free text holds the delimiter."""
    return 2 * sum(bool(pattern.fullmatch(text)) for text in texts) >= len(texts)


def is_run_folder(folder: Path) -> bool:
    return (folder / RUN_FILE).exists()


def has_run_header(names: set[str]) -> bool:
    return {"id", "attempt", "start", "end", "exit", "peakmemory", "command"} <= names


def like_run_log(table: InputTable) -> Likeness:
    return Likeness.CERTAIN if has_run_header(field_names(table.header)) else Likeness.NONE


def has_snakemake_header(names: set[str]) -> bool:
    return {"s", "maxrss"} <= names


def like_snakemake(table: InputTable) -> Likeness:
    return Likeness.CERTAIN if has_snakemake_header(field_names(table.header)) else Likeness.NONE


def is_snakemake_json(file: InputFile) -> bool:
    first_line = file.data[:HEAD_BYTES].lstrip().partition(b"\n")[0]
    return b'"max_rss"' in first_line and bool(re.search(rb'"s"\s*:', first_line))


def has_sacct_header(names: set[str]) -> bool:
    has_ids = bool(names & _SACCT_IDS)
    has_times_of_jobs = "elapsed" in names and bool(names & {"jobname", "exitcode"})
    return bool(names & _TYPICAL_OF_SACCT) and (has_ids or has_times_of_jobs)


def like_sacct(table: InputTable) -> Likeness:
    names = field_names(table.header)
    has_other_times = bool(names & {"duration", "runtime"}) and not names & _SACCT_TIMES
    has_other_demands = bool(names & {"memory", "mem", "demand"})
    if has_other_times or has_other_demands or not (has_sacct_header(names) or names & _SACCT_TIMES):
        return Likeness.NONE
    return _like_sacct_with_ids(table, names) if names & _SACCT_IDS else _like_sacct_without_ids(table, names)


def _like_sacct_with_ids(table: InputTable, names: set[str]) -> Likeness:
    ids = _sample(table, "jobid" if "jobid" in names else "jobidraw")
    if not _mostly_match(SLURM_ID, ids):
        return Likeness.NONE
    has_steps = any(".batch" in text or ".extern" in text for text in ids)
    has_its_spelling = _has_any_header(table, "JobID", "JobIDRaw", "JOBID")
    if has_sacct_header(names):
        is_certain = has_steps or has_its_spelling or _has_sacct_layout(table) or bool(names & _SACCT_REQUESTS)
        return Likeness.CERTAIN if is_certain else Likeness.POSSIBLE
    # Only such fields as JobID, State and Elapsed are left, which any table might have.
    if columns_for_role(table.header, "demand", None):
        return Likeness.NONE
    if has_steps:
        return Likeness.CERTAIN
    return Likeness.FAINT if has_its_spelling and (_has_sacct_layout(table) or "state" in names) else Likeness.NONE


def _like_sacct_without_ids(table: InputTable, names: set[str]) -> Likeness:
    """Recognize a table that the reader will refuse, so that the person learns what it lacks."""
    looks_like_sacct = _has_sacct_layout(table) or has_step_names(table)
    if has_sacct_header(names):
        return Likeness.CERTAIN if looks_like_sacct else Likeness.POSSIBLE
    has_its_spelling = _has_any_header(table, "Elapsed", "ElapsedRaw")
    has_its_fields = bool(names & {*_TYPICAL_OF_SACCT, "jobname", "state"})
    return Likeness.FAINT if looks_like_sacct and has_its_spelling and has_its_fields else Likeness.NONE


def _has_any_header(table: InputTable, *spellings: str) -> bool:
    return any(header.strip() in spellings for header in table.header)


def _has_sacct_layout(table: InputTable) -> bool:
    return table.kind in (Layout.BARS, Layout.FIXED_WIDTH)


def has_step_names(table: InputTable) -> bool:
    """Tell whether some JobName is one that Slurm gives to a job's steps."""
    return bool({"batch", "extern"} & set(_sample(table, "jobname")))


def is_sacct_without_header(file: InputFile) -> bool:
    line = next(filter(str.strip, file.lines()), "")
    first_cell = re.split(r"[|\s]", line.strip())[0]
    has_state_or_time = re.search(rf"[| ]({_SLURM_STATE}|[0-9]+:[0-9]+:[0-9]+)", line)
    return bool(SLURM_ID.fullmatch(first_cell) and has_state_or_time)


def is_sacct_json(file: InputFile) -> bool:
    head = file.data[:HEAD_BYTES]
    has_its_jobs = b'"job_id"' in head and b'"elapsed"' in head and re.search(rb'"time"\s*:\s*\{', head)
    return bool(has_its_jobs or re.search(rb'"meta"\s*:\s*\{[^\[\]]*"[Ss]lurm"\s*:', head))


def has_nextflow_header(names: set[str]) -> bool:
    if "realtime" in names and names & {"taskid", "hash", "nativeid", "name", "process", "peakrss"}:
        return True
    return len(names & {"taskid", "hash", "nativeid", "peakvmem"}) >= 2


def like_nextflow(table: InputTable) -> Likeness:
    names = field_names(table.header)
    if not has_nextflow_header(names):
        return Likeness.NONE
    hashes = _sample(table, "hash")
    if names & {"nativeid", "peakvmem", "percentcpu", "rchar"} or (hashes and _mostly_match(_NEXTFLOW_HASH, hashes)):
        return Likeness.CERTAIN

    has_only_its_fields = all(text.strip().lower() in ("", *_NEXTFLOW_HEADERS.split()) for text in table.header)
    if not has_only_its_fields and not names & {"peakrss", "taskid"}:
        return Likeness.NONE
    sizes, statuses = _sample(table, "memory", "peakrss", "rss"), _sample(table, "status")
    if not _mostly_match(NEXTFLOW_TIME, _sample(table, "realtime")) or not _mostly_match(NEXTFLOW_SIZE, sizes):
        return Likeness.NONE
    if (statuses and _mostly_match(NEXTFLOW_STATUS, statuses)) or (has_only_its_fields and "peakrss" in names):
        return Likeness.CERTAIN
    are_too_small = sizes and all(text.isdecimal() and len(text.lstrip("0")) < _RAW_SIZE_DIGITS for text in sizes)
    return Likeness.NONE if are_too_small else Likeness.POSSIBLE


def is_swf(file: InputFile) -> bool:
    """Tell whether the first line that is no comment starts with as many numbers as SWF has fields."""
    for line in islice(file.lines(), _MOST_SWF_COMMENTS):
        if cells := line.partition(";")[0].split():
            return len(cells) >= SWF_FIELDS and all(re.fullmatch(r"-?[0-9.]+", cell) for cell in cells[:SWF_FIELDS])
    return False
