"""Runs the program that the theorem is about, and compares it with the ApAlg that ships."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orthosched import solving
from orthosched.model import Problem, Solution, Workload
from orthosched.result import parts_of
from orthosched.system.budget import Budget
from proofs import programs

PRINTING = Path(__file__).with_name("printing.mlw")


class ApAlgOutput(NamedTuple):
    times: list[int]  # t1, t2, t3, t_c and t4
    starts: list[int]
    machines: list[int]
    steps: list[int]
    moved_from: list[int]  # -1 for a job that step 4 did not move


def disagreement(source: str, count: int, folder: Path) -> str | None:
    """Say what went wrong, unless the two agree on that many instances, among which every case of the claims arises."""
    problems = programs.random_problems(count)
    outputs = proved_outputs(source, problems, folder)
    names, arisen = set(), set()
    for problem, proved in zip(problems, outputs, strict=True):
        result = solving.solve(Workload.of(problem), "apalg", Budget())
        _, solution = parts_of(result)
        if (shipped := _output_of(solution)) != proved:
            return programs.difference(problem, shipped, proved)
        names |= {check.name for check in result.report.checks}
        arisen |= {check.name for check in result.report.checks if check.holds is not None}
    if missing := names - arisen - {"ends"}:  # only a file has stated ends to check
        return f"no instance reached the case of {', '.join(sorted(missing))}"
    print(f"the proved ApAlg and the one that ships agree on {count} instances", flush=True)
    return None


def proved_outputs(source: str, problems: Sequence[Problem], folder: Path) -> list[ApAlgOutput]:
    """Run the program that is in this source on each problem."""
    outputs = []
    for t1, t2, t3, t_c, t4, *of_jobs in programs.numbers_printed(source, PRINTING, problems, folder):
        starts, machines, steps, moved_from = np.reshape(of_jobs, (-1, 4)).T.tolist()
        outputs.append(ApAlgOutput([t1, t2, t3, t_c, t4], starts, machines, steps, moved_from))
    return outputs


def _output_of(solution: Solution) -> ApAlgOutput | None:
    """Return what the program should give too. Its t3 is also its t_g, as the check of the trace has shown of ours."""
    trace, schedule = solution.trace, solution.schedule
    if trace is None:
        return None
    moved_from = np.full(len(schedule.starts), -1)
    moved_from[trace.moved] = trace.moved_from
    return ApAlgOutput(
        times=[trace.t1, trace.t2, trace.t3, trace.t_c, trace.t4],
        starts=schedule.starts.tolist(),
        machines=schedule.machines.tolist(),
        steps=trace.steps.tolist(),
        moved_from=moved_from.tolist(),
    )
