"""Takes the kernel's word on whether a schedule is feasible."""

from dataclasses import replace

import numpy as np

from orthosched.model import Claims, Column, InputError, Problem, Workload
from orthosched.verify import kernel, violations
from orthosched.verify.hints import hints
from orthosched.verify.report import Check, in_unit

CLAIMS = {
    "jobs": "each job is listed exactly once",
    "starts": "no start is negative",
    "ends": "each stated end is start + duration",
    "capacity": "the running jobs never need more than a capacity",
    "machines": "at most m jobs run at once",
    "overlap": "each job is on one of the m machines, and alone there",
    "makespan": "the stated makespan is the last end",
}


def check_feasibility(workload: Workload, claims: Claims) -> tuple[list[Check], Column | None, int | None]:
    """The checks. If and only if the kernel accepted the schedule, also the starts by job and the makespan.

    Where numbers were rounded, the kernel gets jobs that run at least as long as the true ones and need at least as
    much. A violation must show in jobs that are no larger than the true ones. Raises InputError if neither decides.
    """

    def check(name: str, found: violations.Violation | None) -> Check:
        if found is None:
            return Check(name, True, CLAIMS[name])
        time = None if found.time is None else in_unit(int(found.time), workload.time)
        return Check(name, False, CLAIMS[name], witness=found.words, time=time)

    rows = claims.schedule
    if found := violations.coverage(workload, rows):
        return [check("jobs", found)], None, None
    schedule = rows if rows.jobs is None else rows.rows(np.argsort(rows.jobs))
    assert schedule.machines is not None
    larger, smaller, later = workload, replace(workload, problem=workload.relaxed), schedule
    if (late := schedule.late_starts) is not None:
        larger = replace(larger, problem=replace(larger.problem, durations=larger.problem.durations + late))
        durations = np.maximum(smaller.problem.durations - late, 0)
        smaller = replace(smaller, problem=replace(smaller.problem, durations=durations))
        later = replace(schedule, starts=schedule.starts + late)
    if found := violations.starts(workload, later):
        return [check("jobs", None), check("starts", found)], None, None

    earliest, latest = schedule.starts + workload.relaxed.durations, schedule.starts + larger.problem.durations
    makespan = int(latest.max(initial=0))
    witnesses = {
        "ends": violations.ends(workload, schedule, earliest, latest),
        "makespan": violations.makespan(workload, claims, int(earliest.max(initial=0)), makespan),
    }
    accepted = _accepted(larger.problem, schedule.starts, schedule.machines, makespan)
    if not accepted:
        witnesses |= violations.explain(smaller, later)
    unstated = {
        "ends": schedule.ends is None,
        "overlap": not schedule.states_machines,
        "makespan": claims.makespan is None,
    }
    checks = [
        Check(name, None, claim, "not stated") if unstated.get(name) else check(name, witnesses.get(name))
        for name, claim in CLAIMS.items()
    ]
    if not accepted and all(each.holds is not False for each in checks):
        if late is not None or workload.rounded_down is not None:
            raise InputError(violations.undecided(larger, schedule))
        checks.append(Check("kernel", False, "the kernel accepts", witness="the kernel rejects this schedule"))
    return (checks, schedule.starts, makespan) if accepted and not witnesses["makespan"] else (checks, None, None)


def _accepted(problem: Problem, starts: Column, machines: Column, makespan: int) -> bool:
    instance = problem.durations, problem.needs, problem.machines, np.array(problem.capacities, np.int64)
    return kernel.accepts_schedule(*instance, starts, machines, makespan, *hints(problem.durations, starts, machines))
