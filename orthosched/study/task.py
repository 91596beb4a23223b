"""All runs on one instance. A task carries its jobs, so its worker needs no files."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from orthosched import solving
from orthosched.model import CheckFailed, Unit, Workload
from orthosched.model.words import printable
from orthosched.result import parts_of
from orthosched.sched import guarantee
from orthosched.solving.own import DEFAULT_LIMIT, Function
from orthosched.study.ratios import ratio, rounded
from orthosched.study.sampling import paper_bound
from orthosched.study.spec import Spec
from orthosched.system.budget import Budget

COLUMNS = [
    *("instance", "source", "n", "m", "seed", "algorithm", "makespan", "lower_bound"),
    *("reference_low", "reference_high", "ratio_low", "ratio_high", "optimal_by", "seconds", "error"),
]
Row = dict[str, str]


@dataclass(frozen=True)
class Task:
    labels: Row  # instance, source, n, m and seed
    algorithms: list[str]
    spec: Spec
    workload: Workload | None = None
    functions: Mapping[str, Function] = field(default_factory=dict)
    earlier: Row | None = None  # a run on this instance, whose reference need not be found again

    def failed(self, error: BaseException) -> list[Row]:
        return [self.labels | _error(algorithm, error) for algorithm in self.algorithms]


def _error(algorithm: str, error: BaseException) -> Row:
    return {"algorithm": algorithm, "error": printable(f"{type(error).__name__}: {error}", 400)}


def run_task(task: Task) -> list[Row]:
    """One row for each algorithm. A run that fails has its error in the row."""
    workload, spec = task.workload, task.spec
    assert workload is not None
    rows: list[Row] = []
    finished: list[tuple[Row, int, int]] = []
    for algorithm in task.algorithms:
        began = time.perf_counter()
        try:
            seconds = spec.time_limit or (DEFAULT_LIMIT if algorithm in task.functions else None)
            chosen, seed = task.functions.get(algorithm, algorithm), int(task.labels["seed"])
            result = solving.solve(workload, chosen, Budget.of(seconds, workers=1), seed)
        except Exception as error:
            rows.append(task.labels | _error(algorithm, error))
            continue
        solution = parts_of(result)[1]
        rows.append(task.labels | {"algorithm": algorithm, "seconds": f"{time.perf_counter() - began:.6f}"})
        finished.append((rows[-1], solution.makespan, solution.bound.value))
    if not finished:
        return rows
    try:
        low, high, optimal_by = _reference(workload, spec, finished, task.earlier)
    except Exception as error:
        return task.failed(error)
    for row, makespan, bound in finished:
        row |= {"makespan": workload.time.text(makespan), "lower_bound": workload.time.text(bound)}
        row |= {"reference_low": _text(low, workload.time), "reference_high": _text(high, workload.time)}
        row |= {"ratio_low": rounded(ratio(makespan, high), up=low == high), "optimal_by": optimal_by}
        row |= {"ratio_high": rounded(ratio(makespan, low), up=True)}
        limit = guarantee(row["algorithm"], workload.problem.machines, len(workload.resources))
        if spec.reference == "optimum" and limit is not None and makespan > limit * high:
            row |= _error(row["algorithm"], CheckFailed(f"the guarantee of {limit} is broken"))
    return rows


def _reference(
    workload: Workload, spec: Spec, finished: list[tuple[Row, int, int]], earlier: Row | None
) -> tuple[Fraction, Fraction, str]:
    """The ends of the interval that the reference lies in, and who says so if that is the optimum."""
    if spec.reference == "paper":
        return paper_bound(workload.problem), paper_bound(workload.problem), ""
    if earlier is not None:
        low, high = (Fraction(earlier[key]) * 10**workload.time.decimals for key in ("reference_low", "reference_high"))
        who = earlier["optimal_by"]
    elif spec.reference == "checked":
        low = high = Fraction(max(bound for _, _, bound in finished))
    else:
        exact = parts_of(solving.solve_exact(workload, Budget.of(spec.exact_time_limit, workers=1)))[1]
        assert exact.solver_bound is not None
        low, high = Fraction(exact.solver_bound), Fraction(exact.makespan)
        who = "checked bound" if exact.bound.value == low else "solver"
    if spec.reference == "checked":
        return low, high, ""
    high = min(high, *(Fraction(makespan) for _, makespan, _ in finished))
    if low > high:
        raise CheckFailed("solver fault: its bound is above a checked schedule")
    return low, high, (who or "solver") if low == high else ""


def _text(ticks: Fraction, unit: Unit) -> str:
    return Unit(unit.decimals + 6).text(int(ticks * 10**6))
