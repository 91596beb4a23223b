"""Sets up the pricing problems, with sizes that are coarse enough for pricing and checking to be quick.

Sizes and rooms are counted in grains, and rounded down. Every set that fitted then still fits, so the bounds hold.
"""

from typing import NamedTuple

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.kinds import SizedKinds, bundles_of
from orthosched.bounds.lp.rows import Floats
from orthosched.bounds.lp.state_graph import StateGraph
from orthosched.bounds.lp.table import KnapsackTable
from orthosched.bounds.parameters import LpParameters
from orthosched.model import Column, Problem

# What a knapsack costs, in steps of about a nanosecond.
GROUPING_WORK = 500  # to round a kind's sizes, and merge it with others
EXPLORING_WORK = 20  # to find an arc between two states
PRICING_WORK = 4  # to follow that arc in one round

SPARE_STATES = 16
"""The kernel stores a state twice where its hash table is crowded, so a certificate asks for this many more."""


class Priced(NamedTuple):
    limit: int  # No set that fits weighs more.
    sets: list[Column]  # heavy sets that fit, each as the kinds of its jobs
    work: int  # the steps that it took to find them


class TableKnapsack:
    """The sets that fit one room, and have at most `slots` jobs unless that is 0. It counts sizes in `grain`."""

    def __init__(self, kinds: SizedKinds, room: int, grain: int, slots: int, parameters: LpParameters) -> None:
        self.grain, self.room, self.slots = grain, room // grain, slots
        self.kinds, self.is_exact = kinds.resized(kinds.sizes // grain), not (kinds.sizes % grain).any()
        self._sizes = sizes = self.kinds.sizes[0]
        # A kind is plentiful if it has as many jobs as fit at once. Then pricing need not count them.
        fitting = np.minimum(self.room // np.maximum(sizes, 1), slots or self.room)
        fitting[sizes == 0] = slots or len(kinds.of_jobs) + 1  # Without slots, more of them fit than there are.
        is_plentiful = self.kinds.counts >= fitting
        if len(kinds.counts) > parameters.most_counted_kinds:
            is_plentiful |= (self.kinds.labels == 0) & ((sizes > 0) | (slots > 0))
        self._copies = np.where(is_plentiful, fitting, self.kinds.counts)
        self.plentiful = np.flatnonzero(is_plentiful & (fitting > 0))
        self._bundles = bundles_of(np.where(is_plentiful, 0, self._copies))

    @classmethod
    def of(
        cls, kinds: SizedKinds, amounts: Column, room: int, parameters: LpParameters, slots: int
    ) -> "TableKnapsack | None":
        """Return a knapsack with a fine grain that is small enough, or None if the grain would be too coarse."""
        exact_grain = int(np.gcd.reduce(kinds.sizes[0])) or 1
        cells = min(parameters.most_cells, parameters.most_table_checking_steps // len(amounts))
        width = min(room // exact_grain, cells // (slots + 1) - 1)
        if width < room // exact_grain:
            width = min(width, parameters.most_grains)
        totals = kinds.totals(amounts)
        # `width` is the number of grains in the room. It shrinks until pricing is quick enough.
        while (is_exact := width == room // exact_grain) or width >= parameters.least_grains:
            grain = exact_grain if is_exact else room // (width + 1) + 1
            if cls(kinds, room, grain, slots, parameters).most_steps() <= parameters.most_pricing_steps:
                if not is_exact:
                    grain = _least_wasteful_grain(kinds.sizes[0], totals, room, width, parameters)
                return cls(kinds, room, grain, slots, parameters)
            width = min(width * 2 // 3, parameters.most_grains)
        return None

    def shares(self) -> Floats:
        """Return each kind's share of the room. As weights, those give the area bound."""
        shares: Floats = self._sizes / max(self.room, 1)
        return shares

    def most_steps(self) -> int:
        """Return about the most steps that pricing takes."""
        rows = self._copies[self.plentiful] if self.slots else np.ones(len(self.plentiful), np.int64)
        passes = int(rows.sum()) // 2 + (len(self._bundles[0]) + 1) * (self.slots + 1)
        return passes * (self.room + 1)

    def fits(self, members: Column) -> bool:
        return sum(self._sizes[members].tolist()) <= self.room

    def price(self, weights: Column, groups: Column) -> Priced:
        """Return the heaviest set, and for each group the heaviest that has a job of it."""
        table = KnapsackTable(self._sizes, weights, self.room, self.slots, self.plentiful, self._bundles)
        kinds = np.flatnonzero((weights > 0) & (self._copies > 0))
        kinds = kinds[np.lexsort((table.weights_with(kinds), groups[kinds]))]
        is_best_of_group = np.diff(groups[kinds], append=-1) != 0
        sets = [table.heaviest_set()]
        for kind in kinds[is_best_of_group].tolist():
            members = table.set_with(kind)
            if np.count_nonzero(members == kind) <= self._copies[kind]:
                sets.append(members)
        return Priced(table.heaviest_weight(), sets, table.steps)


def _least_wasteful_grain(sizes: Column, totals: Column, room: int, width: int, parameters: LpParameters) -> int:
    """Return the grain, with at most `width` of them in the room, that leaves the rounded sizes the largest area.

    It tries grains that the room is just short of a multiple of, since rounding the room down makes up for some of what
    the sizes lose. For sizes that are mostly round numbers, it tries the gcd times a power of two.
    """
    tries = max(1, min(width // 2, parameters.most_grains_tried, parameters.most_pricing_steps // 8 // len(sizes)))
    round_grain = int(np.gcd.reduce(sizes)) or 1
    while room // round_grain > width:
        round_grain *= 2
    grains = [round_grain, *(room // (fewer + 1) + 1 for fewer in range(width, width - tries, -1))]
    amounts = totals.astype(np.float64)
    return max(grains, key=lambda grain: float((sizes // grain * amounts).sum()) / max(room // grain, 1))


class JointKnapsack:
    """The sets that fit a room in each of several dimensions. An item is a bundle of jobs of one kind.

    `grains` has the grain of each of the problem's resources, or 0 for one that is not a dimension.
    """

    def __init__(self, kinds: SizedKinds, rooms: Column, grains: Column, most_states: int, most_arcs: int) -> None:
        self._item_kinds, self._item_counts = bundles_of(kinds.copies_within(rooms.tolist()))
        item_sizes = np.ascontiguousarray((kinds.sizes[:, self._item_kinds] * self._item_counts).T)
        self._graph = StateGraph(item_sizes, rooms, most_states, most_arcs)
        self.kinds, self.grains = kinds, grains
        self.counts_machines = len(rooms) > np.count_nonzero(grains)
        self.states_to_check = self._graph.states + SPARE_STATES

    @classmethod
    def of(
        cls,
        problem: Problem,
        resources: list[int],
        effort: Effort,
        parameters: LpParameters,
        counts_machines: bool,
        *,
        labels: Column,
        may_round: bool = True,
    ) -> "JointKnapsack | None":
        """Return a knapsack with fine grains that is small enough, or None if they would be too coarse.

        Its dimensions are these resources, and then the machines if it counts them.
        """
        stored_loads = min(parameters.most_stored_loads, parameters.most_joint_checking_steps // len(problem))
        most_states = min(parameters.most_states, stored_loads // (len(problem.capacities) + 1))
        exact = SizedKinds.of(problem.needs[resources], labels)
        capacities = np.array(problem.capacities, np.int64)[resources]
        grains = np.maximum(np.gcd.reduce(exact.sizes, axis=1), 1)
        while not effort.is_spent():
            effort.spend(GROUPING_WORK * len(exact.counts))
            sizes, widths = exact.sizes // grains[:, None], capacities // grains
            rooms = widths
            if counts_machines:
                sizes, rooms = np.vstack([sizes, np.ones_like(exact.counts)]), np.append(widths, problem.machines)
            kinds = exact.resized(sizes)
            if len(kinds.counts) <= parameters.most_rows:
                all_grains = np.zeros(len(problem.capacities), np.int64)
                all_grains[resources] = grains
                knapsack = cls(kinds, rooms, all_grains, most_states, parameters.most_pricing_steps)
                effort.spend(EXPLORING_WORK * knapsack._graph.arcs)
                if knapsack._graph.is_complete:
                    return knapsack
            if not may_round or widths.max(initial=0) < parameters.least_grains:
                break
            grains = _coarser(grains, widths, parameters)
        return None

    @classmethod
    def of_machines(cls, problem: Problem) -> "JointKnapsack":
        """Return the knapsack that only counts the machines, with a kind for each job and a state for each count."""
        jobs = len(problem)
        kinds = SizedKinds.of(np.ones((1, jobs), np.int64), labels=np.arange(jobs))
        no_grains = np.zeros(len(problem.capacities), np.int64)
        return cls(kinds, np.array([problem.machines]), no_grains, most_states=jobs + 2, most_arcs=jobs * jobs + 1)

    def fits(self, members: Column) -> bool:
        """Return True, since what runs together in a feasible schedule fits every dimension."""
        return True

    def price(self, weights: Column, groups: Column) -> Priced:
        weight, chosen = self._graph.heaviest_path(weights[self._item_kinds] * self._item_counts)
        heaviest = np.repeat(self._item_kinds[chosen], self._item_counts[chosen])
        return Priced(weight, [heaviest], PRICING_WORK * self._graph.arcs)


def _coarser(grains: Column, widths: Column, parameters: LpParameters) -> Column:
    """Return the grains to try next, given how many of the present ones each capacity has."""
    if widths.max() >= parameters.retry_grains:
        doublings = [(width // parameters.retry_grains).bit_length() for width in widths.tolist()]
        return grains << np.array(doublings, np.int64)
    return np.where(widths == widths.max(), 2 * grains, grains)
