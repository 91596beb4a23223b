"""Runs the program of hrr-l that the theorem is about, and compares it with the rule that ships."""

from collections.abc import Sequence
from pathlib import Path

from orthosched import sched
from orthosched.model import Column, Problem
from orthosched.sched.hrr_l import opening
from proofs import programs

PRINTING = Path(__file__).with_name("printing.mlw")


def disagreement(source: str, count: int, folder: Path) -> str | None:
    """Say what went wrong, unless the two agree on that many instances, among which each case of the rule arises."""
    problems = programs.random_problems(count)
    outputs = proved_outputs(source, problems, folder)
    names, arisen = set(), set()
    for problem, proved in zip(problems, outputs, strict=True):
        schedule, _ = sched.schedule(problem, "hrr-l", seed=0)
        if (shipped := (schedule.starts.tolist(), schedule.machines.tolist())) != proved:
            return programs.difference(problem, shipped, proved)
        cases = _cases(problem, schedule.starts)
        names |= set(cases)
        arisen |= {name for name, has_arisen in cases.items() if has_arisen}
    if missing := names - arisen:
        return f"no instance reached the case of {', '.join(sorted(missing))}"
    print(f"the proved hrr-l and the one that ships agree on {count} instances", flush=True)
    return None


def proved_outputs(source: str, problems: Sequence[Problem], folder: Path) -> list[tuple[list[int], list[int]]]:
    """Run the program that is in this source on each problem, and return its starts and its machines."""
    printed = programs.numbers_printed(source, PRINTING, problems, folder)
    return [(numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]) for numbers in printed]


def _cases(problem: Problem, starts: Column) -> dict[str, bool]:
    """Tell for each case of the rule whether it arises in this run."""
    occupying = problem.occupying()
    jobs, starts = problem.select(occupying), starts[occupying]
    first = opening(jobs).tolist()
    rest = [job for job in range(len(jobs)) if job not in first]
    durations, demands = jobs.durations, jobs.demands
    return {
        "a job of duration 0": len(jobs) < len(problem),
        "an opening that has every job": bool(first) and not rest,
        "an opening that has every machine": bool(rest) and len(first) == jobs.machines,
        "an opening that lacks the resource": bool(rest) and len(first) < jobs.machines,
        "a tie at the end of the opening": any(durations[a] == durations[b] for a in first for b in rest),
        "another job beside the opening at time 0": any(starts[job] == 0 for job in rest),
        "a larger job that is passed over": any(
            demands[a] > demands[b] and starts[a] > starts[b] for a in rest for b in rest
        ),
        "a tie among the rest": any(demands[a] == demands[b] and starts[a] < starts[b] for a in rest for b in rest),
    }
