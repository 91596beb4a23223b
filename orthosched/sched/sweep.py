# cython: language_level=3
"""The schedule that ApAlg's first three steps build, from left to right."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64
from cython.cimports.orthosched.sched.heap import Heap

from orthosched.model import Column, Problem


@cython.final
@cython.cclass
class Sweep:
    """Jobs start at `now`, which only advances.

    The load never rises after `now`: the only jobs still to start are heavy ones, each in the place of
    a larger one. So a job that fits now fits for as long as it runs.
    """

    now = cython.declare(i64, visibility="readonly")
    duration: View
    demand: View
    start: Vector
    successor: Vector
    running: Heap
    machines: i64
    capacity: i64
    load: i64

    def __init__(self, problem: Problem, starts: Column) -> None:
        self.duration, self.demand, self.start = problem.durations, problem.demands, starts
        self.machines, self.capacity = problem.machines, problem.capacity
        self.successor = np.full(len(problem), -1, np.int64)
        self.running = Heap(min(problem.machines, len(problem)))
        self.now = self.load = 0

    def chain(self, jobs: Column) -> None:
        """Run the jobs back to back on one machine."""
        np.asarray(self.successor)[jobs] = np.append(jobs, -1)[1:]
        if len(jobs):
            self._begin(jobs[0])

    def place(self, jobs: View) -> None:
        """Start each job as soon as it fits."""
        i: i64
        for i in range(len(jobs)):
            while not self._fits(jobs[i]):
                self._advance()
            self._begin(jobs[i])

    def two_thirds(self, jobs: View, until: i64, eager: cython.bint) -> int:
        """Schedule-2/3: start light jobs whenever the load is below 2/3, and return how many started.

        It stops at `until`, or where the load is below 2/3 and no job or no machine is left.
        With `eager`, a job that fits starts whatever the load.
        """
        placed: i64 = 0
        while self.now < until:
            dense: cython.bint = 3 * self.load >= 2 * self.capacity
            if placed < len(jobs) and (eager or not dense) and self._fits(jobs[placed]):
                self._begin(jobs[placed])
                placed += 1
            elif dense:
                self._advance()
            else:
                break
        return placed

    def pass_dense(self, time: i64) -> None:
        """Advance to `time`, which is now, past or some job's end, and on until the load is below 2/3."""
        while self.now < time or 3 * self.load >= 2 * self.capacity:
            self._advance()

    def evict(self) -> Column:
        """Take out the running jobs, but for a heavy one, and return them."""
        jobs = np.array(self.running.values[: self.running.size])
        heavy = 2 * np.asarray(self.demand)[jobs] > self.capacity
        self.running.size = self.load = 0
        for job in jobs[heavy]:
            self._run(job)
        evicted: Column = jobs[~heavy]
        return evicted

    @cython.cfunc
    def _fits(self, job: i64) -> cython.bint:
        return self.running.size < self.machines and self.load + self.demand[job] <= self.capacity

    @cython.cfunc
    def _begin(self, job: i64) -> None:
        self.start[job] = self.now
        self._run(job)

    @cython.cfunc
    def _run(self, job: i64) -> None:
        self.load += self.demand[job]
        self.running.push(self.start[job] + self.duration[job], job)

    @cython.cfunc
    def _advance(self) -> None:
        self.now = self.running.keys[0]
        while self.running.size > 0 and self.running.keys[0] == self.now:
            job: i64 = self.running.pop()
            self.load -= self.demand[job]
            if self.successor[job] >= 0:
                self._begin(self.successor[job])
