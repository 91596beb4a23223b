"""The rows of an LP. Where there are many kinds, only some have a row, and the others' weights are interpolated.

A job whose size lies between those of two rows counts in part for each. So its size is kept on average, where rounding
it down to the lower row would lose some of every job. Any weights give a true bound, since their limit is exact.
"""

from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from orthosched.bounds.lp.kinds import SizedKinds
from orthosched.bounds.parameters import LpParameters
from orthosched.model import Column

Floats = NDArray[np.float64]


class Rows:
    """The kinds that are marked in `has_row` have a row each. Any other lies between two unlabelled kinds that do."""

    def __init__(self, kinds: SizedKinds, has_row: NDArray[np.bool_]) -> None:
        self._kinds, self._has_row = kinds, has_row
        self.count = int(has_row.sum())
        self.interpolates = not has_row.all()
        row_of_kind = np.cumsum(has_row) - 1
        # A kind counts for `_upper_share` in the row `_upper`, and for the rest in the row `lower`.
        self.lower, self._upper, self._upper_share = row_of_kind.copy(), row_of_kind.copy(), np.zeros(len(has_row))
        if self.interpolates:
            sizes, between = kinds.sizes[0], np.flatnonzero(~has_row)
            anchors = np.flatnonzero(has_row & (kinds.labels == 0))
            position = np.searchsorted(anchors, between)
            below, above = anchors[position - 1], anchors[position]
            self.lower[between], self._upper[between] = row_of_kind[below], row_of_kind[above]
            self._upper_share[between] = (sizes[between] - sizes[below]) / (sizes[above] - sizes[below])

    @classmethod
    def for_all(cls, kinds: SizedKinds) -> "Rows":
        return cls(kinds, np.ones(len(kinds.counts), bool))

    @classmethod
    def for_some(cls, kinds: SizedKinds, totals: Column, room: int, parameters: LpParameters) -> "Rows":
        """Spread the first rows evenly over the load, and put one on each side of 1/2, 1/3, ... of the room."""
        has_row, unlabelled = kinds.labels != 0, np.flatnonzero(kinds.labels == 0)
        if len(unlabelled) <= parameters.first_rows:
            return cls.for_all(kinds)
        sizes = kinds.sizes[0][unlabelled]
        load = np.cumsum(totals[unlabelled] * (sizes + sizes.mean()))
        evenly = np.searchsorted(load, np.linspace(0, load[-1], parameters.first_rows))
        steps = np.searchsorted(sizes, room // np.arange(2, parameters.most_parts_with_rows + 1), side="right")
        has_row[unlabelled[np.concatenate([evenly, steps - 1, steps]).clip(0, len(sizes) - 1)]] = True
        has_row[unlabelled[[0, -1]]] = True
        return cls(kinds, has_row)

    def kinds_with_rows(self) -> Column:
        return np.flatnonzero(self._has_row)

    def of_kinds(self, amounts: Column) -> Floats:
        """Return what these amounts of each kind come to in each row."""
        upper = amounts * self._upper_share
        in_rows = np.bincount(self.lower, amounts - upper, self.count) + np.bincount(self._upper, upper, self.count)
        return np.asarray(in_rows, np.float64)

    def of_set(self, members: Column) -> dict[int, float]:
        """Return what one job of each of these kinds comes to, in the rows for which that is not 0."""
        rows: dict[int, float] = defaultdict(float)
        for kind, count in Counter(members.tolist()).items():
            share = self._upper_share.item(kind)
            rows[self.lower.item(kind)] += count * (1 - share)
            if share:
                rows[self._upper.item(kind)] += count * share
        return rows

    def weights(self, duals: Floats) -> Floats:
        """Return the weight of each kind, given that of each row."""
        weights: Floats = duals[self.lower] + (duals[self._upper] - duals[self.lower]) * self._upper_share
        return weights

    def refined(self, totals: Column, weights: Floats, room: int, most: int) -> "Rows":
        """Return up to `most` rows, with the new ones where most load lies on a steep part of the weights."""
        has_row, unlabelled = self._has_row.copy(), np.flatnonzero(self._kinds.labels == 0)
        height = weights[unlabelled] + self._kinds.sizes[0][unlabelled] / max(room, 1)
        load = np.cumsum(totals[unlabelled])
        while (missing := min(most, len(has_row)) - int(has_row.sum())) > 0:
            anchors = np.flatnonzero(has_row[unlabelled])
            below, above = anchors[:-1], anchors[1:]
            at_stake = (load[above - 1] - load[below] + 1) * (np.abs(height[above] - height[below]) + 1 / (room + 1))
            at_stake[above == below + 1] = 0
            split = np.argsort(-at_stake, kind="stable")[: (missing + 1) // 2]
            middles = np.searchsorted(load, (load[below[split]] + load[above[split] - 1]) // 2, side="right")
            has_row[unlabelled[middles.clip(below[split] + 1, above[split] - 1)]] = True
        return Rows(self._kinds, has_row)
