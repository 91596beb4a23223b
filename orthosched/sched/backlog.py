# cython: language_level=3
"""The jobs that wait and what is free, in a k-d tree that finds the first job that fits."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import i64

from orthosched.model import Column, Problem
from orthosched.sched.kinds import Kinds

NONE = cython.declare(i64, 2**62)  # above every job and every need, so that a minimum ignores it


def _empty_tree(kinds: Kinds, leaves: int) -> Column:
    """Return the nodes of a tree in which no job waits, with only the most needs filled in."""
    resources, count = kinds.needs.shape
    tree = np.full((2 * leaves, 1 + 2 * resources), NONE, np.int64)
    most = tree[:, 2::2]
    most[leaves:] = 0
    most[leaves : leaves + count] = kinds.needs.T
    level = leaves  # its first node, and also the number of its nodes
    while level > 1:
        most[level // 2 : level] = np.maximum(most[level : 2 * level : 2], most[level + 1 : 2 * level : 2])
        level //= 2
    return tree.ravel()


class Backlog:
    """The tree has a leaf for each kind of job. Its root is node 1, and node i has the children 2i and 2i + 1.

    Node i is the `width` numbers from tree[i * width] on. Number 0 is the first waiting job below the node. For each
    resource r, number 1 + 2r is the least need of the waiting jobs there, and number 2 + 2r is the most need of all.

    With k kinds and s resources, a search takes O(log k) steps if s = 1, and O(k^(1 - 1/s)) at worst otherwise.
    """

    def __init__(self, problem: Problem, kinds: Kinds) -> None:
        """Let all jobs wait. To start from another state, set `waits`, call `restart`, and `take` what runs."""
        self.resources = len(problem.capacities)
        self.capacity = np.array(problem.capacities, np.int64)
        self.free = np.zeros(self.resources, np.int64)
        self.need = np.ascontiguousarray(kinds.needs.T).ravel()  # of each kind, with its resources side by side
        self.kind = kinds.of_jobs()
        self.waits = np.ones(len(problem), np.int64)
        # A kind's waiting jobs are among members[head[kind]:stop[kind]], and the first of those is one.
        self.members, self.stop = kinds.members, np.cumsum(kinds.counts)
        self.head = np.zeros(len(kinds.counts), np.int64)
        self.leaves = 1 << max(len(kinds.counts) - 1, 0).bit_length()
        self.width = 1 + 2 * self.resources
        self.tree = _empty_tree(kinds, self.leaves)
        self.restart()

    def restart(self) -> None:
        """Make everything free, and let the jobs wait that are marked in `waits`."""
        i: i64
        for i in range(self.resources):
            self.free[i] = self.capacity[i]
        for i in range(len(self.head)):
            self.head[i] = self.stop[i - 1] if i > 0 else 0
            self._update_leaf(i)
        for i in range(self.leaves - 1, 0, -1):
            self._summarise(i)

    def first(self) -> i64:
        """Return the first waiting job that fits in what is free, or -1."""
        job: i64 = self._search(1, NONE)
        return job if job < NONE else -1

    def start(self, job: i64) -> None:
        """Take what the job needs, and remove it from those that wait."""
        kind: i64 = self.kind[job]
        self.take(kind)
        self.waits[job] = 0
        if self.members[self.head[kind]] != job:
            return
        emptied: cython.bint = not self._update_leaf(kind)
        node: i64 = (self.leaves + kind) >> 1
        while node > 0 and (emptied or self.tree[node * self.width] == job):
            self._summarise(node)
            node >>= 1

    def fits(self, kind: i64) -> cython.bint:
        fits: cython.bint = True
        r: i64
        for r in range(self.resources):
            fits &= self.need[kind * self.resources + r] <= self.free[r]
        return fits

    def take(self, kind: i64) -> None:
        r: i64
        for r in range(self.resources):
            self.free[r] -= self.need[kind * self.resources + r]

    def release(self, kind: i64) -> None:
        r: i64
        for r in range(self.resources):
            self.free[r] += self.need[kind * self.resources + r]

    def _search(self, node: i64, best: i64) -> i64:
        """Return the first job below the node that fits, if it comes before `best`, and otherwise `best`."""
        at: i64 = node * self.width
        all_fit: cython.bint = True
        r: i64
        job: i64 = self.tree[at]
        if job >= best:
            return best
        for r in range(self.resources):
            if self.tree[at + 1 + 2 * r] > self.free[r]:
                return best
            all_fit &= self.tree[at + 2 + 2 * r] <= self.free[r]
        if all_fit:
            return job
        # The child that has the node's first job goes first, since what it finds often rules out its sibling.
        child: i64 = 2 * node + (0 if self.tree[2 * at] == job else 1)
        sibling: i64 = child ^ 1
        return self._search(sibling, self._search(child, best))

    def _update_leaf(self, kind: i64) -> cython.bint:
        """Bring a kind's leaf up to date, and return whether any of its jobs waits."""
        r: i64
        while self.head[kind] < self.stop[kind] and not self.waits[self.members[self.head[kind]]]:
            self.head[kind] += 1
        waiting: cython.bint = self.head[kind] < self.stop[kind]
        at: i64 = (self.leaves + kind) * self.width
        self.tree[at] = self.members[self.head[kind]] if waiting else NONE
        for r in range(self.resources):
            self.tree[at + 1 + 2 * r] = self.need[kind * self.resources + r] if waiting else NONE
        return waiting

    def _summarise(self, node: i64) -> None:
        """Compute the node's first job and least needs from its children."""
        at: i64 = node * self.width
        left: i64 = 2 * at
        right: i64 = left + self.width
        r: i64
        self.tree[at] = min(self.tree[left], self.tree[right])
        for r in range(self.resources):
            least: i64 = 1 + 2 * r
            self.tree[at + least] = min(self.tree[left + least], self.tree[right + least])
