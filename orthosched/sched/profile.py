# cython: language_level=3
"""Earliest-fit placement: what is free over time, in a B-tree that remembers where jobs did not fit."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, i64

from orthosched.model import Column, Problem
from orthosched.sched.order import unsorted

WIDTH = cython.declare(i64, 32)  # entries in a node
GROUPS = cython.declare(i64, 32)  # ranges of demand, each with its own memory of failures
NEVER = cython.declare(i64, 2**62)


def backfill(problem: Problem, order: Column) -> Column:
    """Place the jobs in this order, each at the earliest time at which it fits."""
    profile: Profile = Profile(problem.select(order))
    starts = np.empty(len(order), np.int64)
    start: Vector = starts
    job: i64
    with cython.nogil:
        for job in range(len(start)):
            start[job] = profile.earliest(job)
            profile.occupy(job, start[job])
    return unsorted(starts, order)


class Profile:
    """Node k has the entries from k * WIDTH on, `count[k]` of them, each for the span from its `time`.

    The resource free during a leaf entry is the sum of `free` on its path from the root, and likewise
    `idle` for machines. `least_free` and `least_idle` are the least such sums from an entry down.

    What is free only shrinks, so a failure lasts: no job with demand > `short_of` and duration >
    `shorter` can start in a node's span. That lets a search skip what an earlier one has seen.
    """

    def __init__(self, problem: Problem) -> None:
        self.duration, self.demand = problem.durations, problem.demands
        self.capacity, self.machines = problem.capacity, problem.machines
        self.groups = min(GROUPS, 1 + len(problem) // WIDTH)
        edges = np.sort(problem.demands)[:: len(problem) // self.groups + 1]
        self.group = np.searchsorted(edges, problem.demands, side="right") - 1
        # Each job adds one leaf entry at most, and nodes are about half full or more.
        nodes = len(problem) // (WIDTH // 2 - 3) + 8
        self.count = np.zeros(nodes, np.int64)
        self.time, self.child, self.free, self.idle, self.least_free, self.least_idle = np.zeros(
            (6, nodes * WIDTH), np.int64
        )
        self.short_of, self.shorter = np.zeros((2, nodes * self.groups), np.int64)
        self.work = 0
        self.clear()

    def clear(self) -> None:
        self.nodes = self.height = 0
        self.root = self._new_node()
        self.count[0] = 1
        self.time[0] = 0
        self.free[0] = self.least_free[0] = self.capacity
        self.idle[0] = self.least_idle[0] = self.machines

    def earliest(self, job: i64) -> i64:
        """The earliest time at which the job fits."""
        self.length, self.need = self.duration[job], self.demand[job]
        self.row = self.group[job] * len(self.count)
        self.blocked_at = -1
        return self._search(self.root, self.height, NEVER, 0, 0)

    def occupy(self, job: i64, start: i64) -> None:
        """Run the job from `start`, which `earliest` gave."""
        if self.count[self.root] == WIDTH:
            at: i64 = self._new_node() * WIDTH
            self.time[at] = self.free[at] = self.idle[at] = 0
            self.child[at] = self.root
            self.root = at // WIDTH
            self.count[self.root] = 1
            self.height += 1
            self._split(self.root, at)
        self.need = self.demand[job]
        self._take(self.root, self.height, start, start + self.duration[job], NEVER)

    def _search(self, node: i64, height: i64, end: i64, free: i64, idle: i64) -> i64:
        """The earliest start in the node's span, or -1 with the reason in `seen_free` and `seen_length`."""
        if height == 0:
            return self._search_leaf(node, end, free, idle)
        seen_free: i64 = -1
        seen_length: i64 = 0
        last: i64 = node * WIDTH + self.count[node] - 1
        at: i64
        for at in range(node * WIDTH, last + 1):
            memo: i64 = self.row + self.child[at]
            if self.need <= self.short_of[memo] or self.length <= self.shorter[memo]:
                until: i64 = self.time[at + 1] if at < last else end
                if until <= self.blocked_at:
                    self.seen_free, self.seen_length = self.blocked_free, self.blocked_at - self.time[at]
                else:
                    start: i64 = self._search(
                        self.child[at], height - 1, until, free + self.free[at], idle + self.idle[at]
                    )
                    if start >= 0:
                        self.work += at - node * WIDTH
                        return start
                self.short_of[memo], self.shorter[memo] = self.seen_free, self.seen_length
            seen_free = max(seen_free, self.short_of[memo])
            seen_length = max(seen_length, self.shorter[memo])
        self.work += self.count[node]
        self.seen_free, self.seen_length = seen_free, seen_length
        return -1

    def _search_leaf(self, node: i64, end: i64, free: i64, idle: i64) -> i64:
        seen_free: i64 = -1
        seen_length: i64 = 0
        start: i64 = -1
        at: i64
        self.work += self.count[node]
        for at in range(node * WIDTH, node * WIDTH + self.count[node]):
            if start >= 0 and self.time[at] - start >= self.length:
                return start
            room: i64 = free + self.free[at] if idle + self.idle[at] > 0 else -1
            if room < self.need:
                seen_free = max(seen_free, room)
                if start >= 0:
                    seen_length = max(seen_length, self.time[at] - start)
                    start = -1
            elif start < 0:
                start = self.time[at]
        if start >= 0:
            if start + self.length <= end or not (
                self.blocked_at >= end or self._blocked(self.root, self.height, end, start + self.length, 0, 0)
            ):
                return start
            seen_free = max(seen_free, self.blocked_free)
            seen_length = max(seen_length, self.blocked_at - start)
        self.seen_free, self.seen_length = seen_free, seen_length
        return -1

    def _blocked(self, node: i64, height: i64, begin: i64, end: i64, free: i64, idle: i64) -> cython.bint:
        """Whether an entry that starts in [begin, end) lacks room. The first goes to `blocked_at`."""
        at: i64 = node * WIDTH
        stop: i64 = at + self.count[node]
        while at + 1 < stop and self.time[at + 1] <= begin:
            at += 1
        self.work += WIDTH // 2
        while at < stop and self.time[at] < end:
            if free + self.least_free[at] < self.need or idle + self.least_idle[at] <= 0:
                if height == 0:
                    self.blocked_at = self.time[at]
                    self.blocked_free = free + self.free[at] if idle + self.idle[at] > 0 else -1
                    return True
                if self._blocked(self.child[at], height - 1, begin, end, free + self.free[at], idle + self.idle[at]):
                    return True
            at += 1
        return False

    def _take(self, node: i64, height: i64, begin: i64, end: i64, node_end: i64) -> None:
        """Take `need` and a machine during [begin, end). The node has room for one more entry."""
        first: i64 = node * WIDTH
        at: i64 = first + self.count[node] - 1
        while self.time[at] >= end:
            at -= 1
        until: i64 = self.time[at + 1] if at + 1 < first + self.count[node] else node_end
        if until > end:  # the job ends inside this entry
            if height == 0:
                self._insert(node, at)
                self.time[at + 1] = until = end
            elif self.count[self.child[at]] == WIDTH:
                self._split(node, at)
                if self.time[at + 1] < end:
                    at += 1
                else:
                    until = self.time[at + 1]
        self.work += WIDTH
        while at >= first and until > begin:
            if self.time[at] >= begin and until <= end:
                self.free[at] -= self.need
                self.least_free[at] -= self.need
                self.idle[at] -= 1
                self.least_idle[at] -= 1
            else:
                self._take(self.child[at], height - 1, begin, end, until)
                self._summarise(at)
            until = self.time[at]
            at -= 1

    def _split(self, node: i64, at: i64) -> None:
        """Move the second half of the full child at `at` to a new child."""
        left: i64 = self.child[at]
        right: i64 = self._new_node()
        i: i64
        for i in range(WIDTH // 2):
            self._copy(right * WIDTH + i, left * WIDTH + WIDTH // 2 + i)
        self.count[left] = self.count[right] = WIDTH // 2
        for i in range(self.groups):
            row: i64 = i * len(self.count)
            self.short_of[row + right] = self.short_of[row + left]
            self.shorter[row + right] = self.shorter[row + left]
        self._insert(node, at)
        self.time[at + 1] = self.time[right * WIDTH]
        self.child[at + 1] = right
        self._summarise(at)
        self._summarise(at + 1)

    def _insert(self, node: i64, at: i64) -> None:
        """Double the entry at `at`."""
        i: i64
        for i in range(node * WIDTH + self.count[node], at, -1):
            self._copy(i, i - 1)
        self.count[node] += 1

    def _copy(self, to: i64, source: i64) -> None:
        self.time[to], self.child[to] = self.time[source], self.child[source]
        self.free[to], self.least_free[to] = self.free[source], self.least_free[source]
        self.idle[to], self.least_idle[to] = self.idle[source], self.least_idle[source]

    def _summarise(self, at: i64) -> None:
        first: i64 = self.child[at] * WIDTH
        free: i64 = NEVER
        idle: i64 = NEVER
        i: i64
        for i in range(first, first + self.count[self.child[at]]):
            free = min(free, self.least_free[i])
            idle = min(idle, self.least_idle[i])
        self.least_free[at] = self.free[at] + free
        self.least_idle[at] = self.idle[at] + idle

    def _new_node(self) -> i64:
        group: i64
        for group in range(self.groups):
            self.short_of[group * len(self.count) + self.nodes] = NEVER
        self.nodes += 1
        return self.nodes - 1
