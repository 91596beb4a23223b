from itertools import combinations

import pytest
from hypothesis import given, settings

import orthosched
from orthosched.bounds import lp
from orthosched.bounds.effort import Effort
from orthosched.model import Schedule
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
