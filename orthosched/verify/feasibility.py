"""Asks the kernel whether a schedule is feasible, and has a rejection explained.

Numbers with more digits than fit were rounded, so each job is known only to lie between two others. The kernel gets the
outer jobs, which run whenever the true ones do and need at least as much. A violation is reported only if it shows in
the inner jobs, which run only when the true ones do and need no more. Without rounding, both are the true jobs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orthosched.model import Column, InputError, Rounded, StatedSchedule, Workload
from orthosched.verify import kernel, violations
from orthosched.verify.hints import SortedEvents, sorted_events
from orthosched.verify.report import Check, in_unit
from orthosched.verify.violations import Placement, Violation

CLAIMS = {
    "jobs": "each job is listed exactly once",
    "starts": "no start is negative",
    "ends": "each stated end is start + duration",
    "capacity": "the running jobs never need more than a capacity",
    "machines": "at most m jobs run at once",
    "overlap": "each job is on one of the m machines, and alone there",
    "makespan": "the stated makespan is the last end",
}


class Feasible(NamedTuple):
    """A schedule that the kernel has accepted."""

    starts: Column  # in the jobs' order
    makespan: int
    events: SortedEvents


def check_feasibility(workload: Workload, rows: StatedSchedule) -> tuple[list[Check], Feasible | None]:
    """Return the checks, and also the schedule if the kernel accepts it and no other makespan is stated.

    Raises InputError if the outer jobs are rejected and the inner ones show no violation.
    """
    if violation := violations.mislisted_job(workload, rows):
        return [_check(workload, "jobs", violation)], None
    schedule = _in_job_order(rows)
    outer, inner = _outer_and_inner(workload, schedule)
    if violation := violations.start_out_of_range(inner):
        return [_check(workload, "jobs", None), _check(workload, "starts", violation)], None

    ends = Rounded(schedule.starts.down + workload.relaxed.durations, outer.ends())
    makespan = Rounded(int(ends.down.max(initial=0)), int(ends.up.max(initial=0)))
    found = {
        "ends": violations.wrong_end(workload, schedule, ends),
        "makespan": violations.wrong_makespan(workload, schedule, makespan),
    }
    events = sorted_events(outer.workload.problem.durations, outer.starts, outer.assignment.machines)
    is_accepted = _kernel_accepts(outer, makespan.up, events)
    if not is_accepted:
        found |= violations.conflicts(inner)
    unstated = _unstated(schedule)
    checks = [
        Check(name, None, claim, "not stated") if name in unstated else _check(workload, name, found.get(name))
        for name, claim in CLAIMS.items()
    ]
    if is_accepted:
        return checks, None if found["makespan"] else Feasible(outer.starts, makespan.up, events)

    if not any(each.holds is False for each in checks):
        if not schedule.starts.is_exact or workload.rounded_down is not None:
            raise InputError(violations.why_undecided(outer))
        checks.append(
            Check("kernel", holds=False, claim="the kernel accepts", witness="the kernel rejects this schedule")
        )
    return checks, None


def _in_job_order(rows: StatedSchedule) -> StatedSchedule:
    """Sort the rows, which list each job once, so that row i is job i."""
    if (rows.jobs[:-1] < rows.jobs[1:]).all():
        return rows
    order = np.argsort(rows.jobs)
    return replace(
        rows,
        jobs=rows.jobs[order],
        starts=Rounded(rows.starts.down[order], rows.starts.up[order]),
        assignment=replace(rows.assignment, machines=rows.assignment.machines[order]),
        ends=None if rows.ends is None else Rounded(rows.ends.down[order], rows.ends.up[order]),
    )


def _outer_and_inner(workload: Workload, schedule: StatedSchedule) -> tuple[Placement, Placement]:
    starts, larger, smaller = schedule.starts, workload.problem, workload.relaxed
    if not starts.is_exact:
        slack = starts.up - starts.down
        larger = replace(larger, durations=larger.durations + slack)
        smaller = replace(smaller, durations=np.maximum(smaller.durations - slack, 0))
    outer = Placement(replace(workload, problem=larger), starts.down, schedule.assignment)
    inner = Placement(replace(workload, problem=smaller), starts.up, schedule.assignment)
    return outer, inner


def _kernel_accepts(jobs: Placement, makespan: int, hints: SortedEvents) -> bool:
    problem = jobs.workload.problem
    instance = problem.durations, problem.needs, problem.machines, np.array(problem.capacities, np.int64)
    return kernel.accepts_schedule(*instance, jobs.starts, jobs.assignment.machines, makespan, *hints)


def _unstated(schedule: StatedSchedule) -> set[str]:
    """Return the names of the checks that are about something which the schedule leaves out."""
    is_stated = {
        "ends": schedule.ends is not None,
        "overlap": schedule.assignment.is_stated,
        "makespan": schedule.makespan is not None,
    }
    return {name for name in is_stated if not is_stated[name]}


def _check(workload: Workload, name: str, violation: Violation | None) -> Check:
    if violation is None:
        return Check(name, holds=True, claim=CLAIMS[name])
    time = None if violation.time is None else in_unit(int(violation.time), workload.time)
    return Check(name, holds=False, claim=CLAIMS[name], witness=violation.words, time=time)
