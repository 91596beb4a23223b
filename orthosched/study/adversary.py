"""A search for small instances on which an algorithm does badly: hill climbing with restarts."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from orthosched import sched, solving
from orthosched.bounds import LowerBounds, lower_bounds
from orthosched.model import Problem, Workload
from orthosched.result import solution_of
from orthosched.sched.listing import hrr
from orthosched.sched.search.portfolio import Portfolio
from orthosched.solving import own
from orthosched.solving.gap import close_gap
from orthosched.study.ratios import optimum_between, ratio, ratio_text
from orthosched.system.budget import Budget
from orthosched.system.interrupts import catching_interrupts

CAPACITY = 120  # which halves, thirds, quarters, fifths and sixths all divide
LONGEST_DURATION = 60
MOST_CHANGES = 3  # in one mutation
LARGEST_NUDGE = 3
LARGEST_DIVISOR = 6  # of the capacity, for a demand that is drawn anew
RESTART_AFTER = 4000  # mutations without a gain

# The work of the search whose makespan stands in for the optimum. It has to beat the algorithm.
SEARCH_WORK, SEARCH_WORK_AGAINST_AUTO = 200_000, 100_000_000
# The seconds in which to find the optimum of the worst instance.
EXACT_SECONDS, EXACT_SECONDS_IF_INTERRUPTED = 30, 0.5

_OPTIMUM_IS_KNOWN_BY = {
    "checked bound": "optimum by the checked bound",
    "solver": "optimum by the solver",
    None: "optimum open",
}
_MakespanOf: TypeAlias = Callable[[Problem, LowerBounds], int]


@dataclass(frozen=True)
class WorstInstance:
    problem: Problem
    name: str  # which states the algorithm's ratio
    optimum: int | None  # if `exact` found it


def find_worst(
    algorithm: str,
    n: int,
    m: int,
    *,
    rounds: int,
    seed: int,
    budget: Budget,
    progress: Callable[[int, int], None],
    time_limit: float = own.DEFAULT_TIME_LIMIT,
) -> WorstInstance:
    """Return the instance of n jobs and m machines with the highest ratio that `rounds` mutations find.

    The search ends early if the budget is interrupted. `time_limit` is for each call of a person's own algorithm.
    """
    chosen = solving.resolve(algorithm)
    with own.FunctionProcess() as process:

        def makespan_of(problem: Problem, bounds: LowerBounds) -> int:
            if isinstance(chosen, str):
                return _our_makespan(chosen, problem, bounds)
            returned = own.call(chosen, Workload.of(problem), time_limit, process)
            returned.require_feasible()
            return problem.makespan(returned.starts())

        climb = _HillClimb(makespan_of, SEARCH_WORK_AGAINST_AUTO if algorithm == "auto" else SEARCH_WORK, n, m, seed)
        try:
            for done in range(rounds):
                if budget.interrupted:
                    break
                progress(done, rounds)
                climb.step()
        except KeyboardInterrupt:  # It has stopped a person's algorithm.
            if not budget.interrupted:
                raise
        problem, makespan = climb.worst()
    return _with_true_ratio(algorithm, problem, makespan, budget)


def _our_makespan(algorithm: str, problem: Problem, bounds: LowerBounds) -> int:
    if algorithm == "auto":
        return close_gap(Workload.of(problem), bounds, Budget(bound=bounds.best.value), 0, with_solver=False).makespan
    schedule, _ = sched.schedule(problem, algorithm, 0)
    return problem.makespan(schedule.starts)


def _with_true_ratio(algorithm: str, problem: Problem, makespan: int, budget: Budget) -> WorstInstance:
    for_exact = Budget.of(EXACT_SECONDS_IF_INTERRUPTED if budget.interrupted else EXACT_SECONDS)
    with catching_interrupts(for_exact):
        exact = solving.solve_exact(Workload.of(problem), for_exact)
    budget.interrupted |= for_exact.interrupted
    low, high = optimum_between(solution_of(exact))
    found = ratio_text(ratio(makespan, high), ratio(makespan, low))
    name = f"synthetic: {algorithm} has ratio {found}, {_OPTIMUM_IS_KNOWN_BY[exact.optimal_by]}"
    return WorstInstance(problem, name, high if low == high else None)


class _HillClimb:
    """Mutates an instance, and keeps each mutant whose score is no lower.

    The score is the algorithm's makespan over that of a short search. The latter is never below the optimum, so the
    true ratio is at least the score.
    """

    def __init__(self, makespan_of: _MakespanOf, search_work: int, n: int, m: int, seed: int) -> None:
        self._makespan_of, self._search_work = makespan_of, search_work
        self._random = np.random.default_rng(seed)
        self._n, self._m = n, m
        self._current = _random_problem(n, m, self._random)
        self._score = Fraction(0)
        self._steps_without_gain = 0
        self._record: tuple[Problem, int] | None = None  # the instance with the highest score, and its makespan
        self._record_score = Fraction(0)

    def step(self) -> None:
        if self._steps_without_gain == RESTART_AFTER:
            self._restart()
        mutant = _mutated(self._current, self._random)
        bounds = lower_bounds(mutant)
        makespan = self._makespan_of(mutant, bounds)
        score = self._score_of(mutant, makespan, bounds.best.value)
        self._steps_without_gain = 0 if score > self._score else self._steps_without_gain + 1
        if score >= self._score:
            self._current, self._score = mutant, score
        if score > self._record_score:
            self._record, self._record_score = (mutant, makespan), score

    def worst(self) -> tuple[Problem, int]:
        """Return the instance with the highest score so far, and the algorithm's makespan on it."""
        return self._record or (self._current, self._makespan_of(self._current, lower_bounds(self._current)))

    def _restart(self) -> None:
        self._current = _random_problem(self._n, self._m, self._random)
        self._score, self._steps_without_gain = Fraction(0), 0

    def _score_of(self, problem: Problem, makespan: int, bound: int) -> Fraction:
        """Return the score, or 0 without a search if the lower bound shows that it is below the current one."""
        if ratio(makespan, bound) < self._score:
            return Fraction(0)
        search = Portfolio(problem, hrr(problem), "hrr", Budget(bound=bound), seed=1)
        search.work(self._search_work)
        return ratio(makespan, min(makespan, search.makespan))


