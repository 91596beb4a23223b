"""Results that are nearly true."""

from dataclasses import replace

import numpy as np

from orthosched.model import Schedule, StatedSchedule
from orthosched.sched.machines import number_machines
from tests import plain
from tests.support import column

TIMES = ["t1", "t2", "t_g", "t_c", "t3", "t4"]


def stated(problem, starts, makespan):
    """Return the schedule with these starts, on the first machines that are free."""
    return StatedSchedule.of(Schedule(column(starts), number_machines(problem, column(starts))), makespan)


def forge(problem, claims, random):
    """One small lie about the trace, or one change to the schedule that keeps it feasible."""
    trace, job, kind = claims.trace, int(random.integers(len(problem))), random.integers(8)
    shift = int(random.choice([-2, -1, 1, 2, 9]))
    moved = dict(zip(trace.moved.tolist(), trace.moved_from.tolist(), strict=True))
    if kind < 2:
        names = [TIMES[random.integers(6)]] if kind else [["t_g", "t3"], ["t1", "t2"]][random.integers(2)]
        trace = replace(trace, **{name: max(0, getattr(trace, name) + shift) for name in names})
    elif kind < 4 and problem.durations[job]:
        trace = replace(trace, steps=np.where(np.arange(len(problem)) == job, random.integers(1, 5), trace.steps))
    elif kind == 4:
        moved[job] = max(0, moved.get(job, int(claims.schedule.starts.down[job])) + shift)
    elif kind == 5:
        moved.pop(job, None)
    elif kind == 6:
        name = ["area", "big-job", "machine"][random.integers(3)]
        lower = replace(claims.bounds[name], value=max(0, claims.bounds[name].value - abs(shift)))
        claims = replace(claims, bounds=claims.bounds | {name: lower})
    else:
        order = np.argsort(claims.schedule.starts.down + random.integers(0, 4, len(problem)), kind="stable")
        starts = column(plain.serial(problem, [j for j in order.tolist() if problem.durations[j]]))
        claims = replace(claims, schedule=stated(problem, starts, problem.makespan(starts)))
    moved_jobs = sorted(moved)
    trace = replace(trace, moved=column(moved_jobs), moved_from=column([moved[j] for j in moved_jobs]))
    return replace(claims, trace=trace)
