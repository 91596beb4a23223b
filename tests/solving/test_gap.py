from orthosched import sched
from orthosched.model import Workload
from orthosched.solving.gap import GapParameters, bounds_for_schedule
from orthosched.verify.certificates import certified
from tests.bounds.proving import serially
from tests.support import problem_of

UNEVEN_LOADS = problem_of([(10, 0)] * 6 + [(11, 0)], 2, 1)  # One machine has four jobs, but the average load is 36.


def best_bound(parameters):
    schedule = sched.whole_schedule(UNEVEN_LOADS, serially(UNEVEN_LOADS))
    return bounds_for_schedule(Workload.of(UNEVEN_LOADS), schedule, parameters).best


def test_a_schedule_made_elsewhere_gets_the_bound_of_the_lps():
    bound = best_bound(GapParameters())
    assert bound.value == 40 and certified(UNEVEN_LOADS, bound)


def test_a_gap_that_is_not_worth_an_lp_keeps_the_cheap_bound():
    assert best_bound(GapParameters(gap_worth_an_lp=1)).value == 36
