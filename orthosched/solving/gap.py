"""Closes the gap from both sides: the rules and our search from above, the LPs and the branch and bound from below.

Without a deadline it does a fixed amount of work on one core. With one it races on all workers, in these phases:

1. The search makes a short start on one core, after a short LP where that can guide it.
2. The LPs are solved, while the search has the other workers. Where it suits, their solution becomes a schedule.
3. For few jobs, the branch and bound makes a short start, which settles the easy ones.
4. For `exact`, CP-SAT gets half of the workers until it is done.
5. The search and the branch and bound take turns, beside CP-SAT and after it.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from orthosched import sched
from orthosched.bounds import LowerBounds, best_bound, lower_bounds, suits_branch_and_bound
from orthosched.bounds.effort import Effort
from orthosched.bounds.parameters import DEFAULT_BRANCH_AND_BOUND, DEFAULT_LP, BranchAndBoundParameters, LpParameters
from orthosched.model import Bound, Column, Problem, Schedule, Solution, Workload
from orthosched.sched.kinds import kinds_of
from orthosched.sched.search.parameters import DEFAULT_SEARCH
from orthosched.sched.search.portfolio import Portfolio
from orthosched.system.budget import Budget

if TYPE_CHECKING:
    from orthosched.bounds.branch_and_bound import BranchAndBound
    from orthosched.exact import Solver

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class GapParameters:
    """How the work or the time is shared between finding schedules and finding bounds."""

    # Which problems get an LP, and what it is used for.
    most_lp_jobs: int = 250_000
    """Larger problems get only a tiny LP. A certificate has a weight for every job, so its check would be slow."""
    tiny_kinds: int = 32
    most_tiny_lp_jobs: int = 2_000_000
    """The LP of at most so many kinds is tiny. With more jobs than this, even its check would be slow."""
    first_lp_work: int = 120_000_000
    """The steps, of about a nanosecond, for an LP that goes before the search."""
    gain_worth_weights: Fraction = Fraction(1, 1000)
    """An LP's weights guide the search if they beat the area and the machines by this share. Otherwise they mislead."""
    most_plan_kinds: int = 400
    least_plan_jobs_per_kind: int = 25
    """The LP's solution is made a schedule if there are at most so many kinds, with so many jobs each on average."""
    gap_worth_a_plan: Fraction = Fraction(1, 5000)
    plan_work: int = 200_000_000
    """That is tried only if the gap is larger than this, and it gets this many steps."""
    least_rough_plan_jobs: int = 2000
    gap_worth_a_rough_plan: Fraction = Fraction(1, 250)
    rough_plan_work: int = 600_000_000
    """The same for the rough plan of several resources. With fewer jobs, or a smaller gap, the search does as well."""

    # Without a time limit.
    gap_worth_an_lp: Fraction = Fraction(1, 1000)
    gap_worth_a_tiny_lp: Fraction = Fraction(1, 4000)
    """With a smaller gap than this, a better bound is not worth the time that loading and solving the LP takes."""
    gap_worth_a_second_lp: Fraction = Fraction(1, 400)
    """After an LP that guided the search, one with more work is solved only if the gap is still larger than this."""
    lp_work: int = 300_000_000
    """The steps for the LPs of one resource, after the search. More give better bounds, and a slower default."""
    joint_lp_work: int = 600_000_000
    """The same for several resources, whose LP is the slowest."""
    few_kinds: int = 100
    many_jobs: int = 50
    """With few kinds of jobs the LP is quick, and with many jobs the search is long. Then the LP goes first."""
    lp_steps_per_search_step: int = 2
    """An LP that goes first for its few kinds takes its work from the search, at this rate."""

    # Against the clock.
    rule_seconds_per_job: float = 1e-6
    """What one rule takes. `exact` begins no rule that it has no time to finish."""
    least_race_rules: int = 3
    """A race begins only if there is time for this many more rules, since setting up the search takes that long."""
    least_lp_seconds: float = 0.2
    """With less time than this, the LPs are left out."""
    lp_share: float = 0.3
    exact_lp_share: float = 0.5
    """The share of the time that the LPs may take, in `auto` and in `exact`, which cares more for the bound."""
    first_nodes: int = 20_000
    """The nodes of the branch and bound's short start. CP-SAT takes longer than that to load."""
    search_turn_seconds: float = 0.1
    proof_turn_seconds: float = 0.3
    """The lengths of the turns of the search and of the branch and bound, where they share one core."""
    one_core_search_share: Fraction = Fraction(1, 4)
    one_core_proof_share: float = 1 / 3
    """Before CP-SAT takes the only core, the search does this share of its fixed work, and the proof has this time."""
    poll_seconds: float = 0.02
    """How long to wait for CP-SAT before looking at the clock and for an interrupt again."""

    lp: LpParameters = DEFAULT_LP
    branch_and_bound: BranchAndBoundParameters = DEFAULT_BRANCH_AND_BOUND


