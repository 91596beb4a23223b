"""Changes to the program or its claims that must break the proof. Each comes with an instance that shows it wrong."""

import re
from collections.abc import Callable, Collection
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
    """Tell whether the program fails where its step 4 can take out the second heavy job and put it beside the third."""
    problem = _problem([(2, 6), (2, 6), (2, 6), (3, 4)], machines=2, capacity=10)
    starts = np.array(interpreted(source, problem, folder).starts)
    schedule = sched.whole_schedule(problem, starts)
    claims = Claims.of_schedule(schedule, problem.makespan(schedule.starts))
    return not verify.check(Workload.of(problem), claims).valid


def _ignores_a_third(source: str, folder: Path) -> bool:
    """Tell whether, with t1 = t2, the program ignores a job that takes exactly a third of the capacity."""
    output = interpreted(source, _problem([(2, 4), (1, 7)], machines=3, capacity=12), folder)
    t1, t2, *_ = output.times
    return t1 == t2 == 1 and output.steps[0] == 2 and output.moved_from[0] >= 0


def _exceeds_14_fifths(source: str, folder: Path) -> bool:
    """Tell whether ApAlg's ratio can exceed 14/5. That takes too many jobs for the interpreter, so it runs ours."""
    workload = Workload.of(generate_problem("apalg-hard", 0, 400, 0)[0])
    apalg, best = (solving.solve(workload, name, Budget()).makespan for name in ("apalg", "auto"))
    return 5 * apalg > 14 * best


class ProgramFault(NamedTuple):
    title: str
    right: str  # a pattern, which is replaced in the lemmas too
    wrong: str
    module: str  # in which the proof must then fail
    is_shown_wrong: Callable[[str, Path], bool]  # given the faulty source, and a folder to work in

    def planted(self, source: str) -> str:
        return re.sub(self.right, self.wrong, source)


FAULTS = [
    ProgramFault("t_g without the maximum", r"t_g = max one\.time ", "t_g = ", "Step3", _is_infeasible),
    ProgramFault(
        "a strict Proposition 1(a)", r"(3 \* taken i \(ignored i [a-z.]+\)) <=", r"\1 <", "Step2", _ignores_a_third
    ),
    ProgramFault(
        "a ratio of 14/5",
        r"\(t4 i r\) \(17 \* i\.machines - 2\) \(6 \* i\.machines\)",
        "(t4 i r) 14 5",
        "Approximation",
        _exceeds_14_fifths,
    ),
]


def surviving_fault(source: str, proved: Collection[str], folder: Path, pool: Executor) -> str | None:
    """Say what went wrong, unless every fault is both wrong and unprovable."""
    survivals = pool.map(
        lambda fault: provers.is_still_proved(fault.planted(source), proved, folder, module=fault.module), FAULTS
    )
    for fault, has_survived in zip(FAULTS, survivals, strict=True):
        if not fault.is_shown_wrong(fault.planted(source), folder):
            return f"{fault.title} is not wrong on its instance"
        if has_survived:
            return f"the proof still passes with {fault.title}"
        print(f"fails as it must: {fault.title} in {fault.module}", flush=True)
    return None
