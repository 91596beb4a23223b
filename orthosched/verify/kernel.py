# cython: language_level=3
"""The proved kernel: every VALID verdict on feasibility, bound and guarantee is a True from here.

`make prove` translates this very file and proves proofs/spec.mlw about it. The `#@` comments are the
proof. The three public functions take any arguments at all: what they rely on, they check.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Table, Vector, View, i64, i128

LIMIT = cython.declare(i64, 2**61)
MOST_PARTS = cython.declare(i64, 2**20)
MOST_CELLS = cython.declare(i64, 2**23)  # of a knapsack table
MOST_WORK = cython.declare(i64, 2**30)  # cells times jobs: about a second

LOAD = cython.declare(i64, 0)
LONGEST = cython.declare(i64, 1)
BIG_JOB = cython.declare(i64, 2)
DUAL_FEASIBLE = cython.declare(i64, 3)
PAIRING = cython.declare(i64, 4)
CONFIGURATION = cython.declare(i64, 5)
PACKING = cython.declare(i64, 6)
EXCLUSIVE = cython.declare(i64, 7)


@cython.cfunc
def all_within(values: View, count: i64, most: i64) -> cython.bint:
    #@ requires count <= LIMIT
    #@ ensures result -> within values count most
    j: i64
    if len(values) != count:
        return False
    for j in range(count):
        #@ invariant forall k. 0 <= k < j -> 0 <= values[k] <= most
        if not 0 <= values[j] <= most:
            return False
    return True


@cython.cfunc
def is_instance(duration: View, demand: View, machines: i64, capacity: i64) -> cython.bint:
    #@ ensures result -> sane duration demand machines capacity
    if len(duration) > LIMIT or not 1 <= machines <= LIMIT or not 1 <= capacity <= LIMIT:
        return False
    return all_within(duration, len(duration), LIMIT) and all_within(demand, len(duration), capacity)


# Feasibility


@cython.cfunc
def are_positions(duration: View, start: View, times: View, first: View, last: View) -> cython.bint:
    """Whether the times increase, and each job runs from times[first] to times[last]."""
    #@ requires length duration <= LIMIT /\ length times <= LIMIT
    #@ requires within duration (length duration) LIMIT /\ within start (length duration) LIMIT
    #@ ensures result -> length first = length last = length duration
    #@ ensures result -> forall a b. 0 <= a < b < length times -> times[a] < times[b]
    #@ ensures result -> forall j. 0 <= j < length duration -> 0 <= first[j] <= last[j] < length times
    #@   /\ times[first[j]] = start[j] /\ times[last[j]] = start[j] + duration[j]
    k: i64
    j: i64
    if not all_within(first, len(duration), len(times) - 1) or not all_within(last, len(duration), len(times) - 1):
        return False
    for k in range(1, len(times)):
        #@ invariant forall a b. 0 <= a < b < k -> times[a] < times[b]
        if times[k - 1] >= times[k]:
            return False
    for j in range(len(duration)):
        #@ invariant forall a. 0 <= a < j ->
        #@   times[first[a]] = start[a] /\ times[last[a]] = start[a] + duration[a]
        if times[first[j]] != start[j] or times[last[j]] != start[j] + duration[j]:
            return False
    return True


@cython.cfunc
def never_above(limit: i64, amount: View, first: View, last: View, count: i64) -> cython.bint:
    """Whether at each of `count` positions the jobs there take at most `limit`."""
    #@ requires 0 <= limit <= LIMIT /\ 0 <= count <= LIMIT /\ length amount <= LIMIT
    #@ requires within amount (length amount) LIMIT /\ length first = length last = length amount
    #@ requires forall j. 0 <= j < length amount -> 0 <= first[j] <= last[j] < count
    #@ ensures result -> forall k. -1 <= k < count ->
    #@   total (during first.elts last.elts k) amount.elts (length amount) <= limit
    j: i64
    k: i64
    change: Vector = np.full(count, 0, np.int64)
    #@ use no_differences change.elts first.elts last.elts amount.elts count
    for j in range(len(amount)):
        #@ invariant differences change.elts first.elts last.elts amount.elts count j
        #@ invariant forall a. 0 <= a < count -> -limit <= change[a] <= limit
        #@ let before = change.elts
        change[first[j]] += amount[j]
        change[last[j]] -= amount[j]
        # More than the limit starts or ends at once. Stopping here keeps the sums small.
        if change[first[j]] > limit or change[last[j]] < -limit:
            return False
        #@ use add_differences before change.elts first.elts last.elts amount.elts count j
    #@ use never_negative amount.elts (length amount)
    load: i64 = 0
    for k in range(count):
        #@ invariant load = total all change.elts k /\ 0 <= load <= limit
        #@ invariant forall a. -1 <= a < k -> total all change.elts (a + 1) <= limit
        load += change[k]
        #@ assert load = total all change.elts (k + 1)
        #@   = total (during first.elts last.elts k) amount.elts (length amount)
        if load > limit:
            return False
    return True


@cython.cfunc
def take_turns(duration: View, start: View, machine: View, order: View) -> cython.bint:
    """Whether no two jobs overlap on a machine. `order` lists the jobs by machine and then by start."""
    #@ requires length duration <= LIMIT /\ length machine = length duration
    #@ requires within duration (length duration) LIMIT /\ within start (length duration) LIMIT
    #@ ensures result -> forall a b. 0 <= a < b < length duration -> duration[a] > 0 -> duration[b] > 0 ->
    #@   machine[a] = machine[b] -> start[a] + duration[a] <= start[b] \/ start[b] + duration[b] <= start[a]
    k: i64
    if not all_within(order, len(duration), len(duration) - 1):
        return False
    unseen: Vector = np.full(len(duration), 1, np.int64)
    current: i64 = -1
    free_at: i64 = 0
    for k in range(len(order)):
        #@ invariant forall a. 0 <= a < length duration -> unseen[a] = 0 -> duration[a] > 0 ->
        #@   machine[a] < current \/ (machine[a] = current /\ start[a] + duration[a] <= free_at)
        #@ invariant forall a b. 0 <= a < b < length duration -> unseen[a] = 0 -> unseen[b] = 0 ->
        #@   duration[a] > 0 -> duration[b] > 0 -> machine[a] = machine[b] ->
        #@   start[a] + duration[a] <= start[b] \/ start[b] + duration[b] <= start[a]
        j: i64 = order[k]
        if duration[j] > 0:
            if machine[j] < current or (machine[j] == current and start[j] < free_at):
                return False
            current = machine[j]
            free_at = start[j] + duration[j]
        unseen[j] = 0
    return all_within(unseen, len(duration), 0)


def accepts_schedule(
    duration: View,
    demand: View,
    machines: i64,
    capacity: i64,
    start: View,
    machine: View,
    makespan: i64,
    times: View,
    first: View,
    last: View,
    order: View,
) -> cython.bint:
    """Whether the schedule is feasible and has this makespan. The last four are untrusted hints."""
    #@ ensures result -> feasible (problem duration demand machines capacity) (plan start machine)
    #@ ensures result -> has_makespan (problem duration demand machines capacity) (plan start machine) makespan
    #@ let i = problem duration demand machines capacity
    #@ let s = plan start machine
    j: i64
    if not is_instance(duration, demand, machines, capacity) or len(times) > LIMIT:
        return False
    if not all_within(start, len(duration), LIMIT) or not all_within(machine, len(duration), machines - 1):
        return False
    if not are_positions(duration, start, times, first, last):
        return False
    #@ assert indexed i s times.elts (length times) first.elts last.elts
    if not never_above(capacity, demand, first, last, len(times)):
        return False
    #@ use at_all_times i s times.elts first.elts last.elts demand.elts (length times) capacity
    ones: Vector = np.full(len(duration), 1, np.int64)
    if not never_above(machines, ones, first, last, len(times)):
        return False
    #@ use same_amounts ones.elts each (length duration)
    #@ use at_all_times i s times.elts first.elts last.elts each (length times) machines
    if not take_turns(duration, start, machine, order):
        return False
    #@ assert feasible i s
    latest: i64 = 0
    for j in range(len(duration)):
        #@ invariant 0 <= latest /\ forall a. 0 <= a < j -> start[a] + duration[a] <= latest
        #@ invariant not ends_by i s (latest - 1)
        latest = max(latest, start[j] + duration[j])
    return latest == makespan


# Lower bounds. Each rule shows `needs`: no schedule with whole start times ends before `bound`.


@cython.cfunc
def outlasts(duration: View, weight: View, limit: i64, bound: i64) -> cython.bint:
    """Whether the weighted durations exceed what `limit` at a time gets through before `bound`."""
    #@ requires length duration <= LIMIT /\ 0 <= limit <= LIMIT /\ 0 <= bound <= LIMIT
    #@ requires within duration (length duration) LIMIT /\ within weight (length duration) LIMIT
    #@ ensures result -> dot duration.elts weight.elts (length duration) > limit * (bound - 1)
    j: i64
    #@ use times_monotone limit (-1) (bound - 1); times_monotone limit (bound - 1) LIMIT
    enough: i128 = cython.cast(i128, limit) * (bound - 1) + 1
    work: i128 = 0
    for j in range(len(duration)):
        #@ invariant -LIMIT <= work <= LIMIT * LIMIT + 1 /\ work <= dot duration.elts weight.elts j
        #@ use times_monotone duration[j] 0 weight[j]; times_monotone duration[j] weight[j] LIMIT
        #@ assert dot duration.elts weight.elts (j + 1) = dot duration.elts weight.elts j + duration[j] * weight[j]
        work = min(enough, work + cython.cast(i128, duration[j]) * weight[j])
    return work >= enough


@cython.cfunc
def outnumbers(weight: View, limit: i64, machines: i64) -> cython.bint:
    """Whether the weights add up to more than `limit` for each machine."""
    #@ requires length weight <= LIMIT /\ within weight (length weight) LIMIT
    #@ requires 0 <= limit <= LIMIT /\ 0 <= machines <= LIMIT
    #@ ensures result -> total all weight.elts (length weight) > limit * machines
    j: i64
    weights: i128 = 0
    for j in range(len(weight)):
        #@ invariant weights = total all weight.elts j /\ 0 <= weights <= j * LIMIT
        weights += weight[j]
    #@ use times_monotone limit 0 machines; times_monotone limit machines LIMIT
    return weights > cython.cast(i128, limit) * machines


@cython.cfunc
def by_load(duration: View, demand: View, machines: i64, capacity: i64, bound: i64) -> cython.bint:
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    ones: Vector = np.full(len(duration), 1, np.int64)
    #@ use same_amounts ones.elts each (length duration)
    #@ use weight_argument (problem duration demand machines capacity) ones.elts machines bound
    return outlasts(duration, ones, machines, bound)


@cython.cfunc
def by_big_jobs(
    duration: View, demand: View, machines: i64, capacity: i64, bound: i64, threshold: i64
) -> cython.bint:
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    j: i64
    if not capacity // 3 < threshold <= (capacity + 1) // 2:
        return False
    weight: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant forall a. 0 <= a < j -> weight[a] =
        #@   if demand[a] > capacity - threshold then 2 else if demand[a] >= threshold then 1 else 0
        #@ invariant within weight (length duration) 2
        weight[j] = 2 if demand[j] > capacity - threshold else 1 if demand[j] >= threshold else 0
    #@ use big_jobs_hold demand.elts weight.elts (length duration) capacity threshold
    #@ use weight_argument (problem duration demand machines capacity) weight.elts 2 bound
    #@ assert dot duration.elts weight.elts (length duration) > 2 * (bound - 1) ->
    #@   needs (problem duration demand machines capacity) bound
    return outlasts(duration, weight, 2, bound)


@cython.cfunc
def by_exclusive_jobs(
    duration: View, demand: View, machines: i64, capacity: i64, bound: i64, threshold: i64
) -> cython.bint:
    """A job that leaves less than the threshold takes all machines from the jobs that need that much."""
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    j: i64
    if not 0 <= threshold <= (capacity + 1) // 2:
        return False
    weight: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant forall a. 0 <= a < j -> weight[a] =
        #@   if demand[a] > capacity - threshold then machines else if demand[a] >= threshold then 1 else 0
        #@ invariant within weight (length duration) machines
        weight[j] = machines if demand[j] > capacity - threshold else 1 if demand[j] >= threshold else 0
    #@ use exclusive_jobs_cap (problem duration demand machines capacity) weight.elts threshold
    #@ use weight_argument (problem duration demand machines capacity) weight.elts machines bound
    return outlasts(duration, weight, machines, bound)


@cython.cfunc
def stair(size: i64, capacity: i64, parts: i64) -> i64:
    """Fekete and Schepers' u(parts), in units of 1 / (parts * (parts + 1))."""
    #@ requires 0 <= size <= capacity /\ 1 <= capacity <= LIMIT /\ 1 <= parts <= MOST_PARTS
    #@ ensures result = stair_of size capacity parts /\ 0 <= result <= LIMIT
    #@ use times_monotone (parts + 1) 0 size; times_monotone (parts + 1) size capacity
    #@ use times_monotone (parts + 1) capacity LIMIT
    scaled: i128 = cython.cast(i128, parts + 1) * size
    #@ use floor_below scaled capacity (parts + 1)
    whole: i64 = cython.cast(i64, scaled // capacity)
    #@ use times_monotone (parts + 1) 0 whole; times_monotone (parts + 1) whole (MOST_PARTS + 1)
    return parts * whole if scaled % capacity == 0 else (parts + 1) * whole


@cython.cfunc
def by_dual_feasible(
    duration: View, demand: View, machines: i64, capacity: i64, bound: i64, threshold: i64, parts: i64
) -> cython.bint:
    """With threshold 0 and parts 0, this is the area bound."""
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    #@ let i = problem duration demand machines capacity
    j: i64
    if not 0 <= threshold <= (capacity + 1) // 2 or not 0 <= parts <= MOST_PARTS:
        return False
    size: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant forall a. 0 <= a < j -> size[a] =
        #@   if demand[a] > capacity - threshold then capacity else if demand[a] >= threshold then demand[a] else 0
        size[j] = capacity if demand[j] > capacity - threshold else demand[j] if demand[j] >= threshold else 0
    #@ use cut_holds demand.elts size.elts (length duration) capacity threshold
    if parts == 0:
        #@ use weight_argument i size.elts capacity bound
        return outlasts(duration, size, capacity, bound)
    weight: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant forall a. 0 <= a < j -> weight[a] = stair_of size[a] capacity parts /\ 0 <= weight[a] <= LIMIT
        weight[j] = stair(size[j], capacity, parts)
    #@ use stairs_hold size.elts weight.elts (length duration) capacity parts
    #@ use times_monotone parts 0 (parts + 1); times_monotone parts (parts + 1) (MOST_PARTS + 1)
    limit: i64 = parts * (parts + 1)
    #@ assert holds demand.elts weight.elts (length duration) capacity limit
    #@ use weight_argument i weight.elts limit bound
    return outlasts(duration, weight, limit, bound)


@cython.cfunc
def by_pairing(duration: View, demand: View, machines: i64, capacity: i64, bound: i64, job: i64) -> cython.bint:
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    j: i64
    if not 0 <= job < len(duration) or bound > 3 * duration[job]:
        return False
    least: i64 = duration[job]
    weight: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant forall a. 0 <= a < j -> weight[a] =
        #@   if duration[a] < least then 0 else if duration[a] + least >= bound then 2 else 1
        #@ invariant within weight (length duration) 2
        weight[j] = 0 if duration[j] < least else 2 if duration[j] + least >= bound else 1
    #@ use pairs_hold duration.elts weight.elts (length duration) least bound
    #@ use machine_argument (problem duration demand machines capacity) weight.elts 2 bound
    return outnumbers(weight, 2, machines)


@cython.cfunc
def add_job(best: Table, slots: i64, room: i64, step: i64, size: i64, weight: i64, limit: i64) -> cython.bint:
    """Let the knapsack table use one more job, unless that takes a set above the limit."""
    #@ requires Matrix.rows best = slots + 1 /\ Matrix.columns best = room + 1
    #@ requires 0 <= slots <= LIMIT /\ 0 <= room <= LIMIT
    #@ requires 0 <= step <= 1 /\ 0 <= size <= LIMIT /\ 0 <= weight <= LIMIT /\ limit <= LIMIT
    #@ requires bounded best limit
    #@ ensures result -> bounded best limit
    #@ ensures result -> extends (cells (old best)) (cells best) slots room step size weight
    #@ let before = cells best
    c: i64
    x: i64
    for c in range(slots, step - 1, -1):
        #@ invariant bounded best limit /\ updated before (cells best) slots room step size weight c room
        for x in range(room, size - 1, -1):
            #@ invariant bounded best limit
            #@ invariant updated before (cells best) slots room step size weight c x
            #@ assert cells best c x = before c x /\ cells best (c - step) (x - size) = before (c - step) (x - size)
            taken: i64 = best[c - step, x - size] + weight
            if taken > limit:
                return False
            best[c, x] = max(best[c, x], taken)
    return True


@cython.cfunc
def weigh_at_most(limit: i64, weight: View, size: View, room: i64, grain: i64, slots: i64) -> cython.bint:
    """Whether all sets of jobs within `room`, and of at most `slots` jobs unless that is 0, keep the limit."""
    #@ requires length size <= LIMIT /\ within size (length size) LIMIT /\ 0 <= room <= LIMIT /\ 0 <= slots <= LIMIT
    #@ ensures result -> within weight (length size) LIMIT /\ 0 <= limit <= LIMIT
    #@ ensures result -> forall chosen. total chosen size.elts (length size) <= room ->
    #@   (slots > 0 -> total chosen each (length size) <= slots) -> total chosen weight.elts (length size) <= limit
    j: i64
    if not 0 <= limit <= LIMIT or grain < 1 or not all_within(weight, len(size), limit):
        return False
    width: i64 = room // grain
    if slots >= MOST_CELLS // (width + 1) or len(size) > MOST_WORK // (width + 1) // (slots + 1):
        return False
    coarse: Vector = np.full(len(size), 0, np.int64)
    for j in range(len(size)):
        #@ invariant forall a. 0 <= a < j -> coarse[a] = div size[a] grain /\ 0 <= coarse[a] <= LIMIT
        coarse[j] = size[j] // grain
    #@ use coarsen size.elts coarse.elts (length size) grain room
    step: i64 = min(slots, 1)
    best: Table = np.full((slots + 1, width + 1), 0, np.int64)
    for j in range(len(size)):
        #@ invariant bounded best limit /\ covers (cells best) slots width step coarse.elts weight.elts j
        #@ let before = cells best
        if not add_job(best, slots, width, step, coarse[j], weight[j], limit):
            return False
        #@ use next_job before (cells best) slots width step coarse.elts weight.elts j
    #@ assert cells best slots width <= limit
    return True


@cython.cfunc
def by_configurations(
    duration: View, demand: View, machines: i64, capacity: i64, bound: i64,
    weight: View, limit: i64, grain: i64, counted: i64,
) -> cython.bint:
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    if not weigh_at_most(limit, weight, demand, capacity, grain, machines if counted == 1 else 0):
        return False
    #@ use weight_argument (problem duration demand machines capacity) weight.elts limit bound
    return outlasts(duration, weight, limit, bound)


@cython.cfunc
def by_packing(
    duration: View, demand: View, machines: i64, capacity: i64, bound: i64, weight: View, limit: i64, grain: i64
) -> cython.bint:
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (problem duration demand machines capacity) bound
    if bound == 0 or not weigh_at_most(limit, weight, duration, bound - 1, grain, 0):
        return False
    #@ use machine_argument (problem duration demand machines capacity) weight.elts limit bound
    return outnumbers(weight, limit, machines)


def accepts_bound(
    duration: View,
    demand: View,
    machines: i64,
    capacity: i64,
    claimed: i64,
    divisor: i64,
    rule: i64,
    a: i64,
    b: i64,
    c: i64,
    weight: View,
) -> cython.bint:
    """Whether the rule, with its evidence a, b, c and `weight`, shows that no schedule ends before `claimed`.

    The rules count time in a common divisor of the durations, which rounds their bounds up.
    """
    #@ ensures result -> lower_bound (problem duration demand machines capacity) claimed
    j: i64
    if not is_instance(duration, demand, machines, capacity):
        return False
    if not 0 <= claimed <= LIMIT or not 1 <= divisor <= LIMIT:
        return False
    units: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant forall k. 0 <= k < j -> duration[k] = divisor * units[k] /\ 0 <= units[k] <= LIMIT
        if duration[j] % divisor != 0:
            return False
        units[j] = duration[j] // divisor
    bound: i64 = (claimed + divisor - 1) // divisor
    #@ let i = problem units demand machines capacity
    #@ use floor_below (claimed + divisor - 1) divisor bound; floor_below (claimed + divisor - 1) divisor LIMIT
    #@ use times_monotone LIMIT 1 divisor
    #@ assert sane units demand machines capacity /\ 0 <= bound <= LIMIT
    #@ use rounding_argument (problem duration demand machines capacity) i divisor bound claimed
    if rule == LOAD:
        return by_load(units, demand, machines, capacity, bound)
    if rule == LONGEST:
        #@ assert 0 <= a < length units -> bound <= units[a] -> needs i bound
        return 0 <= a < len(units) and bound <= units[a]
    if rule == BIG_JOB:
        return by_big_jobs(units, demand, machines, capacity, bound, a)
    if rule == EXCLUSIVE:
        return by_exclusive_jobs(units, demand, machines, capacity, bound, a)
    if rule == DUAL_FEASIBLE:
        return by_dual_feasible(units, demand, machines, capacity, bound, a, b)
    if rule == PAIRING:
        return by_pairing(units, demand, machines, capacity, bound, a)
    if rule == CONFIGURATION:
        return by_configurations(units, demand, machines, capacity, bound, weight, a, b, c)
    return rule == PACKING and by_packing(units, demand, machines, capacity, bound, weight, a, b)


def meets_guarantee(machines: i64, makespan: i64, bound: i64) -> cython.bint:
    """Whether makespan <= (17/6 - 1/(3m)) * bound."""
    #@ ensures result -> forall i. lower_bound i bound -> within_ratio i makespan (17 * machines - 2) (6 * machines)
    if not 1 <= machines <= LIMIT or not 0 <= makespan <= 2 * LIMIT or not 0 <= bound <= LIMIT:
        return False
    #@ use times_monotone (6 * machines) 0 makespan; times_monotone (6 * machines) makespan (2 * LIMIT)
    #@ use times_monotone (17 * machines - 2) 0 bound; times_monotone (17 * machines - 2) bound LIMIT
    #@ use chain_ratios makespan (17 * machines - 2) (6 * machines) bound
    return 6 * cython.cast(i128, machines) * makespan <= (17 * cython.cast(i128, machines) - 2) * bound
