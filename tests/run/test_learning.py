from contextlib import chdir
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.learning import MIB, Sample, declared_makespan, simulated
from benchmarks.memory_job import SHAPES
from orthosched.run.learning.forecast import MemoryForecast, Outlook
from orthosched.run.learning.guard import Holder, jobs_to_end
from orthosched.run.learning.inputs import input_sizes, program_of
from orthosched.run.learning.parameters import Caution
from orthosched.run.learning.times import TimeForecast, TimeOutlook
from orthosched.run.learning.trend import MOST_VALUE, Point, Trend, times
from orthosched.run.policy import Policy
from tests.support import column, problem_of

GIB = 1 << 30


class Run:
    """A policy with a forecast, for jobs that declare nothing."""

    def __init__(self, sizes, capacity, is_stated=True, kinds=None, earlier=(), machines=None):
        nothing = np.zeros(len(sizes), np.int64)
        problem = problem_of([(size, 0) for size in sizes], machines or len(sizes), capacity)
        self.policy, self.now = Policy(problem), 0
        outlook = Outlook(
            capacity=capacity,
            caution=Caution.suiting(capacity, is_stated, largest_input=0),
            floors=nothing,
            is_unknown=nothing == 0,
            kinds=nothing if kinds is None else column(kinds),
            sizes=column(sizes),
            earlier_peaks={0: earlier},
        )
        self.forecast = MemoryForecast(self.policy, outlook)

    def go_on(self, milliseconds, memory_by_age):
        """Return the jobs that run after so long, if none ends."""
        for _ in range(milliseconds // 50 + 1):
            for job in self.policy.starts(self.now):
                self.forecast.start(job)
            ages = {job: self.now - start for job, start in self.policy.running.items()}
            self.forecast.see(self.now, {job: memory_by_age(age) for job, age in ages.items()})
            self.now += 50
        return list(self.policy.running)


@pytest.mark.parametrize("shape", SHAPES)
def test_learning_keeps_within_the_capacity_and_near_the_declared_time(shape):
    sample = Sample.drawn(seed=0, mean_time=1500, mean_peak=100 * MIB)
    run = simulated(sample, shape)
    assert run.most_memory <= sample.capacity and run.makespan < 1.35 * declared_makespan(sample)


def test_the_margin_shrinks_as_the_evidence_grows():
    needs = [Run([1], 100 * GIB, earlier=[Point(1, 40 * GIB)] * count).policy.needs[0, 0] for count in (1, 4, 16, 64)]
    assert needs == sorted(set(needs), reverse=True) and 40 * GIB < needs[-1] < 42 * GIB


def test_peaks_that_differ_get_a_wider_margin():
    alike, unlike = ([Point(1, peak * GIB) for peak in peaks] * 10 for peaks in ([20, 20], [10, 30]))
    assert Run([1], 100 * GIB, earlier=alike).policy.needs[0, 0] < 30 * GIB
    assert Run([1], 100 * GIB, earlier=unlike).policy.needs[0, 0] > 30 * GIB


def test_small_jobs_fill_the_machine_within_half_a_second():
    assert len(Run([1] * 64, 64 * GIB, is_stated=False).go_on(500, lambda _: MIB)) == 64


def test_a_series_of_small_jobs_is_not_slowed_by_a_new_forecast_after_each(monkeypatch):
    run, revisions = Run([1] * 1000, 16 * GIB, is_stated=False, machines=2), []
    set_needs = run.policy.set_needs
    monkeypatch.setattr(run.policy, "set_needs", lambda *needs: revisions.append(set_needs(*needs)))
    for count in range(1000):
        job = run.go_on(0, lambda _: 0)[0]
        run.policy.end(job, took=50)
        run.forecast.end(job, run.now, peak=15 * MIB if count % 10 else MIB, has_succeeded=True)
    assert 10 < len(revisions) < 100


def test_jobs_that_keep_growing_hold_back_the_others():
    run = Run([1] * 16, 64 * GIB, is_stated=False)
    running = run.go_on(30_000, lambda age: min(12 * GIB, age * MIB))
    assert 1 < len(running) <= 64 // 12


def test_a_job_with_a_small_input_scouts_beside_the_largest():
    assert Run([100, 90, 30, 40, 1], GIB).go_on(1000, lambda _: MIB) == [0, 2]


def test_one_program_tells_nothing_of_another():
    run = Run([1] * 20, GIB, kinds=[0] * 10 + [1] * 10, earlier=[Point(1, MIB)] * 20)
    assert sorted(run.go_on(0, lambda _: MIB)) == list(range(11))


def test_a_history_of_far_smaller_inputs_does_not_lift_the_caution():
    assert len(Run([10_000] * 9, GIB, earlier=[Point(1, MIB)] * 20).go_on(0, lambda _: MIB)) == 1


def test_the_times_of_ended_jobs_predict_the_others():
    sizes, guesses = column([10, 20, 1000]), np.ones(3, np.bool_)
    policy = Policy(problem_of([(size, 0) for size in sizes], 3, 1))
    forecast = TimeForecast(policy, TimeOutlook(sizes, ~guesses, guesses, sizes, known=[]))
    forecast.add_success(0, took=5010)
    forecast.add_success(1, took=5020)
    assert policy.situation(0).estimates.tolist() == [5010, 5020, 6000]


@given(st.lists(st.integers(0, MOST_VALUE), min_size=1), st.integers(1, 1 << 70), st.integers(1, 1 << 50))
def test_a_product_is_close_and_never_overflows(values, numerator, denominator):
    factor = Fraction(numerator, denominator)
    for value, product in zip(values, times(column(values), factor).tolist(), strict=True):
        exact = min(value * factor, MOST_VALUE)
        assert exact - 1 <= product <= exact + max(values) * factor / 256 + 1


def test_a_trend_assumes_the_worse_outside_the_sizes_that_it_has_seen():
    trend = Trend.through([Point(10, 110), Point(20, 120)])
    sizes = column([1, 15, 40, 1000])
    assert trend.at(sizes).tolist() == [101, 115, 140, 1100]
    assert trend.cautiously_at(sizes, reach=8).tolist() == [110, 115, 240, 960]


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 50)), max_size=7))
def test_the_guard_makes_room_and_ends_no_job_without_need(pairs):
    holders = [Holder(job, memory, work) for job, (memory, work) in enumerate(pairs)]
    ended = set(jobs_to_end(holders, capacity=10))
    left = sum(holder.memory for holder in holders if holder.job not in ended)
    assert left <= 10 and all(left + holders[job].memory > 10 for job in ended)
    assert left > 0 or not any(0 < holder.memory <= 10 for holder in holders)


