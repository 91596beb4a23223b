# cython: language_level=3
"""The rules for lower bounds in which long jobs must overlap, if a schedule is to end before `bound`.

Each shows `needs`, as those of weights.py do. Here `demand` is one resource's.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64, i128

from orthosched.verify.kernel.weights import outlasts

LIMIT = cython.declare(i64, 2**61)


def by_conflict(duration: View, demand: View, machines: i64, capacity: i64, bound: i64, job: i64) -> cython.bint:
    """Take the job and those too long to follow it or each other. They all run at some moment, and do not fit."""
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (single duration demand machines capacity) bound
    #@ let i = single duration demand machines capacity
    j: i64
    if not 0 <= job < len(duration) or duration[job] == 0:
        return False
    count: i64 = 0
    load: i128 = 0
    for j in range(len(duration)):
        #@ invariant count = total (inseparable i job bound) each j /\ 0 <= count <= j
        #@ invariant load = total (inseparable i job bound) demand.elts j /\ 0 <= load <= j * LIMIT
        if j == job or (duration[j] + duration[job] >= bound and 2 * duration[j] >= bound):
            count += 1
            load += demand[j]
    #@ use conflict_argument i demand.elts job bound
    return count > machines or load > capacity


def by_window(duration: View, demand: View, machines: i64, capacity: i64, bound: i64, job: i64) -> cython.bint:
    """The jobs at least as long as this one all run during a window in the middle, and take every machine then.

    So the area that lies outside the window must fit into the rest of the time.
    """
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (single duration demand machines capacity) bound
    #@ let i = single duration demand machines capacity
    j: i64
    if not 0 <= job < len(duration) or not duration[job] <= bound - 1 <= 2 * duration[job]:
        return False
    least: i64 = duration[job]
    window: i64 = 2 * least - (bound - 1)
    count: i64 = 0
    outside: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant count = total (at_least i least) each j /\ 0 <= count <= j
        #@ invariant forall a. 0 <= a < j -> outside[a] = duration[a] - (if duration[a] >= least then window else 0)
        #@ invariant within outside (length duration) LIMIT
        outside[j] = duration[j]
        if duration[j] >= least:
            count += 1
            outside[j] = duration[j] - window
    #@ use window_argument i demand.elts outside.elts least window bound
    shorter: i64 = bound - window
    #@ assert count >= machines -> dot outside.elts demand.elts (length duration) > capacity * (shorter - 1) ->
    #@   needs i bound
    return count >= machines and outlasts(outside, demand, capacity, shorter)
