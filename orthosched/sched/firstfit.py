# cython: language_level=3
"""A segment tree that finds the first list entry at or below a limit in O(log n)."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import i64

ABSENT = cython.declare(i64, 2**62)


class FirstFit:
    """Each node holds the least entry below it. The root is node 1, and node i has the children 2i and 2i + 1.

    An entry is absent until it is `put`.
    """

    def __init__(self, size: int) -> None:
        self.leaves = 1 << max(size - 1, 0).bit_length()
        self.least = np.full(2 * self.leaves, ABSENT, np.int64)

    def get(self, position: i64) -> i64:
        value: i64 = self.least[self.leaves + position]
        return value

    def put(self, position: i64, value: i64) -> None:
        node: i64 = self.leaves + position
        while node > 0 and self.least[node] != value:
            self.least[node] = value
            value = min(value, self.least[node ^ 1])  # the sibling
            node >>= 1

    def first(self, limit: i64) -> i64:
        """Return the first position whose entry is at most `limit`, or -1."""
        if self.least[1] > limit:
            return -1
        node: i64 = 1
        while node < self.leaves:
            node = 2 * node + (1 if self.least[2 * node] > limit else 0)
        return node - self.leaves
