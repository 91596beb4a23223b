"""Writes results and schedules."""

from collections.abc import Iterator, Mapping

import numpy as np

from orthosched.formats.jobs import capacity_members, id_field
from orthosched.formats.results.columns import SCHEDULE_COLUMNS
from orthosched.formats.results.ids import are_same_ids
from orthosched.formats.text import OutputColumn, columns_for_role, is_an_id, json_document, json_rows
from orthosched.model import DEMAND, Certificate, Solution, Trace, Unit, Workload


def schedule_fields(workload: Workload, solution: Solution) -> list[tuple[str, OutputColumn]]:
    """Return the schedule's four columns with their headers, in the jobs' order."""
    starts, machines, decimals = solution.schedule.starts, solution.schedule.machines, workload.time.decimals
    return [
        ("id", id_field(workload)),
        ("machine", OutputColumn(machines)),
        ("start", OutputColumn(starts, decimals)),
        ("end", OutputColumn(starts + workload.problem.durations, decimals)),
    ]


def timetable_fields(workload: Workload, solution: Solution) -> list[tuple[str, OutputColumn]]:
    """Return the schedule's columns and the input's other ones, in the order of the starts."""
    fields = schedule_fields(workload, solution)
    id_column = _column_of_ids(workload)
    for position, (header, cells) in enumerate(workload.columns):
        if position != id_column:
            fields.append((f"input {header}" if _would_be_checked(header) else header, OutputColumn(cells)))
    order = np.argsort(solution.schedule.starts, kind="stable")
    return [(header, field._replace(values=field.values.take(order))) for header, field in fields]


def _column_of_ids(workload: Workload) -> int | None:
    """Return which of the input's columns the ids came from. Another, such as a count, may have the same values."""
    ids, named = workload.names, workload.options.get("id_column")
    if ids is None:
        return None
    headers = [header for header, _ in workload.columns]
    by_header = columns_for_role(headers, "id", None if named is None else str(named))
    return next((position for position in by_header if are_same_ids(workload.columns[position][1], ids)), None)


def _would_be_checked(header: str) -> bool:
    """Tell whether `verify` would take a column with this header for one of the schedule's."""
    return is_an_id(header) or any(columns_for_role([header], role) for role in SCHEDULE_COLUMNS if role != "id")


def result_json(workload: Workload, solution: Solution, extra: Mapping[str, object] | None = None) -> Iterator[str]:
    """Yield the text of a result file, a piece at a time. Members that are None are left out."""
    time = workload.time
    members: dict[str, object] = {
        "format": f"orthosched-result/{_format_version(workload, solution)}",
        "algorithm": solution.algorithm,
        "winner": solution.winner,
        "machines": workload.problem.machines,
        **capacity_members(workload),
        "units": _units_members(workload),
        "makespan": time.value(solution.makespan),
        "lower_bound": time.value(solution.bound.value),
        "status": solution.status,
        "solver_bound": None if solution.solver_bound is None else time.value(solution.solver_bound),
        **(extra or {}),
        "certificate": _certificate_members(solution.bound.certificate, workload),
        "bounds": {
            name: {"value": time.value(bound.value), "certificate": _certificate_members(bound.certificate, workload)}
            for name, bound in solution.bounds.items()
        },
    }
    if solution.trace is not None:
        members["trace"] = _trace_members(solution.trace, time)
    return json_document(members, "schedule", json_rows(schedule_fields(workload, solution)))


def _format_version(workload: Workload, solution: Solution) -> int:
    """Return the oldest version that can say all that the result says, so that as many readers as possible know it."""
    algorithm, kind = solution.algorithm, solution.bound.certificate.kind
    promises_five_halves = algorithm in ("auto", "exact") and len(workload.resources) == 1
    if algorithm == "hrr-l" or promises_five_halves or kind in ("conflict", "crowd", "window"):
        return 3
    is_own_algorithm = ":" in algorithm
    if not workload.has_only_demand or is_own_algorithm or algorithm == "run" or kind == "search":
        return 2
    return 1


def _units_members(workload: Workload) -> dict[str, object]:
    units: dict[str, object] = {"time": workload.time.name}
    further = {}
    for resource in workload.resources:
        if resource.name == DEMAND:
            units |= {"demand": resource.unit.name, "demand_decimals": resource.unit.decimals}
        else:
            further[resource.name] = {"unit": resource.unit.name, "decimals": resource.unit.decimals}
    if further:
        units["resources"] = further
    return units


def _certificate_members(certificate: Certificate, workload: Workload) -> dict[str, object]:
    members: dict[str, object] = {"kind": certificate.kind}
    if certificate.resource is not None and not workload.has_only_demand:
        members["resource"] = workload.resources[certificate.resource].name
    members |= {**certificate.numbers, **certificate.columns}
    if "grains" in certificate.columns:
        grains = zip(workload.resources, certificate.columns["grains"].tolist(), strict=True)
        members["grains"] = {resource.name: grain for resource, grain in grains if grain}
    return members


def _trace_members(trace: Trace, time: Unit) -> dict[str, object]:
    times = {"t1": trace.t1, "t2": trace.t2, "t_g": trace.t_g, "t_c": trace.t_c, "t3": trace.t3, "t4": trace.t4}
    return {
        **{name: time.value(ticks) for name, ticks in times.items()},
        "steps": trace.steps,
        "moved": trace.moved,
        "moved_from": time.values(trace.moved_from),
    }
