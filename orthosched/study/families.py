"""Synthetic instances. docs/studies.md describes the families.

A stored study makes its instances again from their seeds, so a family must never change what it draws, nor the order.
"""

from collections.abc import Callable
from math import isqrt
from typing import TypeAlias

import numpy as np

from orthosched.formats import limits
from orthosched.model import Column, InputError, Problem
from orthosched.model.words import printable

NumpyRandom: TypeAlias = "np.random.Generator"  # in quotes, as numpy.random is slow to load

DAY = 86400  # seconds
PERCENT_BY_MEBIBYTES = {
    256: 8,
    400: 6,
    512: 14,
    1024: 10,
    2048: 10,
    4096: 16,
    6000: 6,
    8192: 8,
    16384: 8,
    30000: 5,
    49152: 3,
    65536: 3,
    102400: 2,
    163840: 1,
}
"""The memory requests of the family `cluster`, each with the share of the jobs that make it."""
ROUND_CAPACITY = 120  # whose halves, thirds, sixths and twelfths are whole
FINE_CAPACITY = 10**9  # in which hardly two demands are equal
DEMAND_PER_SECOND = 5000  # in the families whose durations follow their demands

# A planted schedule is a row of blocks. In each block, the lanes share the whole resource and run jobs end to end.
MOST_LANES = 1000
JOBS_PER_LANE = 4  # in one block, on average
CAPACITY_PER_LANE = 20
TIME_PER_JOB = 100  # in the lane of a block that has the most jobs


def cluster(n: int, m: int, random: NumpyRandom) -> Problem:
    """Draw seconds and bytes as on a batch cluster: long-tailed times, and mostly small, round memory requests."""
    durations = np.clip(random.lognormal(mean=8, sigma=1.7, size=n), 1, 3 * DAY).astype(np.int64)
    shares = np.array(list(PERCENT_BY_MEBIBYTES.values())) / 100
    mebibytes = random.choice(list(PERCENT_BY_MEBIBYTES), n, p=shares)
    return Problem.single(durations, mebibytes << 20, m, capacity=256 << 30)


def uniform(n: int, m: int, random: NumpyRandom) -> Problem:
    return Problem.single(_draw(random, n, 1, 100), _draw(random, n, 0, 100), m, capacity=100)


