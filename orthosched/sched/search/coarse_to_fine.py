"""Where most jobs are very short, search without them first, and fit them in afterwards."""

from typing import NamedTuple

import numpy as np

from orthosched.model import Column, Problem
from orthosched.sched.listing import hrr
from orthosched.sched.order import increasing
from orthosched.sched.profile import backfill
from orthosched.sched.search.parameters import CoarseToFineParameters, SearchParameters
from orthosched.sched.search.ruin_and_recreate import RuinAndRecreate
from orthosched.sched.search.scarcity import LONG_BITS, SHORT_BITS, excess_bits


class Level(NamedTuple):
    """The problem with only its longest jobs."""

    jobs: int
    omitted_time: int  # the least time that the other jobs would take
    work_percent: int  # of a cycle's work


def levels_of(problem: Problem, parameters: CoarseToFineParameters) -> list[Level]:
    """Return the levels for jobs in decreasing duration. The last has all the jobs, and may be the only one."""
    jobs = len(problem)
    only_all_jobs = [Level(jobs, omitted_time=0, work_percent=100)]
    if not parameters.least_jobs <= jobs <= parameters.most_jobs:
        return only_all_jobs
    time_shift = excess_bits(int(problem.durations.sum()), LONG_BITS)
    loads = _loads_of_shortest(problem, time_shift)
    levels = []
    for coarsening in parameters.coarsenings:
        omitted = int(np.searchsorted(loads, loads[-1] * coarsening.omitted_thousandths // 1000))
        omitted_time = int(loads[omitted - 1]) << time_shift if omitted else 0
        levels.append(Level(jobs - omitted, omitted_time, coarsening.work_percent))
    if not levels or parameters.least_omitted_one_in * (jobs - levels[0].jobs) < jobs:
        return only_all_jobs
    return [*levels, Level(jobs, omitted_time=0, work_percent=100 - sum(level.work_percent for level in levels))]


def _loads_of_shortest(problem: Problem, time_shift: int) -> Column:
    """Return for each k the time that the k + 1 shortest jobs fill the machines or a resource, shifted right."""
    durations = problem.durations[::-1] >> time_shift
    loads: Column = np.cumsum(durations) // problem.machines
    for needs, capacity in zip(problem.needs, problem.capacities, strict=True):
        need_shift = excess_bits(capacity, SHORT_BITS)
        areas = np.cumsum(durations * (needs[::-1] >> need_shift))
        loads = np.maximum(loads, areas // (capacity >> need_shift))
    return loads


class CoarseToFine:
    """Runs ruin and recreate on each level in turn, which is one cycle. The jobs must be in decreasing duration.

    Each cycle starts from scratch, with more work than the one before. When too little work is left for another, or if
    there is only one level, it polishes the best schedule.
    """

    def __init__(self, problem: Problem, starts: Column, seed: int, parameters: SearchParameters) -> None:
        self.bound = 0
        self.expected_work = 0
        self._problem, self._seed, self._parameters = problem, seed, parameters
        self._levels = levels_of(problem, parameters.coarse_to_fine)
        self._level = self._levels[-1]
        self._finer_levels: list[Level] = []  # those that this cycle has yet to search
        self._cycle_work = 0
        self._level_work_left = 0
        self._search = RuinAndRecreate(problem, starts, seed, parameters)
        self._is_polishing = True
        self.adopt(starts)

    @property
    def halted(self) -> bool:
        return self._search.halted

    @halted.setter
    def halted(self, value: bool) -> None:
        self._search.halted = value

    def adopt(self, starts: Column) -> None:
        """Take this as the best schedule. A cycle that is under way goes on with its own."""
        self._starts, self.makespan = starts, self._problem.makespan(starts)
        if self._is_polishing:
            self._search.adopt(starts)

    def starts(self) -> Column:
        return self._starts

    def run(self, work: int) -> int:
        """Search for about this many steps, and return how many it took."""
        if self._level_work_left <= 0:
            self._move_on()
        self._search.bound = max(0, self.bound - self._level.omitted_time)
        spent = self._search.run(work)
        self._level_work_left -= spent
        self.expected_work -= spent
        if self._search.makespan <= self._search.bound:
            self._level_work_left = 0
        if self._finer_levels and self.expected_work <= 0:  # Add all jobs now, or the cycle would be for nothing.
            self._finer_levels = self._finer_levels[-1:]
            self._refine()
        has_all_jobs = not self._finer_levels
        if has_all_jobs and self._search.makespan < self.makespan:
            self._starts, self.makespan = self._search.starts(), self._search.makespan
        return spent

    def _move_on(self) -> None:
        if self._finer_levels:
            self._refine()
        elif len(self._levels) > 1 and self.expected_work >= self._cycle_work:
            self._begin_cycle()
        elif not self._is_polishing:
            self._search.adopt(self._starts)
            self._is_polishing = True

    def _begin_cycle(self) -> None:
        """Start on the coarsest level. The first cycle, and one that leaves too little for another, gets all work."""
        grown = self._parameters.coarse_to_fine.growth * self._cycle_work
        is_first = self._cycle_work == 0
        is_last = self.expected_work < 2 * grown
        self._cycle_work = self.expected_work if is_first or is_last else grown
        self._is_polishing = False
        coarsest, *self._finer_levels = self._levels
        problem = self._problem.select(np.arange(coarsest.jobs))
        self._enter(coarsest, problem, hrr(problem))

    def _refine(self) -> None:
        """Go to the next level: keep the order of the jobs so far, and backfill the shorter ones."""
        level = self._finer_levels.pop(0)
        problem = self._problem.select(np.arange(level.jobs))
        coarse_starts = self._search.starts()
        order = np.append(increasing(coarse_starts), np.arange(len(coarse_starts), level.jobs))
        self._enter(level, problem, backfill(problem, order))

    def _enter(self, level: Level, problem: Problem, starts: Column) -> None:
        self._level = level
        self._level_work_left = self._cycle_work * level.work_percent // 100
        self._seed += 1
        self._search = RuinAndRecreate(problem, starts, self._seed, self._parameters)
