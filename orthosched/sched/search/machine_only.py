"""A schedule for problems in which some jobs need nothing but a machine."""

import numpy as np

from orthosched.model import Column, Problem
from orthosched.sched.listing import hrr
from orthosched.sched.machines import number_machines
from orthosched.sched.multifit import lpt_or_multifit
from orthosched.sched.order import increasing
from orthosched.sched.profile import backfill


def pack_machine_only_jobs_last(problem: Problem) -> Column | None:
    """Schedule the jobs that need a resource by HRR, and pack the others around them by MULTIFIT.

    Return None unless there are jobs of both sorts, and fewer machines than jobs.
    """
    is_machine_only = ~problem.needs.any(axis=0)
    if is_machine_only.all() or not is_machine_only.any() or problem.machines >= len(problem):
        return None
    others = problem.select(np.flatnonzero(~is_machine_only))
    other_starts = hrr(others)

    # MULTIFIT sees each machine's load from the other jobs as one more job.
    loads = _machine_loads(others, other_starts)
    durations = np.concatenate([loads, problem.durations[is_machine_only]])
    packed = lpt_or_multifit(Problem.single(durations, np.zeros_like(durations), problem.machines, capacity=1))

    # The two schedules give only the order in which the jobs are placed.
    keys = np.empty(len(problem), np.int64)
    keys[~is_machine_only] = other_starts
    keys[is_machine_only] = others.makespan(other_starts) + packed[len(loads) :]
    return backfill(problem, increasing(keys))


def _machine_loads(problem: Problem, starts: Column) -> Column:
    """Return the busy time of each machine that the schedule uses."""
    machines = number_machines(problem, starts)
    loads = np.zeros(int(machines.max()) + 1, np.int64)
    np.add.at(loads, machines, problem.durations)
    return loads
