"""What limits a batch. Each thing that this says about another cluster is backed by a checked bound.

A limit is a resource, given by its row, or else MACHINES. To lift a limit is to have an unlimited amount of it.
"""

from collections.abc import Iterable
from fractions import Fraction

from orthosched.model import MACHINES, Bound, CheckFailed, Solution, Workload
from orthosched.model.words import listed
from orthosched.verify.certificates import certified, limits_behind

FORCED = Fraction(95, 100)
"""A limit is named only if it alone forces this share of the makespan, so that more of the others can gain little."""
EASED = Fraction(90, 100)
"""And only if no bound without it reaches this share, so that more of it may gain much."""


def limit_label(workload: Workload, limit: int) -> str:
    return "machines" if limit == MACHINES else workload.resources[limit].label


def limits_of(workload: Workload) -> list[int]:
    """Return the resources, and then the machines if their number was given."""
    resources = list(workload.problem.resources)
    return resources if workload.any_machines else [*resources, MACHINES]


def limited_by(workload: Workload, solution: Solution) -> list[str]:
    """Say how long the batch still takes with each limit lifted. The first line names the cause, if there is one."""
    if solution.bound.value == 0:
        return []
    limits, makespan = limits_of(workload), solution.makespan

    def others_than(limit: int) -> list[int]:
        return [other for other in limits if other != limit]

    without_any = _best_without(solution, limits)
    if without_any.value >= FORCED * makespan:
        return [f"the longest job: {_still_takes(workload, limits, without_any)}"]

    alone = {limit: _best_without(solution, others_than(limit)) for limit in limits}
    forcing = [limit for limit in limits if alone[limit].value >= FORCED * makespan]
    if len(forcing) == 1:
        (cause,) = forcing
        without_it = _best_without(solution, [cause])
        if without_it.value < EASED * makespan:
            return [
                f"{limit_label(workload, cause)}: {_still_takes(workload, others_than(cause), alone[cause])}",
                _still_takes(workload, [cause], without_it),
            ]

    first, *others = _with_each_lifted(workload, solution)
    verdict = f"{_labels(workload, forcing)} alike" if len(forcing) > 1 else "not clear"
    return [f"{verdict}: {first}", *others]


def _best_without(solution: Solution, lifted: Iterable[int]) -> Bound:
    """Return the best of the bounds that rest on none of these limits."""
    usable = (bound for bound in solution.found if limits_behind(bound.certificate).isdisjoint(lifted))
    return max(usable, key=lambda bound: bound.value)


def _with_each_lifted(workload: Workload, solution: Solution) -> list[str]:
    """Return a line for each limit, the highest bound first. Limits that the same bound survives share a line."""
    survived: dict[Bound, list[int]] = {}
    for limit in limits_of(workload):
        survived.setdefault(_best_without(solution, [limit]), []).append(limit)
    highest_first = sorted(survived, key=lambda bound: -bound.value)
    return [_still_takes(workload, survived[bound], bound) for bound in highest_first]


def _still_takes(workload: Workload, lifted: list[int], bound: Bound) -> str:
    """Have the bound checked for the problem without these limits, and put it in words."""
    if not certified(workload.relaxed.lifted(lifted), bound):
        raise CheckFailed("a lower bound failed its check, which is a bug in orthosched")
    takes = f"takes {workload.time.show(bound.value)} or more"
    if not lifted:
        return f"for that reason alone it {takes}"
    return f"with unlimited {_labels(workload, lifted)} it still {takes}"


def _labels(workload: Workload, limits: list[int]) -> str:
    return listed([limit_label(workload, limit) for limit in limits])
