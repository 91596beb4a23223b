"""Drives ApAlg through every check on many generated instances, and counts the cases that arise."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from orthosched import solving
from orthosched.model import Problem, Workload
from orthosched.system.budget import Budget

BATCH = 1000


def aimed_problem(random):
    """Mixes of classes in random proportions, with demands on and beside the thresholds."""
    capacity = int(random.choice([6, 12, 13, 60, 120, 1000]))
    n = int(random.integers(0, 25 if random.random() < 0.3 else 9))
    edges = np.array([0, capacity // 12, capacity // 6, capacity // 3, capacity // 2, 2 * capacity // 3, capacity])
    band = random.choice(6, n, p=random.dirichlet(np.full(6, 0.7)))
    inside = random.integers(edges[band], edges[band + 1] + 1)
    demands = np.where(random.random(n) < 0.3, edges[band] + random.integers(0, 2, n), inside)
    durations = random.integers(int(random.random() < 0.8), random.choice([3, 8, 100]), n)
    return Problem.single(durations, demands, int(random.choice([1, 2, 2, 3, 3, 4, 6, 10, 50])), capacity)


def cases_of(problem):
    """The checks that apply and hold. A check that fails raises CheckFailed."""
    report = solving.solve(Workload.of(problem), "apalg", Budget()).report
    return [f"{check.name}: {check.case}" for check in report.checks if check.holds and check.name != "time-order"]


def batch(seed):
    random = np.random.default_rng(seed)
    return Counter(case for _ in range(BATCH) for case in cases_of(aimed_problem(random)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        cases = sum(pool.map(batch, range(options.count // BATCH)), Counter())
    for case, count in sorted(cases.items()):
        print(f"{count:>10,}  {case}")
