"""Tells the tools' files from plain tables, by their headers and by their values."""

import re
from collections.abc import Callable
from itertools import islice

from orthosched.formats.text import InputFile, InputTable
from orthosched.model.words import name_key

TITLES = {"sacct": "Slurm's accounting", "nextflow": "a Nextflow trace", "snakemake": "Snakemake's benchmarks"}
SWF_FIELDS = 18
SLURM_ID = re.compile(r"[0-9]+(_[0-9]*|_\[[0-9,:%-]*\]?|\+[0-9]+)?(\.[a-z0-9+]*)?\+?")
SLURM_STATE = (
    "BOOT_FAIL|CANCELLED|COMPLETED|COMPLETING|CONFIGURING|DEADLINE|FAILED|NODE_FAIL|OUT_OF_ME|PENDING|PREEMPTED|"
    "REQUEUED|RESIZING|REVOKED|RUNNING|SUSPENDED|TIMEOUT"
)
NEXTFLOW_STATUS = re.compile("NEW|SUBMITTED|RUNNING|COMPLETED|FAILED|ABORTED|CACHED|-")
NEXTFLOW_TIME = re.compile(r"-|[0-9]+|([0-9]+([.,][0-9]+)?(d|h|m|s|ms) ?)+")
NEXTFLOW_SIZE = re.compile(r"-|[0-9]+|[0-9]+([.,][0-9]+)? [KMGTP]?B")
_NEXTFLOW_FIELDS = (
    "task_id hash native_id process tag name status exit module container cpus time disk memory attempt submit start "
    "complete duration realtime queue %cpu %mem rss vmem peak_rss peak_vmem rchar wchar syscr syscw read_bytes "
    "write_bytes vol_ctxt inv_ctxt env workdir script scratch error_action hostname cpu_model accelerator "
    "accelerator_type"
)
_SACCT_ONLY = {"reqmem", "maxrss", "reqtres", "alloctres", "exitcode", "alloccpus", "elapsedraw"}
LEAST_RAW_MEMORY = 100_000  # A raw trace has bytes. Where all figures are smaller, they are something else.


def field_name(header: str) -> str:
    return name_key(header.replace("%", "percent"))


def tools_by_header(header: list[str]) -> list[str]:
    """Those that could have written it."""
    names = set(map(field_name, header))
    has_id = bool(names & {"jobid", "jobidraw"})
    marks = {
        "run": {"id", "attempt", "start", "end", "exit", "peakmemory", "command"} <= names,
        "snakemake": {"s", "maxrss"} <= names,
        "sacct": bool(names & _SACCT_ONLY)
        and (has_id or {"jobname", "elapsed"} <= names or {"elapsed", "exitcode"} <= names),
        "nextflow": ("realtime" in names and bool(names & {"taskid", "hash", "nativeid", "name", "process", "peakrss"}))
        or len(names & {"taskid", "hash", "nativeid", "peakvmem"}) >= 2,
    }
    return [tool for tool, is_marked in marks.items() if is_marked]


def tool_of(table: InputTable) -> tuple[str | None, bool]:
    """The tool whose file this may be, and whether its values leave no doubt."""
    names = list(map(field_name, table.header))

    def values(*columns: str) -> list[str]:
        return [text for name in columns if name in names for text in table.sample(names.index(name))]

    for tool in tools_by_header(table.header):
        is_certain = _JUDGES[tool](table, set(names), values) if tool in _JUDGES else True
        if is_certain is not None:
            return tool, is_certain
    return None, False


def _mostly(pattern: re.Pattern[str], texts: list[str]) -> bool:
    """A few cells may be out of place, where free text holds the delimiter."""
    return 2 * sum(bool(pattern.fullmatch(text)) for text in texts) >= len(texts)


def _is_sacct(table: InputTable, names: set[str], values: Callable[..., list[str]]) -> bool | None:
    """None for no, False for perhaps, and True for certainly."""
    if names & {"memory", "mem", "demand"} or (
        names & {"duration", "runtime"} and not names & {"elapsed", "elapsedraw"}
    ):
        return None
    has_its_layout = "bars" in table.kind or "fixed" in table.kind
    if not names & {"jobid", "jobidraw"}:
        return has_its_layout or bool({"batch", "extern"} & set(values("jobname")))
    ids = values("jobid" if "jobid" in names else "jobidraw")
    if not _mostly(SLURM_ID, ids):
        return None
    has_its_spelling = bool({"JobID", "JobIDRaw", "JOBID"} & {text.strip() for text in table.header})
    has_its_words = any(".batch" in text or ".extern" in text for text in ids) or names & {
        "reqmem",
        "reqtres",
        "alloctres",
    }
    return bool(has_its_layout or has_its_spelling or has_its_words)


def _is_nextflow(table: InputTable, names: set[str], values: Callable[..., list[str]]) -> bool | None:
    hashes = values("hash")
    if names & {"nativeid", "peakvmem", "percentcpu", "rchar"} or (hashes and _mostly(re.compile(r"\w+/\w+"), hashes)):
        return True
    has_its_fields = all(text.strip().lower() in ("", *_NEXTFLOW_FIELDS.split()) for text in table.header)
    if not has_its_fields and not names & {"peakrss", "taskid"}:
        return None
    sizes, statuses = values("memory", "peakrss", "rss"), values("status")
    if not _mostly(NEXTFLOW_TIME, values("realtime")) or not _mostly(NEXTFLOW_SIZE, sizes):
        return None
    if (statuses and _mostly(NEXTFLOW_STATUS, statuses)) or (has_its_fields and "peakrss" in names):
        return True
    return None if sizes and all(text.isdecimal() and int(text[:30]) < LEAST_RAW_MEMORY for text in sizes) else False


_JUDGES = {"sacct": _is_sacct, "nextflow": _is_nextflow}


def is_headless_sacct(source: InputFile) -> bool:
    line = next(filter(str.strip, source.lines()), "")
    first = re.split(r"[|\s]", line.strip())[0]
    return bool(SLURM_ID.fullmatch(first) and re.search(rf"[| ]({SLURM_STATE}|[0-9]+:[0-9]+:[0-9]+)", line))


def is_swf(source: InputFile) -> bool:
    for line in islice(source.lines(), 100_000):
        if cells := line.partition(";")[0].split():
            return len(cells) >= SWF_FIELDS and all(re.fullmatch(r"-?[0-9.]+", cell) for cell in cells[:SWF_FIELDS])
    return False


def json_tool(source: InputFile) -> str | None:
    head = source.data[: 1 << 16]
    first_line = head.lstrip().partition(b"\n")[0]
    if b'"max_rss"' in first_line and re.search(rb'"s"\s*:', first_line):
        return "snakemake"
    has_slurms_rows = b'"job_id"' in head and re.search(rb'"time"\s*:\s*\{', head) and b'"elapsed"' in head
    return "sacct" if has_slurms_rows or re.search(rb'"meta"\s*:\s*\{[^\[\]]*"[Ss]lurm"\s*:', head) else None
