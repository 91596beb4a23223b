"""Puts what a file states in the terms of the jobs: their positions, and their ticks."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from orthosched.formats.results.ids import jobs_with_ids
from orthosched.formats.results.machines import choose_machines, read_foreign_machines, read_machine_numbers
from orthosched.formats.results.schema import BoundMembers, CertificateMembers, ResultMembers, TraceMembers
from orthosched.formats.results.submission import Submission
from orthosched.formats.results.ticks import in_ticks, refined_for
from orthosched.formats.text import Cells, Quantities, column_reader, read_numbers
from orthosched.model import (
    DEMAND,
    Bound,
    Certificate,
    Claims,
    Column,
    InputError,
    Problem,
    ResultClaims,
    Rounded,
    SolverClaim,
    StatedSchedule,
    TextColumn,
    Trace,
    Workload,
)
from orthosched.model.arguments import decimals_of
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable

_LONGEST_HEADER = 40


def match(submission: Submission, workload: Workload, made_for: Workload) -> tuple[Workload, Claims]:
    """Return the file's claims, with the workload in their ticks, which are finer if the file has more decimals.

    `made_for` is what a result's evidence is about: the workload itself, or its jobs on a looser cluster.
    """
    times, members = _schedule_times(submission, workload), submission.ours()
    if members is None:
        workload = refined_for(workload, times.values())
        return workload, Claims(_schedule(submission, times, workload), bound=None)

    evidence_times = _evidence_times(members)
    has_own_cluster = made_for is not workload
    workload = refined_for(workload, [*times.values(), evidence_times])
    schedule = _schedule(submission, times, workload)
    if not in_ticks(evidence_times, workload).is_exact:
        raise InputError(f"{submission.name}: its bounds or its trace have more digits than fit in 2^61")
    if not has_own_cluster:
        return workload, _result_claims(members, schedule, workload)
    made_for = made_for.with_decimals(workload.time.decimals)
    return workload, replace(_result_claims(members, schedule, made_for), made_for=made_for)


def _schedule_times(submission: Submission, workload: Workload) -> dict[str, Decimals]:
    """Return the starts, the ends if there are any, and all statements of the makespan, in a column or as a member."""
    cells = _with_makespan_filled(submission.cells.with_roles("start", "end", "makespan"))
    columns = read_numbers(cells, {role: column_reader(role, cells.headers[role])[0] for role in cells.columns})
    makespan = submission.members.makespan
    _refuse_mixed_units(cells, columns, workload, has_bare_makespan=makespan is not None)

    times = {role: column.values for role, column in columns.items()}
    makespans = decimals_of([] if makespan is None else [makespan], "makespan")
    times["makespan"] = Decimals.joined([times["makespan"], makespans]) if "makespan" in times else makespans
    return times


def _with_makespan_filled(cells: Cells) -> Cells:
    """Fill the gaps in a column of makespans, which may have a value in one row only. An empty column is dropped."""
    texts = cells.columns.get("makespan", ())
    first = next((text for text in texts if text), None)
    if first is None:
        return cells.with_roles("start", "end")
    return replace(cells, columns=cells.columns | {"makespan": TextColumn.of(text or first for text in texts)})


def _refuse_mixed_units(
    cells: Cells, columns: dict[str, Quantities], workload: Workload, has_bare_makespan: bool
) -> None:
    """Refuse a unit on some of the times only. Where none has one, they are in the unit of our results."""
    with_unit = [role for role, column in columns.items() if column.has_unit and len(column.values)]
    if not with_unit:
        return
    what = f'{cells.place(0)}: the column "{printable(cells.headers[with_unit[0]], _LONGEST_HEADER)}" has a unit'
    if not workload.time.name:
        raise InputError(f"{what}, but the jobs' durations have none. Give theirs with --duration-unit.")
    for role, column in columns.items():
        if role not in with_unit and column.values.ticks(0).any():  # 0 is the same in every unit
            raise InputError(f"{what}, but the {role} has none")
    if has_bare_makespan:
        raise InputError(f"{what}, but the makespan has none")


def _schedule(submission: Submission, times: dict[str, Decimals], workload: Workload) -> StatedSchedule:
    cells, problem = submission.cells, workload.problem
    jobs, unknown_id = jobs_with_ids(cells.columns["id"], workload)
    starts = in_ticks(times["start"], workload)
    if "machine" not in cells.columns:
        assignment = choose_machines(problem, jobs, starts)
    elif submission.ours() is None:
        assignment = read_foreign_machines(cells, problem.machines)
    else:
        assignment = read_machine_numbers(cells)
    return StatedSchedule(
        jobs,
        starts,
        assignment,
        ends=in_ticks(times["end"], workload) if "end" in times else None,
        makespan=_worst_makespan(in_ticks(times["makespan"], workload), problem, jobs, starts.down),
        unknown_id=unknown_id,
    )


def _worst_makespan(stated: Rounded[Column], problem: Problem, jobs: Column, starts: Column) -> Rounded[int] | None:
    """Return the stated makespan that is farthest from the last end, so that a true one cannot hide a false one."""
    if len(stated.down) == 0:
        return None
    has_all_jobs = len(jobs) == len(problem) and (jobs >= 0).all()
    last_end = int((starts + problem.durations[jobs]).max(initial=0)) if has_all_jobs else 0
    worst = np.abs(stated.down - last_end).argmax()
    return Rounded(int(stated.down[worst]), int(stated.up[worst]))


def _evidence_times(members: ResultMembers) -> Decimals:
    """Return every time that a result states outside its schedule. None of these may be rounded."""
    times = [members.lower_bound, *(bound.value for bound in members.bounds.values())]
    if members.solver_bound is not None:
        times.append(members.solver_bound)
    if (trace := members.trace) is not None:
        times += [trace.t1, trace.t2, trace.t_g, trace.t_c, trace.t3, trace.t4, *trace.moved_from]
    return decimals_of(times, "times")


def _result_claims(members: ResultMembers, schedule: StatedSchedule, workload: Workload) -> ResultClaims:
    solver = None
    if members.status is not None:
        solver = SolverClaim(members.status, _exact_ticks(members.solver_bound or 0, workload))
    return ResultClaims(
        schedule=schedule,
        bound=Bound(_exact_ticks(members.lower_bound, workload), _certificate(members.certificate, workload)),
        algorithm=members.algorithm,
        bounds={name: _bound(bound, workload) for name, bound in members.bounds.items()},
        trace=None if members.trace is None else _trace(members.trace, workload),
        solver=solver,
        predates_hrr_l=members.predates_hrr_l(),
    )


def _exact_ticks(time: int | Decimal, workload: Workload) -> int:
    return int(in_ticks(decimals_of([time], "time"), workload).down[0])


def _bound(members: BoundMembers, workload: Workload) -> Bound:
    return Bound(_exact_ticks(members.value, workload), _certificate(members.certificate, workload))


def _trace(members: TraceMembers, workload: Workload) -> Trace:
    return Trace(
        t1=_exact_ticks(members.t1, workload),
        t2=_exact_ticks(members.t2, workload),
        t_g=_exact_ticks(members.t_g, workload),
        t_c=_exact_ticks(members.t_c, workload),
        t3=_exact_ticks(members.t3, workload),
        t4=_exact_ticks(members.t4, workload),
        steps=np.array(members.steps, np.int64),
        moved=np.array(members.moved, np.int64),
        moved_from=in_ticks(decimals_of(members.moved_from, "moved_from"), workload).down,
    )


def _certificate(members: CertificateMembers, workload: Workload) -> Certificate:
    names = [resource.name for resource in workload.resources]
    numbers = {name: value for name, value in members if isinstance(value, int)}
    columns = {name: np.array(value, np.int64) for name, value in members if isinstance(value, list)}
    if members.grains is not None:
        columns["grains"] = np.array([members.grains.get(name, 0) for name in names], np.int64)

    if members.resource is None:
        row = names.index(DEMAND) if DEMAND in names else None
    elif members.resource in names:
        row = names.index(members.resource)
    else:
        row = len(names)  # there is no such row, so the kernel rejects it
    return Certificate(members.kind, numbers, columns, row)
