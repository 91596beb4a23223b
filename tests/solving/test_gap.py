import numpy as np
import pytest

import orthosched
from orthosched import sched
from orthosched.model import Workload
from orthosched.sched.search.portfolio import Portfolio
from orthosched.solving.gap import GapParameters, bounds_for_schedule
from orthosched.verify.certificates import certified
from tests.bounds.proving import serially
from tests.support import instance_of, problem_of

UNEVEN_LOADS = problem_of([(10, 0)] * 6 + [(11, 0)], 2, 1)  # One machine has four jobs, but the average load is 36.


def best_bound(parameters):
    schedule = sched.whole_schedule(UNEVEN_LOADS, serially(UNEVEN_LOADS))
    return bounds_for_schedule(Workload.of(UNEVEN_LOADS), schedule, parameters).best


def test_a_schedule_made_elsewhere_gets_the_bound_of_the_lps():
    bound = best_bound(GapParameters())
    assert bound.value == 40 and certified(UNEVEN_LOADS, bound)


def test_a_gap_that_is_not_worth_an_lp_keeps_the_cheap_bound():
    assert best_bound(GapParameters(gap_worth_an_lp=1)).value == 36


def gap_in_percent(demands, capacity):
    durations = np.random.default_rng(0).integers(1, 5000, len(demands))
    result = orthosched.solve(orthosched.Instance(durations, demands, 16, capacity))
    return 100 * result.makespan / result.lower_bound - 100


@pytest.mark.parametrize("jobs", [30_000, 300_000])
def test_many_jobs_with_four_demands_end_at_the_bound_of_the_lp(jobs):
    demands = np.random.default_rng(1).choice([193_886_673, 214_170_129, 497_824_157, 100_553_771], jobs)
    assert gap_in_percent(demands, 10**9) < 0.01


def test_the_weights_of_the_lp_guide_the_search_where_much_room_is_of_no_use():
    demands = np.random.default_rng(1).integers(250_000_000, 500_000_000, 10_000)
    assert gap_in_percent(demands, 10**9) < 0.3


def test_the_default_follows_a_rough_plan_where_the_rules_waste_the_partners_of_large_jobs(monkeypatch):
    monkeypatch.setattr(Portfolio, "work", lambda *_: None)  # so that only a plan can beat the rules
    random = np.random.default_rng(0)
    hogs = [(100, 800_000 + random.integers(999), 1) for _ in range(100)]
    lean = [(10, random.integers(9999), 3) for _ in range(3000)]
    others = [(10, 210_000 + random.integers(999), cores) for cores in (7, 3) * 1100]
    greedy_partners = [(10, 150_000, 7)] * 300
    problem = problem_of(hogs + lean + others + greedy_partners, 10_000, (10**6, 10))
    result = orthosched.solve(instance_of(problem))
    assert (result.winner, result.optimal_by) == ("search", "checked bound")
