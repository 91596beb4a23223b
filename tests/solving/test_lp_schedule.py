from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import orthosched
from orthosched.bounds.effort import Effort
from orthosched.bounds.parameters import DEFAULT_LP
from orthosched.model import Problem
from orthosched.sched.listing import hrr
from orthosched.sched.search.parameters import DEFAULT_SEARCH
from orthosched.solving.lp_schedule import lp_schedule, rough_lp_schedule
from tests.support import instance_of, problem_of, problems, wide_problems

# Justification would mend an infeasible schedule, and so hide it.
UNJUSTIFIED = replace(DEFAULT_SEARCH.lanes, most_jobs_to_justify=0, least_jobs_to_plan_again=1)


@settings(max_examples=150)
@given(problems(most=12, least=1) | wide_problems(most=12, least=1))
def test_a_schedule_of_the_lp_is_feasible(problem):
    problem = problem.select(problem.occupying())
    if len(problem) and (starts := lp_schedule(problem, Effort(), parameters=UNJUSTIFIED)) is not None:
        assert orthosched.check(instance_of(problem), starts).valid


@pytest.mark.parametrize("machines", [3, 1000])
def test_a_schedule_of_the_lp_is_feasible_where_the_demands_must_be_rounded(machines):
    random, capacity = np.random.default_rng(machines), 10**12 + 39
    demands = random.choice([0, 1, capacity - 1, capacity, *random.integers(0, capacity // 3, 60)], 1000)
    problem = Problem.single(random.integers(1, 1000, 1000), demands, machines, capacity)
    starts = lp_schedule(problem, Effort(1e9), parameters=UNJUSTIFIED)
    assert orthosched.check(instance_of(problem), starts).valid


def test_there_is_no_schedule_without_the_effort_for_a_plan():
    problem = Problem.single(np.arange(1, 101), np.tile([3, 4], 50), 5, capacity=10)
    assert lp_schedule(problem, Effort(work=0)) is None


@settings(max_examples=100)
@given(wide_problems(most=12, least=1))
def test_a_rough_schedule_of_the_lp_is_feasible(problem):
    problem = problem.select(problem.occupying())
    if len(problem.binding()) > 1:
        coarse = replace(DEFAULT_LP, rough_plan_kinds=4, most_grid_cells=64)
        assert orthosched.check(instance_of(problem), rough_lp_schedule(problem, Effort(), coarse)).valid


def test_a_rough_schedule_saves_the_jobs_that_need_little_memory_for_those_that_need_nearly_all():
    # Each job has a duration, memory and cores. Only the lean ones can use the cores beside a hog.
    hogs, lean, others = [(100, 80, 1)] * 10, [(10, 1, 3)] * 300, [(10, 21, 7), (10, 22, 3)] * 100
    problem = problem_of([*hogs, *lean, *others, *[(10, 15, 7)] * 10, *[(10, 21, 3)] * 10], 1000, (100, 10))
    area_of_cores = 2100
    assert problem.makespan(rough_lp_schedule(problem, Effort())) == area_of_cores < problem.makespan(hrr(problem))


def test_without_any_effort_a_rough_schedule_is_still_feasible():
    problem = problem_of([(2**58, 6, 1), (2**58, 5, 9), (3, 0, 0), (2**58, 4, 2)], 2, (10, 10))
    assert orthosched.check(instance_of(problem), rough_lp_schedule(problem, Effort(work=0))).valid
