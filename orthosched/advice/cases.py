"""Solves the same jobs with one limit changed at a time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from orthosched import solving
from orthosched.model import DEMAND, LIMIT, MACHINES, Problem, Solution, Workload
from orthosched.model.decimals import Decimals
from orthosched.report.summary import limits_of
from orthosched.result import parts_of
from orthosched.system.budget import Budget
from orthosched.system.host import cores

FACTORS = [Fraction(1, 2), Fraction(3, 2), Fraction(2), None]  # None is unlimited


@dataclass(frozen=True)
class Case:
    """The workload with one change. It has a checked solution, or else an obstacle that says why not."""

    limit: int | None  # a resource's row or MACHINES; None where no limit changes
    factor: Fraction | None
    amount: int | None  # of the limit, in ticks
    workload: Workload
    obstacle: str = ""
    solution: Solution | None = None

    @property
    def makespan(self) -> int:
        assert self.solution is not None and self.solution.makespan is not None
        return self.solution.makespan

    @property
    def bound(self) -> int:
        assert self.solution is not None and self.solution.bound is not None
        return self.solution.bound.value


@dataclass(frozen=True)
class Advice:
    today: Case
    changes: list[Case]  # by limit, and then by increasing amount
    used_memory: Case | None


def explore(
    workload: Workload,
    used_memory: Decimals | None,
    time_limit: float | None,
    seed: int,
    progress: Callable[[int, int], None],
) -> Advice:
    cases = [Case(None, Fraction(1), None, workload)]
    cases += [_scaled(workload, limit, factor) for limit in limits_of(workload) for factor in FACTORS]
    has_used = used_memory is not None and workload.resources[0].name == DEMAND
    if used_memory is not None and has_used:
        cases.append(_with_used_memory(workload, used_memory))
    budgets: list[Budget] = []

    def solve(case: Case) -> Case:
        if case.obstacle:
            return case
        budgets.append(budget := solving.budget_of(time_limit))
        return replace(case, solution=parts_of(solving.solve(case.workload, "auto", budget, seed))[1])

    solved: list[Case] = []
    # A search against the clock takes all cores, and any other takes one.
    with ThreadPoolExecutor(cores() if time_limit is None else 1) as pool:
        try:
            progress(0, len(cases))
            for case in pool.map(solve, cases):
                solved.append(case)
                progress(len(solved), len(cases))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for budget in budgets:
                budget.interrupted = True
    today, *changes = solved
    with_used = changes.pop() if has_used else None
    return Advice(*_never_worse_with_more(today, changes), with_used)


def _scaled(workload: Workload, limit: int, factor: Fraction | None) -> Case:
    if factor is None:
        return Case(limit, None, None, workload.changed(lambda problem: problem.lifted([limit])))
    if limit == MACHINES:
        machines = min(LIMIT, int(workload.problem.machines * factor))
        changed = workload.changed(lambda problem: replace(problem, machines=machines))
        return Case(limit, factor, machines, changed, "" if machines else "no machine is left")
    capacity = min(LIMIT, int(workload.capacity(limit) * factor))

    def with_capacity(problem: Problem) -> Problem:
        return replace(
            problem, capacities=(*problem.capacities[:limit], capacity or 1, *problem.capacities[limit + 1 :])
        )

    return _fitting(Case(limit, factor, capacity, workload.changed(with_capacity)), limit, capacity)


def _with_used_memory(workload: Workload, used: Decimals) -> Case:
    capacity, scale = workload.capacity(0), 10 ** workload.resources[0].unit.decimals
    demands = used.ticks(0).clip(max=capacity // scale + 1) * scale
    changed = workload.changed(lambda problem: replace(problem, needs=np.vstack([demands, problem.needs[1:]])))
    return _fitting(Case(None, None, None, changed), 0, capacity)


def _fitting(case: Case, resource: int, capacity: int) -> Case:
    """With an obstacle if a job is above the capacity."""
    oversized = case.workload.problem.needs[resource] > capacity
    if not oversized.any():
        return case
    first, others = case.workload.label(int(oversized.argmax())), int(oversized.sum()) - 1
    obstacle = f'job "{first}" and {others:,} more do not fit' if others else f'job "{first}" does not fit'
    return replace(case, obstacle=obstacle)


def _never_worse_with_more(today: Case, changes: list[Case]) -> tuple[Case, list[Case]]:
    """A schedule for less of a limit is one for more of it too, so the search's luck need not show."""

    def at_best(case: Case, smaller: Case) -> Case:
        if case.solution is None or smaller.solution is None or smaller.makespan >= case.makespan:
            return case
        solution = replace(case.solution, schedule=smaller.solution.schedule, makespan=smaller.makespan)
        return replace(case, solution=parts_of(solving.checked(case.workload, solution))[1])

    for case in changes:
        if case.factor is not None and case.factor < 1:
            today = at_best(today, case)
    improved, smaller = [], today
    for case in changes:
        if case.factor is not None and case.factor < 1:
            improved.append(case)
            smaller = today
        else:
            improved.append(smaller := at_best(case, smaller))
    return today, improved
