"""A rough plan for two resources whose needs make too many loads for an exact one.

It has only the kinds with the largest areas, and a configuration may have more jobs of a kind than there are. So it
says which jobs should run together, but it is neither a bound nor a schedule.
"""

import math

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.column_generation import ColumnGeneration
from orthosched.bounds.lp.grid import KnapsackGrid
from orthosched.bounds.lp.kinds import SizedKinds
from orthosched.bounds.lp.knapsacks import Priced
from orthosched.bounds.lp.plan import Plan
from orthosched.bounds.lp.rows import Rows
from orthosched.bounds.parameters import DEFAULT_LP, LpParameters
from orthosched.model import LIMIT, Column, Problem


def rough_plan(problem: Problem, effort: Effort, parameters: LpParameters = DEFAULT_LP) -> tuple[Column, Plan]:
    """Return some of the jobs of a problem with two resources, and a plan for those.

    The configurations are in the order of their largest jobs, so those that share a large job follow each other.
    """
    grains = _grains(problem, parameters.most_grid_cells)
    rooms = np.array(problem.capacities, np.int64) // grains
    sizes = np.minimum(-(-problem.needs // grains[:, None]), rooms[:, None])
    jobs = _jobs_of_largest_kinds(sizes, rooms, problem.durations, parameters.rough_plan_kinds)

    kinds = SizedKinds.of(sizes[:, jobs], labels=np.zeros(len(jobs), np.int64))
    totals, shares = kinds.totals(problem.durations[jobs]), kinds.sizes / rooms[:, None]
    knapsack = GridKnapsack(kinds, rooms, parameters.rough_sets_per_round)
    lp = ColumnGeneration(knapsack, Rows.for_all(kinds), [], effort, parameters)
    of_scarcest = shares[np.argmax(shares @ totals)]
    lp.solve(totals, known=0, enough=LIMIT, guess=of_scarcest, tolerance=parameters.rough_tolerance)

    rank = np.argsort(np.argsort(-shares.max(axis=0), kind="stable"))  # of each kind, from the largest
    configurations = [(members, round(time)) for members, time in lp.solution()]
    configurations.sort(key=lambda configuration: sorted(rank[configuration[0]].tolist()))
    return jobs, Plan(kinds.of_jobs, configurations)


def _grains(problem: Problem, most_cells: int) -> Column:
    """Return a grain for each resource, with which the grid has at most this many cells."""
    capacities = np.array(problem.capacities, np.int64)
    grains: Column = np.maximum(np.gcd.reduce(problem.needs, axis=1), 1)
    while math.prod((capacities // grains + 1).tolist()) > most_cells:
        grains[np.argmax(capacities // grains)] *= 2
    return grains


def _jobs_of_largest_kinds(sizes: Column, rooms: Column, durations: Column, count: int) -> Column:
    """Return the jobs of the `count` kinds that have the largest areas, without those that need nothing."""
    kinds = SizedKinds.of(sizes, labels=np.zeros(len(durations), np.int64))
    areas = (kinds.sizes / rooms[:, None]).max(axis=0) * kinds.totals(durations)
    largest = np.argsort(-areas, kind="stable")[:count]
    return np.flatnonzero(np.isin(kinds.of_jobs, largest) & sizes.any(axis=0))


class GridKnapsack:
    """The sets that fit the rooms of two resources, with any number of jobs of a kind."""

    def __init__(self, kinds: SizedKinds, rooms: Column, most_sets: int) -> None:
        self.kinds, self._rooms, self._most_sets = kinds, rooms, most_sets

    def fits(self, members: Column) -> bool:
        return bool((self.kinds.sizes[:, members].sum(axis=1) <= self._rooms).all())

    def price(self, weights: Column, groups: Column) -> Priced:
        """Find for each kind the heaviest set that has a job of it, and return the heaviest of those."""
        grid = KnapsackGrid(self.kinds.sizes, weights, self._rooms)
        beside = self._rooms[:, None] - self.kinds.sizes
        with_each = weights + grid.weights_within(beside)
        heaviest = np.argsort(-with_each, kind="stable")[: self._most_sets]
        sets = [np.array([kind, *grid.set_within(*beside[:, kind])]) for kind in heaviest]
        return Priced(int(with_each.max()), sets, grid.steps)
