"""The weights that close the search's nodes. Each holds in every node, whichever one it was found for."""

from typing import NamedTuple

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp import SPARE_STATES
from orthosched.bounds.lp.column_generation import SCALE, Cover
from orthosched.bounds.lp.knapsacks import JointKnapsack
from orthosched.model import LIMIT, Column, Problem

MOST_STATES = 1 << 12  # of the knapsack, which prices each LP and checks each weighting
MOST_RESOURCES = 6  # whose needs serve as weights


class Weighting(NamedTuple):
    weights: Column
    limit: int
    resource: int | None = None  # if these are just its needs and its capacity


class Weightings:
    def __init__(self, problem: Problem) -> None:
        jobs, binding = len(problem), problem.binding()
        heaviest = LIMIT // (2 * jobs * int(problem.durations.sum()))  # with which no sum overflows
        knapsack = JointKnapsack.of(problem, binding, True, np.arange(jobs), Effort(), MOST_STATES)
        self.grains = np.zeros(len(problem.capacities), np.int64)
        if knapsack is None:
            knapsack = JointKnapsack.of(problem, [], True, np.arange(jobs), Effort(), MOST_STATES)
            assert knapsack is not None
        else:
            self.grains[binding] = knapsack.grains[:-1]
        self.states = knapsack.states.count + SPARE_STATES
        self._cover = Cover(knapsack, [], Effort(), min(SCALE, heaviest))
        resources = [each for each in binding if problem.capacities[each] <= heaviest][:MOST_RESOURCES]
        self.plain = [Weighting(problem.needs[each], problem.capacities[each], each) for each in resources]
        self.plain.append(Weighting(np.ones(jobs, np.int64), min(problem.machines, jobs)))

    def best_for(self, durations: Column, time_left: int) -> Weighting | None:
        """From the configuration LP of these run times. It stops early if they cannot fit in the time left."""
        found = self._cover.weigh(durations, 0, time_left + 1)
        return found and Weighting(found.of_jobs, found.limit)
