"""The paper's way of drawing instances from a log (its Section 4.2)."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from orthosched.model import Column, Problem

ATTEMPTS = 1000  # at drawing one instance
KEPT_SHARE = Fraction(99, 100)


def quantile(values: Column, share: Fraction) -> int:
    """Return the least value that this share of the values does not exceed."""
    rank = max(0, math.ceil(len(values) * share) - 1)
    return int(np.partition(values, rank)[rank])


def within_percentiles(log: Problem, by_demand: bool = True) -> Problem:
    """Return the jobs that are within the 99th percentile of duration.

    With `by_demand` they are also within that of the first resource, whose capacity becomes their largest demand.
    """
    kept = log.durations <= quantile(log.durations, KEPT_SHARE)
    if not by_demand:
        return log.select(np.flatnonzero(kept))
    kept &= log.needs[0] <= quantile(log.needs[0], KEPT_SHARE)
    capacities = max(1, int(log.needs[0, kept].max())), *log.capacities[1:]
    return replace(log.select(np.flatnonzero(kept)), capacities=capacities)


def paper_bound(problem: Problem) -> Fraction:
    """Return the paper's L, which is the largest of the machines' average load and the area bounds, not rounded."""
    areas = map(problem.area, problem.resources)
    return max(Fraction(int(problem.durations.sum()), problem.machines), *map(Fraction, areas, problem.capacities))


def sample(log: Problem, n: int, m: int, seed: int) -> Problem | None:
    """Draw n jobs with replacement until all are shorter than L, and return them, or None if that keeps failing."""
    random = np.random.default_rng(seed)
    for _ in range(ATTEMPTS):
        problem = replace(log.select(random.integers(0, len(log), n)), machines=m)
        if int(problem.durations.max()) < paper_bound(problem):
            return problem
    return None
