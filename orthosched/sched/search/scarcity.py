"""Rough measures of how much the jobs ask of each resource, in integers that cannot overflow."""

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Problem

# A number of LONG_BITS times one of SHORT_BITS fits int64, with bits to spare.
LONG_BITS = 40
SHORT_BITS = 20
MOST_SCARCITY = 1 << 10


def excess_bits(number: int, bits: int) -> int:
    """Return how far the number must be shifted to the right to fit in this many bits."""
    return max(0, number.bit_length() - bits)


def shares_of(problem: Problem, whole: int) -> NDArray[np.int64]:
    """Return the needs with each capacity counted as `whole`, which is at most 2^22."""
    shares = np.empty_like(problem.needs)
    for resource, capacity in enumerate(problem.capacities):
        shift = excess_bits(capacity, LONG_BITS)
        shares[resource] = (problem.needs[resource] >> shift) * whole // (capacity >> shift)
    return shares


def scarcities(problem: Problem, exponent: int) -> list[int]:
    """Return how much each resource matters, from 1 to MOST_SCARCITY, in proportion to this power of its area."""
    areas = _areas(problem)
    largest = max(*areas, 1)
    return [max(1, MOST_SCARCITY * area**exponent // largest**exponent) for area in areas]


def scarcest_first(problem: Problem) -> Problem:
    """Return the problem with only the resources that bind, by decreasing area. If none binds, the first stays."""
    areas = _areas(problem)
    return problem.only(sorted(problem.binding() or [0], key=lambda resource: -areas[resource]))


def _areas(problem: Problem) -> list[int]:
    """Return each resource's sum of duration times share, in a unit that the resources have in common."""
    shift = excess_bits(int(problem.durations.sum()), LONG_BITS)
    areas: list[int] = (shares_of(problem, 1 << SHORT_BITS) @ (problem.durations >> shift)).tolist()
    return areas
