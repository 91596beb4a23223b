# cython: language_level=3
"""Earliest-fit placement: what is free over time, in a B-tree that remembers where jobs did not fit."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, i64

from orthosched.model import Column, Problem
from orthosched.sched.kinds import Kinds, kinds_of
from orthosched.sched.order import unsorted

WIDTH = cython.declare(i64, 32)  # the entries in a full node
MOST_GROUPS = cython.declare(i64, 32)  # More groups remember failures more exactly, and take more memory.
MOST_LEVELS = cython.declare(i64, 16)  # more than a tree of 2^61 entries has
NEVER = cython.declare(i64, 2**62)


def backfill(problem: Problem, order: Column) -> Column:
    """Place the jobs in this order, each at the earliest time at which it fits, and return their starts."""
    ordered = problem.select(order)
    profile: Profile = Profile(ordered, kinds_of(ordered))
    starts = np.empty(len(order), np.int64)
    start: Vector = starts
    job: i64
    with cython.nogil:
        for job in range(len(start)):
            start[job] = profile.earliest(job)
            profile.occupy(job, start[job])
    return unsorted(starts, order)


def _most_nodes(jobs: int) -> int:
    """Return a safe size for the tree: a job adds at most one leaf entry, and a node is about half full or more."""
    least_entries, spare_nodes = WIDTH // 2 - 3, 8
    return jobs // least_entries + spare_nodes


class Profile:
    """The free resources and the idle machines, as a step function of time.

    Node k has `count[k]` entries, from k * WIDTH on. An entry stands for the span from its `time` to the next entry's.
    What is free of a resource during a leaf entry is the sum of `free` on its path from the root, and likewise `idle`
    for the machines. `least_free` and `least_idle` are the least such sums from an entry down. `free` and `least_free`
    have a number for each entry and resource.

    What is free only shrinks, so a job that did not fit somewhere never will. Each node remembers that as a *failure*,
    which is an amount of each resource and then a duration: no job that exceeds all of them can start in the node's
    span. Jobs with similar needs form a group, and each group has failures of its own.

    Some methods take the number of resources as an argument: where it is the constant 1, the C compiler drops their
    loops over resources. Their argument `idle` is the sum of `idle` on the path above the node.
    """

    def __init__(self, problem: Problem, kinds: Kinds) -> None:
        self.duration, self.needs = problem.durations, np.ascontiguousarray(problem.needs.T).ravel()
        self.capacity, self.machines = np.array(problem.capacities, np.int64), problem.machines
        self.resources = resources = len(problem.capacities)
        self.groups = min(MOST_GROUPS, 1 + len(problem) // WIDTH)
        last_of_kinds = np.cumsum(kinds.counts) - 1
        self.group = (last_of_kinds // (len(problem) // self.groups + 1))[kinds.of_jobs()]

        nodes = _most_nodes(len(problem))
        self.count = np.zeros(nodes, np.int64)
        self.time, self.child, self.idle, self.least_idle = np.zeros((4, nodes * WIDTH), np.int64)
        self.free, self.least_free = np.zeros((2, nodes * WIDTH * resources), np.int64)
        self.failures = np.zeros(nodes * self.groups * (resources + 1), np.int64)

        # Scratch space for each level: the failure that is being put together, and the sums of `free` on the path
        # above, which `_search` and `_find_obstacle` keep apart because the one calls the other.
        self.new_failure = np.zeros(MOST_LEVELS * (resources + 1), np.int64)
        self.search_sums, self.obstacle_sums = np.zeros((2, MOST_LEVELS * resources), np.int64)
        self.work = 0
        self.clear()

    def clear(self) -> None:
        """Make everything free at all times."""
        r: i64
        self.nodes = self.height = 0
        self.root = self._new_node()
        self.count[0] = 1
        self.time[0] = 0
        self.idle[0] = self.least_idle[0] = self.machines
        for r in range(self.resources):
            self.free[r] = self.least_free[r] = self.capacity[r]
        for r in range(len(self.search_sums)):
            self.search_sums[r] = self.obstacle_sums[r] = 0

    def earliest(self, job: i64) -> i64:
        """Return the earliest time at which the job fits."""
        self.job_duration = self.duration[job]
        self.job_needs = job * self.resources  # where they are in `needs`
        self.job_failures = self.group[job] * len(self.count)  # the number of its group's first failure
        self.obstacle_time = -1
        if self.resources > 1:
            return self._search(self.root, self.height, NEVER, 0, self.resources)
        if self.height == 0:  # which spares the smallest problems a call
            return self._search_leaf(self.root, NEVER, 0, 1)
        return self._search(self.root, self.height, NEVER, 0, 1)

    def occupy(self, job: i64, start: i64) -> None:
        """Run the job from `start`, which `earliest` gave."""
        if self.count[self.root] == WIDTH:
            self._split_root()
        self.job_needs = job * self.resources
        if self.resources == 1:
            self._take(self.root, self.height, start, start + self.duration[job], NEVER, 1)
        else:
            self._take(self.root, self.height, start, start + self.duration[job], NEVER, self.resources)

    def _search(self, node: i64, height: i64, node_end: i64, idle: i64, resources: i64) -> i64:
        """Return the job's earliest start in the node's span, or -1 with the node's failure in `new_failure`."""
        if height == 0:
            return self._search_leaf(node, node_end, idle, resources)
        failure_size: i64 = resources + 1
        own: i64 = height * failure_size  # this level's place in `new_failure`
        last: i64 = node * WIDTH + self.count[node] - 1
        at: i64
        r: i64
        for r in range(failure_size):
            self.new_failure[own + r] = -1
        for at in range(node * WIDTH, last + 1):
            failure: i64 = (self.job_failures + self.child[at]) * failure_size
            if self._may_fit(failure, resources):
                child_end: i64 = self.time[at + 1] if at < last else node_end
                if child_end <= self.obstacle_time:  # From any start in the child, the job would run into it.
                    self._fail_by_obstacle(failure, self.time[at], resources)
                else:
                    self._descend(at, height, resources)
                    start: i64 = self._search(self.child[at], height - 1, child_end, idle + self.idle[at], resources)
                    if start >= 0:
                        self.work += at - node * WIDTH
                        return start
                    for r in range(failure_size):
                        self.failures[failure + r] = self.new_failure[own - failure_size + r]
            for r in range(failure_size):
                self.new_failure[own + r] = max(self.new_failure[own + r], self.failures[failure + r])
        self.work += self.count[node]
        return -1

    def _may_fit(self, failure: i64, resources: i64) -> cython.bint:
        """Return whether the failure leaves it open that the job fits."""
        may_fit: cython.bint = self.job_duration <= self.failures[failure + resources]
        r: i64
        for r in range(resources):
            may_fit |= self.needs[self.job_needs + r] <= self.failures[failure + r]
        return may_fit

    def _fail_by_obstacle(self, failure: i64, begin: i64, resources: i64) -> None:
        """Record that a job which starts from `begin` on must either fit beside the obstacle or end before it."""
        r: i64
        for r in range(resources):
            self.failures[failure + r] = self.obstacle_free if r == self.obstacle_resource else -1
        self.failures[failure + resources] = self.obstacle_time - begin

    def _descend(self, at: i64, height: i64, resources: i64) -> None:
        """Set `search_sums` for the child of this entry."""
        r: i64
        for r in range(resources):
            above: i64 = self.search_sums[height * resources + r]
            self.search_sums[(height - 1) * resources + r] = above + self.free[at * resources + r]

    def _search_leaf(self, node: i64, node_end: i64, idle: i64, resources: i64) -> i64:
        """Do for a leaf what `_search` does. A gap is a run of entries that each have room for the job."""
        duration: i64 = self.job_duration
        needs: i64 = self.job_needs
        longest_gap: i64 = 0
        start: i64 = -1  # of the gap that is open, if one is
        at: i64
        r: i64
        self.work += self.count[node]
        for r in range(resources):
            self.new_failure[r] = -1
        for at in range(node * WIDTH, node * WIDTH + self.count[node]):
            if start >= 0 and self.time[at] - start >= duration:
                return start
            fits: cython.bint = idle + self.idle[at] > 0 and self._has_room(at, needs, resources)
            if not fits and start >= 0:
                longest_gap = max(longest_gap, self.time[at] - start)
                start = -1
            elif fits and start < 0:
                start = self.time[at]
        if start >= 0:
            if not self._is_blocked_after(node_end, start + duration, resources):
                return start
            r = self.obstacle_resource
            self.new_failure[r] = max(self.new_failure[r], self.obstacle_free)
            longest_gap = max(longest_gap, self.obstacle_time - start)
        self.new_failure[resources] = longest_gap
        return -1

    def _has_room(self, at: i64, needs: i64, resources: i64) -> cython.bint:
        """Return whether a leaf entry has the resources for the job. If not, add what it lacks to `new_failure`."""
        r: i64
        for r in range(resources):
            room: i64 = self.search_sums[r] + self.free[at * resources + r]
            if room < self.needs[needs + r]:
                if room > self.new_failure[r]:
                    self.new_failure[r] = room
                return False
        return True

    def _is_blocked_after(self, leaf_end: i64, job_end: i64, resources: i64) -> cython.bint:
        """Return whether the job meets an obstacle between the end of the leaf that it starts in and its own end."""
        if job_end <= leaf_end:
            return False
        if self.obstacle_time >= leaf_end:  # It stopped an earlier start, so it stops this one too.
            return True
        return self._find_obstacle(self.root, self.height, leaf_end, job_end, 0, resources)

    def _find_obstacle(self, node: i64, height: i64, begin: i64, end: i64, idle: i64, resources: i64) -> cython.bint:
        """Return whether a leaf entry that starts in [begin, end) lacks room for the job, and note the first such.

        The obstacle is noted as its time, the resource that it lacks, and what is free of that.
        """
        at: i64 = node * WIDTH
        stop: i64 = at + self.count[node]
        sums: i64 = height * resources
        r: i64
        while at + 1 < stop and self.time[at + 1] <= begin:
            at += 1
        self.work += WIDTH // 2
        while at < stop and self.time[at] < end:
            # A lack of machines stops every job, as -1 free of the first resource would.
            has_machine: cython.bint = idle + self.least_idle[at] > 0
            lacking: i64 = self._first_lacking(at, sums, resources) if has_machine else 0
            if lacking >= 0 and height == 0:
                self.obstacle_time, self.obstacle_resource = self.time[at], lacking
                self.obstacle_free = self._least_room(at, sums, lacking, resources) if has_machine else -1
                return True
            if lacking >= 0:
                for r in range(resources):
                    above: i64 = self.obstacle_sums[sums + r]
                    self.obstacle_sums[sums - resources + r] = above + self.free[at * resources + r]
                if self._find_obstacle(self.child[at], height - 1, begin, end, idle + self.idle[at], resources):
                    return True
            at += 1
        return False

    def _first_lacking(self, at: i64, sums: i64, resources: i64) -> i64:
        """Return the first resource of which the job lacks something somewhere in the entry's span, or -1."""
        r: i64
        for r in range(resources):
            if self._least_room(at, sums, r, resources) < self.needs[self.job_needs + r]:
                return r
        return -1

    def _least_room(self, at: i64, sums: i64, resource: i64, resources: i64) -> i64:
        room: i64 = self.obstacle_sums[sums + resource] + self.least_free[at * resources + resource]
        return room

    def _take(self, node: i64, height: i64, begin: i64, end: i64, node_end: i64, resources: i64) -> None:
        """Take the job's needs and a machine during [begin, end). The node must have room for one more entry."""
        first: i64 = node * WIDTH
        at: i64 = first + self.count[node] - 1
        while self.time[at] >= end:
            at -= 1
        entry_end: i64 = self.time[at + 1] if at + 1 < first + self.count[node] else node_end
        if entry_end > end:  # The job ends inside this entry, so the leaf below it gains an entry.
            if height == 0:
                self._duplicate(node, at, resources)
                self.time[at + 1] = entry_end = end
            elif self.count[self.child[at]] == WIDTH:
                self._split(node, at)
                if self.time[at + 1] < end:
                    at += 1
                else:
                    entry_end = self.time[at + 1]
        self.work += WIDTH
        while at >= first and entry_end > begin:
            if self.time[at] >= begin and entry_end <= end:
                self._take_throughout(at, resources)
            else:
                self._take(self.child[at], height - 1, begin, end, entry_end, resources)
                self._summarise(at, resources)
            entry_end = self.time[at]
            at -= 1

    def _take_throughout(self, at: i64, resources: i64) -> None:
        r: i64
        for r in range(resources):
            need: i64 = self.needs[self.job_needs + r]
            self.free[at * resources + r] -= need
            self.least_free[at * resources + r] -= need
        self.idle[at] -= 1
        self.least_idle[at] -= 1

    def _split_root(self) -> None:
        """Put a new root above the full one, and split that."""
        root: i64 = self._new_node()
        at: i64 = root * WIDTH
        r: i64
        self.time[at] = self.idle[at] = 0
        for r in range(self.resources):
            self.free[at * self.resources + r] = 0
        self.child[at] = self.root
        self.count[root] = 1
        self.root = root
        self.height += 1
        self._split(root, at)

    def _split(self, node: i64, at: i64) -> None:
        """Move the second half of the full child at `at` to a new child, which inherits its failures."""
        left: i64 = self.child[at]
        right: i64 = self._new_node()
        failure_size: i64 = self.resources + 1
        i: i64
        group: i64
        for i in range(WIDTH // 2):
            self._copy(right * WIDTH + i, left * WIDTH + WIDTH // 2 + i, self.resources)
        self.count[left] = self.count[right] = WIDTH // 2
        for group in range(self.groups):
            row: i64 = group * len(self.count)
            for i in range(failure_size):
                self.failures[(row + right) * failure_size + i] = self.failures[(row + left) * failure_size + i]
        self._duplicate(node, at, self.resources)
        self.time[at + 1] = self.time[right * WIDTH]
        self.child[at + 1] = right
        self._summarise(at, self.resources)
        self._summarise(at + 1, self.resources)

    def _duplicate(self, node: i64, at: i64, resources: i64) -> None:
        """Insert a copy of the entry at `at` after it."""
        i: i64
        for i in range(node * WIDTH + self.count[node], at, -1):
            self._copy(i, i - 1, resources)
        self.count[node] += 1

    def _copy(self, to: i64, source: i64, resources: i64) -> None:
        r: i64
        self.time[to], self.child[to] = self.time[source], self.child[source]
        self.idle[to], self.least_idle[to] = self.idle[source], self.least_idle[source]
        for r in range(resources):
            self.free[to * resources + r] = self.free[source * resources + r]
            self.least_free[to * resources + r] = self.least_free[source * resources + r]

    def _summarise(self, at: i64, resources: i64) -> None:
        """Compute the entry's `least_idle` and `least_free` from its child."""
        first: i64 = self.child[at] * WIDTH
        stop: i64 = first + self.count[self.child[at]]
        least: i64 = NEVER
        i: i64
        r: i64
        for i in range(first, stop):
            least = min(least, self.least_idle[i])
        self.least_idle[at] = self.idle[at] + least
        for r in range(resources):
            least = NEVER
            for i in range(first, stop):
                least = min(least, self.least_free[i * resources + r])
            self.least_free[at * resources + r] = self.free[at * resources + r] + least

    def _new_node(self) -> i64:
        """Return an unused node, whose failures rule out no job."""
        group: i64
        for group in range(self.groups):
            self.failures[(group * len(self.count) + self.nodes) * (self.resources + 1)] = NEVER
        self.nodes += 1
        return self.nodes - 1
