"""What `describe` says about a job file."""

from fractions import Fraction

import numpy as np

from orthosched.bounds import lower_bounds
from orthosched.model import DEMAND, CheckFailed, Column, Number, Problem, Unit, Workload
from orthosched.model.problem import HEAVY, LIGHT, MEDIUM
from orthosched.model.words import counted, printable, wrapped
from orthosched.report.tables import TextTable
from orthosched.study.sampling import quantile
from orthosched.verify.certificates import certified

QUARTILES = {"min": 0, "q1": 1, "median": 2, "q3": 3, "max": 4}
CLASSES = {"light": LIGHT, "medium": MEDIUM, "heavy": HEAVY}
LONGEST_NAME = 40  # of a resource
TITLE_WIDTH = 14


def spearman(left: Column, right: Column) -> float | None:
    """Return the correlation of the ranks, or None if a column is constant. Equal values share their mean rank."""
    ranks = []
    for values in (left, right):
        _, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) < 2:
            return None
        ranks.append((np.cumsum(counts) - counts / 2)[positions])
    return round(float(np.corrcoef(ranks[0], ranks[1])[0, 1]), 6)


class Description:
    """The figures of a job file. Without `has_capacity`, the largest demand stands in for the capacity."""

    def __init__(self, workload: Workload, has_capacity: bool) -> None:
        self._workload, self._has_capacity = workload, has_capacity
        problem = workload.problem
        counts = np.bincount(problem.classes(), minlength=len(CLASSES))
        self._classes = {name: int(counts[number]) for name, number in CLASSES.items()}
        self._needs = workload.all_needs()
        self._spearman = {resource.name: spearman(problem.durations, needs) for resource, needs in self._needs}
        self._bounds = _checked_bounds(workload.relaxed)

    def members(self) -> dict[str, object]:
        """Return the description as the members of a JSON object."""
        workload, capacities = self._workload, self._workload.capacities()
        resources: dict[str, dict[str, object]] = {
            resource.name: {
                "capacity": capacities.get(resource.name),
                "unit": resource.unit.name,
                "needs": _figures_in_unit(needs, resource.unit),
                "spearman": self._spearman[resource.name],
            }
            for resource, needs in self._needs
        }
        demand = resources.pop(DEMAND, {})
        return {
            "jobs": len(workload.problem),
            "machines": None if workload.any_machines else workload.problem.machines,
            "capacity": demand.get("capacity"),
            "units": {"time": workload.time.name, "demand": demand.get("unit")},
            "classes": self._classes,
            "duration": _figures_in_unit(workload.problem.durations, workload.time),
            "demand": demand.get("needs"),
            "spearman": demand.get("spearman"),
            "resources": resources,
            "lower_bounds": {name: workload.time.value(value) for name, value in self._bounds.items()},
            "notes": workload.notes,
        }

    def __str__(self) -> str:
        workload = self._workload
        cluster = workload.cluster() if self._has_capacity else f"{workload.cluster()} (the largest demand)"
        heading = [f"{counted(len(workload.problem), 'job')}, {cluster}", *workload.notes]
        classes = ", ".join(f"{count:,} {name}" for name, count in self._classes.items())
        bounds = ", ".join(f"{name} {workload.time.show(value)}" for name, value in self._bounds.items())
        lines = [
            *map(wrapped, heading),
            "",
            self._table().text(),
            "",
            "classes".ljust(TITLE_WIDTH) + classes,
            "Spearman".ljust(TITLE_WIDTH) + self._correlations(),
            wrapped("lower bounds".ljust(TITLE_WIDTH) + bounds, indent=TITLE_WIDTH),
        ]
        return "\n".join(lines)

    def _table(self) -> TextTable:
        durations = _figures(self._workload.problem.durations)
        rows = [["duration", *map(self._workload.time.show, durations.values())]]
        for resource, needs in self._needs:
            rows.append([printable(resource.name, LONGEST_NAME), *map(resource.unit.show, _figures(needs).values())])
        return TextTable("", ["", *durations], rows)

    def _correlations(self) -> str:
        texts = []
        for name, value in self._spearman.items():
            text = "undefined" if value is None else f"{value:.3f}"
            texts.append(f"{text} with {printable(name, LONGEST_NAME)}" if len(self._needs) > 1 else text)
        return ", ".join(texts)


def _checked_bounds(problem: Problem) -> dict[str, int]:
    found = lower_bounds(problem)
    bounds = {**found.named, "best": found.best}
    if not all(certified(problem, bound) for bound in bounds.values()):
        raise CheckFailed("a lower bound failed its check, which is a bug in orthosched")
    return {name: bound.value for name, bound in bounds.items()}


def _figures(values: Column) -> dict[str, int]:
    """Return the quartiles and the sum, or the sum alone if there are no values."""
    total = {"sum": sum(values.tolist())}
    if not len(values):
        return total
    return {name: quantile(values, Fraction(quarters, 4)) for name, quarters in QUARTILES.items()} | total


def _figures_in_unit(values: Column, unit: Unit) -> dict[str, Number]:
    return {name: unit.value(ticks) for name, ticks in _figures(values).items()}
