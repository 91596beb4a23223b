"""A branch and bound for problems with few jobs, which proves a schedule optimal by refuting every shorter one.

`tree.py` has the depth-first search, which closes nodes by the weights of `weightings.py` and by `dominance.py`.
`subproblem.py` runs one tree and writes its certificate. This module chooses the jobs that the trees are for.
"""

import math
import time
from dataclasses import replace
from fractions import Fraction

import numpy as np

from orthosched.bounds.branch_and_bound.subproblem import Subproblem
from orthosched.bounds.branch_and_bound.weightings import WeightingSource
from orthosched.bounds.effort import Effort
from orthosched.bounds.parameters import DEFAULT_BRANCH_AND_BOUND, BranchAndBoundParameters
from orthosched.model import Bound, Column, Problem


class BranchAndBound:
    """Refutes every schedule that is shorter than `makespan`, for a problem that `suits_branch_and_bound`.

    Often the largest jobs alone cannot end sooner, and that takes far fewer nodes to show. So it searches the k largest
    jobs for a few sizes k in turn, beginning with the least k whose jobs it has not yet scheduled in time. Beside those
    it searches all jobs, which also finds shorter schedules.

    It gives up a proof that could not be checked by the moment `checked_by`, on the clock of time.monotonic.
    """

    def __init__(
        self,
        problem: Problem,
        makespan: int,
        checked_by: float = math.inf,
        parameters: BranchAndBoundParameters = DEFAULT_BRANCH_AND_BOUND,
    ) -> None:
        self.bound: Bound | None = None  # once the proof is complete
        self._checked_by, self._parameters = checked_by, parameters
        self._unit = problem.time_step()
        self._problem = replace(problem, durations=problem.durations // self._unit)
        self._deadline = self._last_step_before(makespan)
        self._weightings = WeightingSource(self._problem, parameters)
        self._order = self._largest_first()
        self._full_size = len(problem.occupying())
        # These three go by the size of a subset.
        self._subproblems: dict[int, Subproblem] = {}
        self._best_makespans: dict[int, int] = {}
        self._given_up: set[int] = set()

    def is_open(self) -> bool:
        """Return whether more work could still lead to a proof."""
        return self.bound is None and bool(self._sizes_to_search())

    def run(self, makespan: int, effort: Effort) -> Column | None:
        """Search on, given the best known makespan. If it meets a shorter schedule, return its starts at once."""
        if self._last_step_before(makespan) < self._deadline:
            self._deadline = self._last_step_before(makespan)
            self._given_up.clear()  # An earlier deadline is easier to refute.
        while self.is_open() and not effort.is_spent():
            starts = self._take_turn(self._choose_size(), effort)
            if starts is not None:
                return starts * self._unit
        return None

    def _last_step_before(self, makespan: int) -> int:
        return -(-makespan // self._unit) - 1

    def _largest_first(self) -> Column:
        """Return the jobs by decreasing duration times weight. The LP's weights count most."""
        source, durations = self._weightings, self._problem.durations
        mix = [(weighting, self._parameters.plain_weight_share) for weighting in source.plain]
        if (from_lp := source.from_lp(durations)) is not None:
            mix.append((from_lp, Fraction(1)))
        areas = [
            duration * sum(share * Fraction(int(weighting.weights[job]), weighting.limit) for weighting, share in mix)
            for job, duration in enumerate(durations.tolist())
        ]
        return np.array(sorted(range(len(areas)), key=lambda job: -areas[job]), np.int64)

    def _sizes_to_search(self) -> list[int]:
        """Return the sizes of the subsets that deserve work now, in increasing order."""
        in_time = [size for size, makespan in self._best_makespans.items() if makespan <= self._deadline]
        undecided = [size for size in range(max(in_time, default=0) + 1, self._full_size) if size not in self._given_up]
        sizes = undecided[:: self._parameters.subset_size_step][: self._parameters.most_subsets]
        if self._full_size not in self._given_up:
            sizes.append(self._full_size)
        return sizes

    def _choose_size(self) -> int:
        """Bring the subproblems up to date, and return the size of the one whose turn it is."""
        sizes = self._sizes_to_search()
        self._subproblems = {size: self._subproblems.get(size) or self._new_subproblem(size) for size in sizes}
        # Each subset gets twice as many nodes as the next larger one.
        return min(sizes, key=lambda size: (self._subproblems[size].tree.nodes + 1) * 2 ** sizes.index(size))

    def _new_subproblem(self, size: int) -> Subproblem:
        durations = self._problem.durations.copy()
        durations[self._order[size:]] = 0
        problem = replace(self._problem, durations=durations)
        return Subproblem(problem, self._order, self._deadline, self._weightings, self._parameters)

    def _take_turn(self, size: int, effort: Effort) -> Column | None:
        """Search the subset of this size for a while, and return the starts if that found a schedule of all jobs."""
        subproblem = self._subproblems[size]
        tree = subproblem.tree
        tree.tighten_deadline(self._deadline)
        subproblem.run(effort.part(self._parameters.nodes_per_turn))
        if tree.has_schedule:
            self._best_makespans[size] = tree.deadline + 1
            if size == self._full_size:
                self._deadline = tree.deadline
                return tree.take_schedule()
            del self._subproblems[size]
        elif tree.is_refuted():
            self.bound = Bound((tree.deadline + 1) * self._unit, subproblem.certificate())
        elif tree.is_full or time.monotonic() + subproblem.seconds_to_check() > self._checked_by:
            self._given_up.add(size)
            del self._subproblems[size]
        return None