DEFAULT_GAP = GapParameters()


def close_gap(
    workload: Workload,
    cheap: LowerBounds,
    budget: Budget,
    seed: int,
    with_solver: bool,
    parameters: GapParameters = DEFAULT_GAP,
) -> Solution:
    """Return the best schedule and bound that the budget allows, beginning with the `cheap` bounds."""
    busy = workload.problem.select(workload.problem.occupying())
    rule_seconds = len(busy) * parameters.rule_seconds_per_job

    def must_skip_rules() -> bool:
        # `auto` promises to be as short as every rule. `exact` promises to keep its deadline.
        return budget.left() <= rule_seconds if with_solver else budget.interrupted

    starts, winner = sched.best_rule(busy, budget, seed, must_skip_rules)
    gap = _Gap(workload, Portfolio(busy, starts, winner, budget, seed), cheap, budget, parameters)
    if budget.deadline is None:
        _do_fixed_work(gap)
    elif budget.left() > parameters.least_race_rules * rule_seconds:
        if with_solver:
            return _race_with_solver(gap, seed)
        proof = _begin_race(gap, parameters.lp_share)
        _take_turns(gap, proof, budget.workers)
    return gap.exact_solution() if with_solver else gap.solution()


def bounds_for_schedule(workload: Workload, schedule: Schedule, parameters: GapParameters = DEFAULT_GAP) -> LowerBounds:
    """Return the best bounds that a fixed amount of work finds, given a schedule that was made elsewhere."""
    problem, cheap = workload.problem, lower_bounds(workload.relaxed)
    is_wide = _exceeds(problem.makespan(schedule.starts), cheap.best.value, parameters.gap_worth_an_lp)
    if not is_wide or len(problem) > parameters.most_lp_jobs:
        return cheap
    from orthosched.bounds.lp import lp_bounds

    effort = _fixed_lp_effort(problem, parameters)
    found = [*cheap.found, *lp_bounds(workload.relaxed, schedule, cheap.best.value, effort, parameters.lp)]
    return LowerBounds(best_bound(found), cheap.named, found)


