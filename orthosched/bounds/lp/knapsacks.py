"""Sets up the pricing problems, with sizes that are coarse enough for pricing and checking to be quick.

Sizes and rooms are counted in grains, and rounded down. Every set that fitted then still fits, so the bounds hold.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.pricing import StateGraph, solve_knapsack
from orthosched.bounds.parameters import LpParameters
from orthosched.model import Column, Problem

# What a knapsack in several dimensions costs, in steps of about a nanosecond.
GROUPING_WORK = 500  # to find a job's row
EXPLORING_WORK = 20  # to find an arc between two states
PRICING_WORK = 4  # to follow that arc in one round

SPARE_STATES = 16
"""The kernel stores a state twice where its hash table is crowded, so a certificate asks for this many more."""


@dataclass
class TableKnapsack:
    """The sets that fit one `room`, and have at most `slots` jobs unless that is 0."""

    grain: int
    room: int  # in grains
    slots: int
    rows: Column  # the row of each job
    sizes: Column  # of each row, in grains
    items: Column  # each row, as often as it can be in one set
    work: int

    @classmethod
    def of(
        cls, sizes: Column, room: int, parameters: LpParameters, *, slots: int = 0, labels: Column | None = None
    ) -> "TableKnapsack | None":
        """Return the knapsack with the finest grain that is small enough, or None if that would be too coarse."""
        grain = int(np.gcd.reduce(sizes)) or 1
        while True:
            width = room // grain
            rows = _group_into_rows(sizes.reshape(1, -1) // grain, labels)
            copies = rows.copies_within([width])
            if slots:
                copies = np.minimum(copies, slots)
            cells = (width + 1) * (slots + 1)
            pricing_steps, checking_steps = cells * int(copies.sum()), cells * len(sizes)
            is_quick = (
                pricing_steps <= parameters.most_pricing_steps and checking_steps <= parameters.most_checking_steps
            )
            if is_quick and len(copies) <= parameters.most_rows:
                items = np.repeat(np.arange(len(copies)), copies)
                return cls(grain, width, slots, rows=rows.of_jobs, sizes=rows.sizes[0], items=items, work=pricing_steps)
            if width < parameters.least_grains:
                return None
            grain *= 2

    def fits(self, members: Column) -> bool:
        return sum(self.sizes[members].tolist()) <= self.room

    def heaviest_set(self, weights: Column) -> tuple[int, Column]:
        items = self.items[weights[self.items] > 0]
        weight, chosen = solve_knapsack(self.sizes[items], weights[items], self.room, self.slots)
        return weight, items[chosen]


class JointKnapsack:
    """The sets that fit a room in each of several dimensions. An item is a bundle of 1, 2, 4, ... jobs of one row.

    `grains` has the grain of each of the problem's resources, or 0 for one that is not a dimension.
    """

    def __init__(self, rows: "_Rows", rooms: Column, grains: Column, most_states: int, most_arcs: int) -> None:
        copies = rows.copies_within(rooms.tolist()).tolist()
        bundles = [(row, count) for row, most in enumerate(copies) for count in _bundle_counts(most)]
        self._item_rows, self._item_counts = np.array(bundles, np.int64).T
        item_sizes = np.ascontiguousarray((rows.sizes[:, self._item_rows] * self._item_counts).T)
        self._graph = StateGraph(item_sizes, rooms, most_states, most_arcs)
        self.rows, self.grains = rows.of_jobs, grains
        self.work = PRICING_WORK * self._graph.arcs
        self.states_to_check = self._graph.states + SPARE_STATES

    @classmethod
    def of(
        cls,
        problem: Problem,
        resources: list[int],
        effort: Effort,
        parameters: LpParameters,
        *,
        counts_machines: bool,
        labels: Column,
    ) -> "JointKnapsack | None":
        """Return a knapsack with fine grains that is small enough, or None if they would be too coarse.

        Its dimensions are these resources, and then the machines if it counts them.
        """
        stored_loads = min(parameters.most_stored_loads, parameters.most_checking_steps // len(problem))
        most_states = min(parameters.most_states, stored_loads // (len(problem.capacities) + 1))
        needs, capacities = problem.needs[resources], np.array(problem.capacities, np.int64)[resources]
        grains = np.maximum(np.gcd.reduce(needs, axis=1), 1)
        while not effort.is_spent():
            effort.spend(GROUPING_WORK * len(problem))
            sizes, widths = needs // grains[:, None], capacities // grains
            rooms = widths
            if counts_machines:
                sizes, rooms = np.vstack([sizes, np.ones(len(problem), np.int64)]), np.append(widths, problem.machines)
            rows = _group_into_rows(sizes, labels)
            if len(rows.counts) <= parameters.most_rows:
                all_grains = np.zeros(len(problem.capacities), np.int64)
                all_grains[resources] = grains
                knapsack = cls(rows, rooms, all_grains, most_states, parameters.most_pricing_steps)
                effort.spend(EXPLORING_WORK * knapsack._graph.arcs)
                if knapsack._graph.is_complete:
                    return knapsack
            if widths.max(initial=0) < parameters.least_grains:
                break
            grains = _coarser(grains, widths, parameters)
        return None

    @classmethod
    def of_machines(cls, problem: Problem) -> "JointKnapsack":
        """Return the knapsack that only counts the machines, with a row for each job. It has a state for each count."""
        jobs = len(problem)
        rows = _group_into_rows(np.ones((1, jobs), np.int64), labels=np.arange(jobs))
        no_grains = np.zeros(len(problem.capacities), np.int64)
        return cls(rows, np.array([problem.machines]), no_grains, most_states=jobs + 2, most_arcs=jobs * jobs + 1)

    def fits(self, members: Column) -> bool:
        """Return True, since what runs together in a feasible schedule fits every dimension."""
        return True

    def heaviest_set(self, weights: Column) -> tuple[int, Column]:
        weight, chosen = self._graph.heaviest_path(weights[self._item_rows] * self._item_counts)
        return weight, np.repeat(self._item_rows[chosen], self._item_counts[chosen])


class _Rows(NamedTuple):
    """The rows of an LP. Each stands for the jobs that have the same sizes and the same label."""

    of_jobs: Column
    sizes: NDArray[np.int64]  # by dimension, and then by row
    counts: Column  # of the jobs in each row

    def copies_within(self, rooms: list[int]) -> Column:
        """Return how many jobs of each row one set can have."""
        copies = self.counts
        for sizes, room in zip(self.sizes, rooms, strict=True):
            copies = np.where(sizes > 0, np.minimum(copies, room // np.maximum(sizes, 1)), copies)
        return copies


def _group_into_rows(sizes: NDArray[np.int64], labels: Column | None) -> _Rows:
    keys = sizes if labels is None else np.vstack([sizes, labels])
    order = np.lexsort(keys[::-1])  # np.unique along an axis takes ten times as long
    begins_row = np.diff(keys[:, order], prepend=-1).any(axis=0)
    rows = np.empty(len(order), np.int64)
    rows[order] = np.cumsum(begins_row) - 1
    return _Rows(rows, sizes.take(order[begins_row], axis=1), np.bincount(rows))


def _coarser(grains: Column, widths: Column, parameters: LpParameters) -> Column:
    """Return the grains to try next, given how many of the present ones each capacity has."""
    if widths.max() >= parameters.retry_grains:
        doublings = [(width // parameters.retry_grains).bit_length() for width in widths.tolist()]
        return grains << np.array(doublings, np.int64)
    return np.where(widths == widths.max(), 2 * grains, grains)


def _bundle_counts(most: int) -> list[int]:
    """Return a few numbers whose subsets add up to everything from 0 to `most`."""
    powers = [1 << power for power in range((most + 1).bit_length() - 1)]
    return powers if sum(powers) == most else [*powers, most - sum(powers)]