@pytest.mark.parametrize("order", list(combinations(range(3), 2)))
def test_the_guard_ends_what_loses_least(order):
    holders = [Holder(0, memory=5, work=90), Holder(1, memory=4, work=20), Holder(2, memory=1, work=1)]
    first, second = order
    holders[first], holders[second] = holders[second], holders[first]
    assert (jobs_to_end(holders, capacity=9), jobs_to_end(holders, capacity=7)) == ([2], [1])


@pytest.mark.parametrize(
    ("template", "sizes"),
    [
        ("tool index '{}'", [3, 5]),
        ('tool --in="{}" ./"{}"|wc', [3, 5]),
        ("tool <'{}' '{}.2'", [33, 55]),
        ("tool '{}' >'{}.2'", [3, 5]),
        ("tool -o '{}.2' '{}'", [3, 5]),
        ("tool index '{}.missing' .", [0, 0]),
    ],
)
def test_the_input_is_each_file_of_its_own_that_a_command_may_read(tmp_path, template, sizes):
    for name, size in {"index": 999, "a": 3, "b c": 5, "a.2": 30, "b c.2": 50}.items():
        (tmp_path / name).write_bytes(bytes(size))
    with chdir(tmp_path):
        assert input_sizes([template.replace("{}", name) for name in ("a", "b c")]).tolist() == sizes


def test_a_program_is_known_by_its_name_or_its_script():
    commands = ["A=1 /usr/bin/bwa mem x/y", "python3 tools/train.py 1", "gzip"]
    assert list(map(program_of, commands)) == ["bwa", "python3 train.py", "gzip"]
