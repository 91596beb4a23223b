"""Lower bounds from configuration LPs. A configuration is a set of jobs that fit together.

This module chooses the LPs, and makes certificates of their weights. Beside it:

- `kinds.py` groups the jobs that are alike, and `rows.py` says which of those kinds have a row in the LP;
- `column_generation.py` solves the LP;
- `knapsacks.py` sets up its pricing problem, which `table.py` solves for one resource and `state_graph.py` for several;
- `plan.py` returns the LP's own solution, from which a schedule can be made;
- `rough_plan.py` does that roughly for two resources and many kinds, and `grid.py` solves its pricing problem.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.column_generation import TOLERANCE, ColumnGeneration, DualWeights
from orthosched.bounds.lp.kinds import SizedKinds
from orthosched.bounds.lp.knapsacks import JointKnapsack, TableKnapsack
from orthosched.bounds.lp.rows import Rows
from orthosched.bounds.parameters import DEFAULT_LP, LpParameters
from orthosched.model import Bound, Certificate, Column, Problem, Schedule


def lp_bounds(
    problem: Problem, schedule: Schedule, known: int, effort: Effort, parameters: LpParameters = DEFAULT_LP
) -> Iterator[Bound]:
    """Yield ever better bounds above the `known` one. The schedule gives the LPs their first columns."""
    unit = problem.time_step()
    problem = replace(problem, durations=problem.durations // unit)
    lps = _ConfigurationLps(problem, replace(schedule, starts=schedule.starts // unit), parameters)
    known //= unit
    for solve in lps.worth_solving(known):
        if effort.is_spent():
            return
        for bound in solve(known, effort):
            known = bound.value
            yield replace(bound, value=known * unit)


class _ConfigurationLps:
    """The LPs of one problem. Each takes the best known bound and an effort, and yields the better bounds it finds."""

    def __init__(self, problem: Problem, schedule: Schedule, parameters: LpParameters) -> None:
        self._problem, self._schedule, self._parameters = problem, schedule, parameters
        self._makespan = problem.makespan(schedule.starts)

    def worth_solving(self, known: int) -> list[Callable[[int, Effort], Iterator[Bound]]]:
        problem, binding = self._problem, self._problem.binding()
        lps: list[Callable[[int, Effort], Iterator[Bound]]] = []
        if len(binding) > 1:
            lps.append(partial(self._all_resources, binding))
        lps += [partial(self._one_resource, resource) for resource in binding]
        may_pack = len(problem) <= self._parameters.most_jobs_to_pack and _machines_bind(problem)
        if may_pack and _lpt_makespan_without_resources(problem) > known:
            lps.append(self._machine_loads)
        return lps

    def _one_resource(self, resource: int, known: int, effort: Effort) -> Iterator[Bound]:
        """Solve the preemptive LP: the least total time of sets that fit this resource and the machines."""
        problem, parameters = self._problem, self._parameters
        kinds = SizedKinds.of(problem.needs[[resource]], self._labels)
        with_slots = partial(TableKnapsack.of, kinds, problem.durations, problem.capacities[resource], parameters)
        counts_machines = _machines_bind(problem.only([resource]))
        table = with_slots(problem.machines if counts_machines else 0)
        is_exact = table is not None and table.is_exact
        if not is_exact and (unrounded := self._unrounded_knapsack(resource, counts_machines, effort)):
            yield from self._solve_joint(unrounded, known, effort)
            return
        # A table that counts the machines may need a coarser grain. Then the LP without them may show more.
        uncounted = with_slots(0) if counts_machines and not is_exact else None
        if uncounted and (table is None or uncounted.grain < table.grain):
            for bound in self._solve_configuration(resource, uncounted, known, effort.half() if table else effort):
                known = bound.value
                yield bound
        if table:
            yield from self._solve_configuration(resource, table, known, effort)

    def _unrounded_knapsack(self, resource: int, counts_machines: bool, effort: Effort) -> JointKnapsack | None:
        """Return a knapsack with the exact needs, if those make only a few different loads."""
        few_states = replace(self._parameters, most_states=self._parameters.most_exact_states)
        return JointKnapsack.of(
            self._problem, [resource], effort, few_states, counts_machines, labels=self._labels, may_round=False
        )

    def _all_resources(self, resources: list[int], known: int, effort: Effort) -> Iterator[Bound]:
        """Solve the preemptive LP for sets that fit all these resources at once."""
        # This LP is the slowest, and where its needs are coarse, one resource alone may show more.
        effort, problem = effort.half(), self._problem
        counts_machines = _machines_bind(problem)
        knapsack = JointKnapsack.of(problem, resources, effort, self._parameters, counts_machines, labels=self._labels)
        if knapsack:
            yield from self._solve_joint(knapsack, known, effort)

    def _solve_joint(self, knapsack: JointKnapsack, known: int, effort: Effort) -> Iterator[Bound]:
        kinds, rows = knapsack.kinds, Rows.for_all(knapsack.kinds)
        sets = [kinds.of_jobs[jobs] for jobs in self._running_sets(rows.count)]
        lp = ColumnGeneration(knapsack, rows, sets, effort, self._parameters)
        if found := lp.solve(kinds.totals(self._problem.durations), known, enough=self._makespan):
            counted = int(knapsack.counts_machines)
            numbers = {"limit": found.limit, "states": knapsack.states_to_check, "counted": counted}
            columns = {"weights": found.of_jobs, "grains": knapsack.grains}
            yield Bound(found.bound, Certificate("joint", numbers, columns))

    def _solve_configuration(
        self, resource: int, knapsack: TableKnapsack, known: int, effort: Effort
    ) -> Iterator[Bound]:
        """Solve the LP on a few rows, and then on ever more, each time beginning with the sets and weights before."""
        kinds, parameters = knapsack.kinds, self._parameters
        totals = kinds.totals(self._problem.durations)
        rows = Rows.for_some(kinds, totals, knapsack.room, parameters)
        sets, weights = [kinds.of_jobs[jobs] for jobs in self._running_sets(rows.count)], knapsack.shares()
        while not effort.is_spent():
            lp = ColumnGeneration(knapsack, rows, sets, effort, parameters)
            lp.allow_replacing(np.intersect1d(knapsack.plentiful, rows.kinds_with_rows()))
            tolerance = parameters.tolerance if rows.interpolates else TOLERANCE
            if found := lp.solve(totals, known, self._makespan, weights, tolerance):
                known = found.bound
                numbers = {"limit": found.limit, "grain": knapsack.grain, "counted": int(knapsack.slots > 0)}
                yield Bound(known, Certificate("configuration", numbers, {"weights": found.of_jobs}, resource))
            may_gain = known < self._makespan and lp.objective * (1 + parameters.most_gain_by_rows) > known
            if not (may_gain and rows.interpolates and rows.count < parameters.most_rows):
                return
            weights, sets = lp.best_weights, [members for members, _ in lp.solution()]
            rows = rows.refined(totals, weights, knapsack.room, min(2 * rows.count, parameters.most_rows))

    def _machine_loads(self, known: int, effort: Effort) -> Iterator[Bound]:
        """Bisect for the highest target below which the machines cannot hold all jobs, even without the resources.

        For each target this is the LP of bin packing, with the machines as the bins.
        """
        problem, machines = self._problem, self._schedule.machines
        once_each = np.minimum(problem.durations, 1)
        kinds = SizedKinds.of(problem.durations.reshape(1, -1), labels=np.zeros_like(once_each))
        sets = [np.flatnonzero(machines == machine) for machine in np.unique(machines)[: self._parameters.most_rows]]
        target = highest = self._makespan
        while known < highest and not effort.is_spent():
            knapsack = TableKnapsack.of(kinds, once_each, target - 1, self._parameters, slots=0)
            if knapsack is None:
                return
            if found := self._pack(knapsack, once_each, sets, effort):
                known = target
                numbers = {"limit": found.limit, "grain": knapsack.grain}
                yield Bound(target, Certificate("packing", numbers, {"weights": found.of_jobs}))
            else:
                highest = target - 1
            target = (known + highest + 1) // 2

    def _pack(self, knapsack: TableKnapsack, amounts: Column, sets: list[Column], effort: Effort) -> DualWeights | None:
        """Return weights which show that the jobs need more bins of the knapsack's room than there are machines."""
        kinds, parameters, machines = knapsack.kinds, self._parameters, self._problem.machines
        totals, rows = kinds.totals(amounts), Rows.for_all(kinds)
        if rows.count > parameters.most_rows:
            rows = Rows.for_some(kinds, totals, knapsack.room, replace(parameters, first_rows=parameters.most_rows))
        lp = ColumnGeneration(knapsack, rows, [kinds.of_jobs[jobs] for jobs in sets], effort, parameters)
        lp.allow_replacing(np.intersect1d(knapsack.plentiful, rows.kinds_with_rows()))
        return lp.solve(totals, known=machines, enough=machines + 1, guess=knapsack.shares())

    def _running_sets(self, rows: int) -> list[Column]:
        """Return the sets of jobs that run together in the schedule, at a few of its starts for each of the rows."""
        starts = self._schedule.starts
        times = np.unique(starts)
        times = times[:: len(times) // (self._parameters.first_sets_per_row * rows) + 1]
        # A job runs at the times from its `first` to just before its `stop`.
        first, stop = np.searchsorted(times, starts), np.searchsorted(times, starts + self._problem.durations)
        jobs = np.flatnonzero(first < stop)
        first, stop = first[jobs], stop[jobs]
        return [jobs[(first <= time) & (time < stop)] for time in range(len(times))]

    @cached_property
    def _labels(self) -> Column:
        """Return a label for each job, such that jobs with different labels should be of different kinds.

        A kind of its own lets the LP see that a long job cannot run beside itself.
        """
        durations, parameters = self._problem.durations, self._parameters
        if len(durations) <= parameters.most_jobs_by_duration:
            return durations
        labels = np.zeros(len(durations), np.int64)
        for job in np.argsort(durations, kind="stable")[::-1][: parameters.most_long_jobs]:
            if int(durations[job]) >= parameters.long_share * self._makespan:
                labels[job] = durations[job]
        return labels


def _machines_bind(problem: Problem) -> bool:
    return problem.most_at_once() > problem.machines


def _lpt_makespan_without_resources(problem: Problem) -> int:
    """Return a makespan that no bound from the machines alone can exceed."""
    loads = [0] * problem.machines
    for duration in sorted(problem.durations.tolist(), reverse=True):
        heapq.heapreplace(loads, loads[0] + duration)
    return max(loads)
