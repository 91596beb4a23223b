"""From a workload to a checked result: find a schedule and a bound, and have verify/ check them."""

import math
from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from orthosched import sched, verify
from orthosched.bounds import lower_bounds
from orthosched.model import LIMIT, Budget, CheckFailed, InputError, Solution, Workload
from orthosched.model.names import inert
from orthosched.result import Result
from orthosched.sched.machines import number_machines

FINISHING = 2e-6
"""Seconds a job that a time limit sets aside, for checking and writing the result."""


def budget_of(time_limit: float | None, workers: int | None = None) -> Budget:
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= time_limit < math.inf):
        raise InputError("the time limit must be a finite number of seconds, and not negative")
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= 256):
        raise InputError("the number of workers must be from 1 to 256")
    return Budget.of(time_limit, workers)


def solve(workload: Workload, algorithm: str, budget: Budget, seed: int = 0) -> Result:
    if algorithm not in sched.ALGORITHMS:
        raise InputError(f'there is no algorithm "{inert(str(algorithm))}". Choose from {", ".join(sched.ALGORITHMS)}.')
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError("the seed must be a whole number, and not negative")
    return _run(workload, algorithm, budget, int(seed))


def solve_exact(workload: Workload, budget: Budget) -> Result:
    if budget.deadline is None:
        raise InputError("exact needs a time limit")
    return _run(workload, "exact", budget, 0)


def _run(workload: Workload, algorithm: str, budget: Budget, seed: int) -> Result:
    problem = workload.problem
    bound, bounds = lower_bounds(problem)
    budget.report(bound=bound.value)
    if budget.deadline is not None and algorithm in ("auto", "exact"):
        from orthosched.exact import close_gap

        budget.deadline -= FINISHING * len(problem)
        solution = close_gap(problem, bound, budget, seed, solver=algorithm == "exact")
    else:
        solution = replace(sched.schedule(problem, algorithm, budget, seed), bound=bound)
    solution = replace(solution, bounds=bounds)
    report = verify.check(workload, solution)
    if not report.valid:
        raise CheckFailed(f"the result of {algorithm} failed its check, which is a bug in orthosched:\n{report}")
    return Result(workload, solution, report, budget.interrupted)


def audit(workload: Workload, solution: Solution) -> tuple[Solution, verify.Report]:
    """Check anyone's solution. What it lacks, machine numbers or a bound, we supply, to be checked too."""
    problem, rows = workload.problem, solution.schedule
    if rows.machines is None:
        jobs = np.arange(len(rows.starts)) if rows.jobs is None else rows.jobs
        machines = np.zeros(len(jobs), np.int64)
        if ((jobs >= 0) & (jobs < len(problem)) & (np.abs(rows.starts) <= LIMIT)).all():
            machines = number_machines(problem.select(jobs), rows.starts)
        solution = replace(solution, schedule=replace(rows, machines=machines))
    if solution.bound is None:
        solution = replace(solution, bound=lower_bounds(problem)[0])
    return solution, verify.check(workload, solution)
