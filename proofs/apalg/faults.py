"""Changes to the program or its claims that must break the proof. Each comes with an instance that shows it wrong."""

import re
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orthosched import sched, solving, verify
from orthosched.model import Claims, Problem, Workload
from orthosched.study.families import generate_problem
from orthosched.system.budget import Budget
from proofs import provers
from proofs.apalg.agreement import interpreted


def _problem(jobs: list[tuple[int, int]], machines: int, capacity: int) -> Problem:
    durations, demands = np.array(jobs).T.copy()
    return Problem.single(durations, demands, machines, capacity)


def _is_infeasible(source: str, folder: Path) -> bool:
    """Step 4 takes out the second heavy job, and puts it beside the third."""
    problem = _problem([(2, 6), (2, 6), (2, 6), (3, 4)], 2, 10)
    starts = np.array(interpreted(source, problem, folder).starts)
    schedule = sched.whole_schedule(problem, starts)
    return not verify.check(Workload.of(problem), Claims.of_schedule(schedule, problem.makespan(schedule.starts))).valid


def _ignores_a_third(source: str, folder: Path) -> bool:
    outcome = interpreted(source, _problem([(2, 4), (1, 7)], 3, 12), folder)
    return outcome.times[:2] == [1, 1] and outcome.steps[0] == 2 and outcome.moved_from[0] >= 0


def _exceeds_14_fifths(source: str, folder: Path) -> bool:
    """The instance is too large for the interpreter, so this takes the ApAlg that ships."""
    workload = Workload.of(generate_problem("apalg-hard", 0, 400, 0)[0])
    apalg, best = (solving.solve(workload, name, Budget()).makespan for name in ("apalg", "auto"))
    return 5 * apalg > 14 * best


class Fault(NamedTuple):
    title: str
    right: str  # a pattern, which is replaced in the lemmas too
    wrong: str
    module: str  # in which the proof must then fail
    is_shown_wrong: Callable[[str, Path], bool]

    def planted(self, source: str) -> str:
        return re.sub(self.right, self.wrong, source)


FAULTS = [
    Fault("t_g without the maximum", r"t_g = max one\.time ", "t_g = ", "Step3", _is_infeasible),
    Fault("a strict Proposition 1(a)", r"(3 \* taken i \(ignored i [a-z.]+\)) <=", r"\1 <", "Step2", _ignores_a_third),
    Fault(
        "a ratio of 14/5",
        r"\(t4 i r\) \(17 \* i\.machines - 2\) \(6 \* i\.machines\)",
        "(t4 i r) 14 5",
        "Approximation",
        _exceeds_14_fifths,
    ),
]


def surviving_fault(source: str, proved: set[str], folder: Path, pool: Executor) -> str | None:
    """What went wrong, unless every fault is both wrong and unprovable."""

    def is_still_proved(fault: Fault) -> bool:
        goals = provers.goals(fault.planted(source), folder, module=fault.module)
        return all(provers.prove(goal) for goal in goals if goal.digest not in proved)

    for fault, survived in zip(FAULTS, pool.map(is_still_proved, FAULTS), strict=True):
        if not fault.is_shown_wrong(fault.planted(source), folder):
            return f"{fault.title} is not wrong on its instance"
        if survived:
            return f"the proof still passes with {fault.title}"
        print(f"fails as it must: {fault.title} in {fault.module}", flush=True)
    return None
