"""Makes schedules. Nothing here is trusted: verify/ checks every result.

algorithms.py has the table of the rules, and search/ improves on their schedules.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from orthosched.model import Column, Problem, Schedule, Trace
from orthosched.sched.algorithms import ALGORITHMS, RULES, applicable, guarantee, rules_of_auto
from orthosched.sched.apalg import Variants
from orthosched.sched.machines import number_machines
from orthosched.system.budget import Budget

__all__ = ["ALGORITHMS", "applicable", "best_rule", "guarantee", "schedule", "spread", "whole_schedule"]


def schedule(problem: Problem, algorithm: str, seed: int) -> tuple[Schedule, Trace | None]:
    """Return one rule's schedule, and its trace if it keeps one."""
    jobs = problem.occupying()
    starts, trace = RULES[algorithm].run(problem.select(jobs), seed)
    if trace is not None:
        trace = replace(trace, steps=spread(trace.steps, jobs, len(problem)), moved=jobs[trace.moved])
    return whole_schedule(problem, starts), trace


def best_rule(problem: Problem, budget: Budget, seed: int, stop: Callable[[], bool]) -> tuple[Column, str]:
    """Try the rules until one meets the bound or `stop` says so. Return the best starts, and their rule's name.

    Guarantee: that of hrr-l, which is tried first.
    """
    best, winner = np.empty(0, np.int64), ""
    shortest: int | None = None
    for starts, name in _schedules_of_rules(problem, seed):
        makespan = problem.makespan(starts)
        if shortest is None or makespan < shortest:
            best, winner, shortest = starts, name, makespan
        budget.report(makespan=makespan)
        if makespan <= budget.bound or stop():
            break
    return best, winner


def _schedules_of_rules(problem: Problem, seed: int) -> Iterator[tuple[Column, str]]:
    """Yield the starts and the name of each rule that `auto` tries. ApAlg's variants share one run of ApAlg."""
    resources = len(problem.capacities)
    variants = Variants(problem).by_name() if resources == 1 else {}
    for rule in rules_of_auto(resources):
        starts = variants[rule.name]() if rule.name in variants else rule.run(problem, seed)[0]
        yield starts, rule.name


def whole_schedule(problem: Problem, starts: Column) -> Schedule:
    """Return the schedule of all jobs, given the starts of those that occupy something. The others start at 0."""
    starts = spread(starts, problem.occupying(), len(problem))
    return Schedule(starts, number_machines(problem, starts))


def spread(values: Column, jobs: Column, size: int) -> Column:
    """Return a column of this size that has these values for these jobs, and 0 for the others."""
    column = np.zeros(size, np.int64)
    column[jobs] = values
    return column
