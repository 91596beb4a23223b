"""A result in a few lines. All that they say about other clusters is backed by a checked bound."""

from collections.abc import Iterable
from fractions import Fraction

from orthosched.formats.jobs.flags import option_for
from orthosched.model import DEMAND, MACHINES, Bound, CheckFailed, Solution, Workload
from orthosched.model.words import listed
from orthosched.report.tables import labelled
from orthosched.verify import Report
from orthosched.verify.certificates import certified, limits_behind
from orthosched.verify.timeline import Timeline

FORCED = Fraction(95, 100)
"""A limit is named only if it alone forces this share of the makespan, so that all the others can gain little,"""
EASED = Fraction(90, 100)
"""and if no bound without it reaches this share, so that more of it may gain much."""


def summary(workload: Workload, solution: Solution, report: Report, optimal_by: str | None) -> str:
    both = workload.time.show_both
    algorithm = str(solution.algorithm)
    if solution.winner not in (None, algorithm):
        algorithm += f", won by {solution.winner}"
    lines = [
        ("algorithm", algorithm),
        ("cluster", workload.cluster()),
        ("makespan", both(solution.makespan)),
        ("lower bound", both(solution.bound.value)),
    ]
    lines += [("" if index else "limited by", text) for index, text in enumerate(limited_by(workload, solution))]
    if solution.solver_bound is not None:
        verdicts = {
            "checked bound": "optimal: the checked bound meets the makespan",
            "solver": "optimal, says the solver, whose word is not checked",
            None: f"feasible; the solver's unchecked bound is {both(solution.solver_bound)}",
        }
        lines.append(("status", verdicts[optimal_by]))
    lines += [("not limited", text) for text in peaks(workload, solution)]
    lines += [("input", note) for note in workload.notes]
    return "\n".join([str(report), *labelled(lines)])


def peaks(workload: Workload, solution: Solution) -> list[str]:
    """What the plan needs of the resources that the input has, and that nobody gave a capacity for."""
    starts, lines = solution.schedule.starts, []
    for resource, needs in workload.unlimited:
        peak = int(Timeline(starts, starts + workload.problem.durations, needs).loads.max())
        amount = resource.show(peak)
        if resource.name == DEMAND:
            amount = f"{amount} of memory" if resource.is_memory else f"a capacity of {amount}"
        option = option_for(resource.name)
        lines.append(f"this plan needs {amount} at its peak. Give {option} to plan within what you have.")
    return lines


def limit_label(workload: Workload, limit: int) -> str:
    return "machines" if limit == MACHINES else workload.resources[limit].label


def limits_of(workload: Workload) -> list[int]:
    """The resources, and then the machines if their number was given."""
    return [*workload.problem.resources] if workload.any_machines else [*workload.problem.resources, MACHINES]


def limited_by(workload: Workload, solution: Solution) -> list[str]:
    """How long it still takes with each limit lifted, and before that what to blame, if the bounds show one."""
    if not solution.bound.value:
        return []
    limits, makespan = limits_of(workload), solution.makespan

    def best_without(lifted: Iterable[int]) -> Bound:
        usable = (bound for bound in solution.found if limits_behind(bound.certificate).isdisjoint(lifted))
        return max(usable, key=lambda bound: bound.value)

    if best_without(limits).value >= FORCED * makespan:
        return [f"the longest job: {_fact(workload, limits, best_without(limits))}"]
    alone = {limit: best_without(set(limits) - {limit}) for limit in limits}
    forcing = [limit for limit in limits if alone[limit].value >= FORCED * makespan]
    if len(forcing) == 1 and (without := best_without(forcing)).value < EASED * makespan:
        others = [limit for limit in limits if limit not in forcing]
        blamed = f"{limit_label(workload, forcing[0])}: {_fact(workload, others, alone[forcing[0]])}"
        return [blamed, _fact(workload, forcing, without)]

    # Limits that the same bound survives are lifted together.
    groups: dict[Bound, list[int]] = {}
    for limit in limits:
        groups.setdefault(best_without([limit]), []).append(limit)
    first, *facts = (_fact(workload, groups[bound], bound) for bound in sorted(groups, key=lambda each: -each.value))
    names = listed([limit_label(workload, limit) for limit in forcing])
    return [f"{names} alike: {first}" if len(forcing) > 1 else f"not clear: {first}", *facts]


def _fact(workload: Workload, lifted: list[int], bound: Bound) -> str:
    if not certified(workload.relaxed.lifted(lifted), bound):
        raise CheckFailed("a lower bound failed its check, which is a bug in orthosched")
    names = listed([limit_label(workload, limit) for limit in lifted])
    takes = f"takes {workload.time.show(bound.value)} or more"
    return f"with unlimited {names} it still {takes}" if lifted else f"for that reason alone it {takes}"
