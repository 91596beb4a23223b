"""A search for small instances on which an algorithm does badly."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial

import numpy as np

from orthosched import sched, solving
from orthosched.bounds import lower_bounds
from orthosched.model import Problem, Workload
from orthosched.sched.listing import hrr
from orthosched.sched.search.portfolio import Portfolio
from orthosched.solving.gap import close_gap
from orthosched.solving.own import DEFAULT_LIMIT, Caller
from orthosched.study.ratios import ratio, shown
from orthosched.system.budget import Budget

CAPACITY, LONGEST = 120, 60
RESTART = 4000  # mutations without a gain
WORK, AUTO_WORK = 200_000, 100_000_000  # of the search that stands in for the optimum. It has to beat the algorithm.


def find_worst(
    algorithm: str,
    n: int,
    m: int,
    rounds: int,
    seed: int,
    budget: Budget,
    progress: Callable[[int, int], None],
    seconds: float = DEFAULT_LIMIT,
) -> tuple[Problem, str, int | None]:
    """The instance, a name that states its ratio, and its optimum if `exact` finds that.

    The climb divides by the makespan of a short search. That is never below the optimum, so the true
    ratio is at least the one that it climbs on.
    """
    with _measuring(algorithm, seconds) as makespan_of:
        best = _climb(makespan_of, AUTO_WORK if algorithm == "auto" else WORK, n, m, rounds, seed, budget, progress)
        makespan = makespan_of(best)
    exact = solving.solve_exact(Workload.of(best), Budget.of(0.5 if budget.interrupted else 30))
    low, high = int(exact.solver_bound or 0), int(exact.makespan)
    source = {
        "checked bound": "optimum by the checked bound",
        "solver": "optimum by the solver",
        None: "optimum open",
    }
    found = shown(ratio(makespan, high), ratio(makespan, low))
    name = f"synthetic: {algorithm} has ratio {found}, {source[exact.optimal_by]}"
    return best, name, high if low == high else None


@contextmanager
def _measuring(algorithm: str, seconds: float) -> Iterator[Callable[[Problem], int]]:
    """Yields a function that gives the algorithm's makespan on a problem."""
    chosen = solving.resolve(algorithm)
    if isinstance(chosen, str):
        yield partial(_our_makespan, chosen)
    else:
        with Caller(chosen, seconds) as caller:
            yield lambda problem: problem.makespan(caller.starts(Workload.of(problem)))


def _climb(
    makespan_of: Callable[[Problem], int],
    work: int,
    n: int,
    m: int,
    rounds: int,
    seed: int,
    budget: Budget,
    progress: Callable[[int, int], None],
) -> Problem:
    random = np.random.default_rng(seed)

    def fresh() -> Problem:
        return Problem.single(random.integers(1, LONGEST + 1, n), random.integers(0, CAPACITY // 2, n), m, CAPACITY)

    best = current = fresh()
    record, height, stale = Fraction(0), Fraction(0), 0
    for done in range(rounds):
        if budget.interrupted:
            break
        progress(done, rounds)
        if stale == RESTART:
            current, height, stale = fresh(), Fraction(0), 0
        mutant = _mutated(current, random)
        score = _score(mutant, makespan_of(mutant), height, work)
        stale = 0 if score > height else stale + 1
        if score >= height:
            current, height = mutant, score
        if height > record:
            best, record = current, height
    return best


def _mutated(problem: Problem, random: np.random.Generator) -> Problem:
    jobs = np.stack([problem.durations, problem.demands], axis=1)
    for _ in range(random.integers(1, 4)):
        job, other = random.integers(len(jobs), size=2)
        side, move = random.integers(2), random.integers(6)
        if move == 0:
            jobs[job] = jobs[other]
        elif move == 1:
            jobs[[job, other]] = jobs[[other, job]]
        elif move == 2:
            jobs[job, side] = random.integers(CAPACITY + 1) // random.integers(1, 7)
        elif move == 3:
            jobs[job, 1] = CAPACITY // random.integers(1, 7) + random.integers(-1, 2)
        else:
            jobs[job, side] += random.integers(-3, 4)
    return Problem.single(np.clip(jobs[:, 0], 1, LONGEST), np.clip(jobs[:, 1], 0, CAPACITY), problem.machines, CAPACITY)


def _our_makespan(algorithm: str, problem: Problem) -> int:
    if algorithm != "auto":
        schedule, _ = sched.schedule(problem, algorithm, 0)
        return problem.makespan(schedule.starts)
    bounds = lower_bounds(problem)
    return close_gap(Workload.of(problem), bounds, Budget(bound=bounds.best.value), 0, with_solver=False).makespan


def _score(problem: Problem, makespan: int, to_beat: Fraction, work: int) -> Fraction:
    budget = Budget(bound=lower_bounds(problem).best.value)
    if ratio(makespan, budget.bound) < to_beat:
        return Fraction(0)
    search = Portfolio(problem, hrr(problem), "hrr", budget, seed=1)
    search.work(work)
    return ratio(makespan, min(makespan, search.makespan))
