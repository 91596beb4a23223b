# cython: language_level=3
"""The dynamic program that prices two resources for a plan. It is quick for many kinds, since it counts no jobs."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Grid, Table, Vector, View, i64

from orthosched.model import Column


@cython.final
@cython.cclass
class KnapsackGrid:
    """The weight of the heaviest set within each pair of loads. A set may have any number of jobs of a kind.

    `size` has a row for each of the two resources. Every kind must fit, and must need some of either.
    """

    steps = cython.declare(i64, visibility="readonly")  # that it has taken
    size: Grid
    weight: View
    useful: Vector  # the kinds that no earlier ones can replace
    useful_count: i64
    best: Table

    def __init__(self, size: Grid, weight: View, room: View) -> None:
        self.size, self.weight = size, weight
        self.useful, self.useful_count = np.zeros(len(weight), np.int64), 0
        self.best = np.zeros((room[0] + 1, room[1] + 1), np.int64)
        self.steps = (room[0] + 1) * (room[1] + 1)
        kind: i64
        for kind in range(len(weight)):
            if weight[kind] > self.best[size[0, kind], size[1, kind]]:
                self._add_kind(kind)

    def weights_within(self, rooms: Column) -> Column:
        """Return the weight of the heaviest set within each of these rooms, which have a row for each resource."""
        weights: Column = np.asarray(self.best)[rooms[0], rooms[1]]
        return weights

    def set_within(self, first: i64, second: i64) -> list[int]:
        """Return the kinds of the jobs in the heaviest set within these rooms of the two resources."""
        members = []
        i: i64 = self.useful_count - 1
        while self.best[first, second] > 0:
            kind: i64 = self.useful[i]
            if self._is_in_a_heaviest_set(kind, first, second):
                members.append(kind)
                first, second = first - self.size[0, kind], second - self.size[1, kind]
            else:
                i -= 1
        return members

    @cython.cfunc
    def _add_kind(self, kind: i64) -> None:
        best: Table = self.best
        down: i64 = self.size[0, kind]
        across: i64 = self.size[1, kind]
        gain: i64 = self.weight[kind]
        row: i64
        column: i64
        self.useful[self.useful_count] = kind
        self.useful_count += 1
        self.steps += (best.shape[0] - down) * (best.shape[1] - across)
        for row in range(down, best.shape[0]):
            for column in range(across, best.shape[1]):
                best[row, column] = max(best[row, column], best[row - down, column - across] + gain)

    @cython.cfunc
    def _is_in_a_heaviest_set(self, kind: i64, first: i64, second: i64) -> cython.bint:
        if self.size[0, kind] > first or self.size[1, kind] > second:
            return False
        without: i64 = self.best[first - self.size[0, kind], second - self.size[1, kind]]
        completes_it: cython.bint = without + self.weight[kind] == self.best[first, second]
        return completes_it
