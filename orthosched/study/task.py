"""All runs on one instance. A task carries its jobs and its functions, so its worker needs no files."""

import time
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from orthosched import solving
from orthosched.model import CheckFailed, Solution, Unit, Workload
from orthosched.result import solution_of
from orthosched.sched import guarantee
from orthosched.solving import own
from orthosched.solving.own.pickling import PortableAlgorithm
from orthosched.study.ratios import optimum_between, ratio, rounded
from orthosched.study.runs import FailedRun, InstanceLabel, MeasuredRun, RatioReference, StudyRun
from orthosched.study.sampling import paper_bound
from orthosched.study.spec import Spec
from orthosched.system.budget import Budget

EXTRA_DECIMALS = 6  # with which a reference is written, since L need not be a whole number of ticks


@dataclass(frozen=True, kw_only=True)
class Task:
    instance: InstanceLabel
    workload: Workload
    algorithms: list[str | PortableAlgorithm]
    spec: Spec
    known_reference: RatioReference | None  # from an earlier run on this instance, so that it need not be found again

    def failed(self, error: BaseException) -> list[StudyRun]:
        """Return the task's runs, each of which has failed with this error."""
        return [FailedRun.of(self.instance, _name_of(algorithm), error) for algorithm in self.algorithms]


@dataclass(frozen=True)
class _TimedSolution:
    solution: Solution
    seconds: float


@dataclass(frozen=True)
class _ReferenceInTicks:
    low: Fraction
    high: Fraction
    optimal_by: str = ""


def run_task(task: Task, process: own.FunctionProcess) -> list[StudyRun]:
    """Return a run for each of the task's algorithms, in their order. A person's own are called in `process`."""
    solved: dict[str, _TimedSolution] = {}
    runs: dict[str, StudyRun] = {}
    for algorithm in task.algorithms:
        name = _name_of(algorithm)
        try:
            solved[name] = _solve(task, algorithm, process)
        except Exception as error:
            runs[name] = FailedRun.of(task.instance, name, error)
    if solved:
        try:
            reference = _reference(task, [each.solution for each in solved.values()])
            runs |= {name: _judged_run(task, name, each, reference) for name, each in solved.items()}
        except Exception as error:
            return task.failed(error)
    return [runs[_name_of(algorithm)] for algorithm in task.algorithms]


def _name_of(algorithm: str | PortableAlgorithm) -> str:
    return algorithm if isinstance(algorithm, str) else algorithm.name


def _solve(task: Task, algorithm: str | PortableAlgorithm, process: own.FunctionProcess) -> _TimedSolution:
    """Run the algorithm, with its bounds and checks. The time to load a person's function is not counted."""
    began, loading_before = time.perf_counter(), process.seconds_loading
    if isinstance(algorithm, str):
        result = solving.solve(task.workload, algorithm, Budget.of(task.spec.time_limit, workers=1), task.instance.seed)
    else:
        process.start_afresh()  # A run must not depend on which instances its worker had before.
        returned = own.call(algorithm, task.workload, task.spec.time_limit or own.DEFAULT_TIME_LIMIT, process)
        result = solving.result_of_returned(task.workload, returned)
    loading = process.seconds_loading - loading_before
    return _TimedSolution(solution_of(result), time.perf_counter() - began - loading)


def _reference(task: Task, solutions: list[Solution]) -> _ReferenceInTicks:
    if task.spec.reference == "paper":
        bound = paper_bound(task.workload.problem)
        return _ReferenceInTicks(bound, bound)
    known = None if task.known_reference is None else _in_ticks(task.known_reference, task.workload.time)
    if task.spec.reference == "checked":
        bound = Fraction(max(solution.bound.value for solution in solutions))
        return known or _ReferenceInTicks(bound, bound)
    return _narrowed(known or _look_for_optimum(task), min(solution.makespan for solution in solutions))


def _look_for_optimum(task: Task) -> _ReferenceInTicks:
    exact = solution_of(solving.solve_exact(task.workload, Budget.of(task.spec.exact_time_limit, workers=1)))
    low, high = optimum_between(exact)
    return _ReferenceInTicks(Fraction(low), Fraction(high), "checked bound" if exact.bound.value == low else "solver")


def _narrowed(optimum: _ReferenceInTicks, makespan: int) -> _ReferenceInTicks:
    """Return what is known of the optimum, given also a checked schedule of this makespan."""
    low, high = optimum.low, min(optimum.high, Fraction(makespan))
    if low > high:
        raise CheckFailed("solver fault: its bound is above a checked schedule")
    if low < high:
        return _ReferenceInTicks(low, high)
    return _ReferenceInTicks(low, high, optimum.optimal_by or "solver")


def _judged_run(task: Task, algorithm: str, solved: _TimedSolution, reference: _ReferenceInTicks) -> StudyRun:
    """Return the run with its ratio, as a failure if that is above the algorithm's guarantee."""
    workload, makespan = task.workload, solved.solution.makespan
    run = MeasuredRun(
        instance=task.instance,
        algorithm=algorithm,
        makespan=Decimal(workload.time.text(makespan)),
        lower_bound=Decimal(workload.time.text(solved.solution.bound.value)),
        reference=_in_unit(reference, workload.time),
        # An interval is rounded outwards, and a single ratio up.
        ratio_low=Decimal(rounded(ratio(makespan, reference.high), up=reference.low == reference.high)),
        ratio_high=Decimal(rounded(ratio(makespan, reference.low), up=True)),
        seconds=Decimal(f"{solved.seconds:.6f}"),
    )
    limit = guarantee(algorithm, workload.problem.machines, len(workload.resources))
    if task.spec.reference == "optimum" and limit is not None and makespan > limit * reference.high:
        failure = FailedRun.of(task.instance, algorithm, CheckFailed(f"the guarantee of {limit} is broken"))
        return replace(failure, measured=run)
    return run


def _in_ticks(reference: RatioReference, unit: Unit) -> _ReferenceInTicks:
    scale = 10**unit.decimals
    return _ReferenceInTicks(Fraction(reference.low) * scale, Fraction(reference.high) * scale, reference.optimal_by)


def _in_unit(reference: _ReferenceInTicks, unit: Unit) -> RatioReference:
    finer = Unit(unit.decimals + EXTRA_DECIMALS)
    low, high = (Decimal(finer.text(int(ticks * 10**EXTRA_DECIMALS))) for ticks in (reference.low, reference.high))
    return RatioReference(low, high, reference.optimal_by)
