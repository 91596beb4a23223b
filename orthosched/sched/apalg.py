"""ApAlg and its variants: Naruszko, Przybylski and Rządca (2021), with the repairs in docs/claims.md.

proofs/apalg/program.mlw is a transcription, of which the guarantee is proved. The two must give the same schedules.
"""

from collections.abc import Callable

import numpy as np

from orthosched.model import LIMIT, Column, Problem, Trace
from orthosched.sched.listing import lpt
from orthosched.sched.multifit import lpt_or_multifit
from orthosched.sched.order import decreasing, increasing
from orthosched.sched.profile import backfill
from orthosched.sched.sweep import Sweep


def apalg(problem: Problem) -> tuple[Column, Trace]:
    """Schedule heavy, light and medium jobs in three blocks, and the rest by LPT.

    Guarantee: makespan <= (17/6 - 1/(3m)) * OPT. Time: O(n log n).
    """
    return _four_steps(problem, lpt)


def apalg_m(problem: Problem) -> tuple[Column, Trace]:
    """Run ApAlg with the better of LPT and MULTIFIT in step 4.

    Guarantee: makespan <= (3/2 + min(4/3 - 1/(3m), 13/11)) * OPT <= 59/22 * OPT.
    Time: O(n log n log p), where p is the longest duration.
    """
    return _four_steps(problem, lpt_or_multifit)


def apalg_s(problem: Problem) -> Column:
    """Run ApAlg, and then move each job, in order of start time, to its earliest feasible start.

    No job is delayed, so ApAlg's guarantee holds. Time: near-linear on real logs, O(n^2 log n) at worst.
    """
    return backfill(problem, increasing(apalg(problem)[0]))


def apalg_h(problem: Problem) -> Column:
    """Run ApAlg, but start a light job whenever it fits, and respect the resource in step 4.

    No guarantee. Time: O(n log n).
    """
    return _four_steps(problem, lpt, eager=True)[0]


class Variants:
    """ApAlg, and the variants that share its first three steps, from one run of those."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._starts, self._trace = apalg(problem)

    def by_name(self) -> dict[str, Callable[[], Column]]:
        return {"apalg": lambda: self._starts, "apalg-m": self._with_multifit, "apalg-s": self._backfilled}

    def _with_multifit(self) -> Column:
        starts, tail = self._starts.copy(), _tail(self._trace.steps, self._trace.moved)
        starts[tail] = self._trace.t3 + lpt_or_multifit(self._problem.select(tail))
        return starts

    def _backfilled(self) -> Column:
        return backfill(self._problem, increasing(self._starts))


def _tail(steps: Column, moved: Column) -> Column:
    """Return the jobs of step 4."""
    in_tail = steps == 4
    in_tail[moved] = True
    return np.flatnonzero(in_tail)


def _four_steps(problem: Problem, finish: Callable[[Problem], Column], eager: bool = False) -> tuple[Column, Trace]:
    durations, demands, capacity = problem.durations, problem.demands, problem.capacity
    by_demand = decreasing(demands)
    heavy, medium, light = np.split(
        by_demand, [np.count_nonzero(2 * demands > capacity), np.count_nonzero(3 * demands > capacity)]
    )
    medium = np.sort(medium)
    if problem.machines == 1:  # Steps 2 and 3 need a second machine. Without them no time is idle.
        medium = light = by_demand[:0]
    starts = np.zeros(len(problem), np.int64)
    steps = np.full(len(problem), 4, np.int64)
    sweep = Sweep(problem, starts)

    # Step 1: heavy jobs, back to back.
    sweep.chain(heavy)
    steps[heavy] = 1
    t1 = int(durations[heavy].sum())

    # Step 2: light jobs beside them, for as long as that keeps 2/3 of the resource in use.
    placed = sweep.two_thirds(light, t1, eager)
    steps[light[:placed]] = 2
    light = light[placed:]
    t2 = sweep.now

    # Step 3: medium jobs, and then more light ones if step 2 reached t1.
    ignored = sweep.evict()
    sweep.place(medium[increasing(demands[medium])])
    steps[medium] = 3
    sweep.pass_dense(t1)
    if t1 == t2:
        placed = sweep.two_thirds(light, LIMIT, eager)
        steps[light[:placed]] = 3
    t3 = t_g = sweep.now
    t_c = int((starts + durations).max(where=steps == 3, initial=t1))

    # Step 4: the ignored jobs, those that t3 cuts, and all the others.
    moved = np.sort(np.concatenate([ignored, sweep.evict()]))
    moved_from = starts[moved]
    tail = _tail(steps, moved)
    starts[tail] = t3 + finish(problem.select(tail))
    t4 = problem.makespan(starts)

    return starts, Trace(t1, t2, t_g, t_c, t3, t4, steps, moved, moved_from)
