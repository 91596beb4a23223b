"""The preemptive LP's own solution, as a plan for a schedule.

A bound may round needs down. A plan must round them up, so that each of its configurations truly fits.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.column_generation import ColumnGeneration
from orthosched.bounds.lp.kinds import SizedKinds
from orthosched.bounds.lp.knapsacks import JointKnapsack, TableKnapsack
from orthosched.bounds.lp.rows import Rows
from orthosched.bounds.parameters import DEFAULT_LP, LpParameters
from orthosched.model import LIMIT, Column, Problem


class Plan(NamedTuple):
    kinds: Column  # of each job. With one resource, a job may take the place of one of a higher kind.
    configurations: list[tuple[Column, int]]  # the kinds of the jobs that run together, and for how long


def lp_plan(problem: Problem, effort: Effort, parameters: LpParameters = DEFAULT_LP) -> Plan | None:
    """Return the shortest preemptive plan that the effort finds, or None if the knapsack would be too large."""
    no_labels, counts_machines = np.zeros(len(problem), np.int64), problem.most_at_once() > problem.machines
    unchecked = replace(parameters, most_states=parameters.most_plan_states, most_joint_checking_steps=LIMIT)
    knapsack: JointKnapsack | TableKnapsack | None = JointKnapsack.of(
        problem, list(problem.resources), effort, unchecked, counts_machines, labels=no_labels, may_round=False
    )
    if knapsack is None and len(problem.capacities) == 1:
        kinds = SizedKinds.of(problem.needs, no_labels)
        knapsack = _rounded_up(kinds, problem.capacity, problem.machines if counts_machines else 0, parameters)
    if knapsack is None:
        return None
    lp, guess = ColumnGeneration(knapsack, Rows.for_all(knapsack.kinds), [], effort, parameters), None
    if isinstance(knapsack, TableKnapsack):
        lp.allow_replacing(knapsack.plentiful)
        guess = knapsack.shares()
    lp.solve(knapsack.kinds.totals(problem.durations), known=0, enough=LIMIT, guess=guess)
    return Plan(knapsack.kinds.of_jobs, [(members, round(time)) for members, time in lp.solution()])


def _rounded_up(kinds: SizedKinds, capacity: int, slots: int, parameters: LpParameters) -> TableKnapsack | None:
    """Return the finest knapsack that is quick to price, in which only sets fit that truly do."""
    grain = int(np.gcd.reduce(kinds.sizes[0])) or 1
    while (room := capacity // grain) >= parameters.least_grains:
        if room <= parameters.most_grains:
            sizes = np.minimum(-(-kinds.sizes // grain), room)  # A job that is cut short here leaves no room at all.
            knapsack = TableKnapsack(kinds.resized(sizes), room, 1, slots, parameters)
            if knapsack.most_steps() <= parameters.most_pricing_steps:
                return knapsack
        grain *= 2
    return None
