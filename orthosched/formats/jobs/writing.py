"""Writes job files."""

import os
from collections.abc import Iterator

import numpy as np

from orthosched.formats.jobs.detect import JOBS_FORMATS
from orthosched.formats.text import (
    TABLE_FORMATS,
    OutputColumn,
    json_document,
    json_rows,
    output_format,
    write_table,
    write_text,
)
from orthosched.model import DEMAND, Workload


def id_field(workload: Workload) -> OutputColumn:
    return OutputColumn(
        np.arange(len(workload.problem)) if workload.names is None else workload.names, as_text=True, is_id=True
    )


def capacity_members(workload: Workload) -> dict[str, object]:
    """`capacity` and `resources`, each of which is None if there is none."""
    capacities = workload.capacities()
    return {"capacity": capacities.pop(DEMAND, None), "resources": capacities or None}


def _fields(workload: Workload) -> list[tuple[str, OutputColumn]]:
    needs = zip(workload.resources, workload.problem.needs, strict=True)
    return [
        ("id", id_field(workload)),
        ("duration", OutputColumn(workload.problem.durations, workload.time.decimals)),
        *((resource.name, OutputColumn(row, resource.unit.decimals)) for resource, row in needs),
    ]


def jobs_json(workload: Workload, name: str, optimum: int | None = None) -> Iterator[str]:
    members: dict[str, object] = {
        "format": JOBS_FORMATS[0 if workload.is_papers else 1],
        "name": name,
        "machines": None if workload.any_machines else workload.problem.machines,
        **capacity_members(workload),
        "optimum": None if optimum is None else workload.time.value(optimum),
    }
    return json_document(members, "jobs", json_rows(_fields(workload)))


def write_jobs(path: str | os.PathLike[str], workload: Workload, name: str = "", optimum: int | None = None) -> str:
    """In the format that the path's name says, which it returns. Only JSON has the machines and the capacities."""
    kind = output_format(path, ("json", *TABLE_FORMATS))
    if kind == "json":
        write_text(path, jobs_json(workload, name, optimum))
    else:
        write_table(path, kind, _fields(workload))
    return kind
