# cython: language_level=3
"""Local search for a packing of items into a given number of bins of a given size, in one or more dimensions.

Bins may overflow. Pairs of them exchange items so as to lower the weighted overflow, and a bin that keeps overflowing
gains weight until it can pass its excess on.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.orthosched.native import View, i64, i128
from cython.cimports.orthosched.sched.search.random_generator import RandomGenerator
from numpy.typing import NDArray

from orthosched.model import LIMIT, Column
from orthosched.sched.search.parameters import BinPackingParameters

SCALING_PRECISION = 64  # The scaled capacities of the dimensions are equal to within one part in this many.

# What each of these costs, in the steps that the search counts.
WORK_PER_PAIR = cython.declare(i64, 20)
WORK_PER_OFFERED_ITEM = cython.declare(i64, 6)


def _scales(capacities: Sequence[int], items: int) -> Column:
    """Return the factors that make the capacities about equal, so that an overflow counts alike in each dimension."""
    largest = max(capacities)
    precision = SCALING_PRECISION if items * largest * SCALING_PRECISION <= LIMIT else 1
    return np.array([largest * precision // max(capacity, 1) for capacity in capacities], np.int64)


class BinExchange:
    """`size`, `load`, `weight` and `transfer` have one number for each dimension, side by side.

    Some methods take the number of dimensions as an argument: where it is the constant 1, the C compiler drops their
    loops over dimensions.
    """

    def __init__(
        self,
        sizes: NDArray[np.int64],
        assignment: Column,
        *,
        bins: int,
        capacities: Sequence[int],
        seed: int,
        parameters: BinPackingParameters,
    ) -> None:
        """`sizes` has a row for each dimension. An item that is assigned to no bin below `bins` gets a random one."""
        items, dimensions = len(assignment), len(capacities)
        scales = _scales(capacities, items)
        self.size = (sizes.T * scales).ravel()
        self.capacity = np.array(capacities, np.int64) * scales
        self.dimensions = dimensions
        self.random = RandomGenerator(seed)
        self.items_per_bin = parameters.items_per_bin
        self.any_bin_one_in = parameters.any_bin_one_in

        # Each bin's items form a queue: head[bin], following[item], ..., tail[bin].
        self.bin_of, self.following = np.full((2, items), -1, np.int64)
        self.head, self.tail = np.full((2, bins), -1, np.int64)
        self.load = np.zeros(bins * dimensions, np.int64)
        self.weight = np.full(bins * dimensions, parameters.first_weight, np.int64)

        # The bins that overflow are overflowing[:overflow_count]. `position` says where each is in that list, or -1.
        self.overflowing, self.position = np.full((2, bins), -1, np.int64)
        self.overflow_count = 0

        # A pair's items on offer, the left bin's first, and what moving each subset of them takes from left to right.
        self.offered = np.zeros(2 * parameters.items_per_bin, np.int64)
        self.transfer = np.zeros(dimensions << len(self.offered), np.int64)
        self._assign(assignment)

    def _assign(self, assignment: View) -> None:
        bins: i64 = len(self.head)
        i: i64
        for i in range(len(assignment)):
            self._put(i, assignment[i] if assignment[i] < bins else self.random.below(bins))
        for i in range(bins):
            self._update_overflowing(i)

    def assignment(self) -> Column:
        """Return each item's bin."""
        return np.array(self.bin_of)

    def is_feasible(self) -> bool:
        return self.overflow_count == 0

    def run(self, work: i64) -> int:
        """Search until nothing overflows or about this many steps are spent, and return how many were."""
        spent: i64 = 0
        bins: i64 = len(self.head)
        with cython.nogil:
            while spent < work and self.overflow_count > 0:
                left: i64 = self.overflowing[self.random.below(self.overflow_count)]
                if self.random.below(bins) == 0:  # about once in the time that it takes to meet every other bin
                    self._add_weight(left)
                if self.random.below(self.any_bin_one_in) == 0:
                    left = self.random.below(bins)
                right: i64 = self.random.below(bins)
                spent += WORK_PER_PAIR
                if left == right:
                    continue
                if self.dimensions == 1:
                    spent += self._exchange(left, right, 1)
                else:
                    spent += self._exchange(left, right, self.dimensions)
        return spent

    def _add_weight(self, overflowing_bin: i64) -> None:
        d: i64
        for d in range(self.dimensions):
            at: i64 = overflowing_bin * self.dimensions + d
            if self.load[at] > self.capacity[d]:
                self.weight[at] += 1

    def _exchange(self, left: i64, right: i64, dimensions: i64) -> i64:
        """Try every exchange among a few items of each bin, make the best, and return the steps that this took."""
        from_left: i64 = self._offer(left, 0)
        count: i64 = self._offer(right, from_left)
        self._tabulate_transfers(from_left, count, dimensions)
        subset: i64 = self._best_subset(left, right, count, dimensions)

        first: i64 = self.random.below(max(count, 1))  # The queues are rotated, so that other items meet next time.
        turn: i64
        for turn in range(count):
            i: i64 = (first + turn) % count
            was_left: cython.bint = i < from_left
            moves: cython.bint = (subset >> i) & 1 == 1
            self._put(self.offered[i], left if was_left != moves else right)
        self._update_overflowing(left)
        self._update_overflowing(right)

        subsets_work: i64 = ((dimensions + 1) << count) >> 1
        return WORK_PER_OFFERED_ITEM * count + subsets_work

    def _offer(self, source: i64, count: i64) -> i64:
        """Move a bin's first items to offered[count:], and return the new count. They stay in its load until `_put`."""
        stop: i64 = count + self.items_per_bin
        while count < stop and self.head[source] >= 0:
            self.offered[count] = self.head[source]
            self.head[source] = self.following[self.head[source]]
            count += 1
        return count

    def _tabulate_transfers(self, from_left: i64, count: i64, dimensions: i64) -> None:
        """Fill in `transfer` for every subset of offered[:count]. Bit i of a subset says whether item i moves."""
        i: i64
        d: i64
        subset: i64
        for i in range(count):
            bit: i64 = 1 << i
            for d in range(dimensions):
                size: i64 = self.size[self.offered[i] * dimensions + d]
                transfer: i64 = size if i < from_left else -size
                for subset in range(bit):
                    self.transfer[(bit + subset) * dimensions + d] = self.transfer[subset * dimensions + d] + transfer

    def _best_subset(self, left: i64, right: i64, count: i64, dimensions: i64) -> i64:
        """Return the subset whose moving leaves the least weighted overflow, or a random one of several such.

        Two bins that both fit gather their slack in the left one, where it is of more use than in pieces.
        """
        best: i64 = 0
        least: i128 = self._overflow(left, right, 0, dimensions)
        both_fit: cython.bint = least == 0
        ties: i64 = 1
        subset: i64
        d: i64
        for subset in range(1, 1 << count):
            overflow: i128 = self._overflow(left, right, subset, dimensions)
            if overflow > least:
                continue
            slack_gained: i128 = 0
            for d in range(dimensions):
                slack_gained += self.transfer[subset * dimensions + d] - self.transfer[best * dimensions + d]
            if overflow < least or (both_fit and slack_gained > 0):
                best, least, ties = subset, overflow, 1
            elif not both_fit or slack_gained == 0:
                ties += 1
                if self.random.below(ties) == 0:
                    best = subset
        return best

    def _overflow(self, left: i64, right: i64, subset: i64, dimensions: i64) -> i128:
        """Return the two bins' weighted overflow if this subset moves."""
        overflow: i128 = 0
        d: i64
        for d in range(dimensions):
            transfer: i64 = self.transfer[subset * dimensions + d]
            at_left: i64 = left * dimensions + d
            at_right: i64 = right * dimensions + d
            left_excess: i64 = max(0, self.load[at_left] - transfer - self.capacity[d])
            right_excess: i64 = max(0, self.load[at_right] + transfer - self.capacity[d])
            overflow += cython.cast(i128, self.weight[at_left]) * left_excess
            overflow += cython.cast(i128, self.weight[at_right]) * right_excess
        return overflow

    def _put(self, item: i64, target: i64) -> None:
        """Append an item that is in no queue to the target bin, and move its size there."""
        source: i64 = self.bin_of[item]
        d: i64
        if source != target:
            for d in range(self.dimensions):
                size: i64 = self.size[item * self.dimensions + d]
                if source >= 0:
                    self.load[source * self.dimensions + d] -= size
                self.load[target * self.dimensions + d] += size
        self.bin_of[item], self.following[item] = target, -1
        if self.head[target] < 0:
            self.head[target] = item
        else:
            self.following[self.tail[target]] = item
        self.tail[target] = item

    def _update_overflowing(self, changed_bin: i64) -> None:
        """Add the bin to the list of those that overflow, or remove it, as its load requires."""
        overflows: cython.bint = False
        d: i64
        for d in range(self.dimensions):
            overflows |= self.load[changed_bin * self.dimensions + d] > self.capacity[d]
        at: i64 = self.position[changed_bin]
        if overflows and at < 0:
            self.overflowing[self.overflow_count] = changed_bin
            self.position[changed_bin] = self.overflow_count
            self.overflow_count += 1
        elif not overflows and at >= 0:
            self.overflow_count -= 1
            last: i64 = self.overflowing[self.overflow_count]
            self.overflowing[at], self.position[last] = last, at
            self.position[changed_bin] = -1
