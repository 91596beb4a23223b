"""A schedule of our own and its evidence, in ticks. None of it is to be believed before verify/ has checked it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from orthosched.model.problem import Column

Status: TypeAlias = Literal["optimal", "feasible"]
OptimalBy: TypeAlias = Literal["checked bound", "solver"]


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each job's start and machine, in the jobs' order."""

    starts: Column
    machines: Column


@dataclass(frozen=True, eq=False)
class Trace:
    """What it takes to rebuild ApAlg's schedule as it stood after each step."""

    t1: int
    t2: int
    t_g: int
    t_c: int
    t3: int
    t4: int
    steps: Column  # for each job, the step (1 to 4) that first placed it; 0 if its duration is 0
    moved: Column  # the jobs that step 2 or 3 placed and step 4 placed again, in increasing order
    moved_from: Column  # where step 2 or 3 had started them


@dataclass(frozen=True, eq=False)
class Certificate:
    """Evidence for a lower bound: a rule of verify/, with the integers and integer lists it asks for."""

    kind: str
    numbers: Mapping[str, int] = field(default_factory=dict)
    columns: Mapping[str, Column] = field(default_factory=dict)
    resource: int | None = None  # the row of the needs that the rule looks at, if it looks at one alone


@dataclass(frozen=True, eq=False)
class Bound:
    """The claim that no feasible schedule ends before `value`."""

    value: int
    certificate: Certificate


@dataclass(frozen=True, eq=False)
class Solution:
    """A whole schedule with its lower bounds, as `solving/` makes it."""

    algorithm: str  # as it was asked for, or "exact"
    schedule: Schedule
    makespan: int
    bound: Bound  # the best one, which is the result's `lower_bound` and `certificate`
    bounds: Mapping[str, Bound]  # "area", "big-job" and "machine", which the guarantees rest on
    found: tuple[Bound, ...]  # every bound of the run. They are not stored, but they say what limits the batch.
    winner: str | None = None  # for "auto" and "exact": what made this schedule
    trace: Trace | None = None  # for ApAlg
    solver_bound: int | None = None  # for "exact": the solver's word, which is not checked
    warnings: tuple[str, ...] = ()

    @property
    def status(self) -> Status | None:
        """What "exact" says of its schedule. The other algorithms say nothing."""
        if self.solver_bound is None:
            return None
        return "optimal" if self.solver_bound == self.makespan else "feasible"

    @property
    def optimal_by(self) -> OptimalBy | None:
        """Who says that no schedule is shorter, if anyone does."""
        if self.bound.value == self.makespan:
            return "checked bound"
        return "solver" if self.status == "optimal" else None
