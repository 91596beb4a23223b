"""The ratio 5/2, and the checks of its argument on true and on forged results."""

import json
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import orthosched
from orthosched import solving, verify
from orthosched.model import Workload
from orthosched.study.families import generate_problem
from orthosched.system.budget import Budget
from tests import plain
from tests.soak import aimed_problem
from tests.support import claims_of, problem_of, problems, run, solution_of, unwrapped
from tests.verify.forging import stated

STEPS = {"opening", "lemma-free", "lemma-any", "heavy-tail", "busy-time", "area-sum"}
STEPS |= {f"fact-{number}" for number in range(1, 7)}


def checks_of(problem, claims):
    return {check.name: check for check in verify.check(Workload.of(problem), claims).checks}


def with_starts(problem, claims, starts):
    return replace(claims, schedule=stated(problem, starts, problem.makespan(np.array(starts))))


def test_every_step_arises_and_holds_with_the_cheap_bound_alone():
    random, held = np.random.default_rng(0), Counter()
    for _ in range(1500):
        report = solving.solve(Workload.of(aimed_problem(random)), "hrr-l", Budget()).report  # raises if one fails
        held.update(check.name for check in report.checks if check.holds)
    assert held["guarantee"] == 1500 and min(held[name] for name in STEPS) > 50


@settings(max_examples=150)
@given(problems(most=20))
def test_the_ratio_holds_with_large_numbers_too(problem):
    solution = solution_of(problem, "hrr-l")
    assert 2 * solution.makespan <= 5 * solution.bound.value


@pytest.mark.parametrize(("machines", "makespan"), [(8, 70), (32, 85), (128, 92), (800, 97)])
def test_the_hard_family_approaches_five_halves(machines, makespan):
    problem, _ = generate_problem("hrr-l-hard", 0, machines, 0)
    solution = solution_of(problem, "hrr-l")
    assert (solution.makespan, solution.bound.value) == (makespan, 40)


def test_the_hard_family_passes_the_ratio_at_which_a_fixed_long_duration_would_stall():
    problem, _ = generate_problem("hrr-l-hard", 0, 3200, 0)
    solution = solution_of(problem, "hrr-l")
    assert Fraction(solution.makespan, solution.bound.value) == Fraction(197, 80) > Fraction(98, 40)


def lemma_by_definition(problem, starts):
    """Return whether each part holds at every whole time."""
    partial, first = plain.PartialSchedule(problem), plain.opening(problem)
    partial.start = {j: starts[j] for j in partial.jobs}
    q = partial.p[first[-1]] if len(first) == partial.m else 0
    waits = [(t, partial.r[j]) for j in partial.jobs for t in range(q, starts[j])]
    room = partial.capacity
    return (
        all(partial.load(t) > room - r for t, r in waits if len(partial.running(t)) < partial.m),
        all(partial.load(t) >= min(r, room - r) for t, r in waits),
    )


def test_the_opening_and_the_lemma_fail_just_where_their_definitions_do():
    random, seen = np.random.default_rng(1), Counter()
    for _ in range(400):
        problem = aimed_problem(random)
        first, jobs = plain.opening(problem), random.permutation(problem.occupying()).tolist()
        if not jobs or problem.durations.max() > 8:
            continue
        order = jobs if random.random() < 0.2 else [*first, *(j for j in jobs if j not in first)]
        starts = plain.serial(problem, order)
        starts[int(np.argmax(starts + problem.durations))] += int(random.random() < 0.1) * problem.makespan(starts)
        checks = checks_of(problem, with_starts(problem, claims_of(problem, "hrr-l"), starts))
        assert checks["opening"].holds == all(starts[j] == 0 for j in first)
        if checks["opening"].holds:
            found = tuple(checks[name].holds is not False for name in ("lemma-free", "lemma-any"))
            assert found == lemma_by_definition(problem, starts)
        seen.update(name for name, check in checks.items() if check.holds is False)
    assert min(seen[name] for name in ("opening", "lemma-free", "lemma-any")) > 3


def test_the_periods_have_the_runs_own_numbers():
    problem, _ = generate_problem("hrr-l-hard", 0, 8, 0)
    checks = checks_of(problem, claims_of(problem, "hrr-l"))
    assert checks["opening"].case == "8 jobs, rho=1/4, q=20, l=20"
    assert checks["area-sum"].case == "A=20, D=50, H=0, r=1/32, w=1/32, h=1"
    assert (checks["busy-time"].left, checks["busy-time"].right) == (50, 60)
    assert checks["area-sum"].left == Fraction(31 * 20 + 50, 32) and checks["area-sum"].right == 40 + Fraction(20, 32)
    assert (checks["guarantee"].left, checks["guarantee"].right) == (70, 100)


def test_a_bound_that_misses_a_fact_is_named():
    problem = problem_of([(10, 0), (10, 0), (1, 0)], 3, 1)
    claims = claims_of(problem, "hrr-l")
    checks = checks_of(problem, replace(claims, bound=replace(claims.bound, value=9)))
    assert [name for name, check in checks.items() if check.holds is False] == ["fact-3"]


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
@pytest.mark.parametrize(("version", "is_valid"), [(1, True), (2, True), (3, False)])
def test_only_an_earlier_format_may_be_above_five_halves(tmp_path, algorithm, version, is_valid):
    instance, path = orthosched.Instance([10], [1], machines=5, capacity=1), tmp_path / "result.json"
    (orthosched.solve if algorithm == "auto" else orthosched.solve_exact)(instance, time_limit=1).write(path)
    result = json.loads(path.read_text())
    assert result["format"] == "orthosched-result/3"
    result["schedule"][0] |= {"start": 16, "end": 26}
    status = {"status": "feasible"} if algorithm == "exact" else {}
    path.write_text(json.dumps(result | status | {"makespan": 26, "format": f"orthosched-result/{version}"}))
    assert orthosched.check(instance, path).valid == is_valid


def test_with_several_resources_only_the_list_rules_ratio_is_claimed():
    problem = problem_of([(3, 1, 2), (2, 2, 1), (2, 2, 2)], 2, (3, 3))
    checks = checks_of(problem, claims_of(problem, "hrr-l"))
    assert checks["guarantee"].claim == "makespan <= (resources + 2) * lower bound" and not STEPS & set(checks)


def test_explain_shows_the_argument(tmp_path):
    assert run("generate", "hrr-l-hard", "-m", 8, "-o", "jobs.json", cwd=tmp_path).returncode == 0
    assert run("solve", "jobs.json", "-a", "hrr-l", "-o", "result.json", cwd=tmp_path).returncode == 0
    said = unwrapped(run("verify", "jobs.json", "result.json", "--explain", cwd=tmp_path).stdout)
    assert "lemma-any holds R(t) >= min(r_j, 1 - r_j)" in said and "5/2 * lower bound 70 <= 100" in said
