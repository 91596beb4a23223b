from itertools import combinations

import pytest
from hypothesis import given, settings

from orthosched.bounds import lower_bounds
from orthosched.bounds.overlaps import overlap_bounds
from orthosched.model import LIMIT
from orthosched.verify.certificates import certified
from tests import plain
from tests.support import problem_of, problems, wide_problems


@settings(max_examples=200)
@given(problems(most=7) | wide_problems(most=7))
def test_no_set_of_jobs_that_cannot_run_together_gives_a_higher_bound(problem):
    partial = plain.PartialSchedule(problem)
    sets = (jobs for size in range(2, len(problem) + 1) for jobs in combinations(partial.jobs, size))
    two_shortest = [sum(sorted(partial.p[j] for j in jobs)[:2]) for jobs in sets if not partial.fit_together(jobs)]
    found = [bound.value for bound in overlap_bounds(problem) if bound.certificate.kind != "window"]
    assert max(found, default=0) == max(two_shortest, default=0) <= lower_bounds(problem).best.value


@settings(max_examples=200)
@given(problems(most=9) | wide_problems(most=9))
def test_the_kernel_accepts_each_of_them(problem):
    assert all(certified(problem, bound) for bound in overlap_bounds(problem))


@pytest.mark.parametrize(
    ("jobs", "machines", "capacity", "kind", "optimum"),
    [
        ([(10, 3), (9, 3), (8, 3), (7, 3)], 9, 11, "conflict", 15),
        ([(10, 0), (10, 0), (3, 0)], 2, 1, "crowd", 13),
        ([(7, 1), (7, 0), (3, 5), (1, 5), (2, 4)], 2, 5, "window", 11),
    ],
)
def test_each_kind_is_the_best_bound_somewhere(jobs, machines, capacity, kind, optimum):
    problem = problem_of(jobs, machines, capacity)
    best = lower_bounds(problem).best
    assert (best.certificate.kind, best.value) == (kind, optimum)
    assert best.value == plain.optimum(problem)


def test_the_largest_numbers_do_not_overflow():
    problem = problem_of([(2**58 + job, LIMIT // 4 + 1) for job in range(7)], 6, LIMIT)
    assert problem.area(0) == sum((2**58 + job) * (LIMIT // 4 + 1) for job in range(7))
    assert max(bound.value for bound in overlap_bounds(problem)) == 2 * 2**58 + 4 + 3
