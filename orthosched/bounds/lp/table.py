# cython: language_level=3
"""The dynamic program that prices one resource: it finds the heaviest sets of items that fit a room."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Buffer, Vector, View, i64

from orthosched.model import Column


@cython.final
@cython.cclass
class KnapsackTable:
    """The weight of the heaviest set within each room, and for each number of slots unless `slots` is 0.

    The kinds must be in increasing size, and those that are used must fit. A set may have any number of jobs of the
    `plentiful` kinds. Of the others it may have each of the `bundles` once, and bundle b is `bundle_count[b]` jobs of
    the kind `bundle_kind[b]`.

    The table has a row for each number of slots and a column for each room. Without slots it has a single row.
    """

    steps = cython.declare(i64, visibility="readonly")  # that it has taken so far
    size: View
    weight: View
    bundle_kind: View
    bundle_count: View
    slots: i64
    width: i64
    slot_cells: i64  # from a cell to the one that has a slot less
    useful: Vector  # the plentiful kinds that no smaller ones can replace
    useful_count: i64
    plain: Vector  # the table of the plentiful kinds alone
    best: Vector  # the table of all kinds
    taken: Buffer  # for each bundle and cell, whether the bundle made that cell heavier

    def __init__(
        self, size: View, weight: View, room: i64, slots: i64, plentiful: View, bundles: tuple[Column, Column]
    ) -> None:
        self.size, self.weight = size, weight
        self.bundle_kind, self.bundle_count = bundles
        self.slots, self.width = slots, room + 1
        self.slot_cells = self.width if slots else 0
        self.useful, self.useful_count = np.zeros(len(plentiful), np.int64), 0
        self.plain = np.zeros((slots + 1) * self.width, np.int64)
        self.steps = len(self.plain)
        if slots:
            self._fill_slots(plentiful)
        else:
            self._fill_room(plentiful)
        self.best = np.array(self.plain)
        self.taken = np.zeros(len(self.bundle_kind) * len(self.best), np.uint8)
        for bundle in range(len(self.bundle_kind)):
            self._add_bundle(bundle)

    def heaviest_weight(self) -> int:
        return int(self.best[len(self.best) - 1])

    def heaviest_set(self) -> Column:
        """Return the kinds of the jobs in the heaviest set."""
        return np.array(self._members(len(self.best) - 1), np.int64)

    def weights_with(self, kinds: Column) -> Column:
        """Return the weight of `set_with` each of these kinds."""
        beside = len(self.best) - 1 - self.slot_cells - np.asarray(self.size)[kinds]
        weights: Column = np.asarray(self.weight)[kinds] + np.asarray(self.best)[beside]
        return weights

    def set_with(self, kind: i64) -> Column:
        """Return a job of this kind and the heaviest set beside it, which may already have all jobs of the kind."""
        beside: i64 = len(self.best) - 1 - self.slot_cells - self.size[kind]
        return np.array([kind, *self._members(beside)], np.int64)

    @cython.cfunc
    def _fill_room(self, plentiful: View) -> None:
        plain: Vector = self.plain
        i: i64
        cell: i64
        for i in range(len(plentiful)):
            size: i64 = self.size[plentiful[i]]
            gain: i64 = self.weight[plentiful[i]]
            if gain > plain[size]:
                self._keep_as_useful(plentiful[i])
                self.steps += self.width - size
                for cell in range(size, self.width):
                    plain[cell] = max(plain[cell], plain[cell - size] + gain)

    @cython.cfunc
    def _fill_slots(self, plentiful: View) -> None:
        """Fill each row from the one before, by adding a set's smallest job. Of k jobs, that has at most 1/k."""
        plain: Vector = self.plain
        heaviest: i64 = 0
        i: i64
        row: i64
        cell: i64
        for i in range(len(plentiful)):
            if self.weight[plentiful[i]] > heaviest:
                heaviest = self.weight[plentiful[i]]
                self._keep_as_useful(plentiful[i])
        for row in range(1, self.slots + 1):
            first: i64 = row * self.width
            for cell in range(first, first + self.width):
                plain[cell] = plain[cell - self.width]
            for i in range(self.useful_count):
                size: i64 = self.size[self.useful[i]]
                gain: i64 = self.weight[self.useful[i]]
                back: i64 = self.width + size
                if row * size >= self.width:
                    break
                self.steps += self.width - row * size
                for cell in range(first + row * size, first + self.width):
                    plain[cell] = max(plain[cell], plain[cell - back] + gain)

    @cython.cfunc
    def _keep_as_useful(self, kind: i64) -> None:
        self.useful[self.useful_count] = kind
        self.useful_count += 1

    @cython.cfunc
    def _add_bundle(self, bundle: i64) -> None:
        best: Vector = self.best
        taken: Buffer = self.taken
        count: i64 = self.bundle_count[bundle]
        size: i64 = count * self.size[self.bundle_kind[bundle]]
        gain: i64 = count * self.weight[self.bundle_kind[bundle]]
        back: i64 = count * self.slot_cells + size  # from a cell to the one without this bundle
        first: i64 = bundle * len(best)
        row: i64
        cell: i64
        if gain == 0:
            return
        for row in range(self.slots, min(count, self.slots) - 1, -1):
            self.steps += self.width - size
            for cell in range((row + 1) * self.width - 1, row * self.width + size - 1, -1):
                taken[first + cell] = best[cell - back] + gain > best[cell]
                best[cell] = max(best[cell], best[cell - back] + gain)

    @cython.cfunc
    def _members(self, cell: i64) -> list[int]:
        members = []
        bundle: i64
        kind: i64
        for bundle in range(len(self.bundle_kind) - 1, -1, -1):
            if self.taken[bundle * len(self.best) + cell]:
                kind = self.bundle_kind[bundle]
                members += [kind] * self.bundle_count[bundle]
                cell -= self.bundle_count[bundle] * (self.slot_cells + self.size[kind])
        i: i64 = self.useful_count - 1
        while self.plain[cell] > 0:
            if self._is_in_a_heaviest_set(self.useful[i], cell):
                members.append(self.useful[i])
                cell -= self.slot_cells + self.size[self.useful[i]]
            else:
                i -= 1
        return members

    @cython.cfunc
    def _is_in_a_heaviest_set(self, kind: i64, cell: i64) -> cython.bint:
        if self.size[kind] > cell % self.width:
            return False
        without: i64 = self.plain[cell - self.slot_cells - self.size[kind]]
        completes_it: cython.bint = without + self.weight[kind] == self.plain[cell]
        return completes_it
