from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import orthosched
from orthosched.run.policy import DispatchPlan, Policy, simulate
from orthosched.run.policy.logarithms import OCTAVE
from orthosched.run.policy.noise import Noise
from orthosched.sched.listing import lpt
from tests.support import column, instance_of, problem_of, wide_problems


@settings(max_examples=25)
@given(wide_problems(most=6, least=1), st.randoms())
def test_no_estimate_however_wrong_exceeds_a_capacity(problem, random):
    estimates = column([random.choice([0, 1, 50, 10**15]) for _ in range(len(problem))])
    true = replace(problem, durations=problem.durations + 1)
    assert orthosched.check(instance_of(true), simulate(replace(problem, durations=estimates), true.durations)).valid


def test_a_large_job_gets_its_turn_among_small_ones():
    policy = Policy(problem_of([(10, 1), (10, 4), *[(10, 1)] * 50], 4, 4))
    policy.adopt(DispatchPlan(-np.arange(52), patience=5))
    now, started = 0, []
    while 1 not in started:
        started += policy.starts(now)
        now += 3
        policy.end(next(iter(policy.running)), None)
    assert started == [0, 2, 3, 4, 5, 6, 1]


def test_a_short_job_fills_the_wait_of_a_reservation():
    policy = Policy(problem_of([(10, 2), (10, 4), (11, 1), (10, 1)], 4, 4))
    policy.adopt(DispatchPlan(-np.arange(4), patience=0))
    assert policy.starts(0) == [0, 3]


def test_planning_beats_longest_first():
    """That rule starts the jobs of 3 cores in pairs, and leaves each of 5 to run alone."""
    problem = problem_of([(1100, 3), (1000, 5)] * 20, 40, 8)
    assert problem.makespan(simulate(problem, problem.durations)) < 23_000 < problem.makespan(lpt(problem))


def test_the_time_left_follows_the_jobs_that_have_ended_without_a_new_plan():
    policy = Policy(problem_of([(1000, 1)] * 2001, 2, 2))
    assert 990_000 < policy.time_left(0) < 1_010_000
    for job in policy.starts(0):
        policy.end(job, took=64_000)
    assert not policy.wants_plan() and 63_000_000 < policy.time_left(64_000) < 65_000_000


def test_an_overdue_job_is_not_expected_to_end_at_once():
    policy = Policy(problem_of([(1000, 1)], 1, 1))
    policy.starts(0)
    assert (policy.time_left(400), policy.time_left(61_000)) == (600, 30_000)


def test_the_noise_is_learnt():
    assert Noise.fitted_to([3 * OCTAVE] * 5) == Noise(bias=3 * OCTAVE, spread=0)
    durations = Noise().scenarios(column([10**6]), column([]), 4000, np.random.default_rng(0))
    assert 0.27 < np.log(durations).std() < 0.33
