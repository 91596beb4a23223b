"""What `sacct --json` prints. Each job is put in the terms of sacct's table, and read as that."""

from typing import Any

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.logs.records import Records
from orthosched.formats.jobs.logs.sacct import from_records
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import InputFile
from orthosched.formats.text.json_stream import JsonStream
from orthosched.model import InputError, TextColumn
from orthosched.model.words import printable

HEADERS = "JobID JobName State Start Elapsed NCPUS NNodes NodeList ReqMem MaxRSS ReqTRES AllocTRES"


def read_json(source: InputFile, options: ReadOptions) -> Listing:
    stream = JsonStream(source)
    rows: list[list[str]] = []
    while stream.peek():  # outputs may have been appended
        for key in stream.members():
            if key == "jobs" and stream.peek() == "[":
                for _ in stream.items("[]"):
                    rows.append(_row(stream.value(), f"{source.name}, row {len(rows) + 1}"))
            else:
                stream.value()
    headers = {field_name(header): header for header in HEADERS.split()}
    for header in (options.id_column, options.duration_column, options.demand_column, options.cores_column):
        if header and field_name(header) not in headers:
            raise InputError(
                f'{source.name}: there is no column "{printable(header)}" among {", ".join(HEADERS.split())}'
            )
    cells = {name: TextColumn.of(row[column] for row in rows) for column, name in enumerate(headers)}
    name = source.name
    records = Records(
        name, cells, np.arange(len(rows)) + 1, lambda row: f"{name}, row {row}", len(rows), headers=headers
    )
    return from_records(records, options)


def _at(value: Any, *path: str) -> Any:
    """What stands there, or None. From Slurm 23.02 on, a number is wrapped in an object that says if it is set."""
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    if isinstance(value, dict) and "number" in value:
        return value["number"] if value.get("set", True) and not value.get("infinite") else None
    return value


def _text(value: Any) -> str:
    return "" if value is None else str(value)


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _tres(entries: Any) -> dict[str, Any]:
    names = ("/".join(_text(_at(entry, key)) for key in ("type", "name")).rstrip("/") for entry in _list(entries))
    counts = {name: _at(entry, "count") for name, entry in zip(names, _list(entries), strict=True)}
    return {name: count for name, count in counts.items() if type(count) is int and count >= 0}


def _tres_text(counts: dict[str, Any]) -> str:
    return ",".join(
        f"{name}={count}{'M' if name == 'mem' or name.startswith('bb/') else ''}" for name, count in counts.items()
    )


def _row(job: Any, place: str) -> list[str]:
    if _at(job, "job_id") is None or _at(job, "time", "elapsed") is None:
        raise InputError(f"{place}: a job of `sacct --json` has a job_id and time.elapsed")
    name, task, pending = _text(_at(job, "job_id")), _at(job, "array", "task_id"), _at(job, "array", "task")
    if _at(job, "array", "job_id") and (task is not None or pending):
        name = f"{_at(job, 'array', 'job_id')}_{f'[{pending}]' if pending else task}"
    elif _at(job, "het", "job_id"):
        name = f"{_at(job, 'het', 'job_id')}+{_at(job, 'het', 'job_offset') or 0}"
    requested, allocated = (_tres(_at(job, "tres", kind)) for kind in ("requested", "allocated"))
    # Before 23.02, `required.memory` does not say whether it is for each CPU or node, so only the TRES will do.
    by_cpu, by_node = _at(job, "required", "memory_per_cpu"), _at(job, "required", "memory_per_node")
    memory = "" if "mem" in requested else f"{by_cpu}Mc" if by_cpu else f"{by_node}Mn" if by_node else ""
    steps = _list(_at(job, "steps"))
    used = max((_tres(_at(step, "tres", "requested", "max")).get("mem", -1) for step in steps), default=-1)
    states = list(map(_text, _list(_at(job, "state", "current"))))
    return [
        name,
        _text(_at(job, "name")),
        "RESIZING" if "RESIZING" in states else "".join(states[:1]),
        _text(_at(job, "time", "start") or "None"),
        _text(_at(job, "time", "elapsed")),
        _text(allocated.get("cpu") or _at(job, "required", "CPUs")),
        _text(_at(job, "allocation_nodes")),
        _text(_at(job, "nodes")),
        memory,
        "" if used < 0 else str(used),
        _tres_text(requested),
        _tres_text(allocated),
    ]
