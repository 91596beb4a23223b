# cython: language_level=3
"""The general search: ruin one end of the schedule, recreate it, justify it, and keep it if it is not much longer."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import i64
from cython.cimports.orthosched.sched.search.random_generator import RandomGenerator
from cython.cimports.orthosched.sched.search.serial_scheme import SerialScheme
from cython.cimports.orthosched.sched.search.set_list_rule import SetListRule

from orthosched.model import Column, Problem
from orthosched.sched.kinds import kinds_of
from orthosched.sched.search.parameters import RuinAndRecreateParameters, SearchParameters


class RuinAndRecreate:
    """The problem's jobs must be in decreasing duration.

    It holds three schedules. Each round makes `trial` from `current`, and `best` is the shortest so far.
    """

    def __init__(self, problem: Problem, starts: Column, seed: int, parameters: SearchParameters) -> None:
        self.bound = 0  # It stops at a makespan of this or less.
        self.halted = False  # Another thread sets this to end `run` soon.
        self.duration = problem.durations
        self.trial = np.zeros(len(problem), np.int64)
        self.rounds = 0
        self.random = RandomGenerator(seed)
        kinds = kinds_of(problem)
        self.serial = SerialScheme(problem, kinds)
        self.list_rule = SetListRule(problem, kinds, self.random, parameters.set_list_rule)
        self._copy_parameters(parameters.ruin_and_recreate, len(problem))
        self.adopt(starts)

    def _copy_parameters(self, parameters: RuinAndRecreateParameters, jobs: int) -> None:
        self.random_rounds = parameters.random_rounds
        self.whole_rounds = parameters.whole_rounds
        self.mirror_one_in = parameters.mirror_one_in
        self.whole_weight = parameters.whole_weight
        self.end_weight = parameters.end_weight
        self.reorder_weight = parameters.reorder_weight
        self.end_scales = parameters.end_scales
        self.most_reordered = parameters.most_reordered
        self.reorder_scales = parameters.reorder_scales
        self.slack_divisor = parameters.slack_divisor
        self.most_passes = max(1, min(parameters.most_passes, parameters.most_placements // max(jobs, 1)))
        self.passes_ahead = parameters.passes_ahead

    def adopt(self, starts: Column) -> None:
        """Go on from this schedule."""
        self.best, self.current = np.tile(starts, (2, 1))
        self.makespan = self.current_makespan = (starts + np.asarray(self.duration)).max()

    def starts(self) -> Column:
        """Return the best schedule, whose length is `makespan`."""
        return np.array(self.best)

    def run(self, work: i64) -> int:
        """Search for about this many steps, and return how many it took."""
        began: i64 = self._work_done()
        with cython.nogil:
            while self._work_done() - began < work and self.makespan > self.bound and not self.halted:
                self._round()
        return self._work_done() - began

    def _work_done(self) -> i64:
        return self.serial.profile.work + self.list_rule.work

    def _round(self) -> None:
        job: i64
        self.rounds += 1
        for job in range(len(self.trial)):
            self.trial[job] = self.current[job]
        if self.random.below(self.mirror_one_in) == 0:
            self._mirror(self.current_makespan)

        move: i64 = 0
        if self.rounds > self.whole_rounds:
            move = self.random.below(self.whole_weight + self.end_weight + self.reorder_weight)
        recreates_all: cython.bint = move < self.whole_weight
        recreates: cython.bint = move < self.whole_weight + self.end_weight
        if recreates:
            self._recreate(recreates_all)
        else:
            self._reorder()

        makespan: i64 = self._justify()
        if recreates and makespan < self.current_makespan:
            self.list_rule.keep_settings()
        self._accept_or_reject(makespan)

    def _recreate(self, whole: cython.bint) -> None:
        """Have the list rule schedule anew the jobs after a random cut, or all of them."""
        longest_end: i64 = max(1, self.current_makespan >> self.random.below(self.end_scales))
        cut: i64 = 0
        if not whole:
            cut = self.current_makespan - longest_end + self.random.below(longest_end // 2 + 1)
        if self.rounds <= self.random_rounds:
            self.list_rule.draw_settings()
        else:
            self.list_rule.vary_settings()
        target: i64 = self.bound + self.random.below(self.makespan - self.bound)
        self.list_rule.recreate(self.trial, cut, target)

    def _reorder(self) -> None:
        """Move a few jobs in the order of starts. This reaches schedules that no list rule makes."""
        job: i64
        for job in range(len(self.trial)):
            self.serial.key[job] = self.trial[job]
        for _ in range(1 + self.random.below(self.most_reordered)):
            job = self._draw_long_job()
            swaps: cython.bint = self.random.below(2) == 1
            if swaps:
                other: i64 = self._draw_long_job()
                self.serial.key[job], self.serial.key[other] = self.serial.key[other], self.serial.key[job]
            else:
                self.serial.key[job] = self.random.below(self.current_makespan + 1) - 1  # -1 is before all others
        self.serial.place(self.trial)

    def _draw_long_job(self) -> i64:
        """Return any job, but more likely a long one."""
        last: i64 = (len(self.trial) - 1) >> self.random.below(self.reorder_scales)
        return self.random.below(last + 1)

    def _justify(self) -> i64:
        """Push the trial's jobs to one end and the other for as long as that promises to pay. Return its makespan."""
        job: i64
        makespan: i64 = 0
        for job in range(len(self.trial)):
            makespan = max(makespan, self.trial[job] + self.duration[job])
        passes: i64 = 0
        while not self.halted:
            # Placing the jobs by decreasing end gives the mirror image of pushing them all to the right.
            for job in range(len(self.trial)):
                self.serial.key[job] = -(self.trial[job] + self.duration[job])
            gain: i64 = makespan - self.serial.place(self.trial)
            makespan -= gain
            passes += 1
            if not self._is_worth_another_pass(passes, makespan, gain):
                break
        if passes % 2 == 1:
            self._mirror(makespan)
        return makespan

    def _is_worth_another_pass(self, passes: i64, makespan: i64, gain: i64) -> cython.bint:
        if passes == self.most_passes or (passes > 1 and gain == 0):
            return False
        behind: i64 = makespan - self.current_makespan
        if passes == 1:  # One direction says little of the other, so the trial is forgiven the current gap.
            behind -= self.current_makespan - self.bound
        may_catch_up: cython.bint = behind // self.passes_ahead <= gain
        return may_catch_up

    def _accept_or_reject(self, makespan: i64) -> None:
        """Make the trial current if it is no longer than that, or in half of the rounds if it is near the best."""
        job: i64
        # A slack in step with the gap leaves local optima at any scale. However small the gap, it can be one tick.
        slack: i64 = self.random.below(2 + (self.makespan - self.bound) // self.slack_divisor)
        if self.random.below(2) == 0:
            slack = 0
        if makespan <= max(self.current_makespan, self.makespan + slack):
            self.current_makespan = makespan
            for job in range(len(self.trial)):
                self.current[job] = self.trial[job]
        if makespan < self.makespan:
            self.makespan = makespan
            for job in range(len(self.trial)):
                self.best[job] = self.trial[job]

    def _mirror(self, makespan: i64) -> None:
        """Reverse the trial in time, which keeps it feasible."""
        job: i64
        for job in range(len(self.trial)):
            self.trial[job] = makespan - self.trial[job] - self.duration[job]
