"""From jobs to a checked result: it finds a schedule and a lower bound, and has verify/ check them.

This module chooses the algorithm, and is the only maker of a Result. Beside it:

- `gap.py` runs the searches, the bounds and the solver against each other, for `auto` and `exact`;
- `lp_schedule.py` makes a schedule of an LP's solution, for `gap.py`;
- `own/` loads and calls a person's own algorithm;
- `claims.py` and `proofs.py` have what someone else states checked: a schedule, a result file or a proof file.
"""

import math
from numbers import Integral, Real
from typing import TYPE_CHECKING

from orthosched import sched, verify
from orthosched.bounds import lower_bounds
from orthosched.model import CheckFailed, Claims, Column, InputError, Schedule, Solution, Workload
from orthosched.model.words import printable
from orthosched.result import Result
from orthosched.sched.machines import number_machines
from orthosched.solving import gap
from orthosched.system.budget import Budget

if TYPE_CHECKING:
    from orthosched.solving.own import OwnAlgorithm, ReturnedSchedule

MOST_WORKERS = 256
FINISHING = 2e-6
"""The seconds for each job that are kept back from a time limit, for checking and writing the result."""


def budget_of(time_limit: float | None, workers: int | None = None) -> Budget:
    """Check a person's time limit and number of workers, and start the clock."""
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= time_limit < math.inf):
        raise InputError("the time limit must be a finite number of seconds, and not negative")
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= MOST_WORKERS):
        raise InputError(f"the number of workers must be from 1 to {MOST_WORKERS}")
    return Budget.of(time_limit, workers)


def resolve(algorithm: object) -> "str | OwnAlgorithm":
    """Return the name of one of our algorithms, or else load a person's own function. Raises InputError."""
    if isinstance(algorithm, str) and algorithm in sched.ALGORITHMS:
        return algorithm
    from orthosched.solving import own

    if isinstance(algorithm, own.OwnAlgorithm):
        return algorithm
    if callable(algorithm):
        return own.GivenFunction.of(algorithm)
    if isinstance(algorithm, str) and own.is_reference(algorithm):
        return own.ReferencedFunction.of(algorithm)
    raise InputError(
        f'there is no algorithm "{printable(str(algorithm))}". Choose from {", ".join(sched.ALGORITHMS)}, '
        "or name your own as file.py:function."
    )


def solve(workload: Workload, algorithm: object, budget: Budget, seed: int = 0) -> Result:
    """Solve with anything that `resolve` takes. A person's function gets the budget's whole time limit."""
    algorithm = resolve(algorithm)
    if not isinstance(algorithm, str):
        from orthosched.solving import own

        with own.FunctionProcess() as process:
            returned = own.call(algorithm, workload, budget.time_limit, process)
        return result_of_returned(workload, returned)
    if not sched.applicable([algorithm], len(workload.resources)):
        names = ", ".join(resource.label for resource in workload.resources)
        others = ", ".join(sched.applicable(sched.ALGORITHMS, len(workload.resources)))
        raise InputError(
            f"{algorithm} is defined for one resource, and here there are {len(workload.resources)} ({names}). "
            f"Choose from {others}."
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError("the seed must be a whole number, and not negative")
    return _solve_with_ours(workload, algorithm, budget, int(seed))


def solve_exact(workload: Workload, budget: Budget) -> Result:
    """Search for the optimum until the budget's deadline, with CP-SAT beside our own methods."""
    if budget.deadline is None:
        raise InputError("exact needs a time limit")
    return _solve_with_ours(workload, "exact", budget, seed=0)


def with_bound(workload: Workload, starts: Column, algorithm: str, with_lp: bool = True) -> Result:
    """Make a result of start times that came about elsewhere. They should be feasible, or the check fails."""
    problem = workload.problem
    schedule, makespan = Schedule(starts, number_machines(problem, starts)), problem.makespan(starts)
    bounds = gap.bounds_for_schedule(workload, schedule) if with_lp else lower_bounds(workload.relaxed)
    return checked(workload, Solution(algorithm, schedule, makespan, bounds.best, bounds.named, tuple(bounds.found)))


def result_of_returned(workload: Workload, returned: "ReturnedSchedule") -> Result:
    """Check a person's schedule, and add a lower bound. Raises AlgorithmFailed if the schedule is not feasible."""
    if not returned.is_plain():  # Otherwise, the check of the result is a check of all that was returned.
        returned.require_feasible()
    try:
        return with_bound(workload, returned.starts(), returned.algorithm, with_lp=False)
    except (CheckFailed, InputError):
        returned.require_feasible()  # If it is feasible, the fault is ours.
        raise


def _solve_with_ours(workload: Workload, algorithm: str, budget: Budget, seed: int) -> Result:
    problem = workload.problem
    cheap = lower_bounds(workload.relaxed)
    # The search works on the numbers rounded up, so it can stop at their bound.
    budget.report(bound=cheap.best.value if workload.rounded_down is None else lower_bounds(problem).best.value)
    if algorithm in ("auto", "exact"):
        if budget.deadline is not None:
            budget.deadline -= FINISHING * len(problem)
        solution = gap.close_gap(workload, cheap, budget, seed, with_solver=algorithm == "exact")
    else:
        schedule, trace = sched.schedule(problem, algorithm, seed)
        makespan = problem.makespan(schedule.starts)
        solution = Solution(algorithm, schedule, makespan, cheap.best, cheap.named, tuple(cheap.found), trace=trace)
    return checked(workload, solution, budget.interrupted)


def checked(workload: Workload, solution: Solution, interrupted: bool = False) -> Result:
    """Have a solution of our own checked, and make it a Result. Raises CheckFailed, which means a bug."""
    report = verify.check(workload, Claims.of(solution))
    if not report.valid:
        cause = f"the result of {solution.algorithm} failed its check, which is a bug in orthosched"
        raise CheckFailed(f"{cause}:\n{report}")
    return Result(workload, solution, report, interrupted)
