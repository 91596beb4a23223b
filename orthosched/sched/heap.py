# cython: language_level=3
"""A binary min-heap of integer pairs."""

from __future__ import annotations

import numpy as np
from cython.cimports.orthosched.native import i64


class Heap:
    """Holds up to `room` pairs. The least key is keys[0], and among equal keys the order is fixed but arbitrary."""

    def __init__(self, room: int) -> None:
        self.keys = np.empty(room + 1, np.int64)
        self.values = np.empty(room + 1, np.int64)
        self.size = 0

    def push(self, key: i64, value: i64) -> None:
        at: i64 = self.size
        self.size += 1
        while at > 0 and self.keys[(at - 1) >> 1] > key:
            parent: i64 = (at - 1) >> 1
            self.keys[at], self.values[at] = self.keys[parent], self.values[parent]
            at = parent
        self.keys[at], self.values[at] = key, value

    def pop(self) -> i64:
        """Remove the least key, and return its value."""
        top: i64 = self.values[0]
        self.size -= 1
        size: i64 = self.size
        key: i64 = self.keys[size]
        at: i64 = 0
        child: i64 = 1
        while child < size:
            # If there is no second child, this reads keys[size]. That is `key` itself, which ends the loop.
            child += 1 if self.keys[child + 1] < self.keys[child] else 0
            if self.keys[child] >= key:
                break
            self.keys[at], self.values[at] = self.keys[child], self.values[child]
            at = child
            child = 2 * at + 1
        self.keys[at], self.values[at] = key, self.values[size]
        return top
