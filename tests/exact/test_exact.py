import time
from fractions import Fraction
from unittest.mock import Mock

import pytest
from hypothesis import given, settings

import orthosched
from orthosched.exact import Solver, cpsat
from orthosched.exact.messages import FoundBound, FoundSchedule, SolvedRounded, SolverRequest
from orthosched.model import Workload
from orthosched.sched import guarantee
from orthosched.study.families import generate_problem
from tests import plain
from tests.bounds.proving import UNEVEN, proved_optimum, serially
from tests.support import instance_of, problem_of, problems, solution_of, wide_problems


def cp_sat_findings(problem):
    findings, deadline = [], time.monotonic() + 60
    request = SolverRequest(
        relaxed=problem, rounded_up=problem, starts=serially(problem), bound=0, deadline=deadline, workers=1, seed=0
    )
    cpsat.solve(request, findings.append)
    return findings


@settings(max_examples=150)
@given(problems(most=5, least=1) | wide_problems(most=5, least=1))
def test_cp_sat_agrees_with_brute_force(problem):
    problem = problem.select(problem.occupying())
    if len(problem) and problem.durations.max() < 100 and max(problem.capacities) < 100:
        best, findings = plain.optimum(problem), cp_sat_findings(problem)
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


@pytest.fixture
def without_branch_and_bound(monkeypatch):
    monkeypatch.setattr("orthosched.solving.gap.suits_branch_and_bound", lambda *_: False)


def test_the_two_kinds_of_optimal_stay_apart(without_branch_and_bound):
    by_solver = orthosched.solve_exact(instance_of(UNEVEN))
    assert (by_solver.optimal_by, by_solver.makespan, by_solver.solver_bound) == ("solver", 21, 21)
    assert by_solver.lower_bound < 21 and "says the solver" in str(by_solver) and "at most" in str(by_solver.report)


@pytest.mark.parametrize("family", ["uniform", "medium", "threshold", "cluster"])
def test_the_branch_and_bound_and_cp_sat_agree(family):
    for seed in range(6):
        problem, _ = generate_problem(family, 9, 2 + seed % 3, seed)
        assert cp_sat_findings(problem)[-1] == FoundBound(proved_optimum(problem))


def test_beyond_the_solvers_range_it_works_on_numbers_rounded_down():
    result = orthosched.solve_exact(instance_of(problem_of([(2**52, 4), (2**52 + 1, 4), (2**53 - 9, 4)], 3, 10)))
    assert result.makespan == 2**53 + 1 and 0 <= result.makespan - result.solver_bound < 2**26
    assert result.status == "optimal" or "rounded down" in result.warnings[0]


def test_after_a_fault_nothing_that_the_solver_has_said_counts(monkeypatch):
    run = Mock(**{"findings.return_value": [FoundBound(99), SolvedRounded()]})
    monkeypatch.setattr("orthosched.exact.solver.SolverRun", lambda _: run)
    solver = Solver(Workload.of(UNEVEN), offer=Mock())
    with solver.running(serially(UNEVEN), bound=0, seconds=60, threads=1, seed=0):
        solver.is_done(21)
    bound, (warning,) = solver.verdict(21)
    assert bound == 0 and "above a checked schedule" in warning and not solver.has_settled(21)
