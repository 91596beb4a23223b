from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched import verify
from orthosched.model import LIMIT, MACHINES, Bound, Certificate, InputError, SolverClaim, Unit, Workload
from orthosched.verify import kernel
from orthosched.verify.certificates import certified, evidence_of, is_too_large, limits_behind
from tests.support import claims_of, column, problem_of, wide_problems
from tests.verify.forging import stated
from tests.verify.plain_bounds import follows, joint_sets


def bound(value, kind, weights=None, grains=None, resource=None, **numbers):
    columns = {
        name: column(values) for name, values in (("weights", weights), ("grains", grains)) if values is not None
    }
    return Bound(value, Certificate(kind, numbers, columns, resource))


PROBLEM = problem_of([(8, 7), (5, 4), (4, 4), (4, 3), (2, 1)], 2, 10)
SET_LIMIT = {"weights": [1, 1, 1, 1, 1], "limit": 2, "grain": 1}


@pytest.mark.parametrize(
    ("value", "kind", "evidence"),
    [
        (12, "load", {}),
        (8, "longest", {"job": 0}),
        (2, "longest", {"job": 4}),
        (11, "area", {}),
        (13, "big-job", {"threshold": 4}),
        (8, "big-job", {"threshold": 5}),
        (12, "dual-feasible", {"threshold": 4, "parts": 0}),
        (13, "dual-feasible", {"threshold": 0, "parts": 2}),
        (13, "exclusive", {"threshold": 4}),
        (12, "pairing", {"job": 2}),
        (6, "pairing", {"job": 4}),
        (13, "conflict", {"job": 1}),
        (12, "crowd", {"job": 2}),
        (12, "configuration", SET_LIMIT | {"counted": 1}),
        (10, "packing", SET_LIMIT),
    ],
)
@pytest.mark.parametrize("unit", [1, 7])
def test_a_bound_one_unit_above_its_evidence_is_rejected(value, kind, evidence, unit):
    problem = replace(PROBLEM, durations=PROBLEM.durations * unit)
    assert certified(problem, bound(value * unit, kind, **evidence))
    assert not certified(problem, bound(value * unit + 1, kind, **evidence))


@pytest.mark.parametrize(
    "hostile",
    [
        bound(1, "trust me"),
        bound(-1, "load"),
        bound(10**30, "load"),
        bound(1, "longest"),
        bound(1, "longest", job=-1),
        bound(1, "longest", job=5),
        bound(1, "longest", job=10**30),
        bound(1, "pairing", job=-1),
        bound(1, "pairing", job=5),
        *(bound(1, kind, job=job) for kind in ("conflict", "crowd", "window") for job in (-1, 5)),
        bound(1, "big-job", threshold=3),
        bound(1, "big-job", threshold=6),
        bound(1, "dual-feasible", threshold=6, parts=0),
        bound(1, "dual-feasible", threshold=-1, parts=0),
        bound(1, "dual-feasible", threshold=0, parts=-1),
        bound(1, "dual-feasible", threshold=0, parts=LIMIT),
        bound(1, "configuration", **SET_LIMIT, counted=0),
        bound(1, "configuration", [1] * 4, limit=9, grain=1, counted=0),
        bound(1, "configuration", [-1, 9, 9, 9, 9], limit=99, grain=1, counted=0),
        bound(1, "configuration", [LIMIT] * 5, limit=LIMIT, grain=1, counted=0),
        bound(1, "configuration", [1] * 5, limit=9, grain=0, counted=0),
        bound(0, "packing", **SET_LIMIT),
        bound(1, "area", resource=1),
        bound(1, "area", resource=-1),
        bound(1, "joint", [1] * 5, [], limit=9, states=99, counted=0),
        bound(1, "joint", [1] * 5, [1, 1], limit=9, states=99, counted=0),
        bound(1, "joint", [1] * 5, [-1], limit=9, states=99, counted=0),
        bound(1, "joint", [1] * 4, [1], limit=9, states=99, counted=0),
        bound(1, "joint", [1] * 5, [1], limit=9, states=0, counted=0),
        bound(1, "joint", [1] * 5, [1], limit=9, states=2**22 + 1, counted=0),
    ],
)
def test_a_hostile_certificate_is_rejected(hostile):
    assert not certified(PROBLEM, hostile)


