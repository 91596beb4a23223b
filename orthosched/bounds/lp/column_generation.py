"""Column generation with GLOP, for the LP that covers all jobs with the fewest sets that fit.

The LP works in floats, so its duals only suggest weights. They are rounded to integers, and their limit and the bound
are worked out exactly.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from ortools.linear_solver import pywraplp

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.kinds import SizedKinds
from orthosched.bounds.lp.knapsacks import Priced
from orthosched.bounds.lp.rows import Floats, Rows
from orthosched.bounds.parameters import LpParameters
from orthosched.model import Column

# What the LP costs beside its pricing, in steps of about a nanosecond.
COLUMN_WORK = 30_000  # to add a column
SET_WORK = 10_000  # to find a set, and to see whether it would make a useful column
ROUND_WORK = 200_000  # for each round
ROW_WORK = 2_000  # for each row in each round
ENTRY_WORK = 100  # for each entry of a column in each round
PIVOT_WORK = 100  # for each row in each pivot

TOLERANCE = 1e-9
"""An objective that exceeds the known bound by a smaller share than this is taken for a rounding error."""
MOST_SOLVE_SECONDS = 3600
"""GLOP needs a finite time limit, even where the effort has none."""


class Knapsack(Protocol):
    """The pricing problem, which knows what fits. A set lists kinds, each as often as it has a job of it."""

    kinds: SizedKinds

    def fits(self, members: Column) -> bool:
        """Return whether a set from a feasible schedule may be a column."""

    def price(self, weights: Column, groups: Column) -> Priced:
        """Return the heaviest set for these weights of the kinds, and perhaps a heavy one for each group of kinds."""


class DualWeights(NamedTuple):
    bound: int  # on the number of sets that a cover needs
    of_jobs: Column
    limit: int  # no set that fits weighs more


class _Weighting(NamedTuple):
    value: Fraction  # the total weight over the limit
    of_kinds: Column
    limit: int


class ColumnGeneration:
    """The restricted master problem. It keeps its columns, so it is quick to solve again for other amounts.

    Its first columns are a job for each row alone, and those of the `sets` that fit.
    """

    def __init__(
        self, knapsack: Knapsack, rows: Rows, sets: Iterable[Column], effort: Effort, parameters: LpParameters
    ) -> None:
        self._knapsack, self._rows, self._effort, self._parameters = knapsack, rows, effort, parameters
        self.objective = math.inf  # No bound from these rows can exceed it.
        self.best_weights = np.zeros(len(knapsack.kinds.counts))  # of the kinds, as shares of their limit
        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._lp.SetSolverSpecificParametersAsString("use_preprocessing: false")  # so that it can start warm
        self._constraints = [self._lp.Constraint(0, self._lp.infinity()) for _ in range(rows.count)]
        self._columns: dict[bytes, pywraplp.Variable] = {}
        self._entries = 0
        self._unit = 1  # The LP counts amounts in this unit, which keeps its numbers near 1.
        for kind in rows.kinds_with_rows():
            self._add_column(np.array([kind]))
        for members in sets:
            if knapsack.fits(members):
                self._add_column(members)

    def allow_replacing(self, kinds: Column) -> None:
        """Let a job of each of these kinds take the place of one of the next, so that their weights never decrease.

        That spares the LP the columns which differ from another only by a smaller job.
        """
        for smaller, larger in pairwise(self._rows.lower[kinds].tolist()):
            column = self._lp.NumVar(0, self._lp.infinity(), "")
            self._constraints[smaller].SetCoefficient(column, 1)
            self._constraints[larger].SetCoefficient(column, -1)

    def solve(
        self, totals: Column, known: int, enough: int, guess: Floats | None = None, tolerance: float = TOLERANCE
    ) -> DualWeights | None:
        """Return weights which show that it takes more than `known` sets to cover each kind `totals` times.

        It stops as soon as they show that it takes `enough`, or no weights can be better by the share `tolerance`.
        It returns None if it finds no such weights. With a `guess` at the weights, it prices a blend of the duals
        and the best weights so far, which swings less than the duals do (Wentges, 1997).
        """
        self._unit = max(1, int(totals.max()))
        for constraint, total in zip(self._constraints, self._rows.of_kinds(totals).tolist(), strict=True):
            constraint.SetLb(total / self._unit)
        best = _Weighting(Fraction(0), np.zeros_like(totals), 1)
        blends = [0.0]
        if guess is not None:
            best, _ = self._price(totals, guess)
            blends.insert(0, self._parameters.smoothing)
        self.best_weights = best.of_kinds / best.limit
        has_new_columns = True
        while has_new_columns and (bound := max(known, math.ceil(best.value))) < enough and not self._effort.is_spent():
            duals = self._solve_master()
            # More columns only lower the objective, and no bound can exceed it.
            if duals is None or self.objective <= bound * (1 + tolerance):
                break
            for blend in blends:
                found, sets = self._price(totals, blend * self.best_weights + (1 - blend) * duals)
                if found.value > best.value:
                    best, self.best_weights = found, found.of_kinds / found.limit
                if has_new_columns := self._add_improving_columns(sets, duals):
                    break
        if best.value <= known:
            return None
        return DualWeights(math.ceil(best.value), best.of_kinds[self._knapsack.kinds.of_jobs], best.limit)

    def solution(self) -> list[tuple[Column, float]]:
        """Return the sets that the best cover by the columns so far uses, each with how often it does."""
        if self._solve_master() is None:
            return []
        uses = ((key, column.solution_value()) for key, column in self._columns.items())
        return [(np.frombuffer(key, np.int64), use * self._unit) for key, use in uses if use > 0]

    def _solve_master(self) -> Floats | None:
        """Return the weights that the duals give the kinds, or None if GLOP did not reach the optimum."""
        seconds = min(self._effort.seconds_left(), MOST_SOLVE_SECONDS)
        self._lp.SetTimeLimit(max(1, math.ceil(seconds * 1000)))
        if self._lp.Solve() != self._lp.OPTIMAL:
            return None
        row_work = ROW_WORK + PIVOT_WORK * self._lp.iterations()
        self._effort.spend(ROUND_WORK + self._rows.count * row_work + self._entries * ENTRY_WORK)
        self.objective = self._lp.Objective().Value() * self._unit
        return self._rows.weights(np.clip([constraint.dual_value() for constraint in self._constraints], 0, 1))

    def _price(self, totals: Column, shares: Floats) -> tuple[_Weighting, list[Column]]:
        """Round the shares to weights, and return them with their limit, and some heavy sets."""
        weights = (shares * self._parameters.weight_scale).astype(np.int64)
        limit, sets, work = self._knapsack.price(weights, self._rows.lower)
        self._effort.spend(work + SET_WORK * len(sets))
        limit = max(limit, int(weights.max()), 1)
        total_weight = sum(total * weight for total, weight in zip(totals.tolist(), weights.tolist(), strict=True))
        return _Weighting(Fraction(total_weight, limit), weights, limit), sets

    def _add_improving_columns(self, sets: list[Column], duals: Floats) -> bool:
        """Add the sets that weigh more than the duals allow, and return whether any of them was new."""
        are_new = [self._add_column(members) for members in sets if duals[members].sum() > 1 + TOLERANCE]
        return any(are_new)

    def _add_column(self, members: Column) -> bool:
        """Add the set unless it is a column already, and return whether it was new."""
        key = np.sort(members).tobytes()
        if key in self._columns:
            return False
        self._effort.spend(COLUMN_WORK)
        column = self._columns[key] = self._lp.NumVar(0, self._lp.infinity(), "")
        self._lp.Objective().SetCoefficient(column, 1)
        for row, count in self._rows.of_set(members).items():
            self._constraints[row].SetCoefficient(column, count)
            self._entries += 1
        return True
