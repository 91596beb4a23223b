# cython: language_level=3
"""The refuted nodes, kept so that one which dominates a given node is found quickly.

Nodes with the same waiting jobs form a group. There each node has a signature of two words, which hold twelve fields:
the rounded times at which its load falls to each of twelve levels. A node can dominate another only if none of its
fields is later, and one subtraction tests the six in a word at once. Only the few nodes that pass are compared exactly.

Groups and nodes are records in two flat arrays, and each is known by the index at which it begins.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Grid, View, i64, u64

NO_DOMINATOR = cython.declare(i64, -1)
NO_GROUP = cython.declare(i64, 0)  # No group begins at this index.
BUCKET_BITS = cython.declare(i64, 18)
HASH_MULTIPLIER = cython.declare(u64, 0x9E3779B97F4A7C15)  # 2^64 over the golden ratio

FIELDS = cython.declare(i64, 12)
FIELD_BITS = cython.declare(i64, 9)
GUARDS = cython.declare(i64, 0x802008020080200)  # the bit above each of a word's six fields

# The header of a group. Its entries follow.
GROUP_NEXT = cython.declare(i64, 0)  # in the same bucket
GROUP_WAITING = cython.declare(i64, 1)  # the waiting jobs, as bits
GROUP_COUNT = cython.declare(i64, 2)  # of its entries
GROUP_ROOM = cython.declare(i64, 3)  # for entries
GROUP_HEADER = cython.declare(i64, 4)
# An entry begins with the two words of a signature.
ENTRY_NODE = cython.declare(i64, 2)
ENTRY_SIZE = cython.declare(i64, 3)
# The header of a node. A pair follows for each job that still runs in it, the one that ends last first.
NODE_NUMBER = cython.declare(i64, 0)  # in the search tree
NODE_NOW = cython.declare(i64, 1)
NODE_RUNNING = cython.declare(i64, 2)  # the number of pairs
NODE_HEADER = cython.declare(i64, 3)
PAIR_JOB = cython.declare(i64, 0)
PAIR_END = cython.declare(i64, 1)
PAIR_SIZE = cython.declare(i64, 2)


class DominanceTable:
    """`set_current` describes a node, which `find_dominator` then looks up and `add_current` keeps.

    `need` has a row for each job and a column for each limit. The machines come last, there and in `capacity`.
    """

    def __init__(self, need: Grid, capacity: View, deadline: int, most_nodes: int) -> None:
        at_once = min(need.shape[0], capacity[len(capacity) - 1])
        self.need, self.levels = need, _signature_levels(np.delete(capacity, -1).tolist(), at_once)
        self.time_shift = max(0, deadline.bit_length() - FIELD_BITS)
        self.signature = np.zeros(2, np.int64)  # of the current node
        self.buckets = np.full(1 << BUCKET_BITS, NO_GROUP, np.int64)
        self.nodes = np.empty((most_nodes + 1) * (NODE_HEADER + PAIR_SIZE * at_once), np.int64)
        self.current = 0  # It comes after the nodes that are kept.
        # A full group moves to a place twice as large, so all places have room for fewer than four times the nodes.
        self.groups = np.empty(most_nodes * (GROUP_HEADER + 4 * ENTRY_SIZE) + 1, np.int64)
        self.groups_end = NO_GROUP + 1

    def set_current(self, now: i64, running: i64, jobs: Grid, ends: Grid, row: i64) -> cython.void:
        """Describe the node in which the first `running` jobs of that row run at `now`, in order of decreasing end."""
        node: i64 = self.current
        k: i64
        field: i64
        self.nodes[node + NODE_NOW], self.nodes[node + NODE_RUNNING] = now, running
        for k in range(running):
            pair: i64 = node + NODE_HEADER + PAIR_SIZE * k
            self.nodes[pair + PAIR_JOB], self.nodes[pair + PAIR_END] = jobs[row, k], ends[row, jobs[row, k]]
        self.signature[0] = self.signature[1] = 0
        for field in range(FIELDS):
            limit: i64 = self.levels[field, 0]
            room: i64 = self.levels[field, 1]
            time: i64 = now
            for k in range(running):
                room -= self.need[jobs[row, k], limit]
                if room < 0:
                    time = ends[row, jobs[row, k]]
                    break
            rounded: i64 = min(time >> self.time_shift, (1 << FIELD_BITS) - 1)
            word: i64 = field & 1
            self.signature[word] = (self.signature[word] << (FIELD_BITS + 1)) | rounded

    def find_dominator(self, waiting: i64) -> i64:
        """Return the number of a refuted node with these jobs waiting that dominates the current one, or else -1."""
        group: i64 = self._group_of(waiting)
        if group == NO_GROUP:
            return NO_DOMINATOR
        first: i64 = self.signature[0]
        second: i64 = self.signature[1]
        entry: i64 = group + GROUP_HEADER + ENTRY_SIZE * self.groups[group + GROUP_COUNT]
        while entry > group + GROUP_HEADER:
            entry -= ENTRY_SIZE
            may_dominate: cython.bint = _none_later(self.groups[entry], self.groups[entry + 1], first, second)
            if may_dominate and self._dominates(self.groups[entry + ENTRY_NODE], self.current):
                number: i64 = self.nodes[self.groups[entry + ENTRY_NODE] + NODE_NUMBER]
                return number
        return NO_DOMINATOR

    def add_current(self, waiting: i64, number: i64) -> cython.void:
        """Keep the current node under this number, and drop the nodes of its group that it dominates."""
        group: i64 = self._group_of(waiting)
        if group == NO_GROUP or self.groups[group + GROUP_COUNT] == self.groups[group + GROUP_ROOM]:
            group = self._grow(group, waiting)
        to: i64 = group + GROUP_HEADER
        k: i64
        for k in range(self.groups[group + GROUP_COUNT]):
            entry: i64 = group + GROUP_HEADER + ENTRY_SIZE * k
            first: i64 = self.groups[entry]
            second: i64 = self.groups[entry + 1]
            node: i64 = self.groups[entry + ENTRY_NODE]
            may_dominate: cython.bint = _none_later(self.signature[0], self.signature[1], first, second)
            if not (may_dominate and self._dominates(self.current, node)):
                self.groups[to], self.groups[to + 1], self.groups[to + ENTRY_NODE] = first, second, node
                to += ENTRY_SIZE
        self.groups[to], self.groups[to + 1] = self.signature[0], self.signature[1]
        self.groups[to + ENTRY_NODE] = self.current
        self.groups[group + GROUP_COUNT] = (to - group - GROUP_HEADER) // ENTRY_SIZE + 1
        self.nodes[self.current + NODE_NUMBER] = number
        self.current += NODE_HEADER + PAIR_SIZE * self.nodes[self.current + NODE_RUNNING]

    def _group_of(self, waiting: i64) -> i64:
        group: i64 = self.buckets[_bucket_of(waiting)]
        while group != NO_GROUP and self.groups[group + GROUP_WAITING] != waiting:
            group = self.groups[group + GROUP_NEXT]
        return group

    def _grow(self, old: i64, waiting: i64) -> i64:
        """Return a larger group with the entries of the old one, if any. It hides the old one in their bucket."""
        group: i64 = self.groups_end
        bucket: i64 = _bucket_of(waiting)
        count: i64 = 0 if old == NO_GROUP else self.groups[old + GROUP_COUNT]
        k: i64
        self.groups[group + GROUP_NEXT], self.buckets[bucket] = self.buckets[bucket], group
        self.groups[group + GROUP_WAITING], self.groups[group + GROUP_COUNT] = waiting, count
        self.groups[group + GROUP_ROOM] = max(2, 2 * count)
        for k in range(GROUP_HEADER, GROUP_HEADER + ENTRY_SIZE * count):
            self.groups[group + k] = self.groups[old + k]
        self.groups_end += GROUP_HEADER + ENTRY_SIZE * self.groups[group + GROUP_ROOM]
        return group

    def _dominates(self, node: i64, other: i64) -> cython.bint:
        """Return whether the node's time is no later than the other's, and from then on it never holds more."""
        now: i64 = self.nodes[other + NODE_NOW]
        if self.nodes[node + NODE_NOW] > now:
            return False
        theirs_end: i64 = other + NODE_HEADER + PAIR_SIZE * self.nodes[other + NODE_RUNNING]
        limit: i64
        k: i64
        for limit in range(self.need.shape[1]):
            excess: i64 = 0  # of the node's load over the other's, going backwards in time
            theirs: i64 = other + NODE_HEADER
            for k in range(self.nodes[node + NODE_RUNNING]):
                ours: i64 = node + NODE_HEADER + PAIR_SIZE * k
                end: i64 = self.nodes[ours + PAIR_END]
                while theirs < theirs_end and self.nodes[theirs + PAIR_END] >= end:
                    excess -= self.need[self.nodes[theirs + PAIR_JOB], limit]
                    theirs += PAIR_SIZE
                excess += self.need[self.nodes[ours + PAIR_JOB], limit]
                if excess > 0 and end > now:
                    return False
        return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _bucket_of(waiting: i64) -> i64:
    return cython.cast(i64, (cython.cast(u64, waiting) * HASH_MULTIPLIER) >> (64 - BUCKET_BITS))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _none_later(first: i64, second: i64, other_first: i64, other_second: i64) -> cython.bint:
    """Return whether no field of one signature is later than the other's. A later one borrows the guard above it."""
    guards_left: i64 = ((other_first | GUARDS) - first) & ((other_second | GUARDS) - second) & GUARDS
    return guards_left == GUARDS


def _signature_levels(capacities: list[int], machines: int) -> Grid:
    """Return a limit and a level for each field. The machines get half of the fields, or fewer if they are few."""
    resources = len(capacities)
    machine_fields = min(machines, FIELDS // 2)
    levels = [(resources, k * (machines - 1) // max(1, machine_fields - 1)) for k in range(machine_fields)]
    resource_fields = FIELDS - machine_fields
    steps = (resource_fields + resources - 1) // resources
    for k in range(resource_fields):
        step, resource = divmod(k, resources)
        levels.append((resource, capacities[resource] * (step + 1) // (steps + 1)))
    return np.array(levels, np.int64)
