# cython: language_level=3
"""The list rules: LPT, HRR, LRR and RAND.

With one resource, each takes O(n log n) time for any m, and makespan <= (3 - 3/m) * OPT for m >= 3.
With s resources, makespan <= (s + 2) * OPT, or (s + 1) * OPT if every job can have a machine
(Garey and Graham, 1975). docs/algorithms.md has the form of this that each run checks.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64, i128
from cython.cimports.orthosched.sched.backlog import Backlog
from cython.cimports.orthosched.sched.heap import Heap

from orthosched.model import Column, Problem
from orthosched.sched.kinds import kinds_of
from orthosched.sched.order import decreasing, increasing, unsorted


def list_schedule(problem: Problem, order: Column) -> Column:
    """At time 0 and after each completion, start the first listed job that fits, until none does."""
    listed = problem.select(order)
    duration: View = listed.durations
    starts = np.empty(len(order), np.int64)
    start: Vector = starts
    machines: i64 = min(problem.machines, len(order))
    running: Heap = Heap(machines)  # the kinds of the running jobs, by their ends
    backlog: Backlog = Backlog(listed, kinds_of(listed))
    now: i64 = 0
    with cython.nogil:
        for _ in range(len(start)):
            job: i64 = backlog.first() if running.size < machines else -1
            while job < 0:
                now = running.keys[0]
                while running.size > 0 and running.keys[0] == now:
                    backlog.release(running.pop())
                job = backlog.first()
            backlog.start(job)
            start[job] = now
            running.push(now + duration[job], backlog.kind[job])
    return unsorted(starts, order)


def largest_shares(problem: Problem) -> Column:
    """Return each job's largest share of any resource, in ticks of the largest capacity.

    With one resource, that is its demand.
    """
    shares = np.zeros(len(problem), np.int64)
    share: Vector = shares
    scale: i64 = max(problem.capacities)
    job: i64
    for resource in problem.resources:
        need: View = problem.needs[resource]
        capacity: i64 = problem.capacities[resource]
        for job in range(len(share)):
            scaled: i64 = need[job] if capacity == scale else cython.cast(i128, need[job]) * scale // capacity
            share[job] = max(share[job], scaled)
    return shares


def lpt(problem: Problem) -> Column:
    """List the jobs with the longest processing time first."""
    return list_schedule(problem, decreasing(problem.durations))


def hrr(problem: Problem) -> Column:
    """List the jobs with the highest resource requirement first."""
    return list_schedule(problem, decreasing(largest_shares(problem)))


def lrr(problem: Problem) -> Column:
    """List the jobs with the lowest resource requirement first."""
    return list_schedule(problem, increasing(largest_shares(problem)))


def rand(problem: Problem, seed: int) -> Column:
    """List the jobs in a random order."""
    return list_schedule(problem, np.random.default_rng(seed).permutation(len(problem)))
