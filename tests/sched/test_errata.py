"""Where the paper as printed goes wrong. docs/claims.md lists the repairs."""

from dataclasses import replace
from fractions import Fraction

import pytest

from orthosched import verify
from orthosched.model import Trace, Workload
from tests import plain
from tests.support import claims_of, column, problem_of
from tests.verify.forging import stated


def checks_of(problem, claims):
    return {check.name: check for check in verify.check(Workload.of(problem), claims).checks}


def as_printed(problem):
    starts, trace = plain.apalg(problem, repaired=False)
    trace = Trace(**{name: column(value) if isinstance(value, list) else value for name, value in trace.items()})
    return replace(claims_of(problem), schedule=stated(problem, starts, trace.t4), trace=trace)


@pytest.mark.parametrize(
    ("jobs", "machines", "capacity", "check"),
    [
        pytest.param([(1, 6), (1, 5)], 2, 10, "capacity", id="t_g below t1"),
        pytest.param([(1, 5), (1, 5)], 1, 10, "step-classes", id="one machine"),
        pytest.param([(2, 4), (1, 7)], 3, 12, "t_c", id="ignored jobs in t_c"),
    ],
)
def test_the_checker_catches_the_printed_pseudocode_and_passes_the_repair(jobs, machines, capacity, check):
    problem = problem_of(jobs, machines, capacity)
    assert checks_of(problem, as_printed(problem))[check].holds is False
    assert checks_of(problem, claims_of(problem))[check].holds is True


def test_proposition_1a_can_hold_with_equality():
    problem = problem_of([(2, 4), (1, 7)], 3, 12)
    check = checks_of(problem, claims_of(problem))["proposition-1a"]
    assert check.holds and check.left == check.right == Fraction(1, 3)


def test_two_thirds_hold_after_each_step_and_not_in_the_final_schedule():
    problem = problem_of([(2, 4), (1, 7)], 3, 12)
    claims, partial = claims_of(problem), plain.PartialSchedule(problem)
    partial.start = dict(enumerate(claims.schedule.starts.down.tolist()))
    assert claims.trace.t2 == 1 and not partial.dense(0)
    assert checks_of(problem, claims)["step-2-dense"].holds