def test_a_certificate_that_would_take_long_to_check_is_rejected_and_a_coarser_one_is_not():
    in_bytes = replace(PROBLEM, needs=PROBLEM.needs << 30, capacities=(10 << 30,))
    assert not certified(in_bytes, bound(12, "configuration", **SET_LIMIT, counted=1))
    assert certified(in_bytes, bound(12, "configuration", **SET_LIMIT | {"grain": 1 << 30}, counted=1))
    many = problem_of([(1, 2**20)] * 2000, 2, 2**20)
    assert not certified(many, bound(1, "configuration", [1] * 2000, limit=1, grain=1, counted=0))


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(1, 9)), min_size=1, max_size=6), st.integers(1, 4), st.booleans()
)
def test_the_limit_of_the_weights_is_confirmed_exactly(jobs, machines, counted):
    problem, weights = problem_of([(1, r) for r, _ in jobs], machines, 9), [w for _, w in jobs]
    sets = (some for k in range((machines if counted else len(jobs)) + 1) for some in combinations(jobs, k))
    limit = max(sum(w for _, w in some) for some in sets if sum(r for r, _ in some) <= 9)
    assert certified(problem, bound(1, "configuration", weights, limit=limit, grain=1, counted=int(counted)))
    assert not certified(problem, bound(1, "configuration", weights, limit=limit - 1, grain=1, counted=int(counted)))


def failed(problem, claims):
    return [check.name for check in verify.check(Workload.of(problem), claims).checks if check.holds is False]


@pytest.mark.parametrize("name", ["area", "big-job", "machine"])
def test_each_named_bound_is_checked_by_its_own_rule(name):
    claims = claims_of(PROBLEM)
    raised = replace(claims.bounds[name], value=claims.bounds[name].value + 1)
    borrowed = claims.bounds["machine" if name == "area" else "area"]
    for forged in (raised, borrowed):
        assert failed(PROBLEM, replace(claims, bounds=claims.bounds | {name: forged})) == [f"{name}-bound"]


def test_a_raised_lower_bound_is_not_reported():
    claims = claims_of(PROBLEM)
    forged = replace(claims, bound=replace(claims.bound, value=claims.bound.value + 1))
    assert failed(PROBLEM, forged) == ["lower-bound"]
    assert verify.check(Workload.of(PROBLEM), forged).lower_bound is None
    assert verify.check(Workload.of(PROBLEM), claims).lower_bound == claims.bound.value


@pytest.mark.parametrize(("algorithm", "latest"), [("auto", 4), ("exact", 4), ("apalg-s", 5), ("hrr", 5)])
def test_the_guarantee_travels(algorithm, latest):
    problem = problem_of([(3, 1)], 2, 1)  # 5/2 times 3 is 7.5, and 17/6 - 1/6 times 3 is 8

    def delayed(start):
        schedule = stated(problem, [start], start + 3)
        return replace(claims_of(problem, "hrr"), algorithm=algorithm, schedule=schedule)

    assert failed(problem, delayed(latest)) == []
    assert failed(problem, delayed(latest + 1)) == ([] if algorithm == "hrr" else ["guarantee"])


@pytest.mark.parametrize(
    ("status", "solver_bound", "holds"),
    [
        ("optimal", 0, True),
        ("optimal", -1, False),
        ("optimal", 1, False),
        ("feasible", -1, True),
        ("feasible", 0, True),
        ("feasible", 1, False),
    ],
)
def test_the_status_must_agree_with_the_bounds(status, solver_bound, holds):
    claims = claims_of(PROBLEM, "lrr")
    makespan = claims.schedule.makespan.down
    assert claims.bound.value < makespan
    claims = replace(claims, solver=SolverClaim(status, makespan + solver_bound))
    assert failed(PROBLEM, claims) == ([] if holds else ["status"])


def test_the_verdict_rounds_the_gap_up_and_says_who_calls_it_optimal():
    problem = problem_of([(3000, 1)], 1, 1)
    claims = claims_of(problem, "hrr")
    late = replace(claims, schedule=stated(problem, [10], 3010))
    assert str(verify.check(Workload.of(problem), late)) == "VALID  1 job, makespan 3,010, at most 0.34% above optimal"
    assert str(verify.check(Workload.of(problem), claims)).endswith("3,000, optimal by the checked bound")


