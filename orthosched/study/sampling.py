"""The paper's way of drawing instances from a log (its Section 4.2)."""

from fractions import Fraction

import numpy as np

from orthosched.model import Column, Problem

ATTEMPTS = 1000


def quantile(values: Column, share: Fraction) -> int:
    """The least value that this share of the values does not exceed."""
    rank = max(0, -(-len(values) * share // 1) - 1)
    return int(np.partition(values, rank)[rank])


def within_percentiles(log: Problem) -> Problem:
    """The jobs within both 99th percentiles, with the largest demand among them as the capacity."""
    share = Fraction(99, 100)
    kept = (log.durations <= quantile(log.durations, share)) & (log.demands <= quantile(log.demands, share))
    return Problem(log.durations[kept], log.demands[kept], log.machines, max(1, int(log.demands[kept].max())))


def paper_bound(problem: Problem) -> Fraction:
    """L: the larger of the machines' average load and the area bound, not rounded."""
    area = problem.durations.astype(object) @ problem.demands.astype(object)
    return max(Fraction(int(problem.durations.sum()), problem.machines), Fraction(area, problem.capacity))


def sample(log: Problem, n: int, m: int, seed: int) -> Problem | None:
    """n jobs drawn with replacement, none as long as L. None if that fails too often."""
    random = np.random.default_rng(seed)
    for _ in range(ATTEMPTS):
        jobs = random.integers(0, len(log), n)
        problem = Problem(log.durations[jobs], log.demands[jobs], m, log.capacity)
        if int(problem.durations.max()) < paper_bound(problem):
            return problem
    return None
