# cython: language_level=3
"""The dynamic program that prices several resources: it finds the heaviest set of items that fits them all."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Buffer, Grid, Table, Vector, View, i64, u64

from orthosched.model import Column

HASH_MULTIPLIER = cython.declare(u64, 0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
SLOTS_PER_STATE = 4  # at least, which keeps the runs in the hash table short


@cython.final
@cython.cclass
class StateGraph:
    """The knapsack in several dimensions, as a graph. A state is a vector of loads that some set of items makes.

    Item i has an arc from source[k] to target[k] for each k from first_arc[i] to just before first_arc[i + 1]. The arcs
    do not depend on the weights, so they are worked out once.
    """

    states = cython.declare(i64, visibility="readonly")
    arcs = cython.declare(i64, visibility="readonly")
    is_complete = cython.declare(cython.bint, visibility="readonly")  # or else it outgrew its limits, and is of no use
    size: Grid  # a row for each item
    room: View
    load: Table  # a row for each state, and after those a row for a candidate
    hash_table: Vector  # each slot has a state plus 1, or 0 if it is empty
    first_arc: Vector
    source: Vector
    target: Vector

    def __init__(self, size: Grid, room: View, most_states: int, most_arcs: int) -> None:
        self.size, self.room = size, room
        self.load = np.zeros((most_states + 1, len(room)), np.int64)
        self.hash_table = np.zeros(SLOTS_PER_STATE << most_states.bit_length(), np.int64)
        self.first_arc = np.zeros(len(size) + 1, np.int64)
        self.source, self.target = np.zeros((2, most_arcs), np.int64)
        self.states = self.arcs = 0
        self._state_of_candidate()  # The first candidate has no load, and is the empty set.
        self.is_complete = self._explore(most_states, most_arcs)

    def heaviest_path(self, weight: View) -> tuple[int, Column]:
        """Return the weight and the items of the heaviest set."""
        best: Vector = np.zeros(self.states, np.int64)  # A state that no set has reached yet stands for the empty one.
        with_item: Vector = np.zeros(self.states, np.int64)
        taken: Buffer = np.zeros(self.arcs, np.uint8)
        item: i64
        arc: i64
        for item in range(len(weight)):
            if weight[item] == 0:
                continue
            # Two passes, so that no set gets the item twice.
            for arc in range(self.first_arc[item], self.first_arc[item + 1]):
                with_item[self.target[arc]] = best[self.source[arc]] + weight[item]
            for arc in range(self.first_arc[item], self.first_arc[item + 1]):
                taken[arc] = with_item[self.target[arc]] > best[self.target[arc]]
                best[self.target[arc]] = max(best[self.target[arc]], with_item[self.target[arc]])
        state: i64 = int(np.asarray(best).argmax())
        return best[state], self._items_leading_to(state, weight, taken)

    def _items_leading_to(self, state: i64, weight: View, taken: Buffer) -> Column:
        chosen = []
        item: i64
        arc: i64
        for item in range(len(weight) - 1, -1, -1):
            if weight[item] == 0:
                continue
            for arc in range(self.first_arc[item], self.first_arc[item + 1]):
                if taken[arc] and self.target[arc] == state:
                    chosen.append(item)
                    state = self.source[arc]
                    break
        return np.array(chosen, np.int64)

    @cython.cfunc
    def _explore(self, most_states: i64, most_arcs: i64) -> cython.bint:
        """Find all states and arcs, and return whether they are within these numbers."""
        item: i64
        state: i64
        for item in range(len(self.size)):
            states_before: i64 = self.states
            for state in range(states_before):
                if self.arcs == most_arcs or self.states >= most_states:
                    return False
                if self._make_candidate(state, item):
                    self.source[self.arcs], self.target[self.arcs] = state, self._state_of_candidate()
                    self.arcs += 1
            self.first_arc[item + 1] = self.arcs
        return True

    @cython.cfunc
    def _make_candidate(self, state: i64, item: i64) -> cython.bint:
        """Give the candidate the loads of the state and the item together, and return whether they fit."""
        r: i64
        for r in range(len(self.room)):
            self.load[self.states, r] = self.load[state, r] + self.size[item, r]
            if self.load[self.states, r] > self.room[r]:
                return False
        return True

    @cython.cfunc
    def _state_of_candidate(self) -> i64:
        """Return the state that has the candidate's loads. If there is none, the candidate becomes one."""
        candidate: i64 = self.states
        mask: i64 = len(self.hash_table) - 1
        key: u64 = 0
        r: i64
        for r in range(len(self.room)):
            key = (key + self.load[candidate, r]) * HASH_MULTIPLIER
        slot: i64 = (key >> 32) & mask  # The upper half of a product is the better mixed.
        while self.hash_table[slot] > 0:
            state: i64 = self.hash_table[slot] - 1
            is_same: cython.bint = True
            for r in range(len(self.room)):
                is_same &= self.load[state, r] == self.load[candidate, r]
            if is_same:
                return state
            slot = (slot + 1) & mask
        self.hash_table[slot] = candidate + 1
        self.states += 1
        return candidate
