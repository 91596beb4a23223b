"""Runs the branch and bound to its end, from a poor schedule."""

import numpy as np

import orthosched
from orthosched.bounds.branch_and_bound import BranchAndBound
from orthosched.bounds.effort import Effort
from orthosched.bounds.parameters import DEFAULT_BRANCH_AND_BOUND
from orthosched.verify.certificates import certified
from tests.support import instance_of, problem_of

UNEVEN = problem_of([(7, 4), (7, 4), (7, 4), (8, 4), (11, 4), (0, 1)], 3, 10)  # No LP closes its gap.


def serially(problem):
    return np.cumsum(problem.durations) - problem.durations


def proved_optimum(problem, parameters=DEFAULT_BRANCH_AND_BOUND):
    """Return the optimum, once its schedule and its certificate have passed their checks."""
    starts = serially(problem)
    proof = BranchAndBound(problem, problem.makespan(starts), parameters=parameters)
    while (shorter := proof.run(problem.makespan(starts), Effort())) is not None:
        starts = shorter
    assert certified(problem, proof.bound) and orthosched.check(instance_of(problem), starts).valid
    assert proof.bound.value == problem.makespan(starts)
    return proof.bound.value
