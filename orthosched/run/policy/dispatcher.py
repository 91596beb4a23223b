# cython: language_level=3
"""Which waiting job starts next. The same code serves a real run and the planner's simulations of it."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Grid, Vector, View, i64
from cython.cimports.orthosched.sched.heap import Heap

NO_JOB = cython.declare(i64, -1)
INFINITY = cython.declare(i64, 2**62)
START_WORK = cython.declare(i64, 20)  # the steps to start and finish a job, besides those to keep `running` sorted


@cython.final
@cython.cclass
class Dispatcher:
    """Starts the first job in an order whose needs are free. The clock never starts a job.

    Once `patience` jobs have overtaken the first one, that has a reservation, as in EASY backfilling: another job
    then starts only if, by the estimates, it does not delay the first.
    """

    work = cython.declare(i64, visibility="readonly")  # elementary steps so far
    needs: Grid  # a row for each job
    least_need: Vector  # of each resource, or less
    estimate: View
    free: Vector

    # The waiting jobs, as a linked list.
    following: Vector  # the next job after each
    head: i64  # the extra entry of `following` that has the first job
    cursor: i64  # No job up to this entry can start until something ends.

    # The reservation of the first of them.
    patience: i64
    overtaken: i64  # by how many jobs
    reserved_from: i64
    spare: Vector  # what will be left beside it at that time

    # The running jobs.
    running_count: i64
    running: Vector  # by expected end
    expected_end: Vector  # of each entry of `running`
    true_ends: Heap  # in a simulation

    def __init__(self, needs: Grid, capacity: View, estimate: View) -> None:
        jobs = len(estimate)
        self.needs, self.estimate = needs, estimate
        self.least_need = np.min(needs, axis=0, initial=INFINITY)
        self.free, self.spare = np.array(capacity), np.array(capacity)
        self.following = np.full(jobs + 1, NO_JOB)
        self.head = self.cursor = jobs
        self.running, self.expected_end = np.empty((2, jobs + 1), np.int64)
        self.true_ends = Heap(jobs)

    def follow(self, order: View, patience: i64, estimate: View) -> None:
        """Let these jobs wait, in this order, and go by these estimates from now on."""
        self.estimate, self.patience = estimate, patience
        self._line_up(order)

    def start_jobs(self, now: i64) -> list[int]:
        """Return the jobs that are to start now, and take their needs from what is free."""
        jobs = []
        job: i64 = self._start_next(now)
        while job != NO_JOB:
            jobs.append(job)
            job = self._start_next(now)
        return jobs

    def finish(self, job: i64) -> None:
        self._finish(job)

    def set_aside(self, resource: i64, amount: i64) -> None:
        """Make this much less of the resource free, or more if it is negative."""
        self.free[resource] -= amount
        self.cursor = self.head

    def lower_least_need(self, resource: i64, need: i64) -> None:
        """Take note that a waiting job now needs this much, in the `needs` that the caller shares with us."""
        self.least_need[resource] = min(self.least_need[resource], need)
        self.cursor = self.head

    def simulate(self, elapsed: View, order: View, patience: i64, durations: Grid, makespans: Vector) -> None:
        """Fill in the makespan for each row of true durations.

        The first jobs have already run for `elapsed`, and the others wait in this `order`.
        """
        scenario: i64
        with cython.nogil:
            for scenario in range(durations.shape[0]):
                self.patience, self.overtaken = patience, 0
                self._line_up(order)
                makespans[scenario] = self._run_to_end(elapsed, durations[scenario])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _run_to_end(self, elapsed: View, duration: View) -> i64:
        job: i64
        now: i64 = 0
        for job in range(len(elapsed)):
            self._start(job, -elapsed[job])
            self.true_ends.push(duration[job] - elapsed[job], job)
        while True:
            job = self._start_next(now)
            if job != NO_JOB:
                self.true_ends.push(now + duration[job], job)
            elif self.true_ends.size == 0:
                return now
            else:
                now = self.true_ends.keys[0]
                self._finish(self.true_ends.pop())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _line_up(self, order: View) -> cython.void:
        last: i64 = self.head
        at: i64
        for at in range(len(order)):
            self.following[last] = order[at]
            last = order[at]
        self.following[last] = NO_JOB
        self.cursor = self.head

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_next(self, now: i64) -> i64:
        """Start the first waiting job that may start, and return it, or NO_JOB."""
        first: i64 = self.following[self.head]
        if first == NO_JOB or self._is_exhausted():
            return NO_JOB
        is_reserved: cython.bint = self.overtaken >= self.patience and not self._fits(first, self.free)
        if is_reserved:
            self._reserve(first)
        before: i64 = self.cursor
        job: i64 = self.following[before]
        while job != NO_JOB:
            self.work += 1
            if self._fits(job, self.free) and (not is_reserved or self._respects_reservation(job, now)):
                self.following[before] = self.following[job]
                self.overtaken = 0 if job == first else self.overtaken + 1
                self._start(job, now)
                break
            before, job = job, self.following[job]
        self.cursor = before
        return job

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_exhausted(self) -> cython.bint:
        """Return whether some resource has too little free for any job at all."""
        r: i64
        for r in range(len(self.free)):  # noqa: SIM110 (a generator would need the GIL)
            if self.free[r] < self.least_need[r]:
                return True
        return False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fits(self, job: i64, room: Vector) -> cython.bint:
        fits: cython.bint = True
        r: i64
        for r in range(len(room)):
            fits &= self.needs[job, r] <= room[r]
        return fits

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _respects_reservation(self, job: i64, now: i64) -> cython.bint:
        ends_before: cython.bint = now + self.estimate[job] <= self.reserved_from
        return ends_before or self._fits(job, self.spare)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reserve(self, job: i64) -> cython.void:
        """Find when enough of the running jobs should have ended for this one to fit."""
        at: i64 = 0
        r: i64
        for r in range(len(self.free)):
            self.spare[r] = self.free[r]
        self.reserved_from = 0
        while at < self.running_count and not self._fits(job, self.spare):
            for r in range(len(self.free)):
                self.spare[r] += self.needs[self.running[at], r]
            self.reserved_from = self.expected_end[at]
            at += 1
        for r in range(len(self.free)):
            self.spare[r] -= self.needs[job, r]
        self.work += at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start(self, job: i64, start: i64) -> cython.void:
        end: i64 = start + self.estimate[job]
        at: i64 = self.running_count
        r: i64
        for r in range(len(self.free)):
            self.free[r] -= self.needs[job, r]
        while at > 0 and self.expected_end[at - 1] > end:
            self.running[at], self.expected_end[at] = self.running[at - 1], self.expected_end[at - 1]
            at -= 1
        self.running[at], self.expected_end[at] = job, end
        self.running_count += 1
        self.work += START_WORK + self.running_count // 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _finish(self, job: i64) -> cython.void:
        at: i64 = 0
        r: i64
        for r in range(len(self.free)):
            self.free[r] += self.needs[job, r]
        while self.running[at] != job:
            at += 1
        self.running_count -= 1
        while at < self.running_count:
            self.running[at], self.expected_end[at] = self.running[at + 1], self.expected_end[at + 1]
            at += 1
        self.cursor = self.head
