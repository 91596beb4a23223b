# cython: language_level=3
"""Lower bounds, and the ratios that follow from them."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Grid, Vector, View, i64, i128

from orthosched.verify.kernel.knapsacks import by_configurations, by_joint_configurations, by_packing
from orthosched.verify.kernel.overlaps import by_conflict, by_window
from orthosched.verify.kernel.ranges import is_instance
from orthosched.verify.kernel.search import by_search
from orthosched.verify.kernel.weights import by_big_jobs, by_dual_feasible, by_exclusive_jobs, by_load, by_pairing

LIMIT = cython.declare(i64, 2**61)
LOAD = cython.declare(i64, 0)
LONGEST = cython.declare(i64, 1)
BIG_JOB = cython.declare(i64, 2)
DUAL_FEASIBLE = cython.declare(i64, 3)
PAIRING = cython.declare(i64, 4)
CONFIGURATION = cython.declare(i64, 5)
PACKING = cython.declare(i64, 6)
EXCLUSIVE = cython.declare(i64, 7)
JOINT = cython.declare(i64, 8)
SEARCH = cython.declare(i64, 9)
CONFLICT = cython.declare(i64, 10)
WINDOW = cython.declare(i64, 11)


@cython.cfunc
def by_one_resource(
    duration: View, demand: View, machines: i64, capacity: i64, bound: i64,
    rule: i64, a: i64, b: i64, c: i64, weight: View,
) -> cython.bint:
    #@ requires sane duration demand machines capacity /\ 0 <= bound <= LIMIT
    #@ ensures result -> needs (single duration demand machines capacity) bound
    if rule == LOAD:
        return by_load(duration, demand, machines, capacity, bound)
    if rule == LONGEST:
        #@ assert 0 <= a < length duration -> bound <= duration[a] ->
        #@   needs (single duration demand machines capacity) bound
        return 0 <= a < len(duration) and bound <= duration[a]
    if rule == BIG_JOB:
        return by_big_jobs(duration, demand, machines, capacity, bound, a)
    if rule == EXCLUSIVE:
        return by_exclusive_jobs(duration, demand, machines, capacity, bound, a)
    if rule == DUAL_FEASIBLE:
        return by_dual_feasible(duration, demand, machines, capacity, bound, a, b)
    if rule == PAIRING:
        return by_pairing(duration, demand, machines, capacity, bound, a)
    if rule == CONFLICT:
        return by_conflict(duration, demand, machines, capacity, bound, a)
    if rule == WINDOW:
        return by_window(duration, demand, machines, capacity, bound, a)
    if rule == CONFIGURATION:
        return by_configurations(duration, demand, machines, capacity, bound, weight, a, b, c)
    return rule == PACKING and by_packing(duration, demand, machines, capacity, bound, weight, a, b)


def accepts_bound(
    duration: View,
    demand: Grid,
    machines: i64,
    capacity: View,
    claimed: i64,
    divisor: i64,
    rule: i64,
    number: View,
    weight: View,
    grain: View,
) -> cython.bint:
    """Whether the rule, with its evidence, shows that no schedule ends before `claimed`.

    `number` has the resource that the rule looks at, and three numbers whose meaning depends on the rule.
    The rules count time in a common divisor of the durations, which rounds their bounds up.
    """
    #@ ensures result -> lower_bound (problem duration demand machines capacity) claimed
    j: i64
    if not is_instance(duration, demand, machines, capacity) or len(number) != 4:
        return False
    if not 0 <= claimed <= LIMIT or not 1 <= divisor <= LIMIT:
        return False
    units: Vector = np.full(len(duration), 0, np.int64)
    for j in range(len(duration)):
        #@ invariant multiples duration.elts units.elts divisor j /\ within units (length duration) LIMIT
        if duration[j] % divisor != 0:
            return False
        #@ let before = units.elts
        units[j] = duration[j] // divisor
        #@ use one_more_multiple duration.elts before units.elts divisor j
    bound: i64 = (claimed + divisor - 1) // divisor
    #@ let i = problem units demand machines capacity
    #@ use floor_below (claimed + divisor - 1) divisor bound; floor_below (claimed + divisor - 1) divisor LIMIT
    #@ use times_monotone LIMIT 1 divisor
    #@ assert all_sane units demand machines capacity /\ 0 <= bound <= LIMIT
    #@ use rounding_argument (problem duration demand machines capacity) i divisor bound claimed
    if rule == JOINT:
        return by_joint_configurations(units, demand, machines, capacity, bound, weight, number[1], number[2], grain)
    if rule == SEARCH:
        return by_search(units, demand, machines, capacity, bound, weight, number[1], number[2], number[3], grain)
    r: i64 = number[0]
    if not 0 <= r < len(capacity):
        return False
    amount: View = demand[r]
    #@ use one_resource i (single units amount machines capacity[r]) r bound
    return by_one_resource(units, amount, machines, capacity[r], bound, rule, number[1], number[2], number[3], weight)


def meets_guarantee(machines: i64, makespan: i64, bound: i64) -> cython.bint:
    """Whether makespan <= (17/6 - 1/(3m)) * bound."""
    #@ ensures result -> forall i. lower_bound i bound -> within_ratio i makespan (17 * machines - 2) (6 * machines)
    if not 1 <= machines <= LIMIT or not 0 <= makespan <= 2 * LIMIT or not 0 <= bound <= LIMIT:
        return False
    #@ use times_monotone (6 * machines) 0 makespan; times_monotone (6 * machines) makespan (2 * LIMIT)
    #@ use times_monotone (17 * machines - 2) 0 bound; times_monotone (17 * machines - 2) bound LIMIT
    #@ use chain_ratios makespan (17 * machines - 2) (6 * machines) bound
    return 6 * cython.cast(i128, machines) * makespan <= (17 * cython.cast(i128, machines) - 2) * bound


def within_five_halves(makespan: i64, bound: i64) -> cython.bint:
    """Whether makespan <= 5/2 * bound."""
    #@ ensures result -> forall i. lower_bound i bound -> within_ratio i makespan 5 2
    if not 0 <= makespan <= 2 * LIMIT or not 0 <= bound <= LIMIT:
        return False
    #@ use chain_ratios makespan 5 2 bound
    return 2 * cython.cast(i128, makespan) <= 5 * cython.cast(i128, bound)


def within_factor(factor: i64, makespan: i64, bound: i64) -> cython.bint:
    """Whether makespan <= factor * bound."""
    #@ ensures result -> forall i. lower_bound i bound -> within_ratio i makespan factor 1
    if not 0 <= factor <= LIMIT or not 0 <= bound <= LIMIT:
        return False
    #@ use times_monotone factor 0 bound; times_monotone factor bound LIMIT; chain_ratios makespan factor 1 bound
    return makespan <= cython.cast(i128, factor) * bound
