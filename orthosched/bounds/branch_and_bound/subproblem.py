"""The branch and bound on one subset of the jobs, and its certificate. docs/results.md has the certificate's layout."""

import numpy as np

from orthosched.bounds.branch_and_bound.tree import SearchTree
from orthosched.bounds.branch_and_bound.weightings import Weighting, WeightingSource
from orthosched.bounds.effort import Effort
from orthosched.bounds.parameters import BranchAndBoundParameters
from orthosched.model import Certificate, Column, Problem

KERNEL_MOST_CELLS = 1 << 24
"""The kernel refuses a certificate whose nodes times jobs exceed this."""
KERNEL_MOST_WORK = 1 << 30
"""It also refuses one whose numbers times jobs times limits exceed this."""
KERNEL_STEP_SECONDS = 8e-9
"""What each step of that product takes to check."""
LEAST_NUMBERS_PER_NODE = 3
"""A node has a parent, a job, and at least one reason."""


class Subproblem:
    """A search tree, and the weightings that it has been given. Jobs outside the subset have a duration of 0."""

    def __init__(
        self,
        problem: Problem,
        order: Column,
        deadline: int,
        source: WeightingSource,
        parameters: BranchAndBoundParameters,
    ) -> None:
        self._problem, self._source, self._parameters = problem, source, parameters
        self._steps_per_number = len(problem) * (len(problem.capacities) + 1)
        most_numbers = self._numbers_for_nodes()
        self.tree = SearchTree(
            problem,
            order,
            deadline,
            most_numbers=most_numbers,
            most_nodes=min(most_numbers // LEAST_NUMBERS_PER_NODE, KERNEL_MOST_CELLS // len(problem)),
            pool_size=parameters.pool_size,
            permanent_places=len(source.plain) + 1,  # and one for the LP of the root
        )
        self._weightings: list[Weighting] = []
        for weighting in source.plain:
            self._add_weighting(weighting)
        self._add_weighting(source.from_lp(problem.durations))

    def run(self, effort: Effort) -> None:
        """Search until the effort is spent or the tree stops, and solve an LP for each node that proves to be hard."""
        tree, parameters = self.tree, self._parameters
        while tree.can_go_on() and not effort.is_spent():
            tree.run(parameters.nodes_per_slice)
            effort.spend(parameters.nodes_per_slice)
            if len(self._weightings) < parameters.most_weightings and (
                hard := tree.hard_node(parameters.nodes_worth_an_lp)
            ):
                durations_left, time_left = hard
                self._add_weighting(self._source.from_lp(durations_left, time_left))

    def seconds_to_check(self) -> float:
        return KERNEL_STEP_SECONDS * self.tree.logged * self._steps_per_number

    def certificate(self) -> Certificate:
        """Return the certificate of a tree whose root is refuted. It lists only the weightings that it uses."""
        origins, reasons = self.tree.proof()
        by_weighting = reasons >= 0
        codes, listed = self._number_weightings(reasons[by_weighting])
        # The certificate counts through the resources, the listed weightings and the nodes.
        first_node = len(self._problem.capacities) + len(listed)
        coded_reasons = first_node + (-1 - reasons)
        coded_reasons[by_weighting] = codes[reasons[by_weighting]]
        rows = [np.append(weighting.limit, weighting.weights) for weighting in listed]
        steps = np.concatenate([self._problem.durations, *rows, origins, coded_reasons])
        numbers = {"weightings": len(listed), "nodes": self.tree.nodes, "states": self._source.states_to_check}
        return Certificate("search", numbers, {"steps": steps, "grains": self._source.grains})

    def _number_weightings(self, reasons: Column) -> tuple[Column, list[Weighting]]:
        """Return the certificate's code for each reason that occurs, and the weightings that it must list for them.

        That a job is too long for the time left is shown by a weighting in which it alone weighs anything.
        """
        single_jobs = [Weighting(weights, limit=1) for weights in np.eye(len(self._problem), dtype=np.int64)]
        by_reason = [*single_jobs, *self._weightings]
        codes = np.zeros(len(by_reason), np.int64)
        listed: list[Weighting] = []
        for reason in np.flatnonzero(np.bincount(reasons)).tolist():
            weighting = by_reason[reason]
            if weighting.resource is None:
                codes[reason] = len(self._problem.capacities) + len(listed)
                listed.append(weighting)
            else:
                codes[reason] = weighting.resource
        return codes, listed

    def _numbers_for_nodes(self) -> int:
        """Return how many of the certificate's numbers the nodes may take."""
        jobs, parameters = len(self._problem), self._parameters
        other_rows = parameters.most_weightings + 2 * jobs  # with room for the single jobs and the durations
        within_kernel = KERNEL_MOST_WORK // self._steps_per_number - other_rows * (jobs + 1)
        return min(parameters.most_certificate_numbers, within_kernel)

    def _add_weighting(self, weighting: Weighting | None) -> None:
        if weighting is not None:
            self.tree.add_weighting(len(self._weightings), weighting.weights, weighting.limit)
            self._weightings.append(weighting)
