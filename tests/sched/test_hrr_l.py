import pytest

from orthosched.sched.hrr_l import USUAL_OPENING, opening
from tests.support import problem_of

AROUND = [USUAL_OPENING - 1, USUAL_OPENING, USUAL_OPENING + 1, USUAL_OPENING + 9]


@pytest.mark.parametrize("machines", AROUND)
@pytest.mark.parametrize("capacity", AROUND)
def test_an_opening_may_be_longer_than_usual(machines, capacity):
    count = USUAL_OPENING + 5
    problem = problem_of([(1 + job, 1) for job in range(count)], machines, capacity)
    assert opening(problem).tolist() == list(reversed(range(count)))[: min(machines, capacity)]
