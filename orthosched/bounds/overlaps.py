"""Bounds from the longest jobs, which must overlap in a short schedule. The ratio 5/2 rests on both.

Neither is above twice the longest duration. The durations are counted in their greatest common divisor.
"""

import numpy as np

from orthosched.model import MACHINES, Bound, Certificate, Column, Problem


def overlap_bounds(problem: Problem) -> list[Bound]:
    """Return the best bound of each kind, for the machines and for each resource, where there is one."""
    jobs = problem.occupying()
    longest_first = jobs[np.argsort(-problem.durations[jobs], kind="stable")]
    bounds = [_crowd_bound(problem, longest_first)]
    for resource in problem.resources:
        bounds += [_conflict_bound(problem, longest_first, resource), _window_bound(problem, longest_first, resource)]
    return [bound for bound in bounds if bound is not None]


def _crowd_bound(problem: Problem, longest_first: Column) -> Bound | None:
    """Of the m + 1 longest jobs, some two share a machine."""
    if len(longest_first) <= problem.machines:
        return None
    last_two = longest_first[problem.machines - 1 : problem.machines + 1]
    return Bound(int(problem.durations[last_two].sum()), Certificate("crowd", {"job": int(last_two[1])}))


def _conflict_bound(problem: Problem, longest_first: Column, resource: int) -> Bound | None:
    """Of some jobs that need more than the capacity together, some two do not overlap.

    So no schedule is shorter than the two shortest of them together. The best such set has one job, and as few of the
    longest ones as leave no room for it.
    """
    ordered = problem.only([resource]).select(longest_first)
    # The first job that does not fit beside the longer ones ends the search, and so the sums cannot overflow.
    fitting = ordered.lifted([MACHINES]).first_that_fit()
    loads = np.cumsum(ordered.demands[: fitting + 1])
    partners = np.searchsorted(loads, ordered.capacity - ordered.demands, side="right")
    blocked = np.flatnonzero(partners < np.minimum(np.arange(len(ordered)), len(loads)))
    if len(blocked) == 0:
        return None
    values = ordered.durations[blocked] + ordered.durations[partners[blocked]]
    job = int(longest_first[blocked[values.argmax()]])
    return Bound(int(values.max()), Certificate("conflict", {"job": job}, resource=resource))


def _window_bound(problem: Problem, longest_first: Column, resource: int) -> Bound | None:
    """In a schedule of length T < 2q, the m longest jobs, of which the shortest takes q, all run from T - q to q.

    They leave no machine for another job then, so what they leave of the resource is wasted.
    """
    if len(longest_first) <= problem.machines:
        return None
    longest, capacity = longest_first[: problem.machines], problem.capacities[resource]
    least, next_longest = problem.durations[longest_first[problem.machines - 1 : problem.machines + 1]].tolist()
    wasted = capacity - sum(problem.needs[resource, longest].tolist())
    if wasted <= 0 or next_longest == least:
        return None  # The area bound is as high, or the crowd bound is.
    # This is the least T with area + (2q - T) * wasted <= T * capacity.
    value = -(-(problem.area(resource) + 2 * least * wasted) // (capacity + wasted))
    if not least < value <= 2 * least:
        return None
    return Bound(value, Certificate("window", {"job": int(longest[-1])}, resource=resource))
