"""Lower bounds from configuration LPs. A configuration is a set of jobs that fit together."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.column_generation import ColumnGeneration, DualWeights, Knapsack
from orthosched.bounds.lp.knapsacks import JointKnapsack, TableKnapsack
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
        binding = self._problem.binding()
        lps: list[Callable[[int, Effort], Iterator[Bound]]] = []
        if len(binding) > 1:
            lps.append(partial(self._all_resources, binding))
        lps += [partial(self._one_resource, resource) for resource in binding]
        if _machines_bind(self._problem) and _lpt_makespan_without_resources(self._problem) > known:
            lps.append(self._machine_loads)
        return lps

    def _one_resource(self, resource: int, known: int, effort: Effort) -> Iterator[Bound]:
        """Solve the preemptive LP: the least total time of sets that fit this resource and the machines."""
        problem = self._problem
        counts_machines = _machines_bind(problem.only([resource]))
        knapsack = TableKnapsack.of(
            problem.needs[resource],
            problem.capacities[resource],
            self._parameters,
            slots=problem.machines if counts_machines else 0,
            labels=self._row_labels(),
        )
        if knapsack and (found := self._preemptive_weights(knapsack, known, effort)):
            numbers = {"limit": found.limit, "grain": knapsack.grain, "counted": int(counts_machines)}
            yield Bound(found.bound, Certificate("configuration", numbers, {"weights": found.of_jobs}, resource))

    def _all_resources(self, resources: list[int], known: int, effort: Effort) -> Iterator[Bound]:
        """Solve the preemptive LP for sets that fit all these resources at once."""
        # This LP is the slowest, and where its needs are coarse, one resource alone may show more.
        effort = effort.half()
        counts_machines = _machines_bind(self._problem)
        knapsack = JointKnapsack.of(
            self._problem,
            resources,
            effort,
            self._parameters,
            counts_machines=counts_machines,
            labels=self._row_labels(),
        )
        if knapsack and (found := self._preemptive_weights(knapsack, known, effort)):
            numbers = {"limit": found.limit, "states": knapsack.states_to_check, "counted": int(counts_machines)}
            columns = {"weights": found.of_jobs, "grains": knapsack.grains}
            yield Bound(found.bound, Certificate("joint", numbers, columns))

    def _machine_loads(self, known: int, effort: Effort) -> Iterator[Bound]:
        """Bisect for the highest target below which the machines cannot hold all jobs, even without the resources.

        For each target this is the LP of bin packing, with the machines as the bins.
        """
        problem, machines = self._problem, self._schedule.machines
        once_each = np.minimum(problem.durations, 1)
        sets = [np.flatnonzero(machines == machine) for machine in np.unique(machines)[: self._parameters.most_rows]]
        target = highest = self._makespan
        while known < highest and not effort.is_spent():
            knapsack = TableKnapsack.of(problem.durations, target - 1, self._parameters)
            if knapsack is None:
                return
            lp = ColumnGeneration(knapsack, sets, effort, self._parameters.weight_scale)
            if found := lp.solve(once_each, known=problem.machines, enough=problem.machines + 1):
                known = target
                numbers = {"limit": found.limit, "grain": knapsack.grain}
                yield Bound(target, Certificate("packing", numbers, {"weights": found.of_jobs}))
            else:
                highest = target - 1
            target = (known + highest + 1) // 2

    def _preemptive_weights(self, knapsack: Knapsack, known: int, effort: Effort) -> DualWeights | None:
        lp = ColumnGeneration(knapsack, self._running_sets(), effort, self._parameters.weight_scale)
        return lp.solve(self._problem.durations, known, enough=self._makespan)

    def _running_sets(self) -> list[Column]:
        """Return the sets of jobs that run together in the schedule, at a sample of its starts."""
        starts = self._schedule.starts
        times, ends = np.unique(starts), starts + self._problem.durations
        stride = len(times) // self._parameters.most_rows + 1
        return [np.flatnonzero((starts <= time) & (time < ends)) for time in times[::stride]]

    def _row_labels(self) -> Column:
        """Return a label for each job, such that jobs with different labels should get different rows.

        A row of its own lets the LP see that a long job cannot run beside itself.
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
