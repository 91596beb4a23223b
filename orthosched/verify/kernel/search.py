# cython: language_level=3
"""The rule that refutes, by a search, every schedule that ends before the bound. docs/results.md has its layout.

A node is a partial schedule: the time of its latest start in `nows`, and a row of `ends`, with 0 for a job that waits.
It has a child for each waiting job, in which that job starts as early as it fits. Time then passes for as long as
nothing more can start. The child is closed by weights that show too much work to be left, or by an earlier node that
is nowhere behind it. Where a limit has the number -1, it is the machines; the others are the resources.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Grid, Table, Vector, View, i64, i128

from orthosched.verify.kernel.knapsacks import is_joint_limit
from orthosched.verify.kernel.ranges import all_within

LIMIT = cython.declare(i64, 2**61)
MOST_JOBS = cython.declare(i64, 64)
MOST_NUMBERS = cython.declare(i64, 2**24)  # in a proof, in its table of nodes, and in states over all its weightings
MOST_WORK = cython.declare(i64, 2**30)  # numbers times jobs times resources: a few seconds


@cython.cfunc
def fits_at(
    duration: View, demand: Grid, machines: i64, capacity: View, ends: Grid, node: i64, time: i64, job: i64
) -> cython.bint:
    """Whether the job fits beside those of the node that run at that time."""
    #@ requires all_sane duration demand machines capacity /\ has_node ends node (length duration)
    #@ ensures result <-> fit (problem duration demand machines capacity) (held (cells ends node) time job)
    #@ let chosen = held (cells ends node) time job
    a: i64
    r: i64
    count: i64 = 0
    for a in range(len(duration)):
        #@ invariant count = total chosen each a /\ 0 <= count <= a
        if time < ends[node, a] or a == job:
            count += 1
    if count > machines:
        return False
    for r in range(len(capacity)):
        #@ invariant forall k. 0 <= k < r -> total chosen (cells demand k) (length duration) <= capacity[k]
        load: i128 = 0
        for a in range(len(duration)):
            #@ invariant load = total chosen (cells demand r) a /\ 0 <= load <= a * LIMIT
            if time < ends[node, a] or a == job:
                load += demand[r, a]
        if load > capacity[r]:
            return False
    return True


@cython.cfunc
def earliest_start(
    duration: View, demand: Grid, machines: i64, capacity: View, ends: Grid, node: i64, now: i64, job: i64
) -> i64:
    #@ requires all_sane duration demand machines capacity /\ has_node ends node (length duration) /\ 0 <= now <= LIMIT
    #@ ensures result <= LIMIT
    #@ ensures result >= 0 -> is_earliest (problem duration demand machines capacity) now (cells ends node) job result
    #@ let i = problem duration demand machines capacity
    a: i64
    step: i64
    time: i64 = now
    for step in range(len(duration)):  # noqa: B007
        #@ invariant now <= time <= LIMIT /\ (time = now \/ not fit i (held (cells ends node) (time - 1) job))
        if fits_at(duration, demand, machines, capacity, ends, node, time, job):
            return time
        later: i64 = LIMIT + 1
        for a in range(len(duration)):
            #@ invariant time < later /\ forall b. 0 <= b < a -> time < cells ends node b -> later <= cells ends node b
            if time < ends[node, a]:
                later = min(later, ends[node, a])
        if later > LIMIT:
            return -1
        #@ use fewer_fit i (held (cells ends node) time job) (held (cells ends node) (later - 1) job)
        time = later
    return -1


@cython.cfunc
def is_blocked(duration: View, demand: Grid, machines: i64, capacity: View, child: View, time: i64) -> cython.bint:
    """Whether some limit has too little left at that time for any of the waiting jobs."""
    #@ requires all_sane duration demand machines capacity /\ length child = length duration /\ 0 <= time
    #@ ensures result -> blocked (problem duration demand machines capacity) child.elts time
    #@ let i = problem duration demand machines capacity
    a: i64
    r: i64
    for r in range(-1, len(capacity)):
        load: i128 = 0
        least: i64 = LIMIT + 1
        for a in range(len(duration)):
            #@ invariant load = total (busy_at child.elts time) (need_of i r) a /\ 0 <= load <= a * LIMIT
            #@ invariant 0 <= least <= LIMIT + 1
            #@ invariant forall b. 0 <= b < a -> child[b] = 0 -> duration[b] > 0 -> least <= need_of i r b
            amount: i64 = 1 if r < 0 else demand[r, a]
            #@ assert amount = need_of i r a
            if time < child[a]:
                load += amount
            if child[a] == 0 and duration[a] > 0:
                least = min(least, amount)
        room: i64 = machines if r < 0 else capacity[r]
        if load + least > room:
            #@ use blocking_argument i child.elts time r least
            return True
    return False


@cython.cfunc
def next_chance(duration: View, demand: Grid, machines: i64, capacity: View, child: View, now: i64) -> i64:
    """A time before which no waiting job can start."""
    #@ requires all_sane duration demand machines capacity /\ within child (length duration) LIMIT /\ 0 <= now <= LIMIT
    #@ ensures now <= result <= LIMIT /\ may_wait (problem duration demand machines capacity) child.elts now result
    #@ let i = problem duration demand machines capacity
    a: i64
    step: i64
    time: i64 = now
    for step in range(len(duration)):  # noqa: B007
        #@ invariant now <= time <= LIMIT /\ may_wait i child.elts now time
        if not is_blocked(duration, demand, machines, capacity, child, time):
            return time
        later: i64 = LIMIT + 1
        for a in range(len(duration)):
            #@ invariant time < later /\ forall b. 0 <= b < a -> time < child[b] -> later <= child[b]
            #@ invariant later > LIMIT \/ exists b. 0 <= b < a /\ child[b] = later
            if time < child[a]:
                later = min(later, child[a])
        if later > LIMIT:
            return time
        #@ use waiting_argument i child.elts now time later
        time = later
    return time


@cython.cfunc
def is_overloaded(
    duration: View, child: View, time: i64, weights: Grid, which: i64, limit: i64, deadline: i64
) -> cython.bint:
    """Whether the weighted work that is left at that time exceeds what `limit` at a time gets through."""
    #@ requires length duration <= LIMIT /\ within duration (length duration) LIMIT
    #@ requires within child (length duration) LIMIT /\ has_node weights which (length duration)
    #@ requires 0 <= time <= LIMIT /\ 0 <= limit <= LIMIT /\ -1 <= deadline <= LIMIT
    #@ ensures result -> dot (remaining duration.elts time child.elts) (cells weights which) (length duration)
    #@   > limit * (deadline - time)
    #@ let rest = remaining duration.elts time child.elts
    a: i64
    #@ use times_monotone limit (-1 - LIMIT) (deadline - time); times_monotone limit (deadline - time) LIMIT
    enough: i128 = cython.cast(i128, limit) * (deadline - time) + 1
    work: i128 = 0
    for a in range(len(duration)):
        #@ invariant -2 * LIMIT * LIMIT <= work <= LIMIT * LIMIT + 1 /\ work <= dot rest (cells weights which) a
        span: i64 = duration[a] if child[a] == 0 else max(0, child[a] - time)
        #@ use times_monotone span 0 (cells weights which a); times_monotone span (cells weights which a) LIMIT
        #@ assert span = rest a /\ dot rest (cells weights which) (a + 1)
        #@   = dot rest (cells weights which) a + span * cells weights which a
        work = min(enough, work + cython.cast(i128, span) * weights[which, a])
    return work >= enough


@cython.cfunc
def is_dominated(
    duration: View, demand: Grid, machines: i64, capacity: View, child: View, time: i64, ends: Grid, other: i64
) -> cython.bint:
    """Whether the other node has started all that the child has, and from that time on holds no more of any limit.

    Its load falls only where one of its jobs ends, so it is enough to compare the two just before each such end.
    """
    #@ requires all_sane duration demand machines capacity /\ 0 <= time
    #@ requires length child = length duration /\ has_node ends other (length duration)
    #@ ensures result ->
    #@   ahead_of (problem duration demand machines capacity) (cells ends other) time child.elts (length duration)
    #@ let i = problem duration demand machines capacity
    #@ let ahead = cells ends other
    a: i64
    b: i64
    r: i64
    for a in range(len(duration)):
        #@ invariant ahead_of i ahead time child.elts a
        if ends[other, a] == 0 and child[a] != 0:
            return False
        moment: i64 = ends[other, a] - 1
        if moment >= time:
            for r in range(-1, len(capacity)):
                #@ invariant forall k. -1 <= k < r -> holds_no_more i ahead child.elts moment k
                excess: i128 = 0
                for b in range(len(duration)):
                    #@ invariant excess = total (busy_at ahead moment) (need_of i r) b
                    #@   - total (busy_at child.elts moment) (need_of i r) b
                    #@ invariant -b * LIMIT <= excess <= b * LIMIT
                    amount: i64 = 1 if r < 0 else demand[r, b]
                    #@ assert amount = need_of i r b
                    theirs: i64 = amount if moment < ends[other, b] else 0
                    ours: i64 = amount if moment < child[b] else 0
                    excess += theirs - ours
                if excess > 0:
                    return False
        #@ use one_more_ahead i ahead time child.elts a
    return True


@cython.cfunc
def closes(
    duration: View, demand: Grid, machines: i64, capacity: View, weights: Grid, limits: View,
    ends: Grid, nows: View, deadline: i64, node: i64, job: i64, reason: i64, child: Vector,
) -> cython.bint:
    """The reasons count through the resources, the weightings and the nodes before this one. `child` is spare room."""
    #@ requires all_sane duration demand machines capacity /\ length child = length duration
    #@ requires are_limits duration demand machines capacity weights limits
    #@ requires are_refuted duration demand machines capacity ends nows deadline node /\ node < length nows
    #@ requires 0 <= job < length duration /\ cells ends node job = 0 /\ duration[job] > 0 /\ 0 <= reason <= LIMIT
    #@ ensures result -> closed (problem duration demand machines capacity) nows[node] (cells ends node) job deadline
    #@ let i = problem duration demand machines capacity
    a: i64
    start: i64 = earliest_start(duration, demand, machines, capacity, ends, node, nows[node], job)
    if not 0 <= start <= LIMIT - duration[job]:
        return False
    for a in range(len(duration)):
        #@ invariant forall b. 0 <= b < a -> child[b] = if b = job then start + duration[job] else cells ends node b
        child[a] = start + duration[job] if a == job else ends[node, a]
    time: i64 = next_chance(duration, demand, machines, capacity, child, start)
    #@ use closing_argument i nows[node] (cells ends node) child.elts job start time deadline
    if reason < len(capacity):
        #@ use overload_argument i time child.elts (cells demand reason) capacity[reason] deadline
        return is_overloaded(duration, child, time, demand, reason, capacity[reason], deadline)
    which: i64 = reason - len(capacity)
    if which < len(limits):
        #@ use overload_argument i time child.elts (cells weights which) limits[which] deadline
        return is_overloaded(duration, child, time, weights, which, limits[which], deadline)
    other: i64 = which - len(limits)
    if other >= node or nows[other] > time:
        return False
    #@ use dominance_argument i nows[other] (cells ends other) time child.elts deadline
    return is_dominated(duration, demand, machines, capacity, child, time, ends, other)


@cython.cfunc
def refutes_all(
    duration: View, demand: Grid, machines: i64, capacity: View, weights: Grid, limits: View,
    ends: Grid, nows: View, deadline: i64, proof: View, first: i64,
) -> cython.bint:
    """The proof has a reason for each child of each node, from position `first` to its end."""
    #@ requires all_sane duration demand machines capacity
    #@ requires are_limits duration demand machines capacity weights limits
    #@ requires are_refuted duration demand machines capacity ends nows deadline 0
    #@ requires length proof <= LIMIT /\ within proof (length proof) LIMIT /\ 0 <= first
    #@ ensures result -> are_refuted duration demand machines capacity ends nows deadline (length nows)
    #@ let i = problem duration demand machines capacity
    node: i64
    job: i64
    position: i64 = first
    child: Vector = np.full(len(duration), 0, np.int64)
    for node in range(len(nows)):
        #@ invariant 0 <= position /\ are_refuted duration demand machines capacity ends nows deadline node
        some: i64 = -1
        for job in range(len(duration)):
            #@ invariant 0 <= position /\ (some >= 0 -> some < job /\ cells ends node some = 0 /\ duration[some] > 0)
            #@ invariant forall a. 0 <= a < job -> cells ends node a = 0 -> duration[a] > 0 ->
            #@   closed i nows[node] (cells ends node) a deadline
            if ends[node, job] == 0 and duration[job] > 0:
                if position >= len(proof):
                    return False
                if not closes(
                    duration, demand, machines, capacity, weights, limits,
                    ends, nows, deadline, node, job, proof[position], child,
                ):
                    return False
                some = job
                position += 1
        if some < 0 or not fits_at(duration, demand, machines, capacity, ends, node, nows[node], -1):
            return False
        #@ use branch_argument i nows[node] (cells ends node) deadline some
    return position == len(proof)


@cython.cfunc
def are_joint_limits(
    duration: View, demand: Grid, machines: i64, capacity: View, weights: Grid, limits: View, most: i64, grain: View
) -> cython.bint:
    #@ requires all_sane duration demand machines capacity
    #@ requires length limits <= LIMIT /\ within limits (length limits) LIMIT
    #@ requires shaped weights (length limits) (length duration) /\ bounded weights LIMIT
    #@ ensures result -> are_limits duration demand machines capacity weights limits
    which: i64
    for which in range(len(limits)):
        #@ invariant forall k. 0 <= k < which ->
        #@   caps (problem duration demand machines capacity) (cells weights k) limits[k]
        weight: View = weights[which]
        #@ use same_amounts weight.elts (cells weights which) (length duration)
        if not is_joint_limit(duration, demand, machines, capacity, weight, limits[which], most, grain):
            return False
    return True


@cython.cfunc
def grows_nodes(
    duration: View, demand: Grid, machines: i64, capacity: View, ends: Table, nows: Vector, proof: View, first: i64
) -> cython.bint:
    """Make each node but the last from its parent and its job. Soundness does not depend on what they are."""
    #@ requires all_sane duration demand machines capacity /\ has_node ends (length nows - 1) (length duration)
    #@ requires Matrix.rows ends = length nows /\ within nows (length nows) LIMIT /\ within proof (length proof) LIMIT
    #@ requires 0 <= first /\ first + 2 * (length nows - 1) <= length proof <= LIMIT
    #@ requires is_root ends nows
    #@ ensures bounded ends LIMIT /\ within nows (length nows) LIMIT /\ is_root ends nows
    node: i64
    a: i64
    for node in range(len(nows) - 2, -1, -1):
        #@ invariant bounded ends LIMIT /\ within nows (length nows) LIMIT /\ is_root ends nows
        parent: i64 = proof[first + 2 * node]
        job: i64 = proof[first + 2 * node + 1]
        if parent >= len(nows) or job >= len(duration):
            return False
        time: i64 = earliest_start(duration, demand, machines, capacity, ends, parent, nows[parent], job)
        if not 0 <= time <= LIMIT - duration[job]:
            return False
        nows[node] = time
        for a in range(len(duration)):
            #@ invariant bounded ends LIMIT /\ is_root ends nows
            ends[node, a] = time + duration[job] if a == job else ends[parent, a]
    return True


def by_search(
    duration: View, demand: Grid, machines: i64, capacity: View, bound: i64,
    proof: View, weightings: i64, nodes: i64, most: i64, grain: View,
) -> cython.bint:
    """The proof begins with the durations that it goes by. It leaves a job out by giving it 0."""
    #@ requires all_sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    which: i64
    a: i64
    jobs: i64 = len(duration)
    if not 1 <= jobs <= MOST_JOBS or not 1 <= nodes <= MOST_NUMBERS // jobs or most < 1:
        return False
    if not 0 <= weightings <= MOST_NUMBERS // most or not jobs <= len(proof) <= MOST_NUMBERS:
        return False
    if len(proof) > MOST_WORK // jobs // (len(capacity) + 1) or not all_within(proof, len(proof), LIMIT):
        return False
    short: Vector = np.full(jobs, 0, np.int64)
    for a in range(jobs):
        #@ invariant forall k. 0 <= k < jobs -> 0 <= short[k] <= duration[k]
        short[a] = min(duration[a], proof[a])
    weights: Table = np.full((weightings, jobs), 0, np.int64)
    limits: Vector = np.full(weightings, 0, np.int64)
    position: i64 = jobs
    for which in range(weightings):
        #@ invariant 0 <= position <= length proof /\ bounded weights LIMIT /\ within limits weightings LIMIT
        if position + jobs >= len(proof):
            return False
        limits[which] = proof[position]
        for a in range(jobs):
            #@ invariant bounded weights LIMIT
            weights[which, a] = proof[position + 1 + a]
        position += 1 + jobs
    reasons: i64 = position + 2 * (nodes - 1)
    if reasons > len(proof) or not are_joint_limits(short, demand, machines, capacity, weights, limits, most, grain):
        return False
    ends: Table = np.full((nodes, jobs), 0, np.int64)
    nows: Vector = np.full(nodes, 0, np.int64)
    if not grows_nodes(short, demand, machines, capacity, ends, nows, proof, position):
        return False
    #@ use root_argument (problem short demand machines capacity) (problem duration demand machines capacity)
    #@   (cells ends (nodes - 1)) bound
    return refutes_all(short, demand, machines, capacity, weights, limits, ends, nows, bound - 1, proof, reasons)
