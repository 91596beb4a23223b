"""True ratios: a makespan over the optimum, or the interval that this lies in."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from orthosched import solving
from orthosched.model import AlgorithmFailed, Solution, Unit, Workload
from orthosched.model.words import wrapped
from orthosched.report.tables import TextTable
from orthosched.result import parts_of
from orthosched.sched import ALGORITHMS, applicable
from orthosched.solving.own import DEFAULT_LIMIT, Function
from orthosched.system.budget import Budget


def ratio(makespan: int | Fraction, reference: int | Fraction) -> Fraction:
    """With nothing to do, every schedule is optimal."""
    return Fraction(makespan) / reference if reference else Fraction(1)


def rounded(value: Fraction, up: bool, places: int = 6) -> str:
    scaled = value * 10**places
    ticks = -(-scaled // 1) if up else scaled // 1
    return f"{ticks // 10**places}.{ticks % 10**places:0{places}d}"


def shown(low: Fraction, high: Fraction) -> str:
    """An interval is rounded outwards."""
    return f"{float(low):.4f}" if low == high else f"{rounded(low, False, 4)} to {rounded(high, True, 4)}"


@dataclass
class Comparison:
    time: Unit
    low: int  # the optimum is from `low` to `high`
    high: int
    makespans: dict[str, int]
    failures: dict[str, str]

    def ratios(self, makespan: int) -> tuple[Fraction, Fraction]:
        return ratio(makespan, self.high), ratio(makespan, self.low)

    def members(self) -> dict[str, Any]:
        return {
            name: {
                "makespan": self.time.value(makespan),
                "ratio_low": float(self.ratios(makespan)[0]),
                "ratio_high": float(self.ratios(makespan)[1]),
            }
            for name, makespan in self.makespans.items()
        } | {name: {"error": cause} for name, cause in self.failures.items()}

    def __str__(self) -> str:
        rows = [[name, self.time.show(value), shown(*self.ratios(value))] for name, value in self.makespans.items()]
        title = "" if self.low == self.high else "The optimum is open, so each ratio is an interval."
        table = TextTable(title, ["algorithm", "makespan", "over the optimum"], rows).text()
        return "\n".join([table, *(wrapped(f"failed: {cause}") for cause in self.failures.values())])


def compare(workload: Workload, exact: Solution, others: list[str | Function], stop: Callable[[], bool]) -> Comparison:
    """Every algorithm's checked makespan beside the result of `exact`."""
    assert exact.solver_bound is not None
    makespans, failures = {}, {}
    for algorithm in dict.fromkeys([*applicable(ALGORITHMS, len(workload.resources)), *others]):
        name, budget = (
            (algorithm, Budget()) if isinstance(algorithm, str) else (algorithm.name, Budget.of(DEFAULT_LIMIT))
        )
        try:
            if not stop():
                makespans[name] = parts_of(solving.solve(workload, algorithm, budget))[1].makespan
        except AlgorithmFailed as failure:
            failures[name] = str(failure)
    high = min([exact.makespan, *makespans.values()])
    return Comparison(
        workload.time,
        exact.solver_bound if exact.solver_bound <= high else exact.bound.value,
        high,
        makespans,
        failures,
    )