def _random_problem(n: int, m: int, random: np.random.Generator) -> Problem:
    durations = random.integers(1, LONGEST_DURATION + 1, n)
    return Problem.single(durations, random.integers(0, CAPACITY // 2, n), m, CAPACITY)


class _Mutation(Enum):
    COPY_JOB = auto()
    SWAP_JOBS = auto()
    DRAW_NUMBER = auto()
    DRAW_SHARE = auto()  # a demand at, or one off, a simple share of the capacity, where a rule's cases change
    NUDGE_NUMBER = auto()


_MUTATIONS = [*_Mutation, _Mutation.NUDGE_NUMBER]  # A nudge is twice as likely as each of the others.
_DURATION, _DEMAND = 0, 1


def _mutated(problem: Problem, random: np.random.Generator) -> Problem:
    jobs = np.stack([problem.durations, problem.demands], axis=1)
    for _ in range(random.integers(1, MOST_CHANGES + 1)):
        job, other = random.integers(len(jobs), size=2)
        column = random.integers(_DURATION, _DEMAND + 1)
        match _MUTATIONS[random.integers(len(_MUTATIONS))]:
            case _Mutation.COPY_JOB:
                jobs[job] = jobs[other]
            case _Mutation.SWAP_JOBS:
                jobs[[job, other]] = jobs[[other, job]]
            case _Mutation.DRAW_NUMBER:
                jobs[job, column] = random.integers(CAPACITY + 1) // random.integers(1, LARGEST_DIVISOR + 1)
            case _Mutation.DRAW_SHARE:
                jobs[job, _DEMAND] = CAPACITY // random.integers(1, LARGEST_DIVISOR + 1) + random.integers(-1, 2)
            case _Mutation.NUDGE_NUMBER:
                jobs[job, column] += random.integers(-LARGEST_NUDGE, LARGEST_NUDGE + 1)
    durations, demands = np.clip(jobs[:, _DURATION], 1, LONGEST_DURATION), np.clip(jobs[:, _DEMAND], 0, CAPACITY)
    return Problem.single(durations, demands, problem.machines, CAPACITY)
