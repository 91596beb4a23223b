"""Runs the search that suits a problem, for a fixed amount of work or against the clock."""

import time
from collections.abc import Callable
from dataclasses import replace

from orthosched.model import Column, Problem
from orthosched.sched.order import decreasing, unsorted
from orthosched.sched.search import pricing
from orthosched.sched.search.free_jobs import around_the_others
from orthosched.sched.search.ladder import Ladder
from orthosched.sched.search.packing import Packing
from orthosched.sched.search.scarcity import scarcest_first
from orthosched.system.budget import Budget

WORK = 550_000_000
"""Elementary steps without a time limit: about a second at 10,000 jobs."""
LEAST_WORK, TINY_WORK = 100_000, 600  # A tiny problem gets the first, and the second times its jobs to the fourth.
HALVING_JOBS = 40_000  # In large problems a step costs more: with this many jobs, it does half as many.
PRICING_PERCENT = 70  # of the work or the time, where that search suits. The general one polishes its result.
MOST_PRICING = 20  # seconds, after which it has little more to learn
MOST_FOR_FREE_JOBS = 200_000
JOBS_IN_THREADS = 2_000_000  # over all threads, each of which takes about 300 bytes a job
SLICE = 2_000_000  # steps between two looks at the clock
SLOWEST = 100_000_000  # steps a second, to plan by until a lap has been timed
LAP = 0.1  # seconds between the workers' exchanges


class Search:
    """Holds the best schedule and the name of what made it. It rests once that meets `budget.bound`."""

    def __init__(self, problem: Problem, starts: Column, winner: str, budget: Budget, seed: int) -> None:
        self.starts, self.winner, self.makespan = starts, winner, problem.makespan(starts)
        self._problem, self._budget, self._seed = problem, budget, seed
        self._workers: list[Packing | Ladder] = []
        self._has_built = False

    def offer(self, starts: Column, winner: str) -> None:
        """Take this feasible schedule if it is shorter."""
        if (makespan := self._problem.makespan(starts)) < self.makespan:
            self.starts, self.winner, self.makespan = starts, winner, makespan
            self._budget.report(makespan=makespan)

    def open(self) -> bool:
        """Whether there is both a gap and time to close it."""
        return self.makespan > self._budget.bound and not self._budget.over()

    def work(self, most: int = WORK) -> None:
        """A fixed amount, so the outcome is reproducible."""
        jobs = len(self._problem)
        left = min(LEAST_WORK + TINY_WORK * jobs**4, most * HALVING_JOBS // (HALVING_JOBS + jobs))
        share = left * PRICING_PERCENT // 100
        if self._build(share):
            left -= share
        while left > 0 and self.open():
            (worker,) = self._ready(1)
            worker.horizon = left
            left -= worker.run(min(left, SLICE))
            self._collect()

    def begin_race(self) -> None:
        """What is best done first, on one core."""
        self._build(int(min(self._budget.left(), MOST_PRICING) * SLOWEST) * PRICING_PERCENT // 100)
        self.work(WORK // 16)

    def _build(self, work: int) -> bool:
        """The searches that make schedules from nothing, once. Returns whether that took the work."""
        if self._has_built or not self.open():
            return False
        self._has_built = True
        if len(self._problem) <= MOST_FOR_FREE_JOBS and (starts := around_the_others(self._problem)) is not None:
            self.offer(starts, "search")
        self._prepare()
        if self._kind is not Ladder or not self.open() or not pricing.suits(self._reduced):
            return False
        search = pricing.Pricing(self._reduced, self._seed)
        search.run(work, self._budget.bound // self._unit, self._budget.over)
        self.offer(unsorted(search.starts * self._unit, self._order), "search")
        return True

    def _prepare(self) -> None:
        """The searches count time in the durations' gcd, and take the jobs in decreasing duration."""
        self._unit = self._problem.time_step()
        self._order = decreasing(self._problem.durations)
        ordered = scarcest_first(self._problem.select(self._order))
        self._reduced = replace(ordered, durations=ordered.durations // self._unit)
        self._kind = Packing if ordered.is_plain() or ordered.is_bin_packing() else Ladder

    def race(self, threads: int, stop: Callable[[], bool]) -> None:
        """After `begin_race`: search until the deadline, or until `stop`, which may call `offer`, says so."""
        from concurrent.futures import ThreadPoolExecutor, wait

        threads = max(1, min(threads, JOBS_IN_THREADS // len(self._problem)))
        with ThreadPoolExecutor(threads) as pool:
            try:
                while not stop() and self.open():
                    laps = [pool.submit(_lap, worker, self._budget) for worker in self._ready(threads)]
                    while wait(laps, timeout=0.01).not_done:
                        if stop() or not self.open():
                            self._halt()
                    for lap in laps:
                        lap.result()
                    self._collect()
            finally:
                self._halt()

    def _halt(self) -> None:
        for worker in self._workers:
            worker.halted = True

    def _ready(self, count: int) -> list[Packing | Ladder]:
        """Workers that know the best schedule and bound."""
        while len(self._workers) < count:
            seed = self._seed * 1_000_003 + (len(self._workers) << 32)
            self._workers.append(self._kind(self._reduced, self.starts[self._order] // self._unit, seed))
        for worker in self._workers[:count]:
            worker.bound, worker.halted = self._budget.bound // self._unit, False
            if worker.makespan * self._unit > self.makespan:
                worker.adopt(self.starts[self._order] // self._unit)
        return self._workers[:count]

    def _collect(self) -> None:
        best = min(self._workers, key=lambda worker: worker.makespan)
        if best.makespan * self._unit < self.makespan:
            self.offer(unsorted(best.starts() * self._unit, self._order), "search")


def _lap(worker: Packing | Ladder, budget: Budget) -> None:
    """Search for a moment, and tell the worker how much more it will get done at that speed."""
    began, spent = time.monotonic(), 0
    worker.horizon = max(worker.horizon, int(min(budget.left(), 1e6) * SLOWEST))
    while time.monotonic() < began + LAP and worker.makespan > worker.bound and not worker.halted:
        spent += worker.run(SLICE)
    worker.horizon = int(spent * min(budget.left(), 1e6) / max(time.monotonic() - began, LAP))
