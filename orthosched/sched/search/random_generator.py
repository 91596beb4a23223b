# cython: language_level=3
"""Random integers that are the same on every platform, and need no interpreter lock."""

from __future__ import annotations

import cython
from cython.cimports.orthosched.native import i64, u64

MULTIPLIER = cython.declare(u64, 6364136223846793005)  # Knuth's, for a 64-bit congruential generator
GOLDEN_RATIO = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, which sends neighbouring seeds far apart


class RandomGenerator:
    """Draw once in a statement: C leaves open the order of two calls in one expression."""

    def __init__(self, seed: int) -> None:
        self.state = (seed + 1) * GOLDEN_RATIO % (1 << 64)

    def below(self, limit: i64) -> i64:
        """Return one of 0 to limit - 1."""
        self.state = self.state * MULTIPLIER + 1
        mixed: u64 = self.state ^ (self.state >> 32)  # the state's low bits alone have short periods
        return cython.cast(i64, mixed >> 1) % limit

    def log_uniform(self, low: i64, high: i64) -> i64:
        """Return a number from 2^low up to 2^high, with every octave as likely as the next."""
        base: i64 = 1
        base <<= low + self.below(high - low)
        return base + self.below(base)
