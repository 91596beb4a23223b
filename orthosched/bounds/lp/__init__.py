"""Lower bounds from configuration LPs."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.column_generation import Cover
from orthosched.bounds.lp.knapsacks import MOST_ROWS, JointKnapsack, TableKnapsack
from orthosched.model import Bound, Certificate, Column, Problem, Schedule

ONE_BY_ONE = 80  # up to this many jobs, those of equal needs may differ in weight
LONGEST_APART, LONG = 12, 2  # Above it, so many may if they take a share of one in so many of the makespan.
SPARE_STATES = 16  # the kernel stores a state twice where its hash table is crowded


def lp_bounds(problem: Problem, schedule: Schedule, known: int, effort: Effort) -> Iterator[Bound]:
    """Ever better bounds above the known one. The schedule gives the first columns."""
    unit = problem.time_step()
    problem = replace(problem, durations=problem.durations // unit)
    schedule = replace(schedule, starts=schedule.starts // unit)
    known //= unit
    binding = problem.binding()
    lps: list[Callable[[Problem, Schedule, int, Effort], Iterator[Bound]]] = []
    if len(binding) > 1:
        lps.append(partial(_all_resources, binding))
    lps += [partial(_one_resource, resource) for resource in binding]
    if _machines_bind(problem) and _greedy_load(problem) > known:
        lps.append(_by_machine)
    for index, lp in enumerate(lps):
        # The joint LP is the slowest, and where its sizes are coarse, one resource alone may show more.
        share = effort.half() if index == 0 and len(binding) > 1 else effort
        for bound in () if share.over() else lp(problem, schedule, known, share):
            known = bound.value
            yield replace(bound, value=known * unit)


def _machines_bind(problem: Problem) -> bool:
    return problem.most_at_once() > problem.machines


def _greedy_load(problem: Problem) -> int:
    """The makespan of LPT without the resources, which no bound from the machines alone can exceed."""
    loads = [0] * problem.machines
    for duration in sorted(problem.durations.tolist(), reverse=True):
        heapq.heapreplace(loads, loads[0] + duration)
    return max(loads)


def _apart(problem: Problem, makespan: int) -> Column:
    """Jobs that differ in this get weights of their own. That lets the LP see that a job cannot run beside itself."""
    if len(problem) <= ONE_BY_ONE:
        return problem.durations
    apart, longest = np.zeros(len(problem), np.int64), np.argsort(problem.durations, kind="stable")[-LONGEST_APART:]
    apart[longest] = np.where(LONG * problem.durations[longest] >= makespan, problem.durations[longest], 0)
    return apart


def _running_sets(problem: Problem, starts: Column) -> list[Column]:
    times, ends = np.unique(starts), starts + problem.durations
    return [np.flatnonzero((starts <= t) & (t < ends)) for t in times[:: len(times) // MOST_ROWS + 1]]


def _one_resource(resource: int, problem: Problem, schedule: Schedule, known: int, effort: Effort) -> Iterator[Bound]:
    """The preemptive LP: the least total time of sets of jobs that can run together."""
    slots = problem.machines if _machines_bind(problem.only([resource])) else 0
    high = problem.makespan(schedule.starts)
    knapsack = TableKnapsack.of(problem.needs[resource], problem.capacities[resource], slots, _apart(problem, high))
    sets = _running_sets(problem, schedule.starts)
    if knapsack and (found := Cover(knapsack, sets, effort).weigh(problem.durations, known, high)):
        numbers = {"limit": found.limit, "grain": knapsack.grain, "counted": int(slots > 0)}
        yield Bound(found.bound, Certificate("configuration", numbers, {"weights": found.of_jobs}, resource))


def _all_resources(
    resources: list[int], problem: Problem, schedule: Schedule, known: int, effort: Effort
) -> Iterator[Bound]:
    """The same LP, with sets that fit all the resources at once."""
    is_counted = _machines_bind(problem)
    high = problem.makespan(schedule.starts)
    knapsack = JointKnapsack.of(problem, resources, is_counted, _apart(problem, high), effort)
    sets = _running_sets(problem, schedule.starts)
    if knapsack and (found := Cover(knapsack, sets, effort).weigh(problem.durations, known, high)):
        grains = np.zeros(len(problem.capacities), np.int64)
        grains[resources] = knapsack.grains[: len(resources)]
        numbers = {"limit": found.limit, "states": knapsack.states.count + SPARE_STATES, "counted": int(is_counted)}
        yield Bound(found.bound, Certificate("joint", numbers, {"weights": found.of_jobs, "grains": grains}))


def _by_machine(problem: Problem, schedule: Schedule, known: int, effort: Effort) -> Iterator[Bound]:
    """Without the resources: the least number of machines that hold all jobs with loads below a target."""
    amounts, machines = np.minimum(problem.durations, 1), schedule.machines
    assert machines is not None
    sets = [np.flatnonzero(machines == machine) for machine in np.unique(machines)[:MOST_ROWS]]
    target = high = problem.makespan(schedule.starts)
    while known < high and not effort.over() and (knapsack := TableKnapsack.of(problem.durations, target - 1, 0, None)):
        if found := Cover(knapsack, sets, effort).weigh(amounts, problem.machines, problem.machines + 1):
            known, numbers = target, {"limit": found.limit, "grain": knapsack.grain}
            yield Bound(target, Certificate("packing", numbers, {"weights": found.of_jobs}))
        else:
            high = target - 1
        target = (known + high + 1) // 2
