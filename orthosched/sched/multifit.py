# cython: language_level=3
"""MULTIFIT for plain P||Cmax: Coffman, Garey and Johnson (1978)."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64
from cython.cimports.orthosched.sched.firstfit import FirstFit

from orthosched.model import Column, Problem
from orthosched.sched.listing import lpt
from orthosched.sched.order import decreasing, unsorted


def lpt_or_multifit(problem: Problem) -> Column:
    """Return the shorter of the schedules of LPT and MULTIFIT, for jobs of which any m fit together.

    Guarantee: makespan <= min(4/3 - 1/(3m), 13/11) * OPT. First fit decreasing succeeds at every
    deadline from 13/11 * OPT up (Yue, 1990), and the search ends on a success just above a failure.
    """
    best = lpt(problem)
    if len(problem) == 0:
        return best
    order = decreasing(problem.durations)
    durations = problem.durations[order]
    machines = min(problem.machines, len(problem))
    high = problem.makespan(best)
    mean_load = (int(durations.sum()) + machines - 1) // machines  # rounded up
    low = max(mean_load, int(durations[0]))
    while low < high:
        deadline = (low + high) // 2
        starts = np.empty(len(problem), np.int64)
        if _first_fit(durations, machines, deadline, starts):
            best, high = unsorted(starts, order), deadline
        else:
            low = deadline + 1
    return best


def _first_fit(duration: View, machines: i64, deadline: i64, start: Vector) -> bool:
    """Put each job on the first machine where it ends by the deadline, and return whether every job found one."""
    loads: FirstFit = FirstFit(machines)
    machine: i64
    job: i64
    for machine in range(machines):
        loads.put(machine, 0)
    with cython.nogil:
        for job in range(len(duration)):
            machine = loads.first(deadline - duration[job])
            if machine < 0:
                break
            start[job] = loads.get(machine)
            loads.put(machine, start[job] + duration[job])
    return machine >= 0
