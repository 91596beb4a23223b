"""Changes to hrr-l or its ratio that must break the proof. Each comes with an instance on which the ratio is exceeded.

Those instances have too many jobs for the plain program, so the shipped list scheduling runs them in the faulty order.
"""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orthosched import sched, verify
from orthosched.model import Claims, Column, Problem, Workload
from orthosched.sched.hrr_l import hrr_l, opening
from orthosched.sched.listing import hrr, list_schedule
from orthosched.sched.order import increasing
from proofs.hrr_l.agreement import proved_outputs
from proofs.program_faults import ProgramFault
from proofs.programs import problem_of


class HardInstance(NamedTuple):
    """An instance that ends at `best` if the jobs of each kind run back to back, on machines of their own."""

    counts: dict[tuple[int, int], int]  # of the jobs with each duration and demand
    machines: int
    capacity: int
    best: int

    def least_ratio(self, rule: Callable[[Problem], Column]) -> Fraction:
        """Return the rule's makespan over `best`. Raises ValueError if the checker rejects the schedule for `best`."""
        jobs = [kind for kind, count in self.counts.items() for _ in range(count)]
        problem = problem_of(jobs, self.machines, self.capacity)
        starts = [turn * duration % self.best for (duration, _), count in self.counts.items() for turn in range(count)]
        claims = Claims.of_schedule(sched.whole_schedule(problem, np.array(starts)), self.best)
        if not verify.check(Workload.of(problem), claims).valid:
            raise ValueError(f"the schedule that should end at {self.best} is not valid")
        return Fraction(problem.makespan(rule(problem)), self.best)


# The wide jobs fill the resource until 15, the narrow ones fill the machines until 31, and the long one ends at 51.
NEEDS_THE_OPENING = HardInstance({(1, 40): 60, (1, 2): 320, (20, 1): 1}, machines=20, capacity=160, best=20)
# Just over a seventh, a third and a half fit together. Smallest first, the four kinds take 11, 2, 6 and 12 in turn.
NEEDS_THE_ORDER = HardInstance({(1, 0): 396, (1, 25): 12, (1, 57): 12, (1, 85): 12}, machines=36, capacity=168, best=12)
# This is of the family hrr-l-hard. The rule takes 97.
NEARLY_TIGHT = HardInstance({(20, 1): 802, (1, 1600): 760, (1, 2): 15200}, machines=800, capacity=32000, best=40)

# The plain program can run this one, and hrr-l and its two faulty forms each schedule it differently.
SMALL = problem_of([(1, 3), (2, 5), (3, 1), (1, 4), (2, 2)], machines=2, capacity=7)


def smallest_first(problem: Problem) -> Column:
    """Start the opening, and list the others with the smallest first."""
    first, by_demand = opening(problem), increasing(problem.demands)
    return list_schedule(problem, np.concatenate([first, by_demand[~np.isin(by_demand, first)]]))


def _exceeds_five_halves(rule: Callable[[Problem], Column], hard: HardInstance) -> Callable[[str, Path], bool]:
    """Return a test that a source's program follows this faulty rule on a small instance, and that the rule fails."""

    def is_shown_wrong(source: str, folder: Path) -> bool:
        [(starts, _)] = proved_outputs(source, [SMALL], folder)
        return starts == rule(SMALL).tolist() and hard.least_ratio(rule) > Fraction(5, 2)

    return is_shown_wrong


FAULTS = [
    ProgramFault(
        "no opening",
        r"start_together i nothing \(decreasing .*\)",
        "nothing",
        "Rule",
        _exceeds_five_halves(hrr, NEEDS_THE_OPENING),
    ),
    ProgramFault(
        "the rest with the smallest first",
        r"\(size i\) \(occupying i\)",
        "(negated (size i)) (occupying i)",
        "Rule",
        _exceeds_five_halves(smallest_first, NEEDS_THE_ORDER),
    ),
    ProgramFault(
        "a ratio of 12/5",
        r"\bi c 5 2\b",
        "i c 12 5",
        "Ratio",
        lambda source, folder: NEARLY_TIGHT.least_ratio(hrr_l) > Fraction(12, 5),
    ),
]
