"""The search on some of the jobs, and its certificate."""

import numpy as np

from orthosched.bounds.branch_and_bound.tree import Tree
from orthosched.bounds.branch_and_bound.weightings import Weighting, Weightings
from orthosched.bounds.effort import Effort
from orthosched.model import LIMIT, Certificate, Column, Problem

MOST_NUMBERS = 1 << 23  # in a certificate, which keeps it within some 30 MB and its check within a few seconds
KERNEL_NUMBERS, KERNEL_WORK = 1 << 24, 1 << 30  # the kernel's own limits
CHECKING = 8e-9  # seconds that the kernel takes for each number, job and limit
MOST_WEIGHTINGS = 3000
SLICE = 500  # nodes between two looks at the path
WORTH_AN_LP = 1500  # nodes below one, after which an LP costs less than going on without


class Subproblem:
    """The jobs that it leaves out have a duration of 0 in its problem."""

    def __init__(self, problem: Problem, order: Column, deadline: int, source: Weightings) -> None:
        jobs, dimensions = len(problem), len(problem.capacities) + 1
        numbers = min(MOST_NUMBERS, KERNEL_WORK // jobs // dimensions - (MOST_WEIGHTINGS + 2 * jobs) * (jobs + 1))
        self.tree = Tree(problem, order, deadline, numbers, min(numbers // 3, KERNEL_NUMBERS // jobs))
        self._problem, self._source = problem, source
        self._weightings: list[Weighting] = []
        for weighting in (*source.plain, source.best_for(problem.durations, LIMIT)):
            self._add(weighting)

    def is_open(self) -> bool:
        return self.tree.depth >= 0 and not self.tree.is_full

    def seconds_to_check(self) -> float:
        return CHECKING * self.tree.logged * len(self._problem) * (len(self._problem.capacities) + 1)

    def run(self, effort: Effort) -> None:
        """Work is counted in nodes. It also stops when it has found a schedule."""
        tree = self.tree
        while self.is_open() and not effort.over() and not tree.has_found:
            tree.run(SLICE)
            effort.spend(SLICE)
            if len(self._weightings) < MOST_WEIGHTINGS and (hard := tree.hard_node(WORTH_AN_LP)):
                self._add(self._source.best_for(*hard))

    def _add(self, weighting: Weighting | None) -> None:
        if weighting is not None:
            lasting = len(self._source.plain) + 1
            self.tree.add_weighting(len(self._weightings), weighting.weights, weighting.limit, lasting)
            self._weightings.append(weighting)

    def certificate(self) -> Certificate:
        """Once the root is refuted. It has only the weightings that it uses."""
        resources = len(self._problem.capacities)
        origins, reasons = self.tree.steps()
        named = [*(Weighting(alone, 1) for alone in np.eye(len(self._problem), dtype=np.int64)), *self._weightings]
        codes = np.zeros(len(named), np.int64)
        rows: list[Column] = []
        for name in np.flatnonzero(np.bincount(reasons[reasons >= 0])).tolist():
            weights, limit, resource = named[name]
            codes[name] = resources + len(rows) if resource is None else resource
            if resource is None:
                rows.append(np.append(limit, weights))
        reasons = np.where(reasons >= 0, codes[np.maximum(reasons, 0)], resources + len(rows) - 1 - reasons)
        numbers = {"weightings": len(rows), "nodes": self.tree.nodes, "states": self._source.states}
        steps = np.concatenate([self._problem.durations, *rows, origins, reasons])
        return Certificate("search", numbers, {"steps": steps, "grains": self._source.grains})
