"""Makes schedules. Nothing here is trusted: verify/ checks every result."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from orthosched.model import Column, Problem, Schedule, Trace
from orthosched.sched.apalg import Variants, apalg, apalg_h, apalg_m, apalg_s
from orthosched.sched.listing import hrr, lpt, lrr, rand
from orthosched.sched.machines import number_machines
from orthosched.system.budget import Budget

_RULES: dict[str, Callable[[Problem, int], tuple[Column, Trace | None]]] = {
    "apalg": lambda problem, _: apalg(problem),
    "hrr": lambda problem, _: (hrr(problem), None),
    "apalg-m": lambda problem, _: apalg_m(problem),
    "apalg-h": lambda problem, _: (apalg_h(problem), None),
    "lpt": lambda problem, _: (lpt(problem), None),
    "lrr": lambda problem, _: (lrr(problem), None),
    "rand": lambda problem, seed: (rand(problem, seed), None),
    "apalg-s": lambda problem, _: (apalg_s(problem), None),
}
ALGORITHMS = ("auto", "apalg", "apalg-m", "apalg-s", "apalg-h", "lpt", "hrr", "lrr", "rand")
FOR_ONE_RESOURCE = ("apalg", "apalg-m", "apalg-s", "apalg-h")


def applicable(algorithms: Iterable[str], resources: int) -> list[str]:
    """Those that are defined for this many resources."""
    return [name for name in algorithms if resources == 1 or name not in FOR_ONE_RESOURCE]


def schedule(problem: Problem, algorithm: str, seed: int) -> tuple[Schedule, Trace | None]:
    """Return one rule's schedule, and its trace if it keeps one."""
    jobs = problem.occupying()
    starts, trace = _RULES[algorithm](problem.select(jobs), seed)
    if trace is not None:
        trace = replace(trace, steps=spread(trace.steps, jobs, len(problem)), moved=jobs[trace.moved])
    return whole_schedule(problem, starts), trace


def best_rule(problem: Problem, budget: Budget, seed: int, stop: Callable[[], bool]) -> tuple[Column, str]:
    """Try the rules until one meets the bound or `stop` says so. ApAlg is first, for its guarantee.

    Guarantee, if it is not stopped: that of apalg-m with one resource, and that of the list rules with more.
    """
    best: tuple[int, Column, str] | None = None
    shared = Variants(problem).by_name() if len(problem.capacities) == 1 else {}
    for name in applicable(_RULES, len(problem.capacities)):
        starts = shared[name]() if name in shared else _RULES[name](problem, seed)[0]
        makespan = problem.makespan(starts)
        if best is None or makespan < best[0]:
            best = makespan, starts, name
        budget.report(makespan=makespan)
        if makespan <= budget.bound or stop():
            break
    assert best is not None
    return best[1:]


def whole_schedule(problem: Problem, starts: Column) -> Schedule:
    """The whole schedule, from the starts of the jobs that occupy something. The others start at 0."""
    starts = spread(starts, problem.occupying(), len(problem))
    return Schedule(starts, number_machines(problem, starts))


def spread(values: Column, jobs: Column, size: int) -> Column:
    """A column with these values for these jobs, and 0 for the others."""
    column = np.zeros(size, np.int64)
    column[jobs] = values
    return column
