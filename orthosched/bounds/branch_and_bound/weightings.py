"""The weights that bound the nodes of the search. Each holds in every node, whichever one it was found for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orthosched.bounds import largest_safe_weight
from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.column_generation import ColumnGeneration
from orthosched.bounds.lp.knapsacks import JointKnapsack
from orthosched.bounds.lp.rows import Rows
from orthosched.bounds.parameters import BranchAndBoundParameters
from orthosched.model import LIMIT, Column, Problem


class Weighting(NamedTuple):
    """A weight for each job, such that no jobs that fit together weigh more than the limit."""

    weights: Column
    limit: int
    resource: int | None = None  # if the weights are just the needs of this resource, and the limit is its capacity


class WeightingSource:
    """Offers the `plain` weightings of the resources and the machines, and finds better ones by the configuration LP.

    A certificate needs `grains` and `states_to_check`, so that the kernel can confirm the limits.
    """

    def __init__(self, problem: Problem, parameters: BranchAndBoundParameters) -> None:
        jobs, binding, largest_weight = len(problem), problem.binding(), largest_safe_weight(problem)
        resources = [each for each in binding if problem.capacities[each] <= largest_weight][
            : parameters.most_plain_resources
        ]
        self.plain = [Weighting(problem.needs[each], problem.capacities[each], each) for each in resources]
        self.plain.append(Weighting(np.ones(jobs, np.int64), min(problem.machines, jobs)))

        knapsack = JointKnapsack.of(
            problem, binding, Effort(), parameters.lp, counts_machines=True, labels=np.arange(jobs)
        )
        if knapsack is None:
            knapsack = JointKnapsack.of_machines(problem)
        self.grains, self.states_to_check = knapsack.grains, knapsack.states_to_check
        self._kinds = knapsack.kinds
        lp_parameters = replace(parameters.lp, weight_scale=min(parameters.lp.weight_scale, largest_weight))
        self._lp = ColumnGeneration(knapsack, Rows.for_all(self._kinds), [], Effort(), lp_parameters)

    def from_lp(self, durations: Column, time_left: int = LIMIT) -> Weighting | None:
        """Return the best weighting for these durations, or the first which shows that they exceed the time left."""
        found = self._lp.solve(self._kinds.totals(durations), known=0, enough=time_left + 1)
        return None if found is None else Weighting(found.of_jobs, found.limit)
