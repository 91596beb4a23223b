"""Writes results and schedules."""

from collections.abc import Iterator

import numpy as np

from orthosched.formats.jobs import capacity_members, id_field
from orthosched.formats.results.columns import ROLES
from orthosched.formats.text import OutputColumn, columns_for_role, is_an_id, json_document, json_rows
from orthosched.model import DEMAND, Certificate, Solution, Workload

RESULT_FORMATS = ("orthosched-result/1", "orthosched-result/2")  # the first is written wherever it can hold the result
TRACE_TIMES = ("t1", "t2", "t_g", "t_c", "t3", "t4")


def schedule_fields(workload: Workload, solution: Solution) -> list[tuple[str, OutputColumn]]:
    starts, machines, decimals = solution.schedule.starts, solution.schedule.machines, workload.time.decimals
    return [
        ("id", id_field(workload)),
        ("machine", OutputColumn(machines)),
        ("start", OutputColumn(starts, decimals)),
        ("end", OutputColumn(starts + workload.problem.durations, decimals)),
    ]


def timetable_fields(workload: Workload, solution: Solution) -> list[tuple[str, OutputColumn]]:
    """The schedule with the input's other columns, by start. A header that `verify` would go by gets a prefix."""
    fields = schedule_fields(workload, solution)
    for header, cells in workload.columns:
        if workload.names is None or cells.data != workload.names.data:
            is_taken = any(columns_for_role([header], role) for role in ROLES if role != "id") or is_an_id(header)
            fields.append((f"input {header}" if is_taken else header, OutputColumn(cells)))
    order = np.argsort(solution.schedule.starts, kind="stable")
    return [(header, field._replace(values=field.values.take(order))) for header, field in fields]


def _units(workload: Workload) -> dict[str, object]:
    units: dict[str, object] = {"time": workload.time.name}
    further = {}
    for resource in workload.resources:
        if resource.name == DEMAND:
            units |= {"demand": resource.unit.name, "demand_decimals": resource.unit.decimals}
        else:
            further[resource.name] = {"unit": resource.unit.name, "decimals": resource.unit.decimals}
    return units | {"resources": further} if further else units


def result_json(workload: Workload, solution: Solution, extra: dict[str, object] | None = None) -> Iterator[str]:
    time, trace, best = workload.time, solution.trace, solution.bound

    def evidence(certificate: Certificate) -> dict[str, object]:
        members: dict[str, object] = {"kind": certificate.kind}
        if certificate.resource is not None and not workload.is_papers:
            members["resource"] = workload.resources[certificate.resource].name
        members |= {**certificate.numbers, **certificate.columns}
        if "grains" in members:
            grains = zip(workload.resources, certificate.columns["grains"].tolist(), strict=True)
            members["grains"] = {resource.name: grain for resource, grain in grains if grain}
        return members

    is_first_format = workload.is_papers and best.certificate.kind != "search" and ":" not in str(solution.algorithm)
    members: dict[str, object] = {
        "format": RESULT_FORMATS[0 if is_first_format and solution.algorithm != "run" else 1],
        "algorithm": solution.algorithm,
        "winner": solution.winner,
        "machines": workload.problem.machines,
        **capacity_members(workload),
        "units": _units(workload),
        "makespan": time.value(solution.makespan),
        "lower_bound": time.value(best.value),
        "status": solution.status,
        "solver_bound": None if solution.solver_bound is None else time.value(solution.solver_bound),
        **(extra or {}),
        "certificate": evidence(best.certificate),
        "bounds": {
            name: {"value": time.value(bound.value), "certificate": evidence(bound.certificate)}
            for name, bound in solution.bounds.items()
        },
    }
    if trace is not None:
        members["trace"] = {name: time.value(getattr(trace, name)) for name in TRACE_TIMES} | {
            "steps": trace.steps,
            "moved": trace.moved,
            "moved_from": time.values(trace.moved_from),
        }
    return json_document(members, "schedule", json_rows(schedule_fields(workload, solution)))
