"""Changes to the program or its claims that must break the proof. Each comes with an instance that shows it wrong."""

from pathlib import Path

import numpy as np

from orthosched import sched, solving, verify
from orthosched.model import Claims, Workload
from orthosched.study.families import generate_problem
from orthosched.system.budget import Budget
from proofs.apalg.agreement import proved_outputs
from proofs.program_faults import ProgramFault
from proofs.programs import problem_of


def _is_infeasible(source: str, folder: Path) -> bool:
    """Tell whether the program fails where its step 4 can take out the second heavy job and put it beside the third."""
    problem = problem_of([(2, 6), (2, 6), (2, 6), (3, 4)], machines=2, capacity=10)
    [output] = proved_outputs(source, [problem], folder)
    schedule = sched.whole_schedule(problem, np.array(output.starts))
    claims = Claims.of_schedule(schedule, problem.makespan(schedule.starts))
    return not verify.check(Workload.of(problem), claims).valid


def _ignores_a_third(source: str, folder: Path) -> bool:
    """Tell whether, with t1 = t2, the program ignores a job that takes exactly a third of the capacity."""
    [output] = proved_outputs(source, [problem_of([(2, 4), (1, 7)], machines=3, capacity=12)], folder)
    t1, t2, *_ = output.times
    return t1 == t2 == 1 and output.steps[0] == 2 and output.moved_from[0] >= 0


def _exceeds_14_fifths(source: str, folder: Path) -> bool:
    """Tell whether ApAlg's ratio can exceed 14/5. That takes too many jobs for the plain program, so it runs ours."""
    workload = Workload.of(generate_problem("apalg-hard", 0, 400, 0)[0])
    apalg, best = (solving.solve(workload, name, Budget()).makespan for name in ("apalg", "auto"))
    return 5 * apalg > 14 * best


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
