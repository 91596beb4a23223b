# cython: language_level=3
"""Weight arguments in which a job's weight depends on its demand alone."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64, i128

from orthosched.model import Bound, Certificate, Column


@cython.final
@cython.cclass
class DemandWeights:
    """`size` has the distinct demands in increasing order, and `time` the total duration of each."""

    size: View
    time: Vector
    capacity: i64

    def __init__(self, durations: Column, demands: Column, capacity: int) -> None:
        sizes, _ = np.unique(demands, return_counts=True)
        times = np.zeros(len(sizes), np.int64)
        np.add.at(times, np.searchsorted(sizes, demands), durations)
        self.size, self.time, self.capacity = sizes, times, capacity

    def area(self) -> Bound:
        return Bound(self._best(self.size, self.capacity, 0, 0)[0], Certificate("area"))

    def big_job(self) -> Bound:
        weights = np.ones(len(self.size), np.int64)
        value, threshold = self._best(weights, 2, self.capacity // 3 + 1, self.capacity)
        return Bound(value, Certificate("big-job", {"threshold": threshold}))

    def exclusive(self, machines: int) -> Bound:
        value, threshold = self._best(np.ones(len(self.size), np.int64), machines, 0, self.capacity)
        return Bound(value, Certificate("exclusive", {"threshold": threshold}))

    def dual_feasible(self) -> Bound:
        """The best of Fekete and Schepers' functions u(parts) after U(threshold). Parts 0 is no u."""
        tried = [(*self._best(self.size, self.capacity, 0, self.capacity), 0)]
        for parts in range(1, min(32, 2 + 2_000_000 // (len(self.size) + 1))):
            tried.append((*self._best(self._stairs(parts), parts * (parts + 1), 0, self.capacity), parts))
        value, threshold, parts = max(tried)
        return Bound(value, Certificate("dual-feasible", {"threshold": threshold, "parts": parts}))

    def _stairs(self, parts: i64) -> Column:
        weights = np.empty(len(self.size), np.int64)
        weight: Vector = weights
        stair: i64 = 0
        i: i64
        for i in range(len(weight)):
            scaled: i128 = cython.cast(i128, self.size[i]) * (parts + 1)
            while cython.cast(i128, stair + 1) * self.capacity <= scaled:
                stair += 1
            weight[i] = stair * (parts if cython.cast(i128, stair) * self.capacity == scaled else parts + 1)
        return weights

    def _best(self, weight: View, limit: i64, lowest: i64, highest: i64) -> tuple[int, int]:
        """The best bound and its threshold f in the range: demands below f weigh nothing, and those
        that leave less than f weigh the whole limit."""
        highest = min(highest, (self.capacity + 1) // 2)
        low: i64 = 0
        high: i64 = len(weight)
        total: i128 = 0
        i: i64
        for i in range(high):
            total += cython.cast(i128, self.time[i]) * weight[i]
        best: i128 = -1
        chosen: i64 = highest
        for i in range(len(weight) + 1):
            threshold: i64 = min(max(self.size[i], lowest), highest) if i < len(weight) else highest
            while low < high and self.size[low] < threshold:
                total -= cython.cast(i128, self.time[low]) * weight[low]
                low += 1
            while low < high and self.size[high - 1] > self.capacity - threshold:
                high -= 1
                total += cython.cast(i128, self.time[high]) * (limit - weight[high])
            if total > best:
                best, chosen = total, threshold
            if threshold == highest:
                break
        return cython.cast(i64, (best + limit - 1) // limit), chosen
