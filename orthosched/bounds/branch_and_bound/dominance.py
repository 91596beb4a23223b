# cython: language_level=3
"""The refuted nodes, kept so that one which dominates a given node is found quickly.

Nodes with the same waiting jobs share a shelf. Each has two words there, which hold twelve marks: the rounded times at
which its load falls to each of some levels. A node can only dominate another if none of its marks is later, and one
subtraction tests the six in a word at once. Only the few nodes that pass are compared exactly.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Grid, View, i64, u64

BUCKET_BITS = cython.declare(i64, 18)
SCRAMBLE = cython.declare(u64, 0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
MARKS = cython.declare(i64, 12)
MARK_BITS = cython.declare(i64, 9)
GUARDS = cython.declare(i64, 0x802008020080200)  # the bit above each of a word's six marks
# A shelf in `shelves`. Its entries follow.
NEXT = cython.declare(i64, 0)
WAITING = cython.declare(i64, 1)
COUNT = cython.declare(i64, 2)
ROOM = cython.declare(i64, 3)
SHELF = cython.declare(i64, 4)
ENTRY = cython.declare(i64, 3)  # two words of marks, and the node's place in `store`
# A node in `store`. Each job that still runs in it follows with its end, the latest first.
NUMBER = cython.declare(i64, 0)
NOW = cython.declare(i64, 1)
RUNNING = cython.declare(i64, 2)
NODE = cython.declare(i64, 3)


class DominanceTable:
    """`describe` makes a node the current one, which `dominator` then looks up and `keep` adds."""

    def __init__(self, need: Grid, capacity: View, deadline: int, most_nodes: int) -> None:
        """`need` has a row for each job. The machines come last, there and in `capacity`."""
        at_once = min(need.shape[0], capacity[len(capacity) - 1])
        self.need, self.levels = need, _levels(np.delete(capacity, -1).tolist(), at_once)
        self.shift = max(0, deadline.bit_length() - MARK_BITS)
        self.buckets, self.marks = np.zeros(1 << BUCKET_BITS, np.int64), np.zeros(2, np.int64)
        self.store, self.stored = np.empty((most_nodes + 1) * (NODE + 2 * at_once), np.int64), 0
        # A full shelf moves to a place twice as large, so all places have room for fewer than four times the nodes.
        self.shelves, self.shelved = np.empty(most_nodes * (SHELF + 4 * ENTRY) + 1, np.int64), 1

    def describe(self, now: i64, running: i64, jobs: Grid, ends: Grid, row: i64) -> cython.void:
        """The first `running` in that row of `jobs` run at `now`, and are in order of decreasing end."""
        node: i64 = self.stored
        k: i64
        mark: i64
        self.store[node + NOW], self.store[node + RUNNING] = now, running
        for k in range(running):
            self.store[node + NODE + 2 * k], self.store[node + NODE + 2 * k + 1] = jobs[row, k], ends[row, jobs[row, k]]
        self.marks[0] = self.marks[1] = 0
        for mark in range(MARKS):
            time: i64 = now
            room: i64 = self.levels[mark, 1]
            for k in range(running):
                room -= self.need[jobs[row, k], self.levels[mark, 0]]
                if room < 0:
                    time = ends[row, jobs[row, k]]
                    break
            rounded: i64 = min(time >> self.shift, (1 << MARK_BITS) - 1)
            self.marks[mark & 1] = self.marks[mark & 1] << (MARK_BITS + 1) | rounded

    def dominator(self, waiting: i64) -> i64:
        """The number of a refuted node with these jobs waiting that is nowhere behind the current one, or -1."""
        shelf: i64 = self._shelf_of(waiting)
        first: i64 = self.marks[0]
        second: i64 = self.marks[1]
        entry: i64 = shelf + SHELF + ENTRY * (self.shelves[shelf + COUNT] if shelf else 0)
        while entry > shelf + SHELF:
            entry -= ENTRY
            may_dominate: cython.bint = _none_later(self.shelves[entry], self.shelves[entry + 1], first, second)
            if may_dominate and self._is_ahead(self.shelves[entry + 2], self.stored):
                number: i64 = self.store[self.shelves[entry + 2] + NUMBER]
                return number
        return -1

    def keep(self, waiting: i64, number: i64) -> cython.void:
        """The nodes that the current one dominates leave its shelf."""
        shelf: i64 = self._shelf_of(waiting)
        if shelf == 0 or self.shelves[shelf + COUNT] == self.shelves[shelf + ROOM]:
            shelf = self._larger(shelf, waiting)
        to: i64 = shelf + SHELF
        k: i64
        for k in range(self.shelves[shelf + COUNT]):
            entry: i64 = shelf + SHELF + ENTRY * k
            first: i64 = self.shelves[entry]
            second: i64 = self.shelves[entry + 1]
            node: i64 = self.shelves[entry + 2]
            may_dominate: cython.bint = _none_later(self.marks[0], self.marks[1], first, second)
            if not (may_dominate and self._is_ahead(self.stored, node)):
                self.shelves[to], self.shelves[to + 1], self.shelves[to + 2] = first, second, node
                to += ENTRY
        self.shelves[to], self.shelves[to + 1], self.shelves[to + 2] = self.marks[0], self.marks[1], self.stored
        self.shelves[shelf + COUNT] = (to - shelf - SHELF) // ENTRY + 1
        self.store[self.stored + NUMBER] = number
        self.stored += NODE + 2 * self.store[self.stored + RUNNING]

    def _shelf_of(self, waiting: i64) -> i64:
        """0 if there is none."""
        shelf: i64 = self.buckets[_bucket_of(waiting)]
        while shelf and self.shelves[shelf + WAITING] != waiting:
            shelf = self.shelves[shelf + NEXT]
        return shelf

    def _larger(self, old: i64, waiting: i64) -> i64:
        """A new shelf with the old one's entries. It comes first in their bucket, so the old one is not found again."""
        shelf: i64 = self.shelved
        count: i64 = self.shelves[old + COUNT] if old else 0
        k: i64
        self.shelves[shelf + NEXT], self.buckets[_bucket_of(waiting)] = self.buckets[_bucket_of(waiting)], shelf
        self.shelves[shelf + WAITING], self.shelves[shelf + COUNT] = waiting, count
        self.shelves[shelf + ROOM] = max(2, 2 * count)
        for k in range(SHELF, SHELF + ENTRY * count):
            self.shelves[shelf + k] = self.shelves[old + k]
        self.shelved += SHELF + ENTRY * self.shelves[shelf + ROOM]
        return shelf

    def _is_ahead(self, node: i64, other: i64) -> cython.bint:
        """Whether the node's time is no later than the other's, from which on it never holds more of any limit."""
        now: i64 = self.store[other + NOW]
        limit: i64
        k: i64
        if self.store[node + NOW] > now:
            return False
        for limit in range(self.need.shape[1]):
            excess: i64 = 0
            theirs: i64 = other + NODE
            for k in range(self.store[node + RUNNING]):
                end: i64 = self.store[node + NODE + 2 * k + 1]
                while theirs < other + NODE + 2 * self.store[other + RUNNING] and self.store[theirs + 1] >= end:
                    excess -= self.need[self.store[theirs], limit]
                    theirs += 2
                excess += self.need[self.store[node + NODE + 2 * k], limit]
                if excess > 0 and end > now:
                    return False
        return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _bucket_of(waiting: i64) -> i64:
    return cython.cast(i64, cython.cast(u64, waiting) * SCRAMBLE >> (64 - BUCKET_BITS))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _none_later(first: i64, second: i64, other_first: i64, other_second: i64) -> cython.bint:
    """Taking away a later mark borrows the guard above it."""
    return ((other_first | GUARDS) - first) & ((other_second | GUARDS) - second) & GUARDS == GUARDS


def _levels(resources: list[int], machines: int) -> Grid:
    """For each mark a limit, and a level of it. Half go to the machines, or fewer if there are few."""
    counted = min(machines, MARKS // 2)
    levels = [(len(resources), k * (machines - 1) // max(1, counted - 1)) for k in range(counted)]
    steps = -(-(MARKS - counted) // len(resources))
    for k in range(MARKS - counted):
        step, resource = divmod(k, len(resources))
        levels.append((resource, resources[resource] * (step + 1) // (steps + 1)))
    return np.array(levels, np.int64)
