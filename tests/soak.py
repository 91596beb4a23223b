"""Drives ApAlg through every check on many generated instances, and counts the cases that arise."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from orthosched import solving
from orthosched.model import Problem, Workload
from orthosched.system.budget import Budget

INSTANCES_PER_SEED = 1000


def demands_near_thresholds(random, n, capacity):
    """Draw from six bands in random proportions. Some demands lie on a band's lower edge, or just above it."""
    edges = np.array([0, capacity // 12, capacity // 6, capacity // 3, capacity // 2, 2 * capacity // 3, capacity])
    bands = len(edges) - 1
    band = random.choice(bands, n, p=random.dirichlet(np.full(bands, 0.7)))
    inside = random.integers(edges[band], edges[band + 1] + 1)
    is_at_edge = random.random(n) < 0.3
    return np.where(is_at_edge, edges[band] + random.integers(0, 2, n), inside)


def aimed_problem(random):
    """Return a problem that is likely to reach ApAlg's rare cases: it is small, and it has many ties."""
    capacity = int(random.choice([6, 12, 13, 60, 120, 1000]))
    n = int(random.integers(0, 25 if random.random() < 0.3 else 9))
    demands = demands_near_thresholds(random, n, capacity)
    shortest = 1 if random.random() < 0.8 else 0
    durations = random.integers(shortest, random.choice([3, 8, 100]), n)
    machines = int(random.choice([1, 2, 2, 3, 3, 4, 6, 10, 50]))
    return Problem.single(durations, demands, machines, capacity)


def cases_of(problem):
    """Return the checks that apply and hold, each with its case. A check that fails raises CheckFailed."""
    report = solving.solve(Workload.of(problem), "apalg", Budget()).report
    return [f"{check.name}: {check.case}" for check in report.checks if check.holds and check.name != "time-order"]


def count_cases(seed):
    random = np.random.default_rng(seed)
    return Counter(case for _ in range(INSTANCES_PER_SEED) for case in cases_of(aimed_problem(random)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        cases = sum(pool.map(count_cases, range(options.count // INSTANCES_PER_SEED)), Counter())
    for case, count in sorted(cases.items()):
        print(f"{count:>10,}  {case}")