class _Gap:
    """The two sides of the gap: `search` holds the best schedule, and `bound` is the best bound."""

    def __init__(
        self, workload: Workload, search: Portfolio, cheap: LowerBounds, budget: Budget, parameters: GapParameters
    ) -> None:
        self.workload, self.search, self.budget, self.parameters = workload, search, budget, parameters
        self.bound = cheap.best
        self._named, self._found = cheap.named, list(cheap.found)

    def schedule(self) -> Schedule:
        return sched.whole_schedule(self.workload.problem, self.search.starts)

    @cached_property
    def kinds(self) -> int:
        """Count the jobs that differ in their needs."""
        return len(kinds_of(self.workload.relaxed).counts)

    def suits_lp(self) -> bool:
        """Return whether an LP's certificate would be quick enough to check."""
        jobs, parameters = len(self.workload.problem), self.parameters
        if jobs <= parameters.most_lp_jobs:
            return True
        return jobs <= parameters.most_tiny_lp_jobs and self.kinds <= parameters.tiny_kinds

    def is_wider_than(self, share: Fraction) -> bool:
        """Return whether the gap exceeds this share of the bound, and there is time to narrow it."""
        return _exceeds(self.search.makespan, self.bound.value, share) and not self.budget.over()

    def effort_for(self, seconds: float, work: float = math.inf) -> Effort:
        """Return an effort that ends after this time, or as soon as the gap is closed."""
        return Effort(work, time.monotonic() + seconds, is_halted=lambda: not self.search.is_open())

    def solve_lps(self, schedule: Schedule, effort: Effort, above: int | None = None) -> list[Bound]:
        """Take and return the ever better bounds that the LPs find above this value, or else above the best bound."""
        from orthosched.bounds.lp import lp_bounds

        known, bounds = self.bound.value if above is None else above, []
        for bound in lp_bounds(self.workload.relaxed, schedule, known, effort, self.parameters.lp):
            bounds.append(bound)
            self._offer_bound(bound)
        self._found += bounds
        return bounds

    def guide_search(self, effort: Effort) -> None:
        """Solve the LPs, and give the search their weights if those say more than the area and the machines do."""
        plain = max(self._named["area"].value, self._named["machine"].value)
        bounds = self.solve_lps(self.schedule(), effort, above=plain)
        preemptive = [bound for bound in bounds if bound.certificate.kind != "packing"]
        if preemptive and _exceeds(preemptive[-1].value, plain, self.parameters.gain_worth_weights):
            certificate = preemptive[-1].certificate
            weights = certificate.columns["weights"][self.workload.problem.occupying()]
            self.search.use_weights(weights, certificate.numbers["limit"])

    def follow_plan(self, seconds: float = math.inf) -> None:
        """Offer the search a schedule of the LP's own solution, if there are few kinds with many jobs each."""
        problem, parameters = self.workload.problem, self.parameters
        most_kinds = min(parameters.most_plan_kinds, len(problem) // parameters.least_plan_jobs_per_kind)
        if not self.is_wider_than(parameters.gap_worth_a_plan) or self.kinds > most_kinds or problem.is_plain():
            return
        from orthosched.solving.lp_schedule import lp_schedule

        effort = self.effort_for(seconds, parameters.plan_work)
        starts = lp_schedule(problem.select(problem.occupying()), effort, parameters.lp)
        if starts is not None:
            self.search.offer(starts, "search")

    def follow_rough_plan(self, seconds: float = math.inf) -> None:
        """Offer the search a schedule in the order of the LP's solution, if several resources bind many jobs."""
        problem, parameters = self.workload.problem, self.parameters
        has_many_jobs = parameters.least_rough_plan_jobs <= len(problem) <= parameters.most_lp_jobs
        if not has_many_jobs or not self.is_wider_than(parameters.gap_worth_a_rough_plan):
            return
        busy = problem.select(problem.occupying())
        if len(busy.binding()) > 1:
            from orthosched.solving.lp_schedule import rough_lp_schedule

            effort = self.effort_for(seconds, parameters.rough_plan_work)
            self.search.offer(rough_lp_schedule(busy, effort, parameters.lp), "search")

    def branch(self, proof: "BranchAndBound", effort: Effort, threads: int = 1) -> None:
        """Run the branch and bound, with the search on any other threads, and take the schedule or bound it finds."""
        starts = self.beside_search(partial(self._run_proof, proof, effort), threads)
        if starts is not None:
            self.search.offer(starts[self.workload.problem.occupying()], "search")

    def beside_search(self, task: Callable[[], T], threads: int) -> T:
        """Run the task on one of the threads, and the search on the others until the task is done."""
        if threads == 1:
            return task()
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(task)
            self.search.race(threads - 1, stop=future.done)
            return future.result()

    def solution(self) -> Solution:
        return Solution(
            algorithm="auto",
            schedule=self.schedule(),
            makespan=self.search.makespan,
            bound=self.bound,
            bounds=self._named,
            found=tuple(self._found),
            winner=self.search.winner,
        )

    def exact_solution(self, solver_bound: int = 0, warnings: tuple[str, ...] = ()) -> Solution:
        solver_bound = max(solver_bound, self.bound.value)
        return replace(self.solution(), algorithm="exact", solver_bound=solver_bound, warnings=warnings)

    def _run_proof(self, proof: "BranchAndBound", effort: Effort) -> Column | None:
        """Return the shortest schedule that it meets, if any. It may run beside the search, so it must not offer it."""
        makespan, shortest = self.search.makespan, None
        while (starts := proof.run(makespan, effort)) is not None:
            makespan, shortest = self.workload.problem.makespan(starts), starts
        if proof.bound is not None:
            self._offer_bound(proof.bound)
        return shortest

    def _offer_bound(self, bound: Bound) -> None:
        self.bound = best_bound([self.bound, bound])
        self.budget.report(bound=bound.value)


def _do_fixed_work(gap: _Gap) -> None:
    """Run the search and the LPs. The LPs go first where they may well spare the search its work, or guide it."""
    problem, parameters = gap.workload.relaxed, gap.parameters
    lp_may_go_first = len(problem) > parameters.many_jobs and _is_worth_an_lp(gap)
    if lp_may_go_first and len(problem.capacities) == 1 and gap.kinds <= parameters.few_kinds:
        _plan_and_then_search(gap)
    elif lp_may_go_first and gap.search.can_use_weights():
        _search_with_weights(gap)
    else:
        _search_and_then_plan(gap)


def _plan_and_then_search(gap: _Gap) -> None:
    parameters = gap.parameters
    effort = Effort(parameters.first_lp_work)
    gap.solve_lps(gap.schedule(), effort)
    gap.follow_plan()
    is_huge = len(gap.workload.problem) > parameters.most_lp_jobs
    if is_huge and not gap.is_wider_than(parameters.gap_worth_a_plan):
        return  # Even one round of the search would take seconds, and could gain next to nothing.
    spent = parameters.first_lp_work - int(effort.work)
    gap.search.work(DEFAULT_SEARCH.portfolio.work - spent // parameters.lp_steps_per_search_step)


def _search_with_weights(gap: _Gap) -> None:
    parameters = gap.parameters
    gap.guide_search(Effort(parameters.first_lp_work))
    gap.search.work()
    if gap.is_wider_than(parameters.gap_worth_a_second_lp):
        gap.solve_lps(gap.schedule(), _fixed_lp_effort(gap.workload.relaxed, parameters))


def _search_and_then_plan(gap: _Gap) -> None:
    gap.search.work()
    if _is_worth_an_lp(gap):
        gap.solve_lps(gap.schedule(), _fixed_lp_effort(gap.workload.relaxed, gap.parameters))
        gap.follow_plan()
        gap.follow_rough_plan()


def _is_worth_an_lp(gap: _Gap) -> bool:
    parameters = gap.parameters
    if not gap.is_wider_than(parameters.gap_worth_a_tiny_lp) or not gap.suits_lp():
        return False
    return gap.is_wider_than(parameters.gap_worth_an_lp) or gap.kinds <= parameters.tiny_kinds


def _exceeds(value: int, reference: int, share: Fraction) -> bool:
    """Return whether the value is above the reference by more than this share of it."""
    return value > reference * (1 + share)


def _fixed_lp_effort(problem: Problem, parameters: GapParameters) -> Effort:
    return Effort(parameters.lp_work if len(problem.capacities) == 1 else parameters.joint_lp_work)


def _begin_race(gap: _Gap, lp_share: float) -> "BranchAndBound | None":
    """Go through the first three phases, and return the branch and bound if there is one to go on with."""
    problem, search, budget, parameters = gap.workload.problem, gap.search, gap.budget, gap.parameters

    def has_time_for_lp() -> bool:
        return search.is_open() and budget.left() > parameters.least_lp_seconds and gap.suits_lp()

    if has_time_for_lp() and gap.is_wider_than(parameters.gap_worth_an_lp) and search.can_use_weights():
        gap.guide_search(gap.effort_for(budget.left() * lp_share, parameters.first_lp_work))
    search.begin_race()
    if has_time_for_lp():
        gap.follow_rough_plan(budget.left() * lp_share)
    if has_time_for_lp():
        effort = gap.effort_for(budget.left() * lp_share)
        gap.beside_search(partial(gap.solve_lps, gap.schedule(), effort), budget.workers)
    if has_time_for_lp():
        gap.follow_plan(budget.left() * lp_share)

    has_exact_numbers = gap.workload.rounded_down is None
    if not (search.is_open() and has_exact_numbers and suits_branch_and_bound(problem, parameters.branch_and_bound)):
        return None
    from orthosched.bounds.branch_and_bound import BranchAndBound

    effort = gap.effort_for(budget.left())
    proof = BranchAndBound(problem, search.makespan, effort.deadline, parameters.branch_and_bound)
    gap.branch(proof, effort.part(parameters.first_nodes))
    return proof


def _race_with_solver(gap: _Gap, seed: int) -> Solution:
    proof = _begin_race(gap, gap.parameters.exact_lp_share)
    if gap.budget.workers == 1 and gap.search.is_open():
        _work_before_solver(gap, proof)
    if not gap.search.is_open():
        return gap.exact_solution()
    from orthosched.exact import Solver

    solver = Solver(gap.workload, gap.search.offer)
    _run_solver(gap, proof, solver, seed)
    _take_turns(gap, proof, gap.budget.workers, is_optimal=solver.has_settled)
    return gap.exact_solution(*solver.verdict(gap.search.makespan))


def _work_before_solver(gap: _Gap, proof: "BranchAndBound | None") -> None:
    """Give the search and the branch and bound a turn, since no core will be left for them beside CP-SAT."""
    gap.search.work(int(DEFAULT_SEARCH.portfolio.work * gap.parameters.one_core_search_share))
    if proof is not None:
        gap.branch(proof, gap.effort_for(gap.budget.left() * gap.parameters.one_core_proof_share))


def _run_solver(gap: _Gap, proof: "BranchAndBound | None", solver: "Solver", seed: int) -> None:
    """Run CP-SAT on half of the workers until it is done, and our own methods on the others."""
    search, budget, poll_seconds = gap.search, gap.budget, gap.parameters.poll_seconds
    own_threads = budget.workers // 2
    with solver.running(search.starts, gap.bound.value, budget.left(), budget.workers - own_threads, seed):
        if own_threads:
            _take_turns(
                gap, proof, own_threads, stop=lambda: solver.is_done(search.makespan), is_optimal=solver.has_settled
            )
        is_done = False
        while search.is_open() and not is_done:
            is_done = solver.is_done(search.makespan, wait=poll_seconds)
        solver.is_done(search.makespan, wait=poll_seconds)  # This takes in what it said at the last moment.


def _take_turns(
    gap: _Gap,
    proof: "BranchAndBound | None",
    threads: int,
    stop: Callable[[], bool] = lambda: False,
    is_optimal: Callable[[int], bool] = lambda makespan: False,
) -> None:
    """Share the threads between the search and the branch and bound, until the gap closes, time is up, or `stop`.

    Once the solver says that the makespan `is_optimal`, all the time goes to the proof.
    """
    search, parameters = gap.search, gap.parameters
    while search.is_open() and not stop():
        may_improve = not is_optimal(search.makespan)
        if proof is None or not proof.is_open():
            if may_improve:
                search.race(threads, stop)
            return
        gap.branch(proof, gap.effort_for(parameters.proof_turn_seconds), threads if may_improve else 1)
        if may_improve and threads == 1:
            search.race(1, _or_after(parameters.search_turn_seconds, stop))


def _or_after(seconds: float, stop: Callable[[], bool]) -> Callable[[], bool]:
    """Return a condition that holds when `stop` does, or once this much time has passed."""
    end = time.monotonic() + seconds
    return lambda: stop() or time.monotonic() >= end
