"""What `sacct --json` prints. Each job is put in the terms of sacct's table, and then read as a row of that."""

from collections.abc import Iterator

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.logs.records import Records, places_in
from orthosched.formats.jobs.logs.sacct import listing_of_records
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import InputFile
from orthosched.formats.text.json_stream import JsonStream
from orthosched.model import InputError, TextColumn
from orthosched.model.words import printable

_HEADERS = (
    *("JobID", "JobName", "State", "Start", "Elapsed", "NCPUS", "NNodes", "NodeList", "ReqMem", "MaxRSS"),
    *("ReqTRES", "AllocTRES"),
)


def read_json(file: InputFile, options: ReadOptions) -> Listing:
    place = places_in(file.name)
    columns: dict[str, list[str]] = {header: [] for header in _HEADERS}
    for number, job in enumerate(_job_objects(file), 1):
        for header, cell in _as_row(job, place(number)).items():
            columns[header].append(cell)
    headers = {field_name(header): header for header in _HEADERS}
    for header in options.named_columns:
        if field_name(header) not in headers:
            raise InputError(f'{file.name}: there is no column "{printable(header)}" among {", ".join(_HEADERS)}')
    count = len(columns["JobID"])
    records = Records(
        name=file.name,
        cells={name: TextColumn.of(columns[header]) for name, header in headers.items()},
        headers=headers,
        row_numbers=np.arange(1, count + 1),
        place=place,
        rows_in_file=count,
    )
    return listing_of_records(records, options)


def _job_objects(file: InputFile) -> Iterator[object]:
    """Yield the jobs of each document in the file, since several outputs may have been appended."""
    stream = JsonStream(file)
    while stream.peek():
        for key in stream.members():
            if key == "jobs" and stream.peek() == "[":
                for _ in stream.items("[]"):
                    yield stream.value()
            else:
                stream.value()


def _as_row(job: object, place: str) -> dict[str, str]:
    """Return the cells that sacct's table would have for the job, by header."""
    if _member(job, "job_id") is None or _member(job, "time", "elapsed") is None:
        raise InputError(f"{place}: a job of `sacct --json` has a job_id and time.elapsed")
    requested = _tres_counts(_member(job, "tres", "requested"))
    allocated = _tres_counts(_member(job, "tres", "allocated"))
    return {
        "JobID": _job_id(job),
        "JobName": _text(_member(job, "name")),
        "State": _state(job),
        "Start": _text(_member(job, "time", "start") or "None"),
        "Elapsed": _text(_member(job, "time", "elapsed")),
        "NCPUS": _text(allocated.get("cpu") or _member(job, "required", "CPUs")),
        "NNodes": _text(_member(job, "allocation_nodes")),
        "NodeList": _text(_member(job, "nodes")),
        "ReqMem": "" if "mem" in requested else _required_memory(job),
        "MaxRSS": _text(_largest_memory_of_steps(job)),
        "ReqTRES": _tres_cell(requested),
        "AllocTRES": _tres_cell(allocated),
    }


def _member(value: object, *keys: str) -> object:
    """Return what stands under the keys, each within the one before, or None.

    From Slurm 23.02 on, a number is wrapped in an object that says whether it is set. This unwraps it.
    """
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    if isinstance(value, dict) and "number" in value:
        return value["number"] if value.get("set", True) and not value.get("infinite") else None
    return value


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _as_list(value: object) -> list[object]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _job_id(job: object) -> str:
    """Return the id as the table spells it: 7, or 7_2 and 7_[3-9] in an array, or 7+1 in a heterogeneous job."""
    if array := _member(job, "array", "job_id"):
        if pending_tasks := _member(job, "array", "task"):
            return f"{array}_[{pending_tasks}]"
        if (task := _member(job, "array", "task_id")) is not None:
            return f"{array}_{task}"
    if leader := _member(job, "het", "job_id"):
        return f"{leader}+{_member(job, 'het', 'job_offset') or 0}"
    return _text(_member(job, "job_id"))


def _state(job: object) -> str:
    """Return the job's state. Slurm lists it first, and then any flags, of which only RESIZING matters here."""
    states = list(map(_text, _as_list(_member(job, "state", "current"))))
    if "RESIZING" in states:
        return "RESIZING"
    return states[0] if states else ""


def _required_memory(job: object) -> str:
    """Return the request as ReqMem spells it.

    Before Slurm 23.02 there is only `required.memory`, which is of no use: it may be for each CPU or for each node.
    """
    if per_cpu := _member(job, "required", "memory_per_cpu"):
        return f"{per_cpu}Mc"
    if per_node := _member(job, "required", "memory_per_node"):
        return f"{per_node}Mn"
    return ""


def _largest_memory_of_steps(job: object) -> int | None:
    peaks = (_tres_counts(_member(step, "tres", "requested", "max")) for step in _as_list(_member(job, "steps")))
    return max((counts["mem"] for counts in peaks if "mem" in counts), default=None)


def _tres_counts(entries: object) -> dict[str, int]:
    """Return the amounts in a list of trackable resources, by names such as `cpu` and `gres/gpu`."""
    counts = {}
    for entry in _as_list(entries):
        name = f"{_text(_member(entry, 'type'))}/{_text(_member(entry, 'name'))}".rstrip("/")
        counts[name] = _member(entry, "count")
    return {name: count for name, count in counts.items() if type(count) is int and count >= 0}


def _tres_cell(counts: dict[str, int]) -> str:
    """Spell the amounts as the table does. Those of memory and of burst buffers are in MiB."""
    pairs = []
    for name, count in counts.items():
        unit = "M" if name == "mem" or name.startswith("bb/") else ""
        pairs.append(f"{name}={count}{unit}")
    return ",".join(pairs)
