"""Column generation with GLOP, for the LP that covers all jobs with the fewest sets that fit.

The LP works in floats and only suggests weights. They are rounded to integers, and their limit and
the bound are worked out exactly.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from ortools.linear_solver import pywraplp

from orthosched.bounds.effort import Effort
from orthosched.model import Column

SCALE = 1 << 30  # the weight of a full configuration
# A round costs this besides its pricing, in steps of about a nanosecond: once, by row, and by row and pivot.
ROUND_WORK, ROW_WORK, PIVOT_WORK = 200_000, 3_000, 100


class Knapsack(Protocol):
    """Which sets fit. A set lists rows of the LP, each of which stands for some jobs that are alike."""

    rows: Column  # of each job
    work: int  # the steps that `heaviest` takes

    def fits(self, members: Column) -> bool: ...

    def heaviest(self, weights: Column) -> tuple[int, Column]: ...


class Weights(NamedTuple):
    bound: int  # on the number of sets
    of_jobs: Column
    limit: int


class Cover:
    """It keeps its columns, so it can be asked again with other amounts. `sets` of jobs are the first ones."""

    def __init__(self, knapsack: Knapsack, sets: Iterable[Column], effort: Effort, scale: int = SCALE) -> None:
        self._knapsack, self._effort, self._scale = knapsack, effort, scale
        self._lp = pywraplp.Solver.CreateSolver("GLOP")
        self._lp.SetSolverSpecificParametersAsString("use_preprocessing: false")  # so that it can start warm
        self._rows = [self._lp.Constraint(0, self._lp.infinity()) for _ in range(int(knapsack.rows.max()) + 1)]
        self._seen: set[bytes] = set()
        for members in [*np.arange(len(self._rows))[:, None], *(knapsack.rows[jobs] for jobs in sets)]:
            if len(members) == 1 or knapsack.fits(members):
                self._add(members)

    def _add(self, members: Column) -> bool:
        if (key := np.sort(members).tobytes()) in self._seen:
            return False
        self._seen.add(key)
        self._effort.spend(ROUND_WORK // 4)
        column = self._lp.NumVar(0, self._lp.infinity(), "")
        self._lp.Objective().SetCoefficient(column, 1)
        for row, count in Counter(members.tolist()).items():
            self._rows[row].SetCoefficient(column, count)
        return True

    def weigh(self, amounts: Column, known: int, enough: int) -> Weights | None:
        """Weights that show more than `known` sets to be needed to cover each job `amounts` times.

        It stops at `enough`.
        """
        knapsack, effort, lp, rows = self._knapsack, self._effort, self._lp, self._rows
        totals = np.zeros(len(rows), np.int64)
        np.add.at(totals, knapsack.rows, amounts)
        largest = max(1, int(totals.max()))
        for row, total in zip(rows, totals.tolist(), strict=True):
            row.SetLb(total / largest)
        best = None
        while known < enough and not effort.over():
            lp.SetTimeLimit(max(1, math.ceil(min(effort.seconds(), 3600) * 1000)))
            if lp.Solve() != lp.OPTIMAL or lp.Objective().Value() * largest <= known * (1 + 1e-9):
                break
            effort.spend(knapsack.work + ROUND_WORK + len(rows) * (ROW_WORK + PIVOT_WORK * lp.iterations()))
            weights = (np.clip([row.dual_value() for row in rows], 0, 1) * self._scale).astype(np.int64)
            limit, chosen = knapsack.heaviest(weights)
            limit = max(limit, int(weights.max()), 1)
            work = sum(total * weight for total, weight in zip(totals.tolist(), weights.tolist(), strict=True))
            if (value := -(-work // limit)) > known:
                known, best = value, Weights(value, weights[knapsack.rows], limit)
            if not self._add(chosen):
                break
        return best
