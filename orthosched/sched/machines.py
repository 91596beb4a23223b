# cython: language_level=3
"""Machine numbers. The algorithms treat machines as a count, and number them here at the end."""

from __future__ import annotations

import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64
from cython.cimports.orthosched.sched.heap import Heap

from orthosched.model import Column, Problem
from orthosched.sched.order import increasing


def number_machines(problem: Problem, starts: Column) -> Column:
    """Give each job the lowest machine that is free at its start. That takes only as many machines as run at once.

    Jobs heavy in the first resource choose first, which keeps ApAlg's on machine 0.
    Jobs of duration 0 get machine 0.
    """
    jobs = np.flatnonzero(problem.durations)
    begins = starts[jobs]
    ends = begins + problem.durations[jobs]
    is_heavy = 2 * problem.needs[0, jobs] > problem.capacities[0]
    arrivals = increasing(2 * begins + np.where(is_heavy, 0, 1))  # by start, and at equal starts the heavy job first
    departures = increasing(ends)
    arrival_time: View = begins[arrivals]
    departure_time: View = ends[departures]
    arriving_job: View = jobs[arrivals]
    departing_job: View = jobs[departures]

    machines = np.zeros(len(problem), np.int64)
    machine: Vector = machines
    free: Heap = Heap(len(jobs))
    used: i64 = 0  # the machines so far
    departed: i64 = 0
    i: i64
    for i in range(len(arrival_time)):
        while departure_time[departed] <= arrival_time[i]:
            freed: i64 = machine[departing_job[departed]]
            free.push(freed, freed)
            departed += 1
        if free.size == 0:
            free.push(used, used)
            used += 1
        machine[arriving_job[i]] = free.pop()
    return machines
