import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched import solving, verify
from orthosched.model import LIMIT, Workload
from orthosched.system.budget import Budget
from tests.soak import aimed_problem, cases_of
from tests.support import claims_of, column, problem_of, problems
from tests.verify.forging import forge
from tests.verify.plain_trace import verdicts

CASES = {
    "proposition-1a: t1 = t2 > 0",
    "proposition-1b: t1 > t2, m > 1",
    "proposition-1b-rest: t1 > t2, m > 1",
    "proposition-2a: t_c = t1, m > 1",
    "proposition-2b: t_c > t1 = t2",
    "proposition-2c: t_c > t1 > t2",
    "step-2-dense: t2 > 0",
    "step-3-dense: t3 > 0, t1 = t2",
    "step-3-dense: t3 > 0, a medium job runs throughout [t2, t1)",
    "step-3-gap: a gap beside the heavy jobs",
    *(f"machine-bound: {kind}" for kind in ("load", "longest", "pairing")),
}


def checks_of(problem, claims):
    return {check.name: check for check in verify.check(Workload.of(problem), claims).checks}


@cache
def forgeries():
    """True and forged results, each with what the definitions say of it."""
    random, found = np.random.default_rng(0), []
    while len(found) < 2400:
        problem = aimed_problem(random)
        if 0 < len(problem) <= 10:
            claims = claims_of(problem)
            for forged in [claims, *(forge(problem, claims, random) for _ in range(5))]:
                forged = forge(problem, forged, random) if random.random() < 0.3 else forged
                found.append((problem, forged, verdicts(problem, forged)))
    return found


def test_every_check_agrees_with_its_definition_and_fails_on_some_forgery():
    seen = Counter()
    for problem, claims, expected in forgeries():
        checks = checks_of(problem, claims)
        assert {name: checks[name].holds for name in expected} == expected, (problem, claims.trace)
        assert all(bool(check.witness) == (check.holds is False) for check in checks.values())
        seen.update(expected.items())
    assert [name for name in expected if not seen[name, False] or not seen[name, True]] == []


def test_apalg_passes_every_check_and_every_case_arises():
    reached = set()

    @settings(max_examples=max(400, settings.default.max_examples))
    @given(problems(most=14) | st.integers(0, 2**32).map(np.random.default_rng).map(aimed_problem))
    def passes(problem):
        reached.update(cases_of(problem))
        solving.solve(Workload.of(problem), "apalg-m", Budget())  # which raises if a check fails

    passes()
    assert CASES - reached == set()


PROBLEM = problem_of([(2, 4), (1, 7), (0, 1), (3, 5)], 3, 12)


@pytest.mark.parametrize(
    "change",
    [
        {"t2": -1},
        {"t_c": LIMIT + 1},
        {"steps": [2, 1, 0]},
        {"steps": [2, 1, 0, 5]},
        {"steps": [2, 1, 0, -1]},
        {"steps": [2, 1, 4, 3]},
        {"steps": [0, 1, 0, 3]},
        {"moved": [0, 4]},
        {"moved": [-1, 3]},
        {"moved": [3, 0]},
        {"moved": [0, 0]},
        {"moved_from": [0]},
        {"moved_from": [-1, 1]},
        {"moved_from": [0, LIMIT + 1]},
    ],
)
def test_a_malformed_trace_fails(change):
    claims = claims_of(PROBLEM)
    assert claims.trace.moved.tolist() == [0, 3]
    change = {name: column(value) if isinstance(value, list) else value for name, value in change.items()}
    assert checks_of(PROBLEM, replace(claims, trace=replace(claims.trace, **change)))["trace"].holds is False


@pytest.mark.parametrize("algorithm", ["apalg", "apalg-m"])
@pytest.mark.parametrize("missing", [{"trace": None}, {"bounds": {}}])
def test_apalg_cannot_do_without_its_evidence(algorithm, missing):
    assert checks_of(PROBLEM, replace(claims_of(PROBLEM, algorithm), **missing))["trace"].holds is False


def test_a_trace_from_another_instance_fails_under_any_name():
    other = claims_of(problem_of([(2, 7), (1, 4), (0, 1), (3, 5)], 3, 12)).trace
    assert checks_of(PROBLEM, replace(claims_of(PROBLEM), trace=other, algorithm="lpt"))["t1"].holds is False


def test_the_largest_numbers_pass():
    assert "guarantee: apalg" in cases_of(problem_of([(2**58, LIMIT // 3)] * 8, 3, LIMIT))
    assert "guarantee: apalg" in cases_of(problem_of([(LIMIT, LIMIT)], 2, LIMIT))


def test_proposition_2a_can_come_near_its_limit():
    problem = problem_of([(10, 51), (10, 15), (1, 15), (1, 15)], 2, 100)
    assert checks_of(problem, claims_of(problem))["proposition-2a"].left == Fraction(3, 10)


@pytest.mark.parametrize("n", [16, 32])
def test_a_forged_load_beyond_64_bits_does_not_wrap_around(n):
    problem = problem_of([(1, LIMIT // 4)] * n, n, LIMIT)
    claims = claims_of(problem)
    trace = replace(claims.trace, steps=column([3] * n), moved=np.arange(n), moved_from=column([0] * n))
    checks = checks_of(problem, replace(claims, trace=trace))
    assert checks["step-3-feasible"].holds is False and checks["proposition-4"].left == n // 4


def test_the_table_has_both_sides_and_never_passes_what_does_not_apply():
    claims = claims_of(PROBLEM)
    table = verify.check(Workload.of(PROBLEM), replace(claims, trace=replace(claims.trace, t2=0))).explain()
    lines = {line.split()[0]: " ".join(line.split()) for line in re.split(r"\n(?=\S)", table)}
    assert lines["t1"] == "t1 holds t1 = sum of the heavy durations 1 = 1"
    assert lines["proposition-1a"] == "proposition-1a n/a R(ignored) <= 1/3 only if t1 = t2 > 0"
    assert lines["proposition-1b"].startswith("proposition-1b FAILS R(ignored) < 1/6 1/3 < 1/6; t1 > t2, m > 1")
    assert lines["proposition-1b"].endswith("jobs: 0 (4)")


def test_with_rounded_numbers_just_the_claims_on_bounds_do_not_apply():
    problem = problem_of([(3, 6), (2, 5), (2, 1)], 2, 10)
    claims = claims_of(problem)
    rounded = verify.check(replace(Workload.of(problem), rounded_down=problem), claims)
    exact = checks_of(problem, claims)
    changed = {check.name for check in rounded.checks if check.holds != exact[check.name].holds}
    assert rounded.valid and changed - {"guarantee"} == {"step-3-gap", "proposition-3", "lpt-bound"}


def test_a_trace_is_about_the_resource_of_its_area_bound():
    """With one resource that binds, ApAlg's result is checked on a workload that has another one before it."""
    problem = problem_of([(3, 6), (2, 5), (2, 1)], 2, 10)
    claims = claims_of(problem)

    def moved(bound):
        return replace(bound, certificate=replace(bound.certificate, resource=1))

    bounds = {name: moved(bound) for name, bound in claims.bounds.items()}
    wider = problem_of([(3, 0, 6), (2, 0, 5), (2, 0, 1)], 2, (10, 10))
    checks = checks_of(wider, replace(claims, bound=moved(claims.bound), bounds=bounds))
    assert checks["t1"].holds and checks["step-classes"].holds
