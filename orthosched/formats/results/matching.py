"""Puts a result's claims in the terms of the jobs: their positions, and their ticks."""

from dataclasses import replace
from typing import Any

import numpy as np

from orthosched.formats.results.machines import choose_machines, read_machines
from orthosched.formats.results.schema import CertificateMembers, ResultMembers
from orthosched.formats.results.submission import Submission
from orthosched.formats.results.writing import TRACE_TIMES
from orthosched.formats.text import Cells, as_texts, column_reader, protected, protected_for_workbook, read_numbers
from orthosched.model import (
    DEMAND,
    Assignment,
    Bound,
    Certificate,
    Claims,
    Column,
    InputError,
    ResultClaims,
    Rounded,
    SolverClaim,
    StatedSchedule,
    TextColumn,
    Trace,
    Workload,
)
from orthosched.model.arguments import decimals_of
from orthosched.model.decimals import Decimals, fitting_decimals
from orthosched.model.words import printable


def match(submission: Submission, workload: Workload) -> tuple[Workload, Claims]:
    """The workload's ticks get finer if the result has more decimals than the jobs."""
    cells, members = submission.cells, submission.members
    numbers = _row_times(cells, workload, has_bare_makespan=members.makespan is not None)
    makespans = [numbers.pop("makespan", Decimals.whole_numbers([]))]
    makespans.append(decimals_of([] if members.makespan is None else [members.makespan], "makespan"))
    numbers["makespan"] = Decimals.joined(makespans)
    if isinstance(members, ResultMembers):
        numbers |= {name: decimals_of(values, name) for name, values in _evidence_times(members).items()}
    workload, times = to_ticks(numbers, workload)

    jobs, unknown = positions_of(cells.columns["id"], workload)
    starts = times.pop("start")
    if "machine" in cells.columns:
        assignment = Assignment(
            *read_machines(cells, workload.problem.machines, strictly=isinstance(members, ResultMembers))
        )
    else:
        assignment = choose_machines(workload.problem, jobs, starts)
    schedule = StatedSchedule(jobs, starts, assignment, times.pop("end", None), unknown_id=unknown)
    stated = times.pop("makespan")
    if len(stated.down):
        # Of two that differ, at least one is false, and the check is to show that one.
        is_complete = len(jobs) == len(workload.problem) and jobs.min(initial=0) >= 0
        last_end = workload.problem.select(jobs).makespan(starts.down) if is_complete else 0
        row = int(np.abs(stated.down - last_end).argmax())
        schedule = replace(schedule, makespan=Rounded(int(stated.down[row]), int(stated.up[row])))
    if not isinstance(members, ResultMembers):
        return workload, Claims(schedule, bound=None)
    if not all(each.is_exact for each in times.values()):
        raise InputError(f"{submission.name}: its bounds or its trace have more digits than fit in 2^61")
    return workload, _with_evidence(schedule, members, {name: each.down for name, each in times.items()}, workload)


def to_ticks(numbers: dict[str, Decimals], workload: Workload) -> tuple[Workload, dict[str, Rounded[Column]]]:
    """With all the decimals that fit."""
    wanted = max(workload.time.decimals, *(column.decimals() for column in numbers.values()))
    if workload.exact_durations is not None:
        wanted = max(wanted, workload.exact_durations.decimals())
    largest = max(
        int(np.abs(column.ticks(0, up)).max(initial=0)) for column in numbers.values() for up in (False, True)
    )
    total = int(Decimals.of_ticks(workload.problem.durations, workload.time.decimals).ticks(0).sum()) if wanted else 0
    decimals = fitting_decimals(wanted, max(largest, total))

    def scaled(column: Decimals) -> Rounded[Column]:
        ticks = column.ticks(decimals, up=False)
        return Rounded(ticks, column.ticks(decimals) if column.decimals() > decimals else ticks)

    return workload.with_decimals(decimals), {name: scaled(column) for name, column in numbers.items()}


