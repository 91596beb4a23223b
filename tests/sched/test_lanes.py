import numpy as np

from orthosched.sched.lanes import LEFT_OVER, run_in_lanes
from orthosched.sched.search.parameters import DEFAULT_SEARCH


def starts_in_lanes(durations, kinds, configurations, lower_kinds_fit=False):
    configurations = [(np.array(members), time) for members, time in configurations]
    durations, kinds = np.array(durations), np.array(kinds)
    starts = run_in_lanes(durations, kinds, configurations, DEFAULT_SEARCH.lanes, lower_kinds_fit=lower_kinds_fit)
    return starts.tolist()


def test_lanes_run_side_by_side_and_configurations_one_after_another():
    assert starts_in_lanes([4, 6, 10, 3], [0, 0, 1, 2], [([0, 1], 10), ([2], 3)]) == [0, 4, 0, 10]


def test_a_lane_swaps_jobs_to_fill_its_time():
    assert starts_in_lanes([2, 3, 7], [0, 0, 0], [([0], 10)]) == [LEFT_OVER, 0, 3]


def test_a_lower_kind_takes_the_rest_of_a_lane_only_if_it_is_known_to_fit():
    assert starts_in_lanes([5, 5], [0, 1], [([1], 10)], lower_kinds_fit=True) == [5, 0]
    assert starts_in_lanes([5, 5], [0, 1], [([1], 10)], lower_kinds_fit=False) == [LEFT_OVER, 0]
