"""Column generation with GLOP, for the LP that covers all jobs with the fewest sets that fit.

The LP works in floats, so its duals only suggest weights. They are rounded to integers, and their limit and the bound
are worked out exactly.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from ortools.linear_solver import pywraplp

from orthosched.bounds.effort import Effort
from orthosched.model import Column

# What the LP costs beside its pricing, in steps of about a nanosecond.
COLUMN_WORK = 50_000  # to add a column
ROUND_WORK = 200_000  # for each round
ROW_WORK = 3_000  # for each row in each round
PIVOT_WORK = 100  # for each row in each pivot

TOLERANCE = 1e-9
"""An objective that exceeds the known bound by a smaller share than this is taken for a rounding error."""
MOST_SOLVE_SECONDS = 3600
"""GLOP needs a finite time limit, even where the effort has none."""


class Knapsack(Protocol):
    """The pricing problem, which knows what fits. A set lists rows of the LP, each as often as it has a job of it."""

    rows: Column  # the row of each job
    work: int  # the steps that `heaviest_set` takes

    def fits(self, members: Column) -> bool:
        """Return whether a set from a feasible schedule may be a column."""

    def heaviest_set(self, weights: Column) -> tuple[int, Column]:
        """Return the weight and the members of the heaviest set that fits, given a weight for each row."""


class DualWeights(NamedTuple):
    bound: int  # on the number of sets that a cover needs
    of_jobs: Column
    limit: int  # no set that fits weighs more


class ColumnGeneration:
    """The restricted master problem. It keeps its columns, so it is quick to solve again for other amounts.

    Its first columns are each row alone, and those of the `sets` of jobs that fit.
    """

    def __init__(self, knapsack: Knapsack, sets: Iterable[Column], effort: Effort, weight_scale: int) -> None:
        self._knapsack, self._effort, self._weight_scale = knapsack, effort, weight_scale
        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._lp.SetSolverSpecificParametersAsString("use_preprocessing: false")  # so that it can start warm
        self._rows = [self._lp.Constraint(0, self._lp.infinity()) for _ in range(int(knapsack.rows.max()) + 1)]
        self._columns: set[bytes] = set()
        for row in range(len(self._rows)):
            self._add_column(np.array([row]))
        for jobs in sets:
            if knapsack.fits(members := knapsack.rows[jobs]):
                self._add_column(members)

    def solve(self, amounts: Column, known: int, enough: int) -> DualWeights | None:
        """Return weights which show that it takes more than `known` sets to cover each job `amounts` times.

        It stops as soon as they show that it takes `enough`, and returns None if it finds no such weights.
        """
        totals = np.zeros(len(self._rows), np.int64)
        np.add.at(totals, self._knapsack.rows, amounts)
        largest = max(1, int(totals.max()))  # The LP counts in this unit, which keeps its numbers near 1.
        for row, total in zip(self._rows, totals.tolist(), strict=True):
            row.SetLb(total / largest)
        best = None
        while known < enough and not self._effort.is_spent():
            objective = self._solve_master()
            # More columns only lower the objective, and no bound can exceed it.
            if objective is None or objective * largest <= known * (1 + TOLERANCE):
                break
            found, heaviest = self._price(totals)
            if found.bound > known:
                known, best = found.bound, found
            if not self._add_column(heaviest):
                break
        return best

    def _solve_master(self) -> float | None:
        """Return the optimum over the columns so far, or None if GLOP did not reach it."""
        seconds = min(self._effort.seconds_left(), MOST_SOLVE_SECONDS)
        self._lp.SetTimeLimit(max(1, math.ceil(seconds * 1000)))
        return float(self._lp.Objective().Value()) if self._lp.Solve() == self._lp.OPTIMAL else None

    def _price(self, totals: Column) -> tuple[DualWeights, Column]:
        """Round the duals to weights, and return them with their bound, and the set that weighs most."""
        master_work = ROUND_WORK + len(self._rows) * (ROW_WORK + PIVOT_WORK * self._lp.iterations())
        self._effort.spend(master_work + self._knapsack.work)
        duals = np.clip([row.dual_value() for row in self._rows], 0, 1)
        weights = (duals * self._weight_scale).astype(np.int64)
        limit, heaviest = self._knapsack.heaviest_set(weights)
        limit = max(limit, int(weights.max()), 1)
        total_weight = sum(total * weight for total, weight in zip(totals.tolist(), weights.tolist(), strict=True))
        return DualWeights(-(-total_weight // limit), weights[self._knapsack.rows], limit), heaviest

    def _add_column(self, members: Column) -> bool:
        """Add the set unless it is a column already, and return whether it was new."""
        key = np.sort(members).tobytes()
        if key in self._columns:
            return False
        self._columns.add(key)
        self._effort.spend(COLUMN_WORK)
        column = self._lp.NumVar(0, self._lp.infinity(), "")
        self._lp.Objective().SetCoefficient(column, 1)
        for row, count in Counter(members.tolist()).items():
            self._rows[row].SetCoefficient(column, count)
        return True
