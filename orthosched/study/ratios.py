"""Ratios of makespans, exactly and as text."""

import math
from fractions import Fraction

from orthosched.model import Solution

STORED_PLACES, SHOWN_PLACES = 6, 4


def ratio(makespan: int | Fraction, reference: int | Fraction) -> Fraction:
    """Return the makespan over the reference, or 1 if that is 0: with nothing to do, every schedule is optimal."""
    return Fraction(makespan) / reference if reference else Fraction(1)


def optimum_between(solution: Solution) -> tuple[int, int]:
    """Return the least and the most that the optimum can be, taking the solver's word if there is one."""
    return solution.solver_bound or solution.bound.value, solution.makespan


def rounded(value: Fraction, *, up: bool, places: int = STORED_PLACES) -> str:
    scaled = value * 10**places
    whole, decimals = divmod(math.ceil(scaled) if up else math.floor(scaled), 10**places)
    return f"{whole}.{decimals:0{places}d}"


def ratio_text(low: Fraction, high: Fraction) -> str:
    """Return a ratio as it is shown, or the interval that it lies in, rounded outwards."""
    if low == high:
        return f"{float(low):.{SHOWN_PLACES}f}"
    return f"{rounded(low, up=False, places=SHOWN_PLACES)} to {rounded(high, up=True, places=SHOWN_PLACES)}"
