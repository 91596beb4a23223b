"""Runs the program that the theorem is about, in Why3's interpreter, and holds the ApAlg that ships to it."""

import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orthosched import solving
from orthosched.model import Column, Problem, Workload
from orthosched.result import parts_of
from orthosched.system.budget import Budget
from proofs import provers

PRINTING = Path(__file__).with_name("printing.mlw")


class Outcome(NamedTuple):
    times: list[int]  # t1, t2, t3, t_c and t4
    starts: list[int]
    machines: list[int]
    steps: list[int]
    moved_from: list[int]  # -1 for a job that step 4 did not move


def interpreted(source: str, problem: Problem, folder: Path) -> Outcome:
    """By the program in that source."""
    work = Path(tempfile.mkdtemp(dir=folder))
    modules = re.findall(r"(?ms)^module (?:Spec|Program)\n.*?^end\n", source)
    (work / "run.mlw").write_text("".join(modules) + PRINTING.read_text())
    sizes = f"{len(problem)} {problem.machines} {problem.capacity}"
    call = f"outcome {sizes} {_queue(problem.durations)} {_queue(problem.demands)}"
    printed = provers.why3(work, "execute", work / "run.mlw", "--use=Program", "--use=Printing", call)
    numbers = [int(each) for each in re.findall(r"Next\s+\(?(-?\d+)", printed)]
    return Outcome(numbers[:5], *(numbers[first::4] for first in range(5, 9)))


def _queue(values: Column) -> str:
    return "".join(f"(Next {value} " for value in values) + "Empty" + ")" * len(values)


def shipped(problem: Problem) -> tuple[Outcome, dict[str, bool]]:
    """And for each check on its result, whether its case arose. Only a file has stated ends to check."""
    result = solving.solve(Workload.of(problem), "apalg", Budget())
    solution = parts_of(result)[1]
    trace, schedule = solution.trace, solution.schedule
    assert trace is not None and schedule.machines is not None and trace.t_g == trace.t3
    moved_from = np.full(len(problem), -1)
    moved_from[trace.moved] = trace.moved_from
    columns = (each.tolist() for each in (schedule.starts, schedule.machines, trace.steps, moved_from))
    outcome = Outcome([trace.t1, trace.t2, trace.t3, trace.t_c, trace.t4], *columns)
    return outcome, {check.name: check.holds is not None for check in result.report.checks if check.name != "ends"}


def generated(count: int) -> Iterator[Problem]:
    """Short jobs, as the program goes through time in steps of 1. Many demands lie at the borders of the classes."""
    random = np.random.default_rng(0)
    for _ in range(count):
        jobs, capacity = int(random.integers(0, 10)), int(random.choice([12, 12, 60, 60, 60, 7, 3, 1]))
        sixths = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 6)])
        lows, highs = (sixths[random.choice(5, jobs, p=random.dirichlet([1, 0.6, 1.2, 1.2, 0.3]))] * capacity // 6).T
        demands = np.choose(
            random.integers(0, 4, jobs), [highs, lows + 1, *random.integers(lows, highs + 1, (2, jobs))]
        )
        durations = random.choice([0, 1, 1, 1, 2, 2, 3, 4], jobs)
        yield Problem.single(durations, demands.clip(0, capacity), int(random.choice([1, 2, 2, 3, 3, 4, 6])), capacity)


def disagreement(source: str, count: int, folder: Path, pool: Executor) -> str | None:
    """What went wrong, unless the two agree on that many instances, among which every case of the claims arises."""
    problems = list(generated(count))
    has_arisen: dict[str, bool] = {}
    for problem, proved in zip(
        problems, pool.map(lambda each: interpreted(source, each, folder), problems), strict=True
    ):
        outcome, cases = shipped(problem)
        if outcome != proved:
            jobs = list(zip(problem.durations.tolist(), problem.demands.tolist(), strict=True))
            return f"on {jobs} with m={problem.machines}, R={problem.capacity}:\nships:  {outcome}\nproved: {proved}"
        has_arisen |= {name: arises or has_arisen.get(name, False) for name, arises in cases.items()}
    if missing := [name for name, arises in has_arisen.items() if not arises]:
        return f"no instance reached the case of {', '.join(missing)}"
    print(f"the proved ApAlg and the one that ships agree on {count} instances", flush=True)
    return None
