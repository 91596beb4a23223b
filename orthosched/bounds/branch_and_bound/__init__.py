"""Lower bounds from a search that refutes every shorter schedule, for problems with few jobs."""

import math
import time
from dataclasses import replace
from fractions import Fraction

import numpy as np

from orthosched.bounds.branch_and_bound.subproblem import Subproblem
from orthosched.bounds.branch_and_bound.weightings import Weightings
from orthosched.bounds.effort import Effort
from orthosched.model import LIMIT, Bound, Column, Problem

TURN = 1000  # nodes that an attempt gets at a time
MOST_ATTEMPTS = 3  # on parts of the jobs at one time, beside the one on all


class BranchAndBound:
    """Often the largest jobs alone cannot end sooner, and refuting those takes far fewer nodes than all would.

    So it searches the k largest for a few k in turn, beginning with the least k whose jobs it has not yet scheduled in
    time. Beside those it searches all jobs, which also finds shorter schedules.
    """

    def __init__(self, problem: Problem, makespan: int, checked_by: float = math.inf) -> None:
        """For a problem that `suits_branch_and_bound`. It gives up a proof that could not be checked by that moment."""
        self.bound: Bound | None = None
        self._checked_by = checked_by
        self._unit = problem.time_step()
        self._problem = problem = replace(problem, durations=problem.durations // self._unit)
        self._weightings, self._deadline = Weightings(problem), self._before(makespan)
        self._order = _largest_first(problem, self._weightings)
        self._all = len(problem.occupying())
        self._makespans: dict[int, int] = {}  # by k: of the best schedule that was found for those jobs
        self._attempts: dict[int, Subproblem] = {}
        self._given_up: set[int] = set()

    def _before(self, makespan: int) -> int:
        return -(-makespan // self._unit) - 1

    def is_open(self) -> bool:
        return self.bound is None and bool(self._counts())

    def run(self, makespan: int, effort: Effort) -> Column | None:
        """Go on, given the best known makespan. It returns early with the starts of a shorter schedule."""
        if self._before(makespan) < self._deadline:
            self._deadline = self._before(makespan)
            self._given_up.clear()
        while self.is_open() and not effort.over():
            counts = self._counts()
            self._attempts = {count: self._attempts.get(count) or self._attempt(count) for count in counts}
            # The fewest jobs get most of the work.
            count = min(counts, key=lambda count: (self._attempts[count].tree.nodes + 1) << counts.index(count))
            attempt, tree = self._attempts[count], self._attempts[count].tree
            tree.lower(self._deadline)
            attempt.run(Effort(TURN, effort.deadline, effort, effort.is_halted))
            if tree.has_found:
                tree.has_found, self._makespans[count] = False, tree.deadline + 1
                if count == self._all:
                    self._deadline = tree.deadline
                    return tree.starts() * self._unit
                del self._attempts[count]
            elif tree.depth < 0:
                self.bound = Bound((tree.deadline + 1) * self._unit, attempt.certificate())
            elif tree.is_full or time.monotonic() + attempt.seconds_to_check() > self._checked_by:
                self._given_up.add(count)
                del self._attempts[count]
        return None

    def _counts(self) -> list[int]:
        in_time = max((count for count, makespan in self._makespans.items() if makespan <= self._deadline), default=0)
        parts = [count for count in range(in_time + 1, self._all) if count not in self._given_up]
        return parts[: 2 * MOST_ATTEMPTS : 2] + [self._all] * (self._all not in self._given_up)

    def _attempt(self, count: int) -> Subproblem:
        durations = self._problem.durations.copy()
        durations[self._order[count:]] = 0
        return Subproblem(replace(self._problem, durations=durations), self._order, self._deadline, self._weightings)


def _largest_first(problem: Problem, weightings: Weightings) -> Column:
    """By run time times the LP's weight, and a little by the shares of the limits that a job takes."""
    best = weightings.best_for(problem.durations, LIMIT)
    parts = [(best, 1), *((each, 4) for each in weightings.plain)]
    areas = [
        duration * sum(Fraction(int(each.weights[job]), each.limit * divisor) for each, divisor in parts if each)
        for job, duration in enumerate(problem.durations.tolist())
    ]
    return np.array(sorted(range(len(problem)), key=lambda job: -areas[job]), np.int64)
