from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from orthosched.bounds.branch_and_bound import BranchAndBound
from orthosched.bounds.effort import Effort
from orthosched.model import LIMIT, Bound, Certificate
from orthosched.verify.certificates import certified, evidence_of, is_too_large
from tests.support import column, problem_of
from tests.verify.plain_search import follows

# At most two of these run at once, so one of the two lanes has two jobs.
THREE = problem_of([(2, 4), (2, 4), (3, 4)], 3, 10)
PROBLEMS = [
    THREE,
    problem_of([(5, 6), (4, 5), (3, 4), (3, 3), (2, 7), (0, 1)], 2, 10),
    problem_of([(4, 2, 1), (3, 1, 2), (3, 2, 2), (2, 1, 1), (5, 1, 0)], 3, (3, 3)),
]


@cache
def proof(problem):
    refutation, makespan = BranchAndBound(problem, 99), 99
    while (starts := refutation.run(makespan, Effort())) is not None:
        makespan = problem.makespan(starts)
    assert refutation.bound.value == makespan
    return refutation.bound


def changed(bound, steps=None, **numbers):
    certificate = bound.certificate
    columns = certificate.columns if steps is None else certificate.columns | {"steps": column(steps)}
    return replace(bound, certificate=replace(certificate, numbers=certificate.numbers | numbers, columns=columns))


def by_hand(value, weightings, origins, reasons, problem=THREE):
    """Reason 0 is the resource, and the weightings and the nodes follow."""
    steps = [*problem.durations, *np.ravel(weightings), *np.ravel(origins), *reasons]
    numbers = {"weightings": len(weightings), "nodes": len(origins) + 1, "states": 20}
    return Bound(value, Certificate("search", numbers, {"steps": column(steps), "grains": column([1])}))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_proof_shows_its_bound_and_no_more(problem):
    bound = proof(problem)
    assert certified(problem, bound) and follows(problem, bound)
    assert not certified(problem, replace(bound, value=bound.value + 1))


def test_a_raised_weight_is_rejected():
    assert certified(THREE, by_hand(4, [[2, 1, 1, 1]], [], [1, 1, 1]))
    assert not certified(THREE, by_hand(5, [[2, 1, 1, 1]], [], [1, 1, 1]))
    assert not certified(THREE, by_hand(5, [[2, 1, 1, 2]], [], [1, 1, 1]))


def test_a_missing_child_is_rejected():
    assert not certified(THREE, by_hand(4, [[2, 1, 1, 1]], [], [1, 1]))
    assert not certified(THREE, by_hand(4, [[2, 1, 1, 1]], [], [1, 1, 1, 1]))


def test_a_false_dominance_is_rejected():
    """Node 0 has started job 0, and so says nothing of the children that start another. No node may close itself."""
    pair = [[2, 1, 1, 1]]
    assert certified(THREE, by_hand(4, pair, [[1, 0]], [1, 1, 2, 1, 1]))
    assert not certified(THREE, by_hand(4, pair, [[1, 0]], [1, 1, 2, 2, 1]))
    assert not certified(THREE, by_hand(99, [], [], [1, 1, 1]))


@pytest.mark.parametrize(("machines", "capacity", "holds"), [(2, 2, False), (1, 2, True), (2, 1, True)])
def test_time_passes_only_while_no_waiting_job_fits(machines, capacity, holds):
    pair = problem_of([(2, 1), (2, 1)], machines, capacity)
    assert certified(pair, by_hand(3, [], [], [0, 0], pair)) == holds


@pytest.mark.parametrize(("demand", "holds"), [(1, True), (2, True), (3, False)])
def test_a_node_dominates_by_its_load_whichever_jobs_make_it(demand, holds):
    """Node 0 starts job 0 and then job 1. It is to close the child of node 2, which starts them the other way round."""
    problem = problem_of([(2, 2), (2, demand), (9, 1)], 3, 3)
    bound = by_hand(2, [], [[1, 1], [3, 0], [3, 1]], [0, 0, 0, 1, 0, 0, 0, 0], problem)
    assert certified(problem, bound) == follows(problem, bound) == holds


def test_a_proof_that_could_not_be_checked_in_time_is_given_up():
    problem = problem_of([(50 + 7 * k % 31, 1 + 5 * k % 9) for k in range(14)], 4, 20)
    refutation, makespan = BranchAndBound(problem, 999, checked_by=0), 999
    while (starts := refutation.run(makespan, Effort())) is not None:
        makespan = problem.makespan(starts)
    assert refutation.bound is None and not refutation.is_open()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_forgery_of_one_number_gets_the_verdict_of_the_written_rule(problem):
    bound = proof(problem)
    steps, numbers = bound.certificate.columns["steps"].tolist(), bound.certificate.numbers
    forgeries = [changed(bound, **{name: numbers[name] + by}) for name in ("nodes", "weightings") for by in (-1, 1)]
    for at in range(0, len(steps), len(steps) // 60 + 1):
        values = {0, steps[at] - 1, steps[at] + 1, LIMIT}
        forgeries += [changed(bound, [*steps[:at], value, *steps[at + 1 :]]) for value in values]
        forgeries += [changed(bound, steps[: at + 1]), changed(bound, steps[:at] + steps[at + 1 :])]
    verdicts = [certified(problem, each) for each in forgeries]
    assert verdicts == [follows(problem, each) for each in forgeries] and 0 < sum(verdicts) < len(verdicts)


@pytest.mark.parametrize("numbers", [{"nodes": 2**24}, {"weightings": 2**20, "states": 17}])
def test_beyond_the_limits_there_is_no_verdict(numbers):
    bound = changed(proof(THREE), **numbers)
    assert not certified(THREE, bound) and is_too_large(THREE, bound.value, evidence_of(bound.certificate))
    assert not is_too_large(THREE, 4, evidence_of(proof(THREE).certificate))


@pytest.mark.parametrize(
    ("jobs", "nodes", "steps", "is_too_much"),
    [(64, 2**18, 2**23, False), (65, 1, 99, True), (64, 2**18 + 1, 99, True), (64, 1, 2**23 + 1, True)],
)
def test_the_limits_are_the_documented_ones(jobs, nodes, steps, is_too_much):
    evidence = evidence_of(changed(proof(THREE), np.zeros(steps), nodes=nodes).certificate)
    assert is_too_large(problem_of([(1, 1)] * jobs, 2, 2), 1, evidence) == is_too_much
