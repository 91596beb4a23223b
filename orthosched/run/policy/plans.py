"""What the planner is given and what it returns, and the priority rules that it begins with."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column
from orthosched.run.policy.logarithms import OCTAVE, log2
from orthosched.run.policy.noise import Noise

FULL_SHARE = 1 << 20
"""The share of a job that needs the whole of a capacity."""
HEAVY_BONUS = 40 * OCTAVE
"""A priority that outweighs any difference in length."""


@dataclass(frozen=True)
class DispatchPlan:
    """The order in which the waiting jobs are offered what is free."""

    priorities: Column  # of all jobs. The highest is first in line.
    patience: int  # how many jobs may overtake the first in line before it gets a reservation
    expected_end: int | None = None  # of the run, if all that is left of it was simulated


@dataclass(frozen=True, kw_only=True)
class Situation:
    """A copy of a policy's state, so that another thread can plan from it."""

    now: int
    needs: NDArray[np.int64]  # a row for each job
    capacities: Column
    sizes: Column  # the logarithm of each job's largest share of a resource
    estimates: Column
    noise: Noise
    running: Column
    elapsed: Column  # for each running job
    waiting: Column
    plan: DispatchPlan


def rule_priorities(estimates: Column, sizes: Column, size_weight: Fraction) -> Column:
    """Return priorities that put long and large jobs first. Even without a weight, size breaks ties in length."""
    tie_break = sizes // OCTAVE
    return log2(estimates) + sizes * size_weight.numerator // size_weight.denominator + tie_break


def first_plan(estimates: Column, sizes: Column, patience: int) -> DispatchPlan:
    """Return the plan to beat: first the jobs that need more than half of something, and otherwise the longest."""
    is_heavy = sizes > log2(np.array([FULL_SHARE // 2]))
    priorities = rule_priorities(estimates, sizes, Fraction(0)) + np.where(is_heavy, HEAVY_BONUS, 0)
    return DispatchPlan(priorities, patience)