def test_the_kernel_accepts_just_what_the_documented_rules_give():
    random, accepted = Random(0), Counter()
    for _ in range(250):
        capacity, unit, n = random.randint(1, 9), random.randint(1, 3), random.randint(1, 5)
        jobs = [(unit * random.randint(0, 5), random.randint(0, capacity)) for _ in range(n)]
        problem, job = problem_of(jobs, random.randint(1, 3), capacity), random.randrange(n)
        cut = {"threshold": random.randint(0, capacity // 2 + 1)}
        table = {
            "weights": [random.randint(0, 3) for _ in jobs],
            "limit": random.randint(0, 6),
            "grain": random.randint(1, 2),
        }
        for kind, evidence in {
            "load": {},
            "area": {},
            "longest": {"job": job},
            "pairing": {"job": job},
            "conflict": {"job": job},
            "crowd": {"job": job},
            "window": {"job": job},
            "big-job": cut,
            "exclusive": cut,
            "dual-feasible": cut | {"parts": random.choice([0, 1, 2, 3, 2**20, 2**20 + 1])},
            "configuration": table | {"counted": random.randint(0, 2)},
            "packing": table,
        }.items():
            for value in range(12 * unit):
                claim = bound(value, kind, **evidence)
                assert certified(problem, claim) == follows(problem, claim), (problem, claim)
                accepted[kind] += value > 1 and certified(problem, claim)
    assert min(accepted.values()) > 20


def test_the_largest_numbers_are_accepted():
    problem = problem_of([(LIMIT, LIMIT)], LIMIT, LIMIT)
    assert certified(problem, bound(LIMIT, "area")) and certified(problem, bound(LIMIT, "longest", job=0))
    assert certified(problem, bound(LIMIT, "configuration", [LIMIT], limit=LIMIT, grain=LIMIT, counted=0))
    assert kernel.meets_guarantee(LIMIT, 2 * LIMIT, LIMIT) and kernel.meets_guarantee(1, 0, 0)
    assert not any(kernel.meets_guarantee(*numbers) for numbers in [(0, 0, 0), (1, -1, 1), (1, 1, LIMIT + 1)])


def test_the_guarantee_shows_both_sides_in_the_inputs_unit():
    problem = problem_of([(6, 1)], 2, 1)
    report = verify.check(replace(Workload.of(problem), time=Unit(1)), claims_of(problem, "apalg"))
    check = report.checks[-1]
    assert (check.name, check.left, check.relation, check.right) == (
        "guarantee",
        Fraction(6, 10),
        "<=",
        Fraction(16, 10),
    )
    assert kernel.meets_guarantee(2, 16, 6) and not kernel.meets_guarantee(2, 17, 6)


def test_five_halves_are_met_exactly():
    assert kernel.within_five_halves(15, 6) and not kernel.within_five_halves(16, 6)
    assert kernel.within_five_halves(2 * LIMIT, LIMIT) and kernel.within_five_halves(0, 0)
    assert not any(kernel.within_five_halves(*numbers) for numbers in [(-1, 1), (1, LIMIT + 1), (1, -1)])


@pytest.mark.parametrize(
    ("jobs", "cells_in_a_row", "counted", "accepted"),
    [(128, 2**22, 1, True), (129, 2**22, 1, False), (2, 2**22 + 1, 1, False), (128, 2**23, 0, True)],
)
def test_the_limits_on_the_table_are_the_documented_ones(jobs, cells_in_a_row, counted, accepted):
    problem = problem_of([(1, cells_in_a_row - 1)] * jobs, 1, cells_in_a_row - 1)
    claim = bound(1, "configuration", [1] * jobs, limit=1, grain=1, counted=counted)
    assert certified(problem, claim) == accepted != is_too_large(problem, 1, evidence_of(claim.certificate))


@settings(max_examples=200)
@given(wide_problems(most=6, least=1), st.data())
def test_the_joint_limit_and_the_number_of_states_are_confirmed_exactly(problem, data):
    problem = replace(problem, durations=problem.durations + 1)
    weights = data.draw(st.lists(st.integers(1, 9), min_size=len(problem), max_size=len(problem)))
    grains = [data.draw(st.sampled_from([1, 1, 2, 5, 0])) for _ in problem.resources]
    counted = data.draw(st.integers(0, 1))
    sets = joint_sets(problem, grains, counted)
    limit, states = max(sum(weights[j] for j in some) for some in sets), len(set(sets.values()))
    unit = problem.time_step()
    value = unit * -(-int(problem.durations @ weights) // unit // limit)

    def accepted(value, limit, states):
        return certified(problem, bound(value, "joint", weights, grains, limit=limit, states=states, counted=counted))

    assert accepted(value, limit, states)
    assert not (accepted(value + 1, limit, states) or accepted(1, limit - 1, states) or accepted(1, limit, states - 1))


def test_a_joint_certificate_is_held_to_the_documented_work():
    problem = problem_of([(1, 1)] * 128, 1, 1)
    assert certified(problem, bound(1, "joint", [1] * 128, [1], limit=1, states=2**20, counted=0))
    assert not certified(problem, bound(1, "joint", [1] * 128, [1], limit=1, states=2**20 + 1, counted=0))


@pytest.mark.parametrize(
    ("claim", "too_large"),
    [
        (bound(1, "joint", [1, 1], [1], limit=1, states=2**22, counted=0), False),
        (bound(1, "joint", [1, 1], [1], limit=1, states=2**22 + 1, counted=0), True),
        (bound(2**23, "packing", [0, 0], limit=1, grain=1), False),
        (bound(2**23 + 1, "packing", [0, 0], limit=1, grain=1), True),
        (bound(2**23 + 1, "packing", [0, 0], limit=1, grain=0), False),
        (bound(2**40, "dual-feasible", threshold=0, parts=1), False),
    ],
)
def test_a_certificate_beyond_the_limits_gets_no_verdict(claim, too_large):
    problem = problem_of([(1, 0), (1, 0)], 2, 1)
    claims = replace(claims_of(problem, "hrr"), bound=claim)
    if too_large:
        with pytest.raises(InputError, match="beyond the limits"):
            failed(problem, claims)
    else:
        assert failed(problem, claims) == ["lower-bound"]


def test_a_bound_is_for_the_resource_that_it_names():
    problem = problem_of([(4, 1, 9), (4, 1, 9)], 2, (2, 10))
    assert certified(problem, bound(8, "area", resource=1)) and not certified(problem, bound(5, "area", resource=0))


@pytest.mark.parametrize("algorithm", ["auto", "exact", "hrr", "rand"])
@pytest.mark.parametrize(("machines", "factor"), [(1, 4), (2, 3)])
def test_the_list_rules_guarantee_holds_with_several_resources(algorithm, machines, factor):
    problem = problem_of([(3, 1, 1), (0, 0, 0)], machines, (1, 1))

    def delayed(makespan):
        schedule = stated(problem, [makespan - 3, 0], makespan)
        return replace(claims_of(problem, "hrr"), algorithm=algorithm, schedule=schedule)

    assert failed(problem, delayed(3 * factor)) == [] and failed(problem, delayed(3 * factor + 1)) == ["guarantee"]
    assert verify.check(Workload.of(problem), delayed(3)).checks[-1].right == 3 * factor


@pytest.mark.parametrize(("makespan", "holds"), [(7, True), (8, None)])
def test_with_rounded_numbers_a_missed_guarantee_is_no_failure(makespan, holds):
    problem = problem_of([(3, 1)], 2, 1)
    claims = replace(claims_of(problem, "auto"), schedule=stated(problem, [makespan - 3], makespan))
    guarantee = verify.check(replace(Workload.of(problem), rounded_down=problem), claims).checks[-1]
    assert (guarantee.name, guarantee.holds) == ("guarantee", holds)


@pytest.mark.parametrize(
    ("kind", "counted", "limits"),
    [
        ("longest", None, set()),
        *((kind, None, {MACHINES}) for kind in ("load", "pairing", "packing", "crowd")),
        *((kind, None, {1}) for kind in ("area", "big-job", "dual-feasible", "conflict")),
        *((kind, None, {1, MACHINES}) for kind in ("exclusive", "window")),
        ("configuration", 0, {1}),
        ("configuration", 1, {1, MACHINES}),
        ("joint", 0, {0, 2}),
        ("joint", 1, {0, 2, MACHINES}),
        ("search", None, {0, 1, 2, MACHINES}),
    ],
)
def test_a_certificate_names_the_limits_that_it_rests_on(kind, counted, limits):
    columns = {"grains": column([1, 0, 4])} if kind in ("joint", "search") else {}
    assert limits_behind(Certificate(kind, {} if counted is None else {"counted": counted}, columns, 1)) == limits
