"""Runs the search that suits a problem, for a fixed amount of work or against the clock."""

import time
from collections.abc import Callable

import numpy as np

from orthosched.model import Budget, Column, Problem
from orthosched.sched.order import decreasing, unsorted
from orthosched.sched.search.packing import Packing
from orthosched.sched.search.rebuild import Rebuild

WORK = 400_000_000
"""Elementary steps without a time limit: about a second."""
SLICE = 20_000_000


def improve(problem: Problem, starts: Column, budget: Budget, seed: int) -> Column:
    """A schedule no longer than the given one. The search ends early if it meets `budget.bound`."""
    if problem.makespan(starts) <= budget.bound or budget.over():
        return starts
    unit = int(np.gcd.reduce(problem.durations))
    order = decreasing(problem.durations)
    reduced = Problem(problem.durations[order] // unit, problem.demands[order], problem.machines, problem.capacity)
    kind = Packing if reduced.is_plain() or reduced.is_bin_packing() else Rebuild
    searches = [
        kind(reduced, starts[order] // unit, budget.bound // unit, (seed << 48) + (worker << 32))
        for worker in range(_workers(problem, budget))
    ]

    def share() -> bool:
        """Pass the best schedule and bound around, and say whether to go on."""
        best = min(searches, key=lambda search: search.makespan)
        budget.report(makespan=best.makespan * unit)
        for search in searches:
            search.bound = budget.bound // unit
            if search.makespan > best.makespan:
                search.adopt(best.starts())
        return best.makespan > best.bound and not budget.over()

    if budget.deadline is None:
        # Tiny problems need less, and in large ones a step costs more.
        work = min(20_000 * len(problem) ** 3, WORK * 10_000 // (10_000 + len(problem)))
        while work > 0 and share():
            work -= searches[0].run(min(work, SLICE))
    else:
        _race(searches, share, budget)
    share()
    return unsorted(searches[0].starts() * unit, order)


def _workers(problem: Problem, budget: Budget) -> int:
    """Each worker takes about 300 bytes a job, so very large problems get fewer."""
    return 1 if budget.deadline is None else max(1, min(budget.workers, 2_000_000 // len(problem)))


def _race(searches: list[Packing | Rebuild], share: Callable[[], bool], budget: Budget) -> None:
    from concurrent.futures import ThreadPoolExecutor, wait

    def lap(search: Packing | Rebuild, until: float) -> None:
        while time.monotonic() < until and search.makespan > search.bound and not search.halted:
            search.run(SLICE // 8)

    with ThreadPoolExecutor(len(searches)) as pool:
        try:
            while share():
                laps = [pool.submit(lap, search, time.monotonic() + 0.1) for search in searches]
                while wait(laps, timeout=0.02).not_done and not budget.over():
                    pass
                if budget.over():
                    break
                for done in laps:
                    done.result()
        finally:
            for search in searches:
                search.halted = True
