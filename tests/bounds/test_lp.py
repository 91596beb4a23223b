from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import orthosched
from orthosched import sched
from orthosched.bounds import lower_bounds, lp
from orthosched.bounds.effort import Effort
from orthosched.bounds.parameters import DEFAULT_LP
from orthosched.model import Problem, Schedule
from orthosched.verify.certificates import certified
from tests import plain
from tests.bounds.proving import serially
from tests.support import instance_of, problem_of, problems, wide_problems


@settings(max_examples=150)
@given(problems(most=5, least=1) | wide_problems(most=5, least=1))
def test_every_lp_bound_is_certified_and_at_most_the_optimum(problem):
    problem = problem.select(problem.occupying())
    if not len(problem):
        return
    best = plain.optimum(problem)
    for bound in lp.lp_bounds(problem, Schedule(serially(problem), 0 * problem.durations), 0, Effort()):
        assert bound.value <= best and certified(problem, bound)


@pytest.mark.parametrize("scale", [1, 10**15 + 7])
def test_the_lp_sees_jobs_that_conflict_in_different_resources(tmp_path, scale):
    pairs = list(combinations(range(5), 2))  # each of ten resources keeps one pair of jobs apart
    jobs = [(3 + job, *((6 * scale + job) * (job in pair) for pair in pairs)) for job in range(5)]
    instance = instance_of(problem_of([*jobs, (0, *[1] * 10)], 5, (10 * scale,) * 10))
    assert orthosched.solve(instance, "lpt").lower_bound < 14
    for result in (orthosched.solve(instance), orthosched.solve_exact(instance)):
        assert (result.lower_bound, result.optimal_by) == (25, "checked bound")
        result.write(tmp_path / "out.json")
        assert orthosched.check(instance, tmp_path / "out.json").lower_bound == 25


def test_the_lp_closes_what_the_cheap_bounds_leave_open_in_bytes(tmp_path):
    jobs = [(0, 0), (7, 8), (5, 8), *[(5, 2)] * 7, (7, 2)]  # beside a large job, one machine of three is idle
    instance = instance_of(problem_of([(p, (r << 34) + p) for p, r in jobs], 3, 21 << 33))
    assert orthosched.solve(instance, "hrr").lower_bound < 22
    for result in (
        orthosched.solve(instance),
        orthosched.solve_exact(instance),
        orthosched.solve(instance, time_limit=60),
    ):
        assert (result.lower_bound, result.optimal_by) == (22, "checked bound")
        result.write(tmp_path / "out.json")
        assert orthosched.check(instance, tmp_path / "out.json").lower_bound == 22


def test_a_packing_certificate_sees_that_loads_cannot_be_even():
    result = orthosched.solve_exact(instance_of(problem_of([(p, 0) for p in (10, 10, 10, 10, 10, 10, 11)], 2, 1)))
    assert (result.lower_bound, result.optimal_by) == (40, "checked bound")


def lp_values(problem, parameters=DEFAULT_LP):
    """Return the values of the LPs' bounds, once the kernel has confirmed each."""
    schedule, _ = sched.schedule(problem, "hrr", seed=0)
    bounds = list(lp.lp_bounds(problem, schedule, 0, Effort(300_000_000), parameters))
    assert all(certified(problem, bound) for bound in bounds)
    return [bound.value for bound in bounds]


def test_the_lp_of_many_jobs_with_few_demands_rounds_none_of_them():
    # One large and one small job miss fitting together by a single byte, which any rounding down would hide.
    capacity, pairs = 10**12 + 39, 15_000
    large, small = 6 * 10**11 + 1, 4 * 10**11 + 39
    problem = Problem.single(np.ones(2 * pairs, np.int64), np.repeat([large, small], pairs), 8, capacity)
    assert lp_values(problem)[-1] == pairs + pairs // 2


def test_an_lp_with_rows_for_only_some_kinds_comes_near_that_with_all():
    random = np.random.default_rng(0)
    problem = Problem.single(random.integers(1, 1000, 2000), random.integers(250, 500, 2000), 8, capacity=1000)
    area = lower_bounds(problem).named["area"].value
    with_all = lp_values(problem, replace(DEFAULT_LP, first_rows=250))[-1]
    with_some = lp_values(problem, replace(DEFAULT_LP, most_rows=64))[-1]
    assert 1.005 * area < 0.998 * with_all < with_some <= with_all


@pytest.mark.parametrize("seed", range(24))
def test_bounds_from_rounded_needs_and_interpolated_weights_are_certified(seed):
    random = np.random.default_rng(seed)
    jobs, machines, capacity = random.integers(20, 200), int(random.integers(2, 12)), 10 ** int(random.integers(2, 17))
    demands = random.integers(0, capacity // random.integers(1, 5), jobs) * random.choice([0, 1, 1, 1], jobs)
    durations = random.integers(1, 10 ** random.integers(1, 15), jobs)
    small = replace(DEFAULT_LP, first_rows=4, most_rows=16, most_counted_kinds=30, most_pricing_steps=1 << 15)
    assert lp_values(Problem.single(durations, demands, machines, capacity), small)
