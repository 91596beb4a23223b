"""Solves the same jobs with one limit changed at a time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

from orthosched import solving
from orthosched.advice.changes import FACTORS, HALF, Change, Obstacle, after_change, with_used_memory
from orthosched.model import DEMAND, Solution, Workload
from orthosched.model.decimals import Decimals
from orthosched.report.limits import limits_of
from orthosched.result import solution_of
from orthosched.system import host
from orthosched.system.budget import Budget

Forecast: TypeAlias = Solution | Obstacle
"""What a change would lead to: a checked schedule with its checked bound, or the reason why there is none."""


@dataclass(frozen=True)
class Advice:
    workload: Workload  # as it is today
    today: Solution
    changes: dict[Change, Forecast]  # by limit, and then by increasing amount
    used_memory: Forecast | None  # None unless a log has both the requested and the used memory


def explore(
    workload: Workload,
    used_memory: Decimals | None,
    time_limit: float | None,
    seed: int,
    progress: Callable[[int, int], None],
) -> Advice:
    """Solve the workload as it is, and after each change. `progress` is told how many are solved, and of how many."""
    changes = [Change(limit, factor) for limit in limits_of(workload) for factor in FACTORS]
    changed = {change: after_change(workload, change) for change in changes}
    as_used = None
    if used_memory is not None and workload.resources[0].name == DEMAND:
        as_used = with_used_memory(workload, used_memory)

    solvable = [each for each in (workload, *changed.values(), as_used) if isinstance(each, Workload)]
    solutions = dict(zip(solvable, _solve_all(solvable, time_limit, seed, progress), strict=True))
    for limit in limits_of(workload):
        _inherit_schedule(solutions, changed[Change(limit, HALF)], workload)
    for limit in limits_of(workload):
        larger = [changed[Change(limit, factor)] for factor in FACTORS if factor != HALF]
        for less, more in pairwise([workload, *larger]):
            _inherit_schedule(solutions, less, more)

    def forecast(variant: Workload | Obstacle) -> Forecast:
        return variant if isinstance(variant, Obstacle) else solutions[variant]

    return Advice(
        workload,
        today=solutions[workload],
        changes={change: forecast(variant) for change, variant in changed.items()},
        used_memory=None if as_used is None else forecast(as_used),
    )


def _solve_all(
    workloads: list[Workload], time_limit: float | None, seed: int, progress: Callable[[int, int], None]
) -> list[Solution]:
    budgets: list[Budget] = []

    def solve(workload: Workload) -> Solution:
        budget = solving.budget_of(time_limit)
        budgets.append(budget)
        return solution_of(solving.solve(workload, "auto", budget, seed))

    solutions: list[Solution] = []
    # A search against the clock takes all cores, and any other takes one.
    with ThreadPoolExecutor(host.cores() if time_limit is None else 1) as pool:
        try:
            progress(0, len(workloads))
            for solution in pool.map(solve, workloads):
                solutions.append(solution)
                progress(len(solutions), len(workloads))
        finally:  # After Ctrl-C, the searches that are under way must end too.
            pool.shutdown(wait=False, cancel_futures=True)
            for budget in budgets:
                budget.interrupted = True
    return solutions


def _inherit_schedule(
    solutions: dict[Workload, Solution], smaller: Workload | Obstacle, larger: Workload | Obstacle
) -> None:
    """Give the larger cluster the smaller one's schedule if that is shorter, which hides the search's luck."""
    if isinstance(smaller, Obstacle) or isinstance(larger, Obstacle):
        return
    offered, own = solutions[smaller], solutions[larger]
    if offered.makespan < own.makespan:
        inherited = replace(own, schedule=offered.schedule, makespan=offered.makespan)
        solutions[larger] = solution_of(solving.checked(larger, inherited))
