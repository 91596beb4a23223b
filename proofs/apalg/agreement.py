"""Runs the program that the theorem is about, in Why3's interpreter, and compares it with the ApAlg that ships."""

import re
import tempfile
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orthosched import solving
from orthosched.model import Column, Problem, Solution, Workload
from orthosched.result import parts_of
from orthosched.system.budget import Budget
from proofs import provers

PRINTING = Path(__file__).with_name("printing.mlw")

# Each entry is drawn equally often. Durations are short, as the program goes through time in steps of 1.
MOST_JOBS = 9
DURATIONS = [0, 1, 1, 1, 2, 2, 3, 4]
CAPACITIES = [12, 12, 60, 60, 60, 7, 3, 1]
MACHINES = [1, 2, 2, 3, 3, 4, 6]
# The ranges of demand that the paper's cases tell apart, in sixths of the capacity, and how common each tends to be.
RANGES_IN_SIXTHS = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 6)])
RANGE_WEIGHTS = [1, 0.6, 1.2, 1.2, 0.3]


class ApAlgOutput(NamedTuple):
    times: list[int]  # t1, t2, t3, t_c and t4
    starts: list[int]
    machines: list[int]
    steps: list[int]
    moved_from: list[int]  # -1 for a job that step 4 did not move


def disagreement(source: str, count: int, folder: Path, pool: Executor) -> str | None:
    """Say what went wrong, unless the two agree on that many instances, among which every case of the claims arises."""
    random = np.random.default_rng(0)
    problems = [_random_problem(random) for _ in range(count)]
    outputs = pool.map(lambda problem: interpreted(source, problem, folder), problems)
    names, arisen = set(), set()
    for problem, proved in zip(problems, outputs, strict=True):
        result = solving.solve(Workload.of(problem), "apalg", Budget())
        _, solution = parts_of(result)
        if (shipped := _output_of(solution)) != proved:
            jobs = list(zip(problem.durations.tolist(), problem.demands.tolist(), strict=True))
            return f"on {jobs} with m={problem.machines}, R={problem.capacity}:\nships:  {shipped}\nproved: {proved}"
        names |= {check.name for check in result.report.checks}
        arisen |= {check.name for check in result.report.checks if check.holds is not None}
    if missing := names - arisen - {"ends"}:  # only a file has stated ends to check
        return f"no instance reached the case of {', '.join(sorted(missing))}"
    print(f"the proved ApAlg and the one that ships agree on {count} instances", flush=True)
    return None


def interpreted(source: str, problem: Problem, folder: Path) -> ApAlgOutput:
    """Run the program that is in this source."""
    work = Path(tempfile.mkdtemp(dir=folder))
    modules = re.findall(r"(?ms)^module (?:Spec|Program)\n.*?^end\n", source)
    (work / "run.mlw").write_text("".join(modules) + PRINTING.read_text())
    sizes = f"{len(problem)} {problem.machines} {problem.capacity}"
    call = f"outcome {sizes} {_queue(problem.durations)} {_queue(problem.demands)}"
    printed = provers.why3(work, "execute", work / "run.mlw", "--use=Program", "--use=Printing", call)
    t1, t2, t3, t_c, t4, *of_jobs = (int(number) for number in re.findall(r"Next\s+\(?(-?\d+)", printed))
    starts, machines, steps, moved_from = np.reshape(of_jobs, (len(problem), 4)).T.tolist()
    return ApAlgOutput([t1, t2, t3, t_c, t4], starts, machines, steps, moved_from)


def _queue(values: Column) -> str:
    return "".join(f"(Next {value} " for value in values) + "Empty" + ")" * len(values)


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


def _random_problem(random: np.random.Generator) -> Problem:
    """Draw an instance in which half of the demands lie at the borders of their ranges."""
    jobs, capacity = int(random.integers(0, MOST_JOBS + 1)), int(random.choice(CAPACITIES))
    ranges = random.choice(len(RANGES_IN_SIXTHS), jobs, p=random.dirichlet(RANGE_WEIGHTS))
    lows, highs = (RANGES_IN_SIXTHS[ranges] * capacity // 6).T
    choices = random.integers(0, 4, jobs)
    demands = np.choose(choices, [highs, lows + 1, *random.integers(lows, highs + 1, (2, jobs))])
    durations = random.choice(DURATIONS, jobs)
    return Problem.single(durations, demands.clip(0, capacity), int(random.choice(MACHINES)), capacity)
