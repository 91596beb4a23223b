"""HRR-L: the longest jobs open the schedule together, and HRR does the rest. docs/five-halves.md has the argument."""

import numpy as np

from orthosched.model import Column, Problem
from orthosched.sched.listing import largest_shares, list_schedule
from orthosched.sched.order import decreasing, largest

USUAL_OPENING = 10_000  # Few openings have more jobs, so it pays to sort only so many at first.


def hrr_l(problem: Problem) -> Column:
    """Start the longest jobs at time 0 until one does not fit, and list the others with the largest first.

    Guarantee: makespan <= 5/2 * OPT with one resource. With several, it has only that of every list rule.
    Time: O(n log n) with one resource, for any m.
    """
    first = opening(problem)
    is_first = np.zeros(len(problem), np.bool_)
    is_first[first] = True
    by_share = decreasing(largest_shares(problem))
    # The opening fits as a whole, so a list that begins with it starts all of it at time 0.
    return list_schedule(problem, np.concatenate([first, by_share[~is_first[by_share]]]))


def opening(problem: Problem) -> Column:
    """Return the jobs from the longest down, up to the first that lacks a machine or a resource beside them."""
    for count in (min(problem.machines, USUAL_OPENING), problem.machines):
        longest = largest(problem.durations, count)
        fitting = problem.select(longest).first_that_fit()
        if fitting < count or count == problem.machines:
            break
    return longest[:fitting]
