"""Runs the searches that suit a problem, for a fixed amount of work or against the clock."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Protocol

from orthosched.model import Column, Problem
from orthosched.sched.order import decreasing, unsorted
from orthosched.sched.search.bin_packing import BinPacking
from orthosched.sched.search.coarse_to_fine import CoarseToFine
from orthosched.sched.search.machine_only import pack_machine_only_jobs_last
from orthosched.sched.search.parameters import DEFAULT_SEARCH, SearchParameters
from orthosched.sched.search.priced_best_fit import WHOLE_SHARE
from orthosched.sched.search.scarcity import scarcest_first
from orthosched.sched.search.value_correction import ValueCorrection, suits_value_correction
from orthosched.system.budget import Budget

POLL_SECONDS = 0.01  # between two looks at whether the threads should stop
MOST_SECONDS = 1e6  # stands for a longer or an endless time limit when work is planned
# These keep apart the seeds of different runs, and of a run's threads. A search counts its own seed up.
RUN_SEED_STRIDE = 1_000_003
THREAD_SEED_STRIDE = 1 << 32


class LocalSearch(Protocol):
    """A search that improves a schedule in slices of work. Each thread runs one."""

    makespan: int  # of its best schedule
    bound: int  # It stops at a makespan of this or less.
    halted: bool  # Another thread sets this to end `run` soon.
    expected_work: int  # the steps that the caller expects to ask for from now on

    def adopt(self, starts: Column) -> None:
        """Take this schedule, which is shorter than its best."""

    def starts(self) -> Column:
        """Return its best schedule."""

    def run(self, work: int) -> int:
        """Search for about this many steps, and return how many it took."""


class _NormalForm:
    """A problem as the searches take it.

    Time is counted in the gcd of the durations, the jobs are in decreasing duration, and the resources that never bind
    are left out.
    """

    def __init__(self, original: Problem) -> None:
        self.time_step = original.time_step()
        self.order = decreasing(original.durations)
        ordered = scarcest_first(original.select(self.order))
        self.problem = replace(ordered, durations=ordered.durations // self.time_step)
        self.is_bin_packing = ordered.is_plain() or ordered.is_bin_packing()

    def from_original(self, starts: Column) -> Column:
        return starts[self.order] // self.time_step

    def to_original(self, starts: Column) -> Column:
        return unsorted(starts * self.time_step, self.order)


class Portfolio:
    """Holds the best schedule and the name of what made it, and searches until that meets `budget.bound`."""

    def __init__(
        self,
        problem: Problem,
        starts: Column,
        winner: str,
        budget: Budget,
        seed: int,
        *,
        parameters: SearchParameters = DEFAULT_SEARCH,
    ) -> None:
        self.starts, self.winner, self.makespan = starts, winner, problem.makespan(starts)
        self._problem, self._budget, self._seed, self._parameters = problem, budget, seed, parameters
        self._local_searches: list[LocalSearch] = []
        self._has_constructed = False
        self._shares: Column | None = None

    @cached_property
    def _normal(self) -> _NormalForm:
        """Make the normal form on first use, since the rules often leave no gap to search."""
        return _NormalForm(self._problem)

    def offer(self, starts: Column, winner: str) -> None:
        """Take this feasible schedule if it is shorter."""
        makespan = self._problem.makespan(starts)
        if makespan < self.makespan:
            self.starts, self.winner, self.makespan = starts, winner, makespan
            self._budget.report(makespan=makespan)

    def can_use_weights(self) -> bool:
        """Return whether a search suits the problem that `use_weights` would guide."""
        normal = self._normal
        return not normal.is_bin_packing and suits_value_correction(normal.problem, self._parameters.value_correction)

    def use_weights(self, weights: Column, limit: int) -> None:
        """Measure waste by these weights of the jobs, of which no set that fits has more than the limit."""
        self._shares = weights[self._normal.order] * WHOLE_SHARE // limit

    def is_open(self) -> bool:
        """Return whether there is both a gap and time to close it."""
        return self.makespan > self._budget.bound and not self._budget.over()

    def work(self, most: int | None = None) -> None:
        """Search on one core for a fixed number of steps, so that the outcome is reproducible.

        A tiny or a large problem gets fewer steps than `most`, which is the parameters' `work` unless it is given.
        """
        parameters, jobs = self._parameters.portfolio, len(self._problem)
        most = parameters.work if most is None else most
        most_if_tiny = parameters.tiny_work + parameters.tiny_work_factor * jobs**4
        most_if_large = most * parameters.halving_jobs // (parameters.halving_jobs + jobs)
        left = min(most_if_tiny, most_if_large)
        left -= self._construct(left)
        while left > 0 and self.is_open():
            (local_search,) = self._synchronise(1)
            local_search.expected_work = left
            left -= local_search.run(min(left, parameters.slice_work))
            self._collect()

    def begin_race(self) -> None:
        """Do the part of a search against the clock that is best done first, on one core."""
        parameters = self._parameters.portfolio
        seconds = min(self._budget.left(), parameters.most_value_correction_seconds)
        self._construct(int(seconds * parameters.assumed_speed))
        self.work(parameters.work // parameters.warm_up_divisor)

    def race(self, threads: int, stop: Callable[[], bool]) -> None:
        """Search in threads until the deadline, or until `stop`, which may call `offer`, says so.

        Call `begin_race` first.
        """
        from concurrent.futures import ThreadPoolExecutor, wait

        threads = max(1, min(threads, self._parameters.portfolio.most_jobs_in_threads // len(self._problem)))
        with ThreadPoolExecutor(threads) as pool:
            try:
                while not stop() and self.is_open():
                    laps = [pool.submit(self._run_lap, each) for each in self._synchronise(threads)]
                    while wait(laps, timeout=POLL_SECONDS).not_done:
                        if stop() or not self.is_open():
                            self._halt()
                    for lap in laps:
                        lap.result()  # which raises what the thread raised
                    self._collect()
            finally:
                self._halt()

    def _construct(self, work: int) -> int:
        """Run the methods that build schedules from nothing, at most once. Return their part of this much work."""
        if self._has_constructed or not self.is_open():
            return 0
        self._has_constructed = True
        parameters = self._parameters
        if len(self._problem) <= parameters.portfolio.most_jobs_for_machine_only:
            starts = pack_machine_only_jobs_last(self._problem)
            if starts is not None:
                self.offer(starts, "search")
        if not self.is_open() or not self.can_use_weights():
            return 0
        normal = self._normal
        part = work * parameters.portfolio.value_correction_percent // 100
        correction = ValueCorrection(normal.problem, self._seed, parameters.value_correction, self._shares)
        correction.run(part, self._budget.bound // normal.time_step, self._budget.over)
        self.offer(normal.to_original(correction.starts), "search")
        return part

    def _synchronise(self, count: int) -> list[LocalSearch]:
        """Return this many local searches, each of which knows the best schedule and the best bound."""
        normal = self._normal
        while len(self._local_searches) < count:
            self._local_searches.append(self._new_local_search(thread=len(self._local_searches)))
        for each in self._local_searches[:count]:
            each.bound = self._budget.bound // normal.time_step
            each.halted = False
            if each.makespan * normal.time_step > self.makespan:
                each.adopt(normal.from_original(self.starts))
        return self._local_searches[:count]

    def _new_local_search(self, thread: int) -> LocalSearch:
        normal = self._normal
        starts = normal.from_original(self.starts)
        seed = self._seed * RUN_SEED_STRIDE + thread * THREAD_SEED_STRIDE
        if normal.is_bin_packing:
            return BinPacking(normal.problem, starts, seed, self._parameters.bin_packing)
        return CoarseToFine(normal.problem, starts, seed, self._parameters)

    def _run_lap(self, search: LocalSearch) -> None:
        """Run a local search for one lap, and tell it how much more it will get done at that speed."""
        parameters = self._parameters.portfolio
        began, spent = time.monotonic(), 0
        search.expected_work = max(search.expected_work, int(self._seconds_left() * parameters.assumed_speed))
        while time.monotonic() < began + parameters.lap_seconds:
            if search.makespan <= search.bound or search.halted:
                break
            spent += search.run(parameters.slice_work)
        speed = spent / max(time.monotonic() - began, parameters.lap_seconds)
        search.expected_work = int(self._seconds_left() * speed)

    def _seconds_left(self) -> float:
        return min(self._budget.left(), MOST_SECONDS)

    def _collect(self) -> None:
        """Take the best of the local searches' schedules, if it is shorter."""
        best = min(self._local_searches, key=lambda each: each.makespan)
        if best.makespan * self._normal.time_step < self.makespan:
            self.offer(self._normal.to_original(best.starts()), "search")

    def _halt(self) -> None:
        for each in self._local_searches:
            each.halted = True
