from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched import ALGORITHMS
from orthosched.model import Problem
from orthosched.sched import guarantee
from orthosched.sched.order import increasing
from orthosched.sched.profile import backfill
from orthosched.study.families import generate_problem
from tests import plain
from tests.support import LIST_RULES, RULES, column, problem_of, problems, solution_of, wide_problems


@pytest.mark.parametrize("algorithm", RULES)
@settings(max_examples=200)
@given(problem=problems(most=16), seed=st.integers(0, 3))
def test_the_fast_code_starts_jobs_when_the_plain_code_does(algorithm, problem, seed):
    assert solution_of(problem, algorithm, seed).schedule.starts.tolist() == plain.starts(problem, algorithm, seed)


@pytest.mark.parametrize("algorithm", LIST_RULES)
@given(problem=wide_problems(most=25))
def test_the_list_rules_are_the_plain_ones_with_several_resources(algorithm, problem):
    assert solution_of(problem, algorithm).schedule.starts.tolist() == plain.starts(problem, algorithm)


@given(wide_problems(most=5, resources=(2, 3)))
def test_brute_force_bounds_every_bound_with_several_resources(problem):
    best = plain.optimum(problem)
    for algorithm in [*LIST_RULES, "auto"]:
        solution = solution_of(problem, algorithm)
        assert max(bound.value for bound in solution.found) <= best <= solution.makespan
    assert solution.makespan == best


@given(problems())
def test_the_trace_is_the_plain_one(problem):
    trace = vars(solution_of(problem).trace)
    assert {name: np.array(value).tolist() for name, value in trace.items()} == plain.apalg(problem)[1]


@pytest.mark.parametrize("machines", [3, 12, 10_000])
@pytest.mark.parametrize("order", ["random", "by demand", "by duration"])
@pytest.mark.parametrize("resources", [1, 3])
def test_earliest_fit_is_right_in_a_tree_of_three_levels(machines, order, resources):
    random, n = np.random.default_rng(machines), 1500
    problem = Problem(
        random.integers(1, 20, n) ** 2, random.integers(0, 32, (resources, n)) ** 2, machines, (1500,) * resources
    )
    jobs = increasing({"random": random.permutation(n), "by demand": -problem.needs[0]}.get(order, -problem.durations))
    starts = backfill(problem, jobs)
    limits = np.array([*problem.capacities, machines])
    times, in_use = np.zeros(1, np.int64), np.zeros((1, len(limits)), np.int64)  # a row from each time to the next
    for job in jobs:
        duration, needs = problem.durations[job], np.append(problem.needs[:, job], 1)
        blocked_before = np.append(0, np.cumsum((in_use + needs > limits).any(axis=1)))
        stops = np.searchsorted(times, times + duration)
        first = (blocked_before[stops] == blocked_before[:-1]).argmax()
        assert starts[job] == times[first]
        stop, end = stops[first], times[first] + duration
        if end not in times:
            times, in_use = np.insert(times, stop, end), np.insert(in_use, stop, in_use[stop - 1], axis=0)
        in_use[first:stop] += needs


@given(problems(most=30))
def test_backfilling_never_delays_a_job(problem):
    assert (solution_of(problem, "apalg-s").schedule.starts <= solution_of(problem).schedule.starts).all()


@settings(max_examples=150)
@given(problems(most=5))
def test_brute_force_bounds_every_ratio_and_every_lower_bound(problem):
    best = plain.optimum(problem)
    for algorithm in ALGORITHMS:
        solution = solution_of(problem, algorithm)
        assert max(bound.value for bound in [solution.bound, *solution.bounds.values()]) <= best <= solution.makespan
        limit = guarantee(algorithm, problem.machines) or (3 if algorithm != "apalg-h" else len(problem))
        assert solution.makespan <= limit * best
    assert solution_of(problem, "auto").makespan == best


@given(problems())
def test_heavy_jobs_stay_on_the_first_machine(problem):
    assert not solution_of(problem).schedule.machines[2 * problem.demands > problem.capacity].any()


@given(st.lists(st.integers(-(2**61), 2**61) | st.integers(-2, 2)))
def test_ties_go_by_position(keys):
    assert increasing(column(keys)).tolist() == sorted(range(len(keys)), key=keys.__getitem__)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_edges_of_the_problem(algorithm):
    assert solution_of(problem_of([], 3, 5), algorithm).makespan == 0
    assert solution_of(problem_of([(0, 5), (0, 5)], 1, 5), algorithm).makespan == 0
    assert solution_of(problem_of([(2, 0), (3, 5), (4, 2)], 1, 5), algorithm).makespan == 9
    assert solution_of(problem_of([(2, 0), (3, 0)], 2**61, 5), algorithm).makespan == 3
    at_the_limits = solution_of(problem_of([(2**59, 2**61)] * 4, 4, 2**61), algorithm)
    assert at_the_limits.makespan == at_the_limits.bound.value == 2**61


def test_multifit_mends_grahams_worst_case():
    problem = problem_of([(p, 0) for p in (5, 5, 4, 4, 3, 3, 3)], 3, 1)
    assert (solution_of(problem).makespan, solution_of(problem, "apalg-m").makespan) == (11, 9)


def test_the_hard_families_are_hard():
    against_apalg, _ = generate_problem("apalg-hard", 0, 20, 0)
    assert Fraction(solution_of(against_apalg).makespan, 75) > Fraction(2546, 1000)
    assert solution_of(against_apalg, "auto").makespan <= 75
    against_hrr, _ = generate_problem("hrr-hard", 0, 200, 0)
    assert solution_of(against_hrr, "hrr").makespan >= 285
    assert solution_of(against_hrr, "auto").makespan <= 101
