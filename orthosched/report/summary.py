"""A result in a few lines."""

from orthosched.formats.jobs.flags import option_for
from orthosched.model import DEMAND, Column, Resource, Solution, Workload
from orthosched.report.limits import limited_by
from orthosched.report.tables import labelled, under_one_title
from orthosched.verify import Report
from orthosched.verify.timeline import Timeline


def summary(workload: Workload, solution: Solution, report: Report) -> str:
    algorithm = solution.algorithm
    if solution.winner not in (None, algorithm):
        algorithm += f", won by {solution.winner}"
    lines = [
        ("algorithm", algorithm),
        ("cluster", workload.cluster()),
        ("makespan", workload.time.show_both(solution.makespan)),
        ("lower bound", workload.time.show_both(solution.bound.value)),
        *under_one_title("limited by", limited_by(workload, solution)),
    ]
    if solution.solver_bound is not None:
        lines.append(("status", _status(workload, solution, solution.solver_bound)))
    lines += [("not limited", text) for text in peaks(workload, solution)]
    lines += [("input", note) for note in workload.notes]
    return "\n".join([str(report), *labelled(lines)])


def _status(workload: Workload, solution: Solution, solver_bound: int) -> str:
    match solution.optimal_by:
        case "checked bound":
            return "optimal: the checked bound meets the makespan"
        case "solver":
            return "optimal, says the solver, whose word is not checked"
        case None:
            return f"feasible; the solver's unchecked bound is {workload.time.show_both(solver_bound)}"


def peaks(workload: Workload, solution: Solution) -> list[str]:
    """Say how much the plan needs of each resource that the jobs have, and that nobody gave a capacity for."""
    return [
        f"this plan needs {amount} at its peak. Give {option_for(resource.name)} to plan within what you have."
        for resource, amount in unlimited_peaks(workload, solution.schedule.starts)
    ]


def unlimited_peaks(workload: Workload, starts: Column) -> list[tuple[Resource, str]]:
    """Return each resource without a capacity, and in words the most of it that a schedule with these starts needs."""
    found = []
    for resource, needs in workload.unlimited:
        peak = int(Timeline(starts, starts + workload.problem.durations, needs).loads.max())
        amount = resource.show(peak)
        if resource.name == DEMAND:
            amount = f"{amount} of memory" if resource.is_memory else f"a capacity of {amount}"
        found.append((resource, amount))
    return found
