# cython: language_level=3
"""The depth-first search behind a `search` certificate. verify/kernel/search.py has the rule that checks it.

A node is a partial schedule. It has a child for each waiting job, in which that job starts as early as it fits. A child
is closed when there is a reason why it cannot end by the deadline, and a node is refuted when all its children are
closed. The reasons are numbered as follows, with n jobs:

    j, below n    Job j is too long for the time left.
    n + w         By weighting w, too much work is left.
    -1 - k        The refuted node k is this child, or dominates it.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.bounds.branch_and_bound.dominance import DominanceTable
from cython.cimports.orthosched.native import Grid, Table, Vector, View, i64

from orthosched.model import Column, Problem

NO_REASON = cython.declare(i64, 2**62)
NO_JOB = cython.declare(i64, -1)
NO_CHILD = cython.declare(i64, -1)  # in place of the start of a job that is not waiting
NO_VERSION = cython.declare(i64, -1)
INFINITY = cython.declare(i64, 2**62)


@cython.final
@cython.cclass
class SearchTree:
    """Refutes every schedule that ends by `deadline`. Where it finds one instead, it lowers the deadline and goes on.

    What is refuted for one deadline is refuted for all earlier ones. Children that start at the same time are tried in
    the `order` of their jobs. A limit is a resource or the machines, which come last.
    """

    deadline = cython.declare(i64, visibility="readonly")
    nodes = cython.declare(i64, visibility="readonly")  # how many are refuted
    logged = cython.declare(i64, visibility="readonly")  # how many reasons those have
    is_full = cython.declare(cython.bint, visibility="readonly")  # The certificate has no room for another node.
    has_schedule = cython.declare(cython.bint, visibility="readonly")  # for `take_schedule`
    best_end: Vector  # of each job in that schedule

    # The problem.
    jobs: i64
    duration: View
    order: View
    need: Grid  # a row for each job, and a column for each limit
    capacity: View
    free: Vector  # what is left of each limit, while `_enter` works

    # The pool of the weightings in use, with an entry for each place in it.
    pooled: i64  # how many places are taken
    permanent_places: i64  # The first places keep their weightings.
    weight: Table  # a row for each job
    weight_limit: Vector
    pool_reason: Vector
    slack: Vector  # how much weight the time left has room for, beyond the work left
    idle_weight: Vector  # how fast that slack shrinks while no job starts
    version: i64  # It rises with each change of the pool or the deadline, after which more children may be closed.

    # The path from the root to the current node, with a row or an entry for each depth.
    depth: i64  # of the current node, and -1 once the root is refuted
    now: Vector  # No waiting job can start before this.
    waiting: Vector  # the waiting jobs, as bits
    end: Table  # of each job, or 0 if it has not started
    running: Table  # the running jobs, the one that ends last first
    running_count: Vector
    waiting_work: Table  # the duration times the weight of the waiting jobs, for each place in the pool
    child_start: Table
    child_reason: Table
    child_is_node: Table  # whether the search went into the child, and refuted it there
    current_child: Vector  # the job whose child is on the path
    checked_version: Vector  # the version that the children's reasons are up to date with
    nodes_at_entry: Vector  # how many nodes were refuted when the search came here, or INFINITY after `hard_node`

    # The refuted nodes.
    dominance: DominanceTable
    origin: Table  # each one's parent and job
    reason_log: Vector

    def __init__(
        self,
        problem: Problem,
        order: Column,
        deadline: int,
        *,
        most_numbers: int,
        most_nodes: int,
        pool_size: int,
        permanent_places: int,
    ) -> None:
        self.jobs, self.duration, self.order, self.deadline = len(problem), problem.durations, order, deadline
        self.need = np.stack([*problem.needs, np.ones(self.jobs, np.int64)], axis=1)
        self.capacity = np.array([*problem.capacities, problem.machines], np.int64)
        self.free, self.best_end = np.array(self.capacity), np.zeros(self.jobs, np.int64)

        self.permanent_places = permanent_places
        self.weight = np.zeros((self.jobs, pool_size), np.int64)
        self.weight_limit, self.pool_reason, self.slack, self.idle_weight = np.zeros((4, pool_size), np.int64)

        depths = self.jobs + 1
        self.now, self.waiting, self.running_count = np.zeros((3, depths), np.int64)
        self.end, self.running = np.zeros((2, depths, self.jobs), np.int64)
        self.waiting_work = np.zeros((depths, pool_size), np.int64)
        self.child_start, self.child_reason, self.child_is_node = np.zeros((3, depths, self.jobs), np.int64)
        self.current_child, self.checked_version, self.nodes_at_entry = np.zeros((3, depths), np.int64)

        self.dominance = DominanceTable(self.need, self.capacity, deadline, most_nodes)
        self.origin, self.reason_log = np.empty((most_nodes, 2), np.int64), np.empty(most_numbers, np.int64)

        self.waiting[0] = sum(1 << job for job in problem.occupying().tolist())
        self.checked_version[0] = NO_VERSION
        self._enter()

    def is_refuted(self) -> bool:
        return self.depth < 0

    def can_go_on(self) -> bool:
        return self._can_go_on()

    def tighten_deadline(self, deadline: i64) -> None:
        if deadline < self.deadline:
            self.deadline = deadline
            self.version += 1

    def add_weighting(self, number: i64, weights: View, limit: i64) -> None:
        """Put a weighting into the pool. Once that is full, it replaces the oldest one that is not permanent."""
        pool_size: i64 = len(self.weight_limit)
        place: i64 = number
        job: i64
        if number >= pool_size:
            place = self.permanent_places + (number - self.permanent_places) % (pool_size - self.permanent_places)
        for job in range(self.jobs):
            self.weight[job, place] = weights[job]
        self.weight_limit[place], self.pool_reason[place] = limit, self.jobs + number
        self.pooled = max(self.pooled, place + 1)
        self.version += 1

    def take_schedule(self) -> Column:
        """Return the starts of the schedule that it has found, after which it can go on."""
        self.has_schedule = False
        return np.asarray(np.subtract(self.best_end, self.duration))

    def proof(self) -> tuple[Column, Column]:
        """Return the parent and the job of each node but the root, and the reasons of all nodes' children."""
        return np.asarray(self.origin)[: self.nodes - 1].ravel(), np.asarray(self.reason_log)[: self.logged]

    def hard_node(self, nodes: i64) -> tuple[Column, int] | None:
        """Return what is left of each job, and of the time, in the first node on the path that has cost this many.

        No node is returned twice.
        """
        depth: i64
        for depth in range(self.depth + 1):
            if self.nodes - self.nodes_at_entry[depth] >= nodes:
                self.nodes_at_entry[depth] = INFINITY
                ends, now = np.asarray(self.end[depth]), self.now[depth]
                return np.where(ends > 0, np.maximum(ends - now, 0), self.duration), self.deadline - now
        return None

    def run(self, nodes: i64) -> None:
        """Search until this many more nodes are refuted, or it cannot go on."""
        stop: i64 = self.nodes + nodes
        with cython.nogil:
            while self.nodes < stop and self._can_go_on():
                if self.checked_version[self.depth] != self.version:
                    self._recheck_children()
                job: i64 = self._next_child()
                if job == NO_JOB:
                    self._backtrack()
                else:
                    self._branch(job)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _can_go_on(self) -> cython.bint:
        return self.depth >= 0 and not self.is_full and not self.has_schedule

    # Branching.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_child(self) -> i64:
        """Return the job of the open child that starts first, whose nodes can then dominate those of the others."""
        d: i64 = self.depth
        best: i64 = NO_JOB
        at: i64
        for at in range(self.jobs):
            job: i64 = self.order[at]
            is_open: cython.bint = self.child_start[d, job] != NO_CHILD and self.child_reason[d, job] == NO_REASON
            if is_open and (best == NO_JOB or self.child_start[d, job] < self.child_start[d, best]):
                best = job
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _branch(self, job: i64) -> cython.void:
        """Build this job's child at the next depth, and either close it or go into it."""
        d: i64 = self.depth
        other: i64
        w: i64
        for other in range(self.jobs):
            self.end[d + 1, other] = self.end[d, other]
        self.end[d + 1, job] = self.child_start[d, job] + self.duration[job]
        self.waiting[d + 1] = _without(self.waiting[d], job)
        if self.waiting[d + 1] == 0:
            self._record_schedule(d + 1)
            return
        self._start_in_child(job)
        self._skip_blocked_time(d + 1)
        dominator: i64 = self._dominator_of_child(job)
        if dominator >= 0:
            self.child_reason[d, job] = -1 - dominator
            return
        for w in range(self.pooled):
            self.waiting_work[d + 1, w] = self.waiting_work[d, w] - self.duration[job] * self.weight[job, w]
        self._compute_slack(d + 1)
        self.child_reason[d, job] = self._overload_reason()
        if self.child_reason[d, job] == NO_REASON:
            self.current_child[d], self.checked_version[d + 1] = job, self.version
            self.depth = d + 1
            self._enter()
            self._close_late_children()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _record_schedule(self, d: i64) -> cython.void:
        makespan: i64 = 0
        job: i64
        for job in range(self.jobs):
            self.best_end[job] = self.end[d, job]
            makespan = max(makespan, self.end[d, job])
        self.deadline, self.has_schedule = makespan - 1, True
        self.version += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_in_child(self, job: i64) -> cython.void:
        """Give the child its time and its running jobs: this one, and those that have not ended by its start."""
        d: i64 = self.depth
        start: i64 = self.child_start[d, job]
        count: i64 = 0
        while count < self.running_count[d] and self.end[d, self.running[d, count]] > start:
            self.running[d + 1, count] = self.running[d, count]
            count += 1
        at: i64 = count
        while at > 0 and self.end[d, self.running[d + 1, at - 1]] < self.end[d + 1, job]:
            self.running[d + 1, at] = self.running[d + 1, at - 1]
            at -= 1
        self.running[d + 1, at] = job
        self.now[d + 1], self.running_count[d + 1] = start, count + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _skip_blocked_time(self, d: i64) -> cython.void:
        """Advance the node at this depth for as long as a single limit keeps every waiting job out."""
        time: i64 = self.now[d]
        count: i64 = self.running_count[d]
        limit: i64
        job: i64
        at: i64
        for limit in range(len(self.capacity)):
            least_need: i64 = INFINITY
            for job in range(self.jobs):
                if _contains(self.waiting[d], job):
                    least_need = min(least_need, self.need[job, limit])
            room: i64 = self.capacity[limit] - least_need
            for at in range(count):
                room -= self.need[self.running[d, at], limit]
                if room < 0:
                    time = max(time, self.end[d, self.running[d, at]])
        while count > 0 and self.end[d, self.running[d, count - 1]] <= time:
            count -= 1
        self.now[d], self.running_count[d] = time, count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self) -> cython.void:
        """Open the children of the current node, each with the earliest time at which its job fits."""
        d: i64 = self.depth
        time: i64 = self.now[d]
        still_running: i64 = self.running_count[d]
        unplaced: i64 = self.waiting[d]
        job: i64
        limit: i64
        at: i64
        self.nodes_at_entry[d] = self.nodes
        for job in range(self.jobs):
            self.child_start[d, job], self.child_reason[d, job], self.child_is_node[d, job] = NO_CHILD, NO_REASON, False
        for limit in range(len(self.free)):
            self.free[limit] = self.capacity[limit]
            for at in range(still_running):
                self.free[limit] -= self.need[self.running[d, at], limit]
        while True:
            for job in range(self.jobs):
                if _contains(unplaced, job) and self._fits(job):
                    self.child_start[d, job], unplaced = time, _without(unplaced, job)
            if unplaced == 0:
                return
            still_running -= 1
            ending: i64 = self.running[d, still_running]
            time = self.end[d, ending]
            for limit in range(len(self.free)):
                self.free[limit] += self.need[ending, limit]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fits(self, job: i64) -> cython.bint:
        fits: cython.bint = True
        limit: i64
        for limit in range(len(self.free)):
            fits &= self.need[job, limit] <= self.free[limit]
        return fits

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _backtrack(self) -> cython.void:
        """Record the current node as refuted, now that all its children are closed, and return to its parent."""
        d: i64 = self.depth
        node: i64 = self.nodes
        numbers_needed: i64 = self.logged + self.jobs + 2 * node  # The certificate has the origins too.
        job: i64
        if node == self.origin.shape[0] or numbers_needed > len(self.reason_log):
            self.is_full = True
            return
        for job in range(self.jobs):
            if self.child_start[d, job] != NO_CHILD:
                self.reason_log[self.logged] = self.child_reason[d, job]
                self.logged += 1
            if self.child_is_node[d, job]:
                child: i64 = -1 - self.child_reason[d, job]
                self.origin[child, 0], self.origin[child, 1] = node, job
        self.dominance.set_current(self.now[d], self.running_count[d], self.running, self.end, d)
        self.dominance.add_current(self.waiting[d], node)
        if d > 0:
            job = self.current_child[d - 1]
            self.child_reason[d - 1, job], self.child_is_node[d - 1, job] = -1 - node, True
        self.nodes, self.depth = node + 1, d - 1

    # Dominance.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _dominator_of_child(self, job: i64) -> i64:
        """Return a refuted node that dominates the child which has just been built, or else -1."""
        d: i64 = self.depth
        other: i64
        self.dominance.set_current(self.now[d + 1], self.running_count[d + 1], self.running, self.end, d + 1)
        dominator: i64 = self.dominance.find_dominator(self.waiting[d + 1])
        for other in range(self.jobs):
            if dominator >= 0:
                break
            # Where another job could have run before this one starts, a node that has run it is likely to dominate.
            start: i64 = self.child_start[d, other]
            if start != NO_CHILD and start + self.duration[other] <= self.child_start[d, job]:
                dominator = self.dominance.find_dominator(_without(self.waiting[d + 1], other))
        return dominator

    # Bounding.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _recheck_children(self) -> cython.void:
        """Close the children of the current node that a new weighting or an earlier deadline rules out."""
        d: i64 = self.depth
        job: i64
        w: i64
        self.checked_version[d] = self.version
        for w in range(self.pooled):
            self.waiting_work[d, w] = 0
        for job in range(self.jobs):
            if _contains(self.waiting[d], job):
                for w in range(self.pooled):
                    self.waiting_work[d, w] += self.duration[job] * self.weight[job, w]
        self._compute_slack(d)
        self._close_late_children()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _compute_slack(self, d: i64) -> cython.void:
        """Set each weighting's slack to that of the node at this depth."""
        pooled: i64 = self.pooled
        time_left: i64 = self.deadline - self.now[d]
        at: i64
        w: i64
        for w in range(pooled):
            self.slack[w] = self.weight_limit[w] * time_left - self.waiting_work[d, w]
        for at in range(self.running_count[d]):
            job: i64 = self.running[d, at]
            duration_left: i64 = self.end[d, job] - self.now[d]
            for w in range(pooled):
                self.slack[w] -= duration_left * self.weight[job, w]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _overload_reason(self) -> i64:
        """Return the reason of the first weighting whose slack is negative, or else NO_REASON."""
        w: i64
        for w in range(self.pooled):
            if self.slack[w] < 0:
                reason: i64 = self.pool_reason[w]
                return reason
        return NO_REASON

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_late_children(self) -> cython.void:
        """Close the children that start too late for the work that is then left. The slack must be this node's."""
        d: i64 = self.depth
        last_start: i64 = 0
        longest: i64 = NO_JOB  # of the waiting jobs
        job: i64
        for job in range(self.jobs):
            if self.end[d, job] > self.deadline:
                self._close_children_from(self.now[d], job)
            is_waiting: cython.bint = self.child_start[d, job] != NO_CHILD
            if is_waiting and (longest == NO_JOB or self.duration[job] > self.duration[longest]):
                longest = job
            last_start = max(last_start, self.child_start[d, job])
        self._close_children_from(self.deadline - self.duration[longest] + 1, longest)
        self._close_children_without_slack(last_start)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_children_without_slack(self, last_start: i64) -> cython.void:
        """Let time pass from end to end with no job starting, and close the children from where a slack runs out."""
        d: i64 = self.depth
        pooled: i64 = self.pooled
        time: i64 = self.now[d]
        still_running: i64 = self.running_count[d]
        job: i64
        at: i64
        w: i64
        for w in range(pooled):
            self.idle_weight[w] = self.weight_limit[w]
        for at in range(still_running):
            job = self.running[d, at]
            for w in range(pooled):
                self.idle_weight[w] -= self.weight[job, w]
        reason: i64 = self._overload_reason()
        while reason == NO_REASON and time < last_start:
            still_running -= 1
            job = self.running[d, still_running]
            step: i64 = self.end[d, job] - time
            time += step
            for w in range(pooled):
                self.slack[w] -= step * self.idle_weight[w]
                self.idle_weight[w] += self.weight[job, w]
            reason = self._overload_reason()
        if reason != NO_REASON:
            self._close_children_from(time, reason)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_children_from(self, time: i64, reason: i64) -> cython.void:
        """Give this reason to each open child that starts at that time or later."""
        d: i64 = self.depth
        earliest: i64 = max(time, 0)  # which is above NO_CHILD
        job: i64
        for job in range(self.jobs):
            if self.child_start[d, job] >= earliest and self.child_reason[d, job] == NO_REASON:
                self.child_reason[d, job] = reason


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _contains(jobs: i64, job: i64) -> cython.bint:
    return (jobs >> job) & 1 == 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _without(jobs: i64, job: i64) -> i64:
    return jobs & ~(cython.cast(i64, 1) << job)
