"""Synthetic instances. docs/studies.md describes the families."""

from collections.abc import Callable
from math import isqrt
from typing import TypeAlias

import numpy as np

from orthosched.formats import limits
from orthosched.model import Column, InputError, Problem
from orthosched.model.words import printable

Generator: TypeAlias = "np.random.Generator"  # in quotes, as numpy.random is slow to load
PLANTED_LENGTH = 100
FINE = 10**9  # a capacity in which hardly two demands are equal


def cluster(n: int, m: int, random: Generator) -> Problem:
    """Seconds and bytes as on a batch cluster: long-tailed times, and mostly small, round memory requests."""
    mebibytes = np.array([256, 400, 512, 1024, 2048, 4096, 6000, 8192, 16384, 30000, 49152, 65536, 102400, 163840])
    often = np.array([8, 6, 14, 10, 10, 16, 6, 8, 8, 5, 3, 3, 2, 1]) / 100
    durations = np.clip(random.lognormal(8, 1.7, n), 1, 3 * 86400).astype(np.int64)
    return Problem.single(durations, random.choice(mebibytes, n, p=often) << 20, m, 256 << 30)


def uniform(n: int, m: int, random: Generator) -> Problem:
    return Problem.single(random.integers(1, 101, n), random.integers(0, 101, n), m, 100)


def _mostly(low: int, high: int) -> Callable[[int, int, Generator], Problem]:
    def family(n: int, m: int, random: Generator) -> Problem:
        demands = np.where(random.random(n) < 0.6, random.integers(low, high + 1, n), random.integers(0, 41, n))
        return Problem.single(random.integers(1, 101, n), demands, m, 120)

    return family


def threshold(n: int, m: int, random: Generator) -> Problem:
    """Demands at, and one off, the shares at which ApAlg's cases change."""
    demands = random.choice([0, 10, 20, 20, 40, 40, 60, 60, 80, 120], n) + random.integers(-1, 2, n)
    return Problem.single(random.integers(1, 21, n), np.clip(demands, 0, 120), m, 120)


def planted(n: int, m: int, random: Generator) -> Problem:
    """A schedule that never wastes any of the resource, cut into jobs. So the area bound is the optimum."""
    lanes = min(m, max(1, n // 2), 1000)
    capacity, durations, demands = 20 * lanes, [np.empty(0, np.int64)], [np.empty(0, np.int64)]

    def parts(total: int, count: int) -> Column:
        cuts = np.sort(random.choice(total - 1, count - 1, replace=False)) + 1
        return np.diff(cuts, prepend=0, append=total)

    blocks = max(1, n // (4 * lanes)) if n else 0
    for block in range(blocks):
        counts = parts(n // blocks + (block < n % blocks), lanes)
        durations += [parts(PLANTED_LENGTH * int(counts.max()), count) for count in counts]
        demands.append(np.repeat(parts(capacity, lanes), counts))
    order = random.permutation(n)
    return Problem.single(np.concatenate(durations)[order], np.concatenate(demands)[order], m, capacity)


def apalg_hard(n: int, m: int, random: Generator) -> Problem:
    """ApAlg spends 3T/2 on small jobs, and then meets Graham's worst case for LPT. Its ratio tends to 17/6."""
    length = 3 * m + 15
    _fits(3 * length + 2 * m + 1)
    durations = np.concatenate([np.ones(3 * length, np.int64), np.repeat(np.arange(m, 2 * m), 2), [m]])
    return Problem.single(durations, (np.arange(len(durations)) < 3 * length).astype(np.int64), m, 3)


def hrr_hard(n: int, m: int, random: Generator) -> Problem:
    """HRR fills the resource, then the machines, and only then starts the one long job."""
    k, length = max(1, isqrt(m // 2)), 100
    capacity, counts = 2 * k * (m + 10), [(k - 1) * length, (m - k) * length, 1]
    _fits(sum(counts))
    return Problem.single(np.repeat([1, 1, length], counts), np.repeat([capacity // k, 2, 1], counts), m, capacity)


def correlated(n: int, m: int, random: Generator) -> Problem:
    demands = random.integers(0, FINE // 2 + 1, n)
    return Problem.single(demands // 5000 + 1, demands, m, FINE)


def opposed(n: int, m: int, random: Generator) -> Problem:
    demands = random.integers(0, FINE // 2 + 1, n)
    return Problem.single((FINE // 2 - demands) // 5000 + 1, demands, m, FINE)


def thirds(n: int, m: int, random: Generator) -> Problem:
    """Three or four jobs fit together, and only well-chosen ones fill the resource."""
    return Problem.single(random.integers(1000, 2001, n), random.integers(FINE // 5, 2 * FINE // 5 + 1, n), m, FINE)


def lognormal(n: int, m: int, random: Generator) -> Problem:
    """On 16 machines, both they and the resource are nearly used up."""
    durations, demands = random.lognormal(6, 1.5, n), np.minimum(random.lognormal(17, 1.3, n), FINE)
    return Problem.single(np.maximum(durations.astype(np.int64), 1), demands.astype(np.int64), m, FINE)


def _fits(n: int) -> None:
    if n > limits.JOBS:
        raise InputError(f"with so many machines this family has more jobs than the limit of {limits.JOBS:,}")


FAMILIES = {
    "cluster": cluster,
    "uniform": uniform,
    "heavy": _mostly(61, 120),
    "medium": _mostly(41, 60),
    "threshold": threshold,
    "planted": planted,
    "apalg-hard": apalg_hard,
    "hrr-hard": hrr_hard,
    "correlated": correlated,
    "opposed": opposed,
    "thirds": thirds,
    "lognormal": lognormal,
}


def generate_problem(family: str, n: int, m: int, seed: int) -> tuple[Problem, int | None]:
    """An instance, and its optimum where one is planted."""
    if family not in FAMILIES:
        raise InputError(f'there is no family "{printable(family)}". Choose from {", ".join(FAMILIES)}.')
    problem = FAMILIES[family](n, m, np.random.default_rng(seed))
    return problem, int(problem.durations @ problem.demands) // problem.capacity if family == "planted" else None
