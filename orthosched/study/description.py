"""What `describe` says about a job file."""

from fractions import Fraction
from typing import Any

import numpy as np

from orthosched.bounds import lower_bounds
from orthosched.model import LIMIT, CheckFailed, Column, Problem, Workload
from orthosched.model.units import counted
from orthosched.study.sampling import quantile
from orthosched.study.tables import Table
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
    def __init__(self, workload: Workload, has_machines: bool, has_capacity: bool) -> None:
        self.workload, self.has_machines, self.has_capacity = workload, has_machines, has_capacity
        problem = workload.problem
        if not has_machines:
            problem = Problem(problem.durations, problem.demands, LIMIT, problem.capacity)
        heavy, light = (
            int((2 * problem.demands > problem.capacity).sum()),
            int((3 * problem.demands <= problem.capacity).sum()),
        )
        self.classes = {"light": light, "medium": len(problem) - light - heavy, "heavy": heavy}
        self.columns = {
            name: (
                unit,
                {key: quantile(values, Fraction(k, 4)) for key, k in QUARTILES.items() if len(values)}
                | {"sum": sum(values.tolist())},
            )
            for name, values, unit in (
                ("duration", problem.durations, workload.time),
                ("demand", problem.demands, workload.size),
            )
        }
        self.spearman = spearman(problem.durations, problem.demands)
        best, named = lower_bounds(problem)
        if not all(certified(problem, bound) for bound in (best, *named.values())):
            raise CheckFailed("a lower bound failed its check, which is a bug in orthosched")
        self.bounds = {name: bound.value for name, bound in (named | {"best": best}).items()}

    def members(self) -> dict[str, Any]:
        workload = self.workload
        return {
            "jobs": len(workload.problem),
            "machines": workload.problem.machines if self.has_machines else None,
            "capacity": workload.size.value(workload.capacity),
            "units": {"time": workload.time.name, "demand": workload.size.name},
            "classes": self.classes,
            **{
                name: {key: unit.value(value) for key, value in values.items()}
                for name, (unit, values) in self.columns.items()
            },
            "spearman": self.spearman,
            "lower_bounds": {name: workload.time.value(value) for name, value in self.bounds.items()},
            "notes": workload.notes,
        }

    def __str__(self) -> str:
        workload = self.workload
        machines = counted(workload.problem.machines, "machine") if self.has_machines else "any number of machines"
        capacity = workload.size.show(workload.capacity) + " (the largest demand)" * (not self.has_capacity)
        rows = [[name, *map(unit.show, values.values())] for name, (unit, values) in self.columns.items()]
        return "\n".join(
            [
                f"{counted(len(workload.problem), 'job')}, {machines}, capacity {capacity}",
                *workload.notes,
                "",
                Table("", ["", *self.columns["duration"][1]], rows).text(),
                "",
                "classes       " + ", ".join(f"{count:,} {name}" for name, count in self.classes.items()),
                "Spearman      " + ("undefined" if self.spearman is None else f"{self.spearman:.3f}"),
                "lower bounds  "
                + ", ".join(f"{name} {workload.time.show(value)}" for name, value in self.bounds.items()),
            ]
        )
