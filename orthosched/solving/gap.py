"""Closes the gap from both sides: the rules and our search from above, the LPs and the refutation from below.

Without a deadline it does a fixed amount of work on one core. With one it uses all workers, and `exact` adds CP-SAT.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from orthosched import sched
from orthosched.bounds import MOST_FOR_LP, LowerBounds, lower_bounds, suits_branch_and_bound
from orthosched.bounds.effort import Effort
from orthosched.model import Bound, Column, Problem, Schedule, Solution, Workload
from orthosched.sched.kinds import kinds_of
from orthosched.sched.search.portfolio import WORK, Search
from orthosched.system.budget import Budget

if TYPE_CHECKING:
    from orthosched.bounds.branch_and_bound import BranchAndBound
    from orthosched.exact import Solver

GAP_WORTH_AN_LP = Fraction(1, 1000)
# Steps of about a nanosecond for the LPs without a time limit. The one over several resources is the slowest.
LP_WORK, JOINT_LP_WORK = 120_000_000, 600_000_000
# With so few kinds the LP is tiny, and with so many jobs the search is long. Then the LP goes first, to give it an aim.
FEW_KINDS, MANY_JOBS = 100, 50
LP_SHARE, SOLVER_LP_SHARE = 0.3, 0.5  # of the time
LEAST_FOR_LP = 0.2  # seconds
FIRST_NODES = 20_000  # of the refutation before CP-SAT, which takes longer than that to load
TURN = 0.1  # seconds of the search between two turns of the refutation, which gets PROOF_TURNS times as much
PROOF_TURNS = 3


def close_gap(workload: Workload, cheap: LowerBounds, budget: Budget, seed: int, with_solver: bool) -> Solution:
    """The best schedule and bound within the budget."""
    problem = workload.problem
    busy = problem.select(problem.occupying())
    # `auto` promises to be as short as every rule. `exact` promises to keep its deadline.
    hurry = len(busy) / 1e6
    starts, winner = sched.best_rule(
        busy, budget, seed, lambda: budget.left() <= hurry if with_solver else budget.interrupted
    )
    driver = _Driver(workload, Search(busy, starts, winner, budget, seed), cheap.best, budget, seed)
    if budget.deadline is None:
        driver.do_fixed_work()
    elif budget.left() > 3 * hurry:
        driver.race(with_solver)
    solution = Solution(
        algorithm="exact" if with_solver else "auto",
        schedule=sched.whole_schedule(problem, driver.search.starts),
        makespan=driver.search.makespan,
        bound=driver.bound,
        bounds=cheap.named,
        found=(*cheap.found, *driver.found),
        winner=driver.search.winner,
    )
    if not with_solver:
        return solution
    solver_bound, warnings = driver.solver.verdict(solution.makespan) if driver.solver else (0, ())
    return replace(solution, solver_bound=max(solver_bound, solution.bound.value), warnings=warnings)


def bounds_for_schedule(workload: Workload, schedule: Schedule) -> LowerBounds:
    """Return the best bounds that a fixed amount of work finds, given a schedule that was made elsewhere."""
    cheap = lower_bounds(workload.relaxed)
    if not is_worth_an_lp(workload.problem, workload.problem.makespan(schedule.starts), cheap.best.value):
        return cheap
    from orthosched.bounds.lp import lp_bounds

    found = [*cheap.found, *lp_bounds(workload.relaxed, schedule, cheap.best.value, lp_effort(workload.problem))]
    return LowerBounds(max(found, key=lambda bound: bound.value), cheap.named, found)


def is_worth_an_lp(problem: Problem, makespan: int, bound: int) -> bool:
    return len(problem) <= MOST_FOR_LP and makespan > bound * (1 + GAP_WORTH_AN_LP)


def lp_effort(problem: Problem) -> Effort:
    return Effort(LP_WORK if len(problem.capacities) == 1 else JOINT_LP_WORK)


class _Driver:
    def __init__(self, workload: Workload, search: Search, bound: Bound, budget: Budget, seed: int) -> None:
        self.workload, self.search, self.bound, self.budget, self.seed = workload, search, bound, budget, seed
        self.found: list[Bound] = []
        self.solver: Solver | None = None
        self._refutation: BranchAndBound | None = None

    def do_fixed_work(self) -> None:
        problem, search = self.workload.relaxed, self.search

        def is_open() -> bool:
            return not self.budget.interrupted and is_worth_an_lp(problem, search.makespan, self.bound.value)

        effort = lp_effort(problem)
        may_go_first = len(problem.capacities) == 1 and len(problem) > MANY_JOBS and is_open()
        if may_go_first and len(kinds_of(problem).counts) <= FEW_KINDS:
            self._solve_lps(self._schedule(), effort)
            search.work(WORK - (LP_WORK - int(effort.work)) // 2)  # whose steps take twice as long
        else:
            search.work()
            if is_open():
                self._solve_lps(self._schedule(), effort)

    def race(self, with_solver: bool) -> None:
        search, budget = self.search, self.budget
        search.begin_race()
        if search.open() and len(self.workload.problem) <= MOST_FOR_LP and budget.left() > LEAST_FOR_LP:
            seconds = budget.left() * (SOLVER_LP_SHARE if with_solver else LP_SHARE)
            effort, schedule = self._effort(time.monotonic() + seconds), self._schedule()
            self._beside_search(lambda: self._solve_lps(schedule, effort), budget.workers)
        if search.open() and self.workload.rounded_down is None and suits_branch_and_bound(self.workload.problem):
            from orthosched.bounds.branch_and_bound import BranchAndBound

            deadline = time.monotonic() + budget.left()
            self._refutation = BranchAndBound(self.workload.problem, search.makespan, deadline)
            self._offer(self._refute(replace(self._effort(deadline), work=FIRST_NODES)))
        if with_solver and search.open():
            self._run_solver()
        self._search_and_refute(budget.workers, stop=lambda: False)

    def _run_solver(self) -> None:
        from orthosched.exact import Solver

        search, budget = self.search, self.budget
        self.solver = solver = Solver(self.workload, search.offer)
        threads = budget.workers - budget.workers // 2
        if threads == budget.workers:  # no core will be left for our own work
            search.work(WORK // 4)
            self._offer(self._refute(self._effort(time.monotonic() + budget.left() / 3)))
        if not search.open():
            return
        with solver.running(search.starts, self.bound.value, budget.left(), threads, self.seed):
            if budget.workers > threads:
                self._search_and_refute(budget.workers - threads, stop=lambda: solver.is_done(search.makespan))
            while search.open() and not solver.is_done(search.makespan, wait=0.02):
                pass
            solver.is_done(search.makespan, wait=0.02)

    def _search_and_refute(self, threads: int, stop: Callable[[], bool]) -> None:
        """Once the solver has found the optimum, all the time goes to the proof."""
        search = self.search
        while search.open() and not stop():
            is_settled = self.solver is not None and self.solver.has_settled(search.makespan)
            if self._refutation is None or not self._refutation.is_open():
                if not is_settled:
                    search.race(threads, stop)
                return
            effort = self._effort(time.monotonic() + PROOF_TURNS * TURN)
            self._offer(self._beside_search(partial(self._refute, effort), 1 if is_settled else threads))
            if threads == 1 and not is_settled:
                search.race(1, partial(_is_past, time.monotonic() + TURN, stop))

    def _beside_search(self, task: Callable[[], Column | None], threads: int) -> Column | None:
        """The task gets one of the threads."""
        from concurrent.futures import ThreadPoolExecutor

        if threads == 1:
            return task()
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(task)
            self.search.race(threads - 1, stop=outcome.done)
            return outcome.result()

    def _effort(self, deadline: float) -> Effort:
        return Effort(deadline=deadline, is_halted=lambda: not self.search.open())

    def _schedule(self) -> Schedule:
        return sched.whole_schedule(self.workload.problem, self.search.starts)

    def _solve_lps(self, schedule: Schedule, effort: Effort) -> None:
        from orthosched.bounds.lp import lp_bounds

        for bound in lp_bounds(self.workload.relaxed, schedule, self.bound.value, effort):
            self.found.append(bound)
            self._raise(bound)

    def _refute(self, effort: Effort) -> Column | None:
        """Returns the shortest schedule that it met, if that is shorter than the search's."""
        refutation, makespan, best = self._refutation, self.search.makespan, None
        while refutation is not None and (starts := refutation.run(makespan, effort)) is not None:
            best, makespan = starts, self.workload.problem.makespan(starts)
        if refutation is not None and refutation.bound is not None:
            self._raise(refutation.bound)
        return best

    def _offer(self, starts: Column | None) -> None:
        if starts is not None:
            self.search.offer(starts[self.workload.problem.occupying()], "search")

    def _raise(self, bound: Bound) -> None:
        self.bound = max(self.bound, bound, key=lambda each: each.value)
        self.budget.report(bound=bound.value)


def _is_past(moment: float, stop: Callable[[], bool]) -> bool:
    return stop() or time.monotonic() >= moment
