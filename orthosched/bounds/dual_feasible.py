# cython: language_level=3
"""Bounds from dual feasible functions, which give each job a weight that depends on its demand alone.

If no jobs that fit together weigh more than some limit, then the makespan is at least the sum of weight times duration
over all jobs, divided by that limit.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64, i128

from orthosched.model import Bound, Certificate, Column

MOST_PARTS = 31
"""Fekete and Schepers' u(k) is tried for k up to this. As k grows, it approaches the area bound."""
STAIRCASE_WORK = 2_000_000
"""Each k takes a pass over the distinct demands. Beyond the first, the passes may visit this many in all."""


@cython.final
@cython.cclass
class DualFeasibleBounds:
    """The bounds of one resource."""

    demand: View  # the distinct demands, in increasing order
    duration: Vector  # the total of the jobs with each demand
    capacity: i64

    def __init__(self, durations: Column, demands: Column, capacity: int) -> None:
        distinct, _ = np.unique(demands, return_counts=True)  # With counts it sorts, which is faster than its hashing.
        totals = np.zeros(len(distinct), np.int64)
        np.add.at(totals, np.searchsorted(distinct, demands), durations)
        self.demand, self.duration, self.capacity = distinct, totals, capacity

    def area(self) -> Bound:
        """Return the bound in which a job's weight is its demand."""
        value, _ = self._best_threshold(self.demand, limit=self.capacity, lowest=0, highest=0)
        return Bound(value, Certificate("area"))

    def big_job(self) -> Bound:
        """Return the bound from the jobs above a third of the capacity, of which at most two run together."""
        ones = np.ones(len(self.demand), np.int64)
        value, threshold = self._best_threshold(ones, limit=2, lowest=self.capacity // 3 + 1, highest=self.capacity)
        return Bound(value, Certificate("big-job", {"threshold": threshold}))

    def exclusive(self, machines: int) -> Bound:
        """Return the bound from the machines' load, in which a job that leaves no room for others takes them all."""
        ones = np.ones(len(self.demand), np.int64)
        value, threshold = self._best_threshold(ones, limit=machines, lowest=0, highest=self.capacity)
        return Bound(value, Certificate("exclusive", {"threshold": threshold}))

    def fekete_schepers(self) -> Bound:
        """Return the best bound from their function u(parts) applied after U(threshold). With 0 parts there is no u."""
        value, threshold = self._best_threshold(self.demand, limit=self.capacity, lowest=0, highest=self.capacity)
        best = value, threshold, 0
        most_parts = min(MOST_PARTS, 1 + STAIRCASE_WORK // (len(self.demand) + 1))
        for parts in range(1, most_parts + 1):
            weights = self._staircase(parts)
            value, threshold = self._best_threshold(weights, limit=parts * (parts + 1), lowest=0, highest=self.capacity)
            best = max(best, (value, threshold, parts))
        value, threshold, parts = best
        return Bound(value, Certificate("dual-feasible", {"threshold": threshold, "parts": parts}))

    def _staircase(self, parts: i64) -> Column:
        """Return u(parts) of each demand, on a scale on which the capacity weighs parts * (parts + 1)."""
        weights = np.empty(len(self.demand), np.int64)
        weight: Vector = weights
        stair: i64 = 0
        i: i64
        for i in range(len(weight)):
            scaled: i128 = cython.cast(i128, self.demand[i]) * (parts + 1)
            while cython.cast(i128, stair + 1) * self.capacity <= scaled:
                stair += 1
            is_on_edge: cython.bint = cython.cast(i128, stair) * self.capacity == scaled
            weight[i] = stair * (parts if is_on_edge else parts + 1)
        return weights

    def _best_threshold(self, weight: View, limit: i64, lowest: i64, highest: i64) -> tuple[int, int]:
        """Return the best bound over the thresholds from `lowest` to `highest`, and the threshold that gives it.

        Demands below the threshold weigh nothing, and those that leave less than the threshold free weigh the whole
        limit. The others keep their weight.
        """
        highest = min(highest, (self.capacity + 1) // 2)
        low: i64 = 0  # The demands from `low` to just before `high` keep their weight.
        high: i64 = len(weight)
        total: i128 = 0
        i: i64
        for i in range(high):
            total += cython.cast(i128, self.duration[i]) * weight[i]
        best: i128 = -1
        chosen: i64 = highest
        for i in range(len(weight) + 1):
            threshold: i64 = min(max(self.demand[i], lowest), highest) if i < len(weight) else highest
            while low < high and self.demand[low] < threshold:
                total -= cython.cast(i128, self.duration[low]) * weight[low]
                low += 1
            while low < high and self.demand[high - 1] > self.capacity - threshold:
                high -= 1
                total += cython.cast(i128, self.duration[high]) * (limit - weight[high])
            if total > best:
                best, chosen = total, threshold
            if threshold == highest:
                break
        return cython.cast(i64, (best + limit - 1) // limit), chosen