def _row_times(cells: Cells, workload: Workload, has_bare_makespan: bool) -> dict[str, Decimals]:
    """A bare time is in the unit of our results. Units on one side only are refused."""
    cells = cells.with_roles("start", "end", "makespan")
    if "makespan" in cells.columns:  # it may stand in one row only
        texts = cells.columns["makespan"]
        if first := next(filter(None, texts), ""):
            cells.columns["makespan"] = TextColumn.of(text or first for text in texts)
        else:
            del cells.columns["makespan"]
    readers = {role: column_reader(role, cells.headers[role])[0] for role in cells.columns}
    numbers = read_numbers(cells, readers)
    with_unit = [role for role, column in numbers.items() if column.has_unit and len(column.values)]
    if with_unit:
        what = f'{cells.place(0)}: the column "{printable(cells.headers[with_unit[0]], 40)}" has a unit'
        if not workload.time.name:
            raise InputError(f"{what}, but the jobs' durations have none. Give theirs with --duration-unit.")
        bare = [role for role, column in numbers.items() if role not in with_unit and column.values.ticks(0).any()]
        if bare or has_bare_makespan:
            raise InputError(f"{what}, but the {bare[0] if bare else 'makespan'} has none")
    return {role: column.values for role, column in numbers.items()}


def _evidence_times(members: ResultMembers) -> dict[str, list[Any]]:
    times: dict[str, Any] = {"lower_bound": members.lower_bound, "solver_bound": members.solver_bound}
    times |= {f"{name} bound": bound.value for name, bound in members.bounds.items()}
    lists = {}
    if members.trace is not None:
        times |= {name: getattr(members.trace, name) for name in TRACE_TIMES}
        lists["moved_from"] = members.trace.moved_from
    return {name: [value] for name, value in times.items() if value is not None} | lists


def _with_evidence(
    schedule: StatedSchedule, members: ResultMembers, ticks: dict[str, Column], workload: Workload
) -> Claims:
    single = {name: int(column[0]) for name, column in ticks.items() if len(column) == 1}
    trace = None
    if members.trace is not None:
        steps, moved = (np.array(column, np.int64) for column in (members.trace.steps, members.trace.moved))
        t1, t2, t_g, t_c, t3, t4 = (single[name] for name in TRACE_TIMES)
        trace = Trace(t1, t2, t_g, t_c, t3, t4, steps, moved, ticks["moved_from"])
    bounds = {
        name: Bound(single[f"{name} bound"], _certificate(each.certificate, workload))
        for name, each in members.bounds.items()
    }
    return ResultClaims(
        schedule,
        bound=Bound(single["lower_bound"], _certificate(members.certificate, workload)),
        bounds=bounds,
        algorithm=members.algorithm,
        trace=trace,
        solver=None if members.status is None else SolverClaim(members.status, single.get("solver_bound", 0)),
    )


def _certificate(members: CertificateMembers, workload: Workload) -> Certificate:
    """A resource that the jobs lack gets a row that does not exist, which the kernel rejects."""
    names = [resource.name for resource in workload.resources]
    numbers = members.model_dump(exclude={"kind", "resource", "weights", "steps", "grains"}, exclude_none=True)
    lists = {"weights": members.weights, "steps": members.steps}
    columns = {name: np.array(values, np.int64) for name, values in lists.items() if values is not None}
    if members.grains is not None:
        columns["grains"] = np.array([members.grains.get(name, 0) for name in names], np.int64)
    if members.resource is None:
        return Certificate(members.kind, numbers, columns, names.index(DEMAND) if DEMAND in names else None)
    row = names.index(members.resource) if members.resource in names else len(names)
    return Certificate(members.kind, numbers, columns, row)


def positions_of(ids: TextColumn, workload: Workload) -> tuple[Column, str]:
    """Each row's job, and the first id that is no job's."""
    count = len(workload.problem)
    names = workload.names if workload.names is not None else as_texts(np.arange(count))
    if ids.data == names.data and np.array_equal(ids.offsets, names.offsets):
        return np.arange(count), ""
    readings = []
    for spelling in (None, protected, protected_for_workbook):
        firsts = TextColumn.joined([names.translated(spelling) if spelling else names, ids]).firsts()[count:]
        readings.append(np.where(firsts < count, firsts, -1))
        if readings[-1].min(initial=0) >= 0:
            return readings[-1], ""
    jobs = min(readings, key=lambda reading: int((reading < 0).sum()))
    return jobs, ids[int(jobs.argmin())]
