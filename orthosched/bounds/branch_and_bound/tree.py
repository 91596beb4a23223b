# cython: language_level=3
"""The depth-first search behind a `search` certificate. verify/kernel/search.py says what its nodes are."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.bounds.branch_and_bound.dominance import DominanceTable
from cython.cimports.orthosched.native import Grid, Table, Vector, View, i64

from orthosched.model import Column, Problem

POOL = cython.declare(i64, 96)  # weightings in use. More close more children, and make each node slower.
OPEN = cython.declare(i64, 2**62)  # in place of a reason


@cython.final
@cython.cclass
class Tree:
    """Refutes every schedule that ends by `deadline`. Where it finds one instead, it lowers the deadline and goes on.

    What is refuted for one deadline is refuted for all earlier ones. A reason is a job, which is too long for the time
    left; the number of jobs plus that of a weighting; or -1 minus the number of a refuted node.
    """

    deadline = cython.declare(i64, visibility="readonly")
    depth = cython.declare(i64, visibility="readonly")  # of the current node, and -1 once the root is refuted
    nodes = cython.declare(i64, visibility="readonly")  # that are refuted
    logged = cython.declare(i64, visibility="readonly")  # their reasons
    is_full = cython.declare(cython.bint, visibility="readonly")
    has_found = cython.declare(cython.bint, visibility="public")
    jobs: i64
    duration: View
    order: View  # in which the jobs are tried
    need: Grid  # a row for each job, with the machines last
    capacity: View
    spare: Vector  # of each limit, while `_enter` works
    found: Vector  # the ends of the best schedule
    weight: Table  # a row for each job, and a column for each place in the pool
    limit: Vector
    name: Vector  # the reason that each place stands for
    slack: Vector  # how much weight the time left has room for, beyond the work left
    idle: Vector  # how fast the slack shrinks
    pooled: i64
    version: i64  # rises whenever more children may be closed
    # The path from the root, with a row for each depth.
    end: Table
    start: Table  # each waiting job's earliest
    reason: Table
    is_parent: Table  # whether the reason is a node that this one made
    runner: Table  # the running jobs, the one that ends last first
    runners: Vector
    free: Table  # what they leave of each limit
    backlog: Table  # the weighted work of the waiting jobs
    now: Vector  # before which no waiting job can start
    waiting: Vector  # as bits
    chosen: Vector
    seen: Vector  # the version that the reasons are for
    entered: Vector  # how many nodes were refuted by then, or OPEN once it has been offered for an LP
    # The refuted nodes.
    archive: DominanceTable
    origin: Table  # each one's parent and job
    log: Vector  # their reasons

    def __init__(self, problem: Problem, order: Column, deadline: int, most_numbers: int, most_nodes: int) -> None:
        self.jobs = jobs = len(problem)
        self.duration, self.order, self.deadline = problem.durations, order, deadline
        self.need = np.stack([*problem.needs, np.ones(jobs, np.int64)], axis=1)
        self.capacity = np.array([*problem.capacities, problem.machines], np.int64)
        self.spare, self.found = np.array(self.capacity), np.zeros(jobs, np.int64)
        self.free, self.backlog = np.tile(self.capacity, (jobs + 1, 1)), np.zeros((jobs + 1, POOL), np.int64)
        self.weight = np.zeros((jobs, POOL), np.int64)
        self.limit, self.name, self.slack, self.idle = np.zeros((4, POOL), np.int64)
        self.end, self.start, self.reason, self.is_parent, self.runner = np.zeros((5, jobs + 1, jobs), np.int64)
        self.runners, self.now, self.waiting, self.chosen, self.seen, self.entered = np.zeros((6, jobs + 1), np.int64)
        self.archive = DominanceTable(self.need, self.capacity, deadline, most_nodes)
        self.origin, self.log = np.empty((most_nodes, 2), np.int64), np.empty(most_numbers, np.int64)
        self.waiting[0] = sum(1 << job for job in problem.occupying().tolist())
        self.seen[0] = -1
        self._enter()

    def lower(self, deadline: i64) -> None:
        self.version += deadline < self.deadline
        self.deadline = min(self.deadline, deadline)

    def add_weighting(self, number: i64, weights: View, limit: i64, lasting: i64) -> None:
        """Once the pool is full, it takes the place of the oldest that is not among the first `lasting`."""
        place: i64 = number if number < POOL else lasting + (number - lasting) % (POOL - lasting)
        job: i64
        for job in range(self.jobs):
            self.weight[job, place] = weights[job]
        self.limit[place], self.name[place] = limit, self.jobs + number
        self.pooled, self.version = max(self.pooled, place + 1), self.version + 1

    def starts(self) -> Column:
        return np.asarray(np.subtract(self.found, self.duration))

    def steps(self) -> tuple[Column, Column]:
        """For each node but the root its parent and job, and then the reasons of all."""
        return np.asarray(self.origin)[: self.nodes - 1].ravel(), np.asarray(self.log)[: self.logged]

    def hard_node(self, nodes: i64) -> tuple[Column, int] | None:
        """The run times and the time left, in the first node on the path that has cost this many. Each comes once."""
        depth: i64
        for depth in range(self.depth + 1):
            if self.nodes - self.entered[depth] >= nodes:
                self.entered[depth] = OPEN
                ends, now = np.asarray(self.end[depth]), self.now[depth]
                return np.where(ends > 0, np.maximum(ends - now, 0), self.duration), self.deadline - now
        return None

    def run(self, nodes: i64) -> None:
        """Until this many more are refuted, there is no room for more, or it has found a schedule."""
        stop: i64 = self.nodes + nodes
        with cython.nogil:
            while self.depth >= 0 and self.nodes < stop and not self.is_full and not self.has_found:
                if self.seen[self.depth] != self.version:
                    self._weigh_backlog()
                    self._close_late_children()
                job: i64 = self._next_child()
                if job < 0:
                    self._leave()
                else:
                    self._try(job)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self) -> cython.void:
        """Work out when each waiting job can start."""
        d: i64 = self.depth
        job: i64
        r: i64
        level: i64 = self.runners[d]
        time: i64 = self.now[d]
        unplaced: i64 = self.waiting[d]
        for r in range(len(self.spare)):
            self.spare[r] = self.free[d, r]
        for job in range(self.jobs):
            self.reason[d, job], self.is_parent[d, job], self.start[d, job] = OPEN, 0, -1
        while True:
            for job in range(self.jobs):
                fits: cython.bint = unplaced >> job & 1 == 1
                for r in range(len(self.spare) if fits else 0):
                    fits &= self.need[job, r] <= self.spare[r]
                if fits:
                    self.start[d, job], unplaced = time, unplaced ^ cython.cast(i64, 1) << job
            if unplaced == 0:
                break
            level -= 1
            time = self.end[d, self.runner[d, level]]
            for r in range(len(self.spare)):
                self.spare[r] += self.need[self.runner[d, level], r]
        self.entered[d] = self.nodes

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _weigh_backlog(self) -> cython.void:
        d: i64 = self.depth
        job: i64
        w: i64
        self.seen[d] = self.version
        for w in range(self.pooled):
            self.backlog[d, w] = 0
        for job in range(self.jobs):
            for w in range(self.pooled if self.end[d, job] == 0 else 0):
                self.backlog[d, w] += self.duration[job] * self.weight[job, w]
        self._overload(d)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _overload(self, d: i64) -> i64:
        """Set each weighting's slack for the node at this depth. Returns a reason that closes the node, or OPEN."""
        level: i64
        w: i64
        pooled: i64 = self.pooled
        span: i64 = self.deadline - self.now[d]
        for w in range(pooled):
            self.slack[w] = self.limit[w] * span - self.backlog[d, w]
        for level in range(self.runners[d]):
            job: i64 = self.runner[d, level]
            span = self.end[d, job] - self.now[d]
            for w in range(pooled):
                self.slack[w] -= span * self.weight[job, w]
        for w in range(pooled):
            if self.slack[w] < 0:
                reason: i64 = self.name[w]
                return reason
        return OPEN

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_late_children(self) -> cython.void:
        """Close those that start too late for the work that is then left. The slack must be this node's."""
        d: i64 = self.depth
        job: i64
        w: i64
        level: i64
        pooled: i64 = self.pooled
        time: i64 = self.now[d]
        latest: i64 = 0  # start of a child
        longest: i64 = -1  # of the waiting jobs
        for job in range(self.jobs):
            if self.end[d, job] > self.deadline:
                self._close_from(time, job)
            if self.start[d, job] >= 0 and (longest < 0 or self.duration[job] > self.duration[longest]):
                longest = job
            latest = max(latest, self.start[d, job])
        self._close_from(self.deadline - self.duration[longest] + 1, longest)
        for w in range(pooled):
            self.idle[w] = self.limit[w]
        for level in range(self.runners[d]):
            job = self.runner[d, level]
            for w in range(pooled):
                self.idle[w] -= self.weight[job, w]
        level = self.runners[d]
        while True:
            for w in range(pooled):
                if self.slack[w] < 0:
                    self._close_from(time, self.name[w])
                    return
            if time >= latest:
                return
            level -= 1
            job = self.runner[d, level]
            step: i64 = self.end[d, job] - time
            time += step
            for w in range(pooled):
                self.slack[w] -= step * self.idle[w]
                self.idle[w] += self.weight[job, w]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_from(self, time: i64, reason: i64) -> cython.void:
        job: i64
        for job in range(self.jobs):
            if self.start[self.depth, job] >= max(time, 0) and self.reason[self.depth, job] == OPEN:
                self.reason[self.depth, job] = reason

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_child(self) -> i64:
        """The open one that starts first, so that it can dominate the others' descendants."""
        d: i64 = self.depth
        best: i64 = -1
        at: i64
        for at in range(self.jobs):
            job: i64 = self.order[at]
            is_open: cython.bint = self.start[d, job] >= 0 and self.reason[d, job] == OPEN
            if is_open and (best < 0 or self.start[d, job] < self.start[d, best]):
                best = job
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try(self, job: i64) -> cython.void:
        d: i64 = self.depth
        a: i64
        w: i64
        for a in range(self.jobs):
            self.end[d + 1, a] = self.end[d, a]
        self.end[d + 1, job] = self.start[d, job] + self.duration[job]
        self.waiting[d + 1] = self.waiting[d] ^ cython.cast(i64, 1) << job
        if self.waiting[d + 1] == 0:
            makespan: i64 = 0
            for a in range(self.jobs):
                self.found[a], makespan = self.end[d + 1, a], max(makespan, self.end[d + 1, a])
            self.deadline, self.version, self.has_found = makespan - 1, self.version + 1, True
            return
        self._start(job)
        self.archive.describe(self.now[d + 1], self.runners[d + 1], self.runner, self.end, d + 1)
        other: i64 = self.archive.dominator(self.waiting[d + 1])
        for a in range(self.jobs):
            # Where another job could have run in the meantime, a node that has run it is likely to dominate.
            if other < 0 and 0 <= self.start[d, a] <= self.start[d, job] - self.duration[a]:
                other = self.archive.dominator(self.waiting[d + 1] ^ cython.cast(i64, 1) << a)
        if other >= 0:
            self.reason[d, job] = -1 - other
            return
        for w in range(self.pooled):
            self.backlog[d + 1, w] = self.backlog[d, w] - self.duration[job] * self.weight[job, w]
        self.reason[d, job] = self._overload(d + 1)
        if self.reason[d, job] == OPEN:
            self.chosen[d], self.depth, self.seen[d + 1] = job, d + 1, self.version
            self._enter()
            self._close_late_children()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start(self, job: i64) -> cython.void:
        """Give the child its running jobs and its time, which passes for as long as one limit keeps all others out."""
        d: i64 = self.depth
        r: i64
        a: i64
        level: i64
        count: i64 = 0
        time: i64 = self.start[d, job]
        while count < self.runners[d] and self.end[d, self.runner[d, count]] > time:
            self.runner[d + 1, count] = self.runner[d, count]
            count += 1
        level, count = count, count + 1
        while level > 0 and self.end[d, self.runner[d + 1, level - 1]] < self.end[d + 1, job]:
            self.runner[d + 1, level] = self.runner[d + 1, level - 1]
            level -= 1
        self.runner[d + 1, level] = job
        for r in range(len(self.spare)):
            least: i64 = OPEN
            for a in range(self.jobs):
                if self.waiting[d + 1] >> a & 1:
                    least = min(least, self.need[a, r])
            room: i64 = self.capacity[r] - least
            for level in range(count):
                room -= self.need[self.runner[d + 1, level], r]
                if room < 0:
                    time = max(time, self.end[d + 1, self.runner[d + 1, level]])
        while count > 0 and self.end[d + 1, self.runner[d + 1, count - 1]] <= time:
            count -= 1
        self.now[d + 1], self.runners[d + 1] = time, count
        for r in range(len(self.spare)):
            self.free[d + 1, r] = self.capacity[r]
            for level in range(count):
                self.free[d + 1, r] -= self.need[self.runner[d + 1, level], r]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _leave(self) -> cython.void:
        """All children are closed, so the node is refuted."""
        d: i64 = self.depth
        job: i64
        if self.nodes == self.origin.shape[0] or self.logged + self.jobs + 2 * self.nodes > len(self.log):
            self.is_full = True
            return
        for job in range(self.jobs):
            if self.start[d, job] >= 0:
                self.log[self.logged], self.logged = self.reason[d, job], self.logged + 1
            if self.is_parent[d, job]:
                self.origin[-1 - self.reason[d, job], 0], self.origin[-1 - self.reason[d, job], 1] = self.nodes, job
        self.archive.describe(self.now[d], self.runners[d], self.runner, self.end, d)
        self.archive.keep(self.waiting[d], self.nodes)
        if d > 0:
            self.reason[d - 1, self.chosen[d - 1]], self.is_parent[d - 1, self.chosen[d - 1]] = -1 - self.nodes, 1
        self.nodes, self.depth = self.nodes + 1, d - 1