def heavy(n: int, m: int, random: NumpyRandom) -> Problem:
    return _mostly_between(ROUND_CAPACITY // 2 + 1, ROUND_CAPACITY, n, m, random)


def medium(n: int, m: int, random: NumpyRandom) -> Problem:
    return _mostly_between(ROUND_CAPACITY // 3 + 1, ROUND_CAPACITY // 2, n, m, random)


def _mostly_between(least: int, most: int, n: int, m: int, random: NumpyRandom) -> Problem:
    """Draw 60% of the demands from this range, and make the other jobs light."""
    is_in_range = random.random(n) < 0.6
    demands = np.where(is_in_range, _draw(random, n, least, most), _draw(random, n, 0, ROUND_CAPACITY // 3))
    return Problem.single(_draw(random, n, 1, 100), demands, m, ROUND_CAPACITY)


def threshold(n: int, m: int, random: NumpyRandom) -> Problem:
    """Draw demands at, and one off, the shares of the capacity at which ApAlg's cases change."""
    twelfths = random.choice([0, 1, 2, 2, 4, 4, 6, 6, 8, 12], n)
    demands = twelfths * (ROUND_CAPACITY // 12) + _draw(random, n, -1, 1)
    return Problem.single(_draw(random, n, 1, 20), np.clip(demands, 0, ROUND_CAPACITY), m, ROUND_CAPACITY)


def planted(n: int, m: int, random: NumpyRandom) -> Problem:
    """Cut a schedule that never wastes any of the resource into jobs, so that the area bound is the optimum."""
    lanes = min(m, max(1, n // 2), MOST_LANES)
    capacity = CAPACITY_PER_LANE * lanes
    durations, demands = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    blocks = max(1, n // (JOBS_PER_LANE * lanes)) if n else 0
    for block in range(blocks):
        jobs_in_block = len(range(block, n, blocks))  # The jobs are dealt out to the blocks.
        jobs_by_lane = _cut(random, jobs_in_block, lanes)
        length = TIME_PER_JOB * int(jobs_by_lane.max())
        durations += [_cut(random, length, jobs) for jobs in jobs_by_lane]
        demands.append(np.repeat(_cut(random, capacity, lanes), jobs_by_lane))
    order = random.permutation(n)
    return Problem.single(np.concatenate(durations)[order], np.concatenate(demands)[order], m, capacity)


def apalg_hard(n: int, m: int, random: NumpyRandom) -> Problem:
    """Make ApAlg spend 3/2 of the optimum on small jobs, and then meet Graham's worst case for LPT.

    Its ratio tends to 17/6 as m grows.
    """
    optimum, capacity = 3 * m + 15, 3
    small_jobs, grahams_jobs = capacity * optimum, 2 * m + 1
    _require_within_limit(small_jobs + grahams_jobs)
    durations = np.concatenate([np.ones(small_jobs, np.int64), np.repeat(np.arange(m, 2 * m), 2), [m]])
    return Problem.single(durations, np.repeat([1, 0], [small_jobs, grahams_jobs]), m, capacity)


def hrr_hard(n: int, m: int, random: NumpyRandom) -> Problem:
    """Make HRR fill the resource with wide jobs, then the machines with narrow ones, and then start one long job."""
    wide_at_once, optimum = max(1, isqrt(m // 2)), 100
    capacity = 2 * wide_at_once * (m + 10)
    counts = [(wide_at_once - 1) * optimum, (m - wide_at_once) * optimum, 1]  # of the wide, the narrow and the long
    _require_within_limit(sum(counts))
    durations, demands = np.repeat([1, 1, optimum], counts), np.repeat([capacity // wide_at_once, 2, 1], counts)
    return Problem.single(durations, demands, m, capacity)


def hrr_l_hard(n: int, m: int, random: NumpyRandom) -> Problem:
    """Make hrr-l spend its opening on tiny jobs, go on as HRR does on `hrr_hard`, and leave two long jobs to the end.

    Its ratio tends to 5/2 as m grows.
    """
    wide_at_once = max(1, isqrt(m // 2))
    # The optimum is twice this. It must grow, since the rule ends a few whole units short of five times it.
    long = max(20, wide_at_once)
    counts = [m + 2, (wide_at_once - 1) * 2 * long, max(0, m - 2 * wide_at_once) * long]  # the long, wide and narrow
    _require_within_limit(sum(counts))
    durations, demands = np.repeat([long, 1, 1], counts), np.repeat([1, 2 * m, 2], counts)
    return Problem.single(durations, demands, m, capacity=2 * wide_at_once * m)


def correlated(n: int, m: int, random: NumpyRandom) -> Problem:
    demands = _draw(random, n, 0, FINE_CAPACITY // 2)
    return Problem.single(demands // DEMAND_PER_SECOND + 1, demands, m, FINE_CAPACITY)


def opposed(n: int, m: int, random: NumpyRandom) -> Problem:
    demands = _draw(random, n, 0, FINE_CAPACITY // 2)
    return Problem.single((FINE_CAPACITY // 2 - demands) // DEMAND_PER_SECOND + 1, demands, m, FINE_CAPACITY)


def thirds(n: int, m: int, random: NumpyRandom) -> Problem:
    """Draw jobs of which three or four fit together, and only well-chosen ones fill the resource."""
    durations = _draw(random, n, 1000, 2000)
    return Problem.single(durations, _draw(random, n, FINE_CAPACITY // 5, 2 * FINE_CAPACITY // 5), m, FINE_CAPACITY)


def lognormal(n: int, m: int, random: NumpyRandom) -> Problem:
    """Draw jobs that, on 16 machines, nearly use up both the machines and the resource."""
    durations = np.maximum(random.lognormal(mean=6, sigma=1.5, size=n), 1)
    demands = np.minimum(random.lognormal(mean=17, sigma=1.3, size=n), FINE_CAPACITY)
    return Problem.single(durations.astype(np.int64), demands.astype(np.int64), m, FINE_CAPACITY)


def _draw(random: NumpyRandom, n: int, least: int, most: int) -> Column:
    return random.integers(least, most + 1, n)


def _cut(random: NumpyRandom, total: int, parts: int) -> Column:
    """Return this many positive whole numbers that add up to the total."""
    cuts = np.sort(random.choice(total - 1, parts - 1, replace=False)) + 1
    return np.diff(cuts, prepend=0, append=total)


def _require_within_limit(jobs: int) -> None:
    if jobs > limits.JOBS:
        raise InputError(f"with so many machines this family has more jobs than the limit of {limits.JOBS:,}")


FAMILIES: dict[str, Callable[[int, int, NumpyRandom], Problem]] = {
    "cluster": cluster,
    "uniform": uniform,
    "heavy": heavy,
    "medium": medium,
    "threshold": threshold,
    "planted": planted,
    "apalg-hard": apalg_hard,
    "hrr-hard": hrr_hard,
    "hrr-l-hard": hrr_l_hard,
    "correlated": correlated,
    "opposed": opposed,
    "thirds": thirds,
    "lognormal": lognormal,
}
SIZED_BY_MACHINES = ("apalg-hard", "hrr-hard", "hrr-l-hard")  # They ignore n.


def generate_problem(family: str, n: int, m: int, seed: int) -> tuple[Problem, int | None]:
    """Return an instance of the family, and its optimum if one is planted."""
    if family not in FAMILIES:
        raise InputError(f'there is no family "{printable(family)}". Choose from {", ".join(FAMILIES)}.')
    problem = FAMILIES[family](n, m, np.random.default_rng(seed))
    if family != "planted":
        return problem, None
    return problem, int(problem.durations @ problem.demands) // problem.capacity
