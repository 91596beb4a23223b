"""What `exact --compare` shows: each algorithm's makespan over the optimum."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from orthosched import solving
from orthosched.model import AlgorithmFailed, Solution, Unit, Workload
from orthosched.model.words import wrapped
from orthosched.report.tables import TextTable
from orthosched.result import solution_of
from orthosched.sched import ALGORITHMS, applicable
from orthosched.solving.own import DEFAULT_TIME_LIMIT, OwnAlgorithm
from orthosched.study.ratios import optimum_between, ratio, ratio_text
from orthosched.system.budget import Budget


@dataclass(frozen=True)
class Comparison:
    time: Unit
    low: int  # The optimum is from `low` to `high`.
    high: int
    makespans: dict[str, int]
    failures: dict[str, str]

    def ratios(self, makespan: int) -> tuple[Fraction, Fraction]:
        """Return the least and the most that the makespan can be, over the optimum."""
        return ratio(makespan, self.high), ratio(makespan, self.low)

    def members(self) -> dict[str, object]:
        """Return the comparison as the members of a JSON object."""
        members: dict[str, object] = {}
        for name, makespan in self.makespans.items():
            low, high = self.ratios(makespan)
            members[name] = {"makespan": self.time.value(makespan), "ratio_low": float(low), "ratio_high": float(high)}
        return members | {name: {"error": cause} for name, cause in self.failures.items()}

    def __str__(self) -> str:
        rows = [
            [name, self.time.show(makespan), ratio_text(*self.ratios(makespan))]
            for name, makespan in self.makespans.items()
        ]
        title = "" if self.low == self.high else "The optimum is open, so each ratio is an interval."
        table = TextTable(title, ["algorithm", "makespan", "over the optimum"], rows).text()
        return "\n".join([table, *(wrapped(f"failed: {cause}") for cause in self.failures.values())])


def compare(
    workload: Workload, exact: Solution, others: list[str | OwnAlgorithm], stop: Callable[[], bool]
) -> Comparison:
    """Run all of our algorithms and the others, and set their makespans beside the solution of `exact`.

    Once `stop` says so, the rest are left out. So is a person's own algorithm that Ctrl-C has stopped.
    """
    makespans, failures = {}, {}
    for algorithm in dict.fromkeys([*applicable(ALGORITHMS, len(workload.resources)), *others]):
        if stop():
            break
        if isinstance(algorithm, str):
            name, budget = algorithm, Budget()
        else:
            name, budget = algorithm.name, Budget.of(DEFAULT_TIME_LIMIT)
        try:
            makespans[name] = solution_of(solving.solve(workload, algorithm, budget)).makespan
        except AlgorithmFailed as failure:
            failures[name] = str(failure)
        except KeyboardInterrupt:
            if not stop():
                raise
    low, high = optimum_between(exact)
    high = min([high, *makespans.values()])
    if low > high:  # A checked schedule contradicts the solver.
        low = exact.bound.value
    return Comparison(workload.time, low, high, makespans, failures)
