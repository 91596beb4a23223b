# cython: language_level=3
"""The serial schedule generation scheme: take the jobs in some order, and start each as early as it fits."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, i64
from cython.cimports.orthosched.sched.profile import Profile

from orthosched.model import Problem
from orthosched.sched.kinds import Kinds

MOST_FOR_INSERTION_SORT = cython.declare(i64, 8)


class SerialScheme:
    """It does what `backfill` does, but can be used again and again without the interpreter lock.

    The caller writes a number for each job into `key`, and then calls `place`.
    """

    def __init__(self, problem: Problem, kinds: Kinds) -> None:
        self.duration = problem.durations
        self.profile = Profile(problem, kinds)
        self.key, self.order, self.spare_key, self.spare_order = np.zeros((4, len(problem)), np.int64)

    def place(self, start: Vector) -> i64:
        """Place the jobs by increasing key, with ties by position, and return the makespan. This sorts `key`."""
        i: i64
        makespan: i64 = 0
        for i in range(len(self.order)):
            self.order[i] = i
        self._sort(0, len(self.order))
        self.profile.clear()
        for i in range(len(self.order)):
            job: i64 = self.order[i]
            start[job] = self.profile.earliest(job)
            self.profile.occupy(job, start[job])
            makespan = max(makespan, start[job] + self.duration[job])
        return makespan

    def _sort(self, low: i64, high: i64) -> None:
        """Merge sort key[low:high], and move `order` along with it. numpy's sort would need the interpreter lock."""
        if high - low <= MOST_FOR_INSERTION_SORT:
            self._sort_by_insertion(low, high)
            return
        middle: i64 = (low + high) >> 1
        self._sort(low, middle)
        self._sort(middle, high)
        self._merge(low, middle, high)

    def _sort_by_insertion(self, low: i64, high: i64) -> None:
        i: i64
        for i in range(low + 1, high):
            key: i64 = self.key[i]
            job: i64 = self.order[i]
            at: i64 = i
            while at > low and self.key[at - 1] > key:
                self.key[at], self.order[at] = self.key[at - 1], self.order[at - 1]
                at -= 1
            self.key[at], self.order[at] = key, job

    def _merge(self, low: i64, middle: i64, high: i64) -> None:
        i: i64
        for i in range(low, middle):
            self.spare_key[i], self.spare_order[i] = self.key[i], self.order[i]
        left: i64 = low
        right: i64 = middle
        to: i64 = low
        while left < middle:
            if right < high and self.key[right] < self.spare_key[left]:
                self.key[to], self.order[to] = self.key[right], self.order[right]
                right += 1
            else:
                self.key[to], self.order[to] = self.spare_key[left], self.spare_order[left]
                left += 1
            to += 1
