"""Finds lower bounds on the makespan, each with a certificate for verify/ to check.

`lower_bounds` is cheap enough for every run. `lp/` and `branch_and_bound/` find better bounds with more work. They
load OR-Tools, so they are imported only where they are used.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orthosched.bounds.dual_feasible import DualFeasibleBounds
from orthosched.bounds.overlaps import overlap_bounds
from orthosched.bounds.parameters import DEFAULT_BRANCH_AND_BOUND, BranchAndBoundParameters
from orthosched.model import LIMIT, Bound, Certificate, Column, Problem


class LowerBounds(NamedTuple):
    best: Bound
    named: dict[str, Bound]  # the three that the guarantees rest on
    found: list[Bound]  # all of them


def lower_bounds(problem: Problem) -> LowerBounds:
    """Return the bounds that follow from the machines alone, and from each resource alone.

    Time: O(n log n) for each resource.
    """
    # Some optimal schedule starts every job at a multiple of the gcd, so we count in that unit and round up.
    unit = problem.time_step()
    durations = problem.durations // unit
    found = _machine_bounds(durations, problem.machines)
    for resource in problem.resources:
        found += _resource_bounds(problem, durations, resource)
    if best_bound(found).value < 2 * durations.max(initial=0):  # Otherwise these cannot be higher.
        found += overlap_bounds(replace(problem, durations=durations))
    found = [replace(bound, value=bound.value * unit) for bound in found]

    def best_of(*kinds: str) -> Bound:
        return best_bound([bound for bound in found if bound.certificate.kind in kinds])

    named = {"area": best_of("area"), "big-job": best_of("big-job"), "machine": best_of("longest", "load", "pairing")}
    return LowerBounds(best_bound(found), named, found)


def best_bound(bounds: list[Bound]) -> Bound:
    """Return the highest bound, or the first of several that are equally high."""
    return max(bounds, key=lambda bound: bound.value)


def suits_branch_and_bound(problem: Problem, parameters: BranchAndBoundParameters = DEFAULT_BRANCH_AND_BOUND) -> bool:
    """Return whether the problem has few jobs, and durations that leave room for useful weights."""
    if len(problem) > parameters.most_jobs or not problem.durations.any():
        return False
    return largest_safe_weight(problem) >= parameters.least_weight_scale


def largest_safe_weight(problem: Problem) -> int:
    """Return the largest weight of a job with which no sum in the branch and bound overflows."""
    total_duration = int(problem.durations.sum()) // problem.time_step()
    return LIMIT // (2 * len(problem) * total_duration)


def _machine_bounds(durations: Column, machines: int) -> list[Bound]:
    """Return the bounds that hold whatever the resources: the longest job, the average load, and a pairing."""
    bounds = []
    if len(durations):
        bounds.append(Bound(int(durations.max()), Certificate("longest", {"job": int(durations.argmax())})))
    bounds.append(Bound(-(-int(durations.sum()) // machines), Certificate("load")))
    if len(durations) > machines:
        bounds.append(_pairing_bound(durations, machines))
    return bounds


def _pairing_bound(durations: Column, machines: int) -> Bound:
    """Return the best bound, over k from m + 1 to 2m + 1, that the k longest jobs give by sharing m machines.

    Either some machine has three of them, or the k-th shares a machine with the (2m + 1 - k)-th or a longer one.
    """
    longest = np.sort(durations)[::-1][: 2 * machines + 1]
    kth = longest[machines:]
    values = 3 * kth
    paired = kth[:machines]  # With k = 2m + 1, some machine certainly has three.
    partners = longest[:machines][::-1][: len(paired)]
    values[: len(paired)] = np.minimum(3 * paired, paired + partners)
    job = int((durations == kth[values.argmax()]).argmax())
    return Bound(int(values.max()), Certificate("pairing", {"job": job}))


def _resource_bounds(problem: Problem, durations: Column, resource: int) -> list[Bound]:
    finder = DualFeasibleBounds(durations, problem.needs[resource], problem.capacities[resource])
    bounds = finder.area(), finder.big_job(), finder.fekete_schepers(), finder.exclusive(problem.machines)
    return [replace(bound, certificate=replace(bound.certificate, resource=resource)) for bound in bounds]
