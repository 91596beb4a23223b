"""What `describe` says about a job file."""

from fractions import Fraction
from typing import Any

import numpy as np

from orthosched.bounds import lower_bounds
from orthosched.model import DEMAND, CheckFailed, Column, Number, Unit, Workload
from orthosched.model.words import counted, printable, wrapped
from orthosched.report.tables import TextTable
from orthosched.study.sampling import quantile
from orthosched.verify.certificates import certified

QUARTILES = {"min": 0, "q1": 1, "median": 2, "q3": 3, "max": 4}


def spearman(left: Column, right: Column) -> float | None:
    """The correlation of the ranks, where equal values share their mean rank. None if a column is constant."""
    ranks = []
    for values in (left, right):
        _, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) < 2:
            return None
        ranks.append((np.cumsum(counts) - counts / 2)[positions])
    return round(float(np.corrcoef(ranks[0], ranks[1])[0, 1]), 6)


class Description:
    def __init__(self, workload: Workload, has_capacity: bool) -> None:
        self.workload, self.has_capacity = workload, has_capacity
        problem = workload.problem
        relaxed = workload.relaxed
        light, medium, heavy = np.bincount(problem.classes(), minlength=3).tolist()
        self.classes = {"light": light, "medium": medium, "heavy": heavy}
        self.needs = [*zip(workload.resources, problem.needs, strict=True), *workload.unlimited]
        self.spearman = {resource.name: spearman(problem.durations, needs) for resource, needs in self.needs}
        best, named, _ = lower_bounds(relaxed)
        if not all(certified(relaxed, bound) for bound in (best, *named.values())):
            raise CheckFailed("a lower bound failed its check, which is a bug in orthosched")
        self.bounds = {name: bound.value for name, bound in (named | {"best": best}).items()}

    def members(self) -> dict[str, Any]:
        workload, capacities = self.workload, self.workload.capacities()

        def figures(values: Column, unit: Unit) -> dict[str, Number]:
            return {key: unit.value(value) for key, value in _figures(values).items()}

        resources: dict[str, dict[str, Any]] = {
            resource.name: {
                "capacity": capacities.get(resource.name),
                "unit": resource.unit.name,
                "needs": figures(needs, resource.unit),
                "spearman": self.spearman[resource.name],
            }
            for resource, needs in self.needs
        }
        demand = resources.pop(DEMAND, {})
        return {
            "jobs": len(workload.problem),
            "machines": None if workload.any_machines else workload.problem.machines,
            "capacity": demand.get("capacity"),
            "units": {"time": workload.time.name, "demand": demand.get("unit")},
            "classes": self.classes,
            "duration": figures(workload.problem.durations, workload.time),
            "demand": demand.get("needs"),
            "spearman": demand.get("spearman"),
            "resources": resources,
            "lower_bounds": {name: workload.time.value(value) for name, value in self.bounds.items()},
            "notes": workload.notes,
        }

    def __str__(self) -> str:
        workload, durations = self.workload, _figures(self.workload.problem.durations)
        rows = [["duration", *map(workload.time.show, durations.values())]]
        rows += [
            [printable(each.name, 40), *map(each.unit.show, _figures(needs).values())] for each, needs in self.needs
        ]
        correlations = [
            ("undefined" if value is None else f"{value:.3f}")
            + (f" with {printable(name, 40)}" if len(self.needs) > 1 else "")
            for name, value in self.spearman.items()
        ]
        bounds = ", ".join(f"{name} {workload.time.show(value)}" for name, value in self.bounds.items())
        cluster = workload.cluster() if self.has_capacity else f"{workload.cluster()} (the largest demand)"
        return "\n".join(
            [
                *map(wrapped, [f"{counted(len(workload.problem), 'job')}, {cluster}", *workload.notes]),
                "",
                TextTable("", ["", *durations], rows).text(),
                "",
                "classes       " + ", ".join(f"{count:,} {name}" for name, count in self.classes.items()),
                "Spearman      " + ", ".join(correlations),
                wrapped(f"lower bounds  {bounds}", 14),
            ]
        )


def _figures(values: Column) -> dict[str, int]:
    quartiles = {key: quantile(values, Fraction(k, 4)) for key, k in QUARTILES.items() if len(values)}
    return quartiles | {"sum": sum(values.tolist())}
