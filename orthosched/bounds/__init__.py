"""Finds the lower bounds that are cheap enough for every run. verify/ checks their certificates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orthosched.bounds.dual_feasible import DemandWeights
from orthosched.model import LIMIT, Bound, Certificate, Column, Problem

MOST_FOR_LP = 20_000  # jobs, each of which gets a weight in the certificate
MOST_FOR_REFUTATION = 60  # jobs
LEAST_SCALE = 1 << 10  # of its weights


class LowerBounds(NamedTuple):
    best: Bound
    named: dict[str, Bound]  # the three that the guarantees rest on
    found: list[Bound]  # all of them


def lower_bounds(problem: Problem) -> LowerBounds:
    """From the machines, and from each resource alone. Time: O(n log n) for each resource."""
    # Some optimal schedule starts every job at a multiple of the gcd, so we count in that unit and round up.
    unit = problem.time_step()
    durations = problem.durations // unit
    found = _by_machines(durations, problem.machines)
    for resource, capacity in enumerate(problem.capacities):
        weights = DemandWeights(durations, problem.needs[resource], capacity)
        for bound in weights.area(), weights.big_job(), weights.dual_feasible(), weights.exclusive(problem.machines):
            found.append(replace(bound, certificate=replace(bound.certificate, resource=resource)))
    found = [replace(bound, value=bound.value * unit) for bound in found]

    def best_of(*kinds: str) -> Bound:
        return max((bound for bound in found if bound.certificate.kind in kinds), key=lambda bound: bound.value)

    named = {"area": best_of("area"), "big-job": best_of("big-job"), "machine": best_of("longest", "load", "pairing")}
    return LowerBounds(max(found, key=lambda bound: bound.value), named, found)


def suits_branch_and_bound(problem: Problem) -> bool:
    """Whether it has few jobs, and times small enough for the search's sums."""
    total = int(problem.durations.sum()) // problem.time_step()
    return total > 0 and len(problem) <= MOST_FOR_REFUTATION and 2 * total * len(problem) * LEAST_SCALE <= LIMIT


def _by_machines(durations: Column, machines: int) -> list[Bound]:
    """What holds whatever the resources: the longest job, the average load, and a pairing."""
    bounds = [Bound(-(-int(durations.sum()) // machines), Certificate("load"))]
    if len(durations):
        bounds.insert(0, Bound(int(durations.max()), Certificate("longest", {"job": int(durations.argmax())})))
    if len(durations) > machines:
        # Of the k longest jobs, some machine has three, or else the k-th shares one with the (2m+1-k)-th.
        longest = np.sort(durations)[::-1][: 2 * machines + 1]
        short = longest[machines:]
        partner = np.append(longest[:machines][::-1], 2 * short[-1])[: len(short)]
        values = np.minimum(3 * short, short + partner)
        job = int((durations == short[values.argmax()]).argmax())
        bounds.append(Bound(int(values.max()), Certificate("pairing", {"job": job})))
    return bounds
