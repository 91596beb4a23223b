from dataclasses import replace
from fractions import Fraction
from math import ceil, gcd

from hypothesis import given, settings

from orthosched.bounds import lower_bounds
from orthosched.verify.certificates import certified
from tests.support import problem_of, problems


def by_the_formulas(problem):
    jobs = list(zip(problem.durations.tolist(), problem.demands.tolist(), strict=True))
    m, capacity = problem.machines, problem.capacity
    p = [0, *sorted((p for p, _ in jobs), reverse=True)]
    big = [sum(p for p, r in jobs if 2 * r > capacity)]
    for f in (r for _, r in jobs if 3 * r > capacity >= 2 * r):
        big.append(sum(p if r > capacity - f else Fraction(p, 2) for p, r in jobs if r >= f))
    machine = [Fraction(sum(p), m), max(p)]
    machine += [3 * p[k] if k > 2 * m else min(3 * p[k], p[k] + p[2 * m + 1 - k]) for k in range(m + 1, len(p))]
    values = {"area": Fraction(sum(p * r for p, r in jobs), capacity), "big-job": max(big), "machine": max(machine)}
    unit = gcd(*p) or 1
    return {name: ceil(Fraction(value) / unit) * unit for name, value in values.items()}


@settings(max_examples=400)
@given(problems())
def test_the_three_bounds_are_the_formulas_rounded_up(problem):
    assert {name: bound.value for name, bound in lower_bounds(problem).named.items()} == by_the_formulas(problem)


@settings(max_examples=400)
@given(problems())
def test_each_bound_is_all_that_its_evidence_gives(problem):
    best, named, _ = lower_bounds(problem)
    assert certified(problem, best) and not certified(problem, replace(best, value=best.value + 1))
    for bound in named.values():
        assert certified(problem, bound) and bound.value <= best.value


def test_a_dual_feasible_function_sees_that_only_three_fit():
    best, named, _ = lower_bounds(problem_of([(1, 26)] * 30, 30, 100))
    assert (best.value, best.certificate.kind, named["area"].value) == (10, "dual-feasible", 8)


def test_a_job_that_takes_all_of_the_resource_leaves_the_machines_idle():
    best, named, _ = lower_bounds(problem_of([(10, 100)] + [(1, 1)] * 40, 4, 100))
    assert (best.value, best.certificate.kind, named["machine"].value) == (20, "exclusive", 13)
