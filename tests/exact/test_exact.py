import time
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import orthosched
from orthosched.bounds import lp, suits_branch_and_bound
from orthosched.bounds.branch_and_bound import BranchAndBound
from orthosched.bounds.effort import Effort
from orthosched.exact import cpsat
from orthosched.exact.messages import FoundBound, FoundSchedule, SolverRequest
from orthosched.model import Schedule
from orthosched.sched import guarantee
from orthosched.study.families import generate_problem
from orthosched.verify import referee
from orthosched.verify.certificates import certified
from tests import plain
from tests.support import instance_of, problem_of, problems, solution_of, wide_problems

UNEVEN = problem_of([(10, 4), (11, 4), (13, 4), (0, 1)], 3, 10)  # no LP closes this one


def cp_sat_findings(problem):
    findings, deadline = [], time.monotonic() + 60
    request = SolverRequest(
        relaxed=problem, rounded_up=problem, starts=serially(problem), bound=0, deadline=deadline, workers=1, seed=0
    )
    cpsat.solve(request, findings.append)
    return findings


def serially(problem):
    return np.cumsum(problem.durations) - problem.durations


@settings(max_examples=150)
@given(problems(most=5, least=1) | wide_problems(most=5, least=1))
def test_cp_sat_and_the_lp_agree_with_brute_force(problem):
    problem = problem.select(problem.occupying())
    if not len(problem):
        return
    best = plain.optimum(problem)
    for bound in lp.lp_bounds(problem, Schedule(serially(problem), 0 * problem.durations), 0, Effort()):
        assert bound.value <= best and certified(problem, bound)
    if problem.durations.max() < 100 and max(problem.capacities) < 100:
        findings = cp_sat_findings(problem)
        assert findings[-1] == FoundBound(best)
        assert min(problem.makespan(each.starts) for each in findings if isinstance(each, FoundSchedule)) == best


@pytest.mark.parametrize("family", ["uniform", "heavy", "medium", "threshold"])
def test_apalg_keeps_its_bounds_against_true_optima(family):
    for seed in range(8):
        problem, _ = generate_problem(family, 8, 2 + seed % 3, seed)
        exact, trace = orthosched.solve_exact(instance_of(problem), workers=1), solution_of(problem).trace
        assert exact.status == "optimal"
        assert trace.t3 <= Fraction(3, 2) * exact.makespan
        assert trace.t4 - trace.t3 <= (Fraction(4, 3) - Fraction(1, 3 * problem.machines)) * exact.makespan
        for algorithm in ("apalg", "apalg-m"):
            assert solution_of(problem, algorithm).makespan <= guarantee(algorithm, problem.machines) * exact.makespan


@settings(max_examples=40)
@given(wide_problems(most=5, resources=(1, 2, 3)))
def test_exact_agrees_with_brute_force_on_up_to_three_resources(problem):
    result = orthosched.solve_exact(instance_of(problem), workers=1)
    assert result.lower_bound <= result.solver_bound <= result.makespan == plain.optimum(problem)
    assert result.status == "optimal" or "rounded down" in result.warnings[0]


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


@pytest.fixture
def without_our_proof(monkeypatch):
    monkeypatch.setattr("orthosched.solving.gap.suits_branch_and_bound", lambda *_: False)


def test_the_two_kinds_of_optimal_stay_apart(without_our_proof):
    by_solver = orthosched.solve_exact(instance_of(UNEVEN))
    assert (by_solver.optimal_by, by_solver.makespan, by_solver.solver_bound) == ("solver", 21, 21)
    assert by_solver.lower_bound < 21 and "says the solver" in str(by_solver) and "at most" in str(by_solver.report)


def refuted(problem):
    starts = serially(problem)
    refutation = BranchAndBound(problem, problem.makespan(starts))
    while (shorter := refutation.run(problem.makespan(starts), Effort())) is not None:
        starts = shorter
    assert certified(problem, refutation.bound) and orthosched.check(instance_of(problem), starts).valid
    assert refutation.bound.value == problem.makespan(starts)
    return refutation.bound.value


@settings(max_examples=150)
@given(problems(most=5, least=1) | wide_problems(most=5, least=1))
def test_our_proof_agrees_with_brute_force(problem):
    if suits_branch_and_bound(problem):
        assert refuted(problem) == plain.optimum(problem)


@pytest.mark.parametrize("family", ["uniform", "medium", "threshold", "cluster"])
def test_our_proof_and_cp_sat_agree(family):
    for seed in range(6):
        problem, _ = generate_problem(family, 9, 2 + seed % 3, seed)
        assert cp_sat_findings(problem)[-1] == FoundBound(refuted(problem))


@pytest.mark.parametrize("name", ["out.json", "out.proof"])
def test_a_search_proof_is_stored_and_checked(tmp_path, name):
    result = orthosched.solve_exact(instance_of(UNEVEN))
    assert (result.optimal_by, result.lower_bound) == ("checked bound", 21)
    result.write(tmp_path / name)
    if name == "out.json":
        assert '"orthosched-result/2"' in (tmp_path / name).read_text()
        assert orthosched.check(instance_of(UNEVEN), tmp_path / name).lower_bound == 21
    else:
        assert referee.check((tmp_path / name).read_bytes()).statement.bound == 21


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


def test_beyond_the_solvers_range_it_works_on_numbers_rounded_down():
    result = orthosched.solve_exact(instance_of(problem_of([(2**52, 4), (2**52 + 1, 4), (2**53 - 9, 4)], 3, 10)))
    assert result.makespan == 2**53 + 1 and 0 <= result.makespan - result.solver_bound < 2**26
    assert result.status == "optimal" or "rounded down" in result.warnings[0]
