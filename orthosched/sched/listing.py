# cython: language_level=3
"""The list rules: LPT, HRR, LRR and RAND.

Each takes O(n log n) time for any m. Guarantee: makespan <= (3 - 3/m) * OPT for m >= 3
(Garey and Graham, 1975).
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64
from cython.cimports.orthosched.sched.firstfit import FirstFit
from cython.cimports.orthosched.sched.heap import Heap

from orthosched.model import Column, Problem
from orthosched.sched.order import decreasing, increasing, unsorted


def list_schedule(problem: Problem, order: Column) -> Column:
    """At time 0 and after each completion, start the first listed job that fits, until none does."""
    duration: View = problem.durations[order]
    demand: View = problem.demands[order]
    starts = np.empty(len(order), np.int64)
    start: Vector = starts
    machines: i64 = min(problem.machines, len(order))
    free: i64 = problem.capacity
    running: Heap = Heap(machines)
    waiting: FirstFit = FirstFit(len(order))
    now: i64 = 0
    job: i64
    with cython.nogil:
        for job in range(len(demand)):
            waiting.least[waiting.leaves + job] = demand[job]
        waiting.rebuild()
        for _ in range(len(demand)):
            job = waiting.first(free) if running.size < machines else -1
            while job < 0:
                now = running.keys[0]
                while running.size > 0 and running.keys[0] == now:
                    free += running.pop()
                job = waiting.first(free)
            waiting.remove(job)
            start[job] = now
            free -= demand[job]
            running.push(now + duration[job], demand[job])
    return unsorted(starts, order)


def lpt(problem: Problem) -> Column:
    """Longest processing time first."""
    return list_schedule(problem, decreasing(problem.durations))


def hrr(problem: Problem) -> Column:
    """Highest resource requirement first."""
    return list_schedule(problem, decreasing(problem.demands))


def lrr(problem: Problem) -> Column:
    """Lowest resource requirement first."""
    return list_schedule(problem, increasing(problem.demands))


def rand(problem: Problem, seed: int) -> Column:
    """A random order."""
    return list_schedule(problem, np.random.default_rng(seed).permutation(len(problem)))
