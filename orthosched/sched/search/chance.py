# cython: language_level=3
"""Random integers that are the same on every platform, and need no interpreter lock."""

from __future__ import annotations

import cython
from cython.cimports.orthosched.native import i64, u64

MULTIPLIER = cython.declare(u64, 6364136223846793005)  # Knuth's, for a 64-bit congruential generator


class Chance:
    def __init__(self, seed: int) -> None:
        self.state = (seed + 1) * 0x9E3779B97F4A7C15 % (1 << 64)

    def below(self, limit: i64) -> i64:
        """One of 0 to limit - 1."""
        self.state = self.state * MULTIPLIER + 1
        return cython.cast(i64, (self.state ^ self.state >> 32) >> 1) % limit

    def scale(self, low: i64, high: i64) -> i64:
        """A number from 2**low up to 2**high, with every power of two as likely as the next."""
        base: i64 = 1
        base <<= low + self.below(high - low)
        return base + self.below(base)
