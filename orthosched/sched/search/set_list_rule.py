# cython: language_level=3
"""A list rule that starts sets of jobs, chosen to keep both the resources and the machines full.

It is the step of ruin and recreate that recreates. At time 0 and at each end it gives the free room to the most
valuable set that a narrow depth-first search finds.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, i64, i128
from cython.cimports.orthosched.sched.backlog import Backlog
from cython.cimports.orthosched.sched.heap import Heap
from cython.cimports.orthosched.sched.search.random_generator import RandomGenerator

from orthosched.model import LIMIT, Column, Problem
from orthosched.sched.kinds import Kinds
from orthosched.sched.order import decreasing, unsorted
from orthosched.sched.search.parameters import SetListRuleParameters
from orthosched.sched.search.scarcity import scarcities, shares_of

# The positions of the settings in `setting`. SetListRuleParameters says what each does.
SIZE_BONUS = cython.declare(i64, 0)
LENGTH_BONUS = cython.declare(i64, 1)
NOISE_BONUS = cython.declare(i64, 2)
MACHINE_VALUE = cython.declare(i64, 3)
URGENCY = cython.declare(i64, 4)
BRANCHING = cython.declare(i64, 5)
TAPER = cython.declare(i64, 6)
SWAP_RATE = cython.declare(i64, 7)

# The units of the fixed-point numbers.
ONE = cython.declare(i64, 1 << 20)  # the whole capacity
BONUS_BITS = cython.declare(i64, 32)  # a bonus is in 4096ths of ONE
MACHINE_VALUE_UNIT = cython.declare(i64, 16)  # a 65536th of ONE
URGENCY_BITS = cython.declare(i64, 6)  # the urgency is in 64ths
SWAP_RATE_UNIT = cython.declare(i64, 1024)

# What each of these costs, in the steps that the search counts.
WORK_PER_JOB = cython.declare(i64, 4)
WORK_PER_WAITING_JOB = cython.declare(i64, 30)
WORK_PER_SET = cython.declare(i64, 6)
WORK_PER_EXTENSION = cython.declare(i64, 3)


class SetListRule:
    """The problem's jobs must be in decreasing duration.

    A job's size is the sum of its needs, each weighted by how scarce its resource is. The jobs of one kind form a
    group, and the groups are numbered by decreasing size.
    """

    def __init__(
        self, problem: Problem, kinds: Kinds, random: RandomGenerator, parameters: SetListRuleParameters
    ) -> None:
        self.duration = problem.durations
        self.machines = min(problem.machines, len(problem))
        self.backlog = Backlog(problem, kinds)
        self.running = Heap(self.machines)  # the kinds of the running jobs, by their ends
        self.random = random
        self.work = 0
        self.value = np.zeros(len(problem), np.int64)
        self.trial, self.best_set = np.zeros((2, parameters.most_jobs_in_set), np.int64)
        self.most_jobs_in_set = parameters.most_jobs_in_set
        self.most_misses = parameters.most_misses
        self._form_groups(problem, kinds, np.array(scarcities(problem, parameters.scarcity_exponent), np.int64))
        self._copy_ranges(parameters)
        self.draw_settings()
        self.keep_settings()

    def _form_groups(self, problem: Problem, kinds: Kinds, scarcity: Column) -> None:
        total = int(scarcity.sum())
        weights = [LIMIT // capacity * int(scarcity[r]) // total for r, capacity in enumerate(problem.capacities)]
        weights[0] = max(weights[0], 1)
        self.weight = np.array(weights, np.int64)  # the size of one tick of each resource
        self.share = scarcity @ shares_of(problem, ONE) // total  # each job's size, out of ONE

        sizes = np.asarray(self.weight) @ kinds.needs
        order = decreasing(sizes)
        counts = kinds.counts[order]
        self.size, self.kind = sizes[order], order  # of each group
        self.group = unsorted(np.arange(len(order)), order)[kinds.of_jobs()]  # of each job
        # A group's waiting jobs are queue[head[group]:tail[group]], in a part that begins at first[group].
        self.queue = np.zeros(len(problem), np.int64)
        self.first = np.cumsum(counts) - counts
        self.head, self.tail = np.zeros((2, len(sizes) + 1), np.int64)
        self.onward = np.zeros(len(sizes) + 1, np.int64)  # a later group if this one is empty, and otherwise itself

    def _copy_ranges(self, parameters: SetListRuleParameters) -> None:
        ranges = {
            SIZE_BONUS: parameters.size_bonus,
            LENGTH_BONUS: parameters.length_bonus,
            NOISE_BONUS: parameters.noise_bonus,
            MACHINE_VALUE: parameters.machine_value,
            URGENCY: parameters.urgency,
            BRANCHING: parameters.branching,
            TAPER: parameters.taper,
            SWAP_RATE: parameters.swap_rate,
        }
        self.low, self.high, self.offset, self.is_logarithmic = np.zeros((4, len(ranges)), np.int64)
        i: i64
        for i, values in ranges.items():
            self.low[i], self.high[i] = values.low, values.high
            self.offset[i], self.is_logarithmic[i] = values.offset, values.is_logarithmic
        self.setting, self.kept_setting = np.zeros((2, len(ranges)), np.int64)
        self.redraw_one_in = parameters.redraw_one_in

    def draw_settings(self) -> None:
        """Draw every setting afresh."""
        i: i64
        for i in range(len(self.setting)):
            if self.is_logarithmic[i]:
                self.setting[i] = self.offset[i] + self.random.log_uniform(self.low[i], self.high[i])
            else:
                self.setting[i] = self.offset[i] + self.low[i] + self.random.below(self.high[i] - self.low[i])

    def vary_settings(self) -> None:
        """Draw a few settings afresh, and take the rest from those that were last kept."""
        i: i64
        self.draw_settings()
        for i in range(len(self.setting)):
            if self.random.below(self.redraw_one_in) > 0:
                self.setting[i] = self.kept_setting[i]

    def keep_settings(self) -> None:
        i: i64
        for i in range(len(self.setting)):
            self.kept_setting[i] = self.setting[i]

    def recreate(self, start: Vector, cut: i64, target: i64) -> None:
        """Schedule anew the jobs that start at `cut` or later, aiming to end by `target`."""
        waiting: i64 = self._rewind(start, cut, target)
        now: i64 = cut
        i: i64
        self.work += WORK_PER_JOB * len(start) + WORK_PER_WAITING_JOB * waiting
        while waiting > 0:
            longest: i64 = self.backlog.first() if self.running.size < self.machines else -1
            if longest < 0:
                now = self._pass_next_end()
                continue
            self._choose_set(longest, target - now)
            for i in range(self.best_count):
                start[self.best_set[i]] = now
                self._start(self.best_set[i], now)
            waiting -= self.best_count

    def _rewind(self, start: Vector, cut: i64, target: i64) -> i64:
        """Take the schedule's state at time `cut`, give each waiting job a value, and return how many wait."""
        group: i64
        job: i64
        waiting: i64 = 0
        self.running.size = 0
        for job in range(len(start)):
            self.backlog.waits[job] = start[job] >= cut
        self.backlog.restart()
        for group in range(len(self.size)):
            self.head[group] = self.tail[group] = self.first[group]
        for job in range(len(start)):
            if start[job] >= cut:
                waiting += 1
                self._enqueue(job)
                self.value[job] = self._draw_value(job, max(target - cut, 0))
            elif start[job] + self.duration[job] > cut:
                self.backlog.take(self.backlog.kind[job])
                self.running.push(start[job] + self.duration[job], self.backlog.kind[job])
        for group in range(len(self.size)):
            self.onward[group] = group + 1 if self.head[group] == self.tail[group] else group
        self.onward[len(self.size)] = len(self.size)
        return waiting

    def _enqueue(self, job: i64) -> None:
        """Put the job last in its group, or now and then last but one."""
        group: i64 = self.group[job]
        at: i64 = self.tail[group]
        self.tail[group] += 1
        self.queue[at] = job
        if at > self.head[group] and self.random.below(SWAP_RATE_UNIT) < self.setting[SWAP_RATE]:
            self.queue[at], self.queue[at - 1] = self.queue[at - 1], job

    def _draw_value(self, job: i64, time_left: i64) -> i64:
        """Return the job's share of the resources, with its bonuses and the value of a busy machine added."""
        share: i64 = self.share[job]
        length: i64 = cython.cast(i128, self.duration[job]) * ONE // (time_left + self.duration[job])
        noise: i64 = self.random.below(ONE)
        bonus: i64 = (
            self.setting[SIZE_BONUS] * share + self.setting[LENGTH_BONUS] * length + self.setting[NOISE_BONUS] * noise
        )
        value: i64 = share + ((share * bonus) >> BONUS_BITS) + MACHINE_VALUE_UNIT * self.setting[MACHINE_VALUE]
        return value

    def _pass_next_end(self) -> i64:
        """Release the running jobs that end first, and return when they do."""
        end: i64 = self.running.keys[0]
        while self.running.size > 0 and self.running.keys[0] == end:
            self.backlog.release(self.running.pop())
        return end

    def _choose_set(self, longest: i64, time_left: i64) -> None:
        """Put the jobs to start now into `best_set`. If the longest job that fits is urgent, it starts alone."""
        r: i64
        self.best_count, self.best_set[0] = 1, longest
        urgent_from: i128 = (cython.cast(i128, self.duration[longest]) * self.setting[URGENCY]) >> URGENCY_BITS
        if time_left <= urgent_from:
            return
        room: i64 = 0
        for r in range(len(self.weight)):
            room += self.weight[r] * self.backlog.free[r]
        self.best_value = -1
        self._extend(0, 0, 0, room, self.setting[BRANCHING])

    def _extend(self, count: i64, value: i64, group: i64, room: i64, branching: i64) -> None:
        """Try to add jobs from `group` on to the set trial[:count], which has this value and leaves this room."""
        tried: i64 = 0
        missed: i64 = 0
        group = self._first_nonempty(self._first_within(group, room))
        while tried < branching and missed < self.most_misses and group < len(self.size):
            if not self.backlog.fits(self.kind[group]):
                missed += 1
            elif self.head[group] < self.tail[group]:
                tried += 1
                self.trial[count] = self.queue[self.head[group]]
                extended: i64 = value + self.value[self.trial[count]]
                if extended > self.best_value:
                    self._keep_trial(count + 1, extended)
                if count + 1 < min(self.most_jobs_in_set, self.machines - self.running.size):
                    narrower: i64 = max(1, branching // self.setting[TAPER])
                    self.head[group] += 1
                    self.backlog.take(self.kind[group])
                    self._extend(count + 1, extended, group, room - self.size[group], narrower)
                    self.backlog.release(self.kind[group])
                    self.head[group] -= 1
            group = self._first_nonempty(group + 1)
        self.work += WORK_PER_SET + WORK_PER_EXTENSION * tried + missed

    def _keep_trial(self, count: i64, value: i64) -> None:
        i: i64
        self.best_count, self.best_value = count, value
        for i in range(count):
            self.best_set[i] = self.trial[i]

    def _first_within(self, group: i64, room: i64) -> i64:
        """Return the first group from this one on whose size is within the room, or the number of groups."""
        high: i64 = len(self.size)
        while group < high:
            middle: i64 = (group + high) >> 1
            if self.size[middle] > room:
                group = middle + 1
            else:
                high = middle
        return group

    def _first_nonempty(self, group: i64) -> i64:
        """Return the first group from this one on that has a job not yet started, or the number of groups."""
        while self.onward[group] != group:
            self.onward[group] = self.onward[self.onward[group]]  # which shortens the path for the next call
            group = self.onward[group]
        return group

    def _start(self, job: i64, now: i64) -> None:
        group: i64 = self.group[job]
        at: i64 = self.head[group]
        while self.queue[at] != job:
            at += 1
        self.queue[at] = self.queue[self.head[group]]
        self.head[group] += 1
        if self.head[group] == self.tail[group]:
            self.onward[group] = group + 1
        self.backlog.start(job)
        self.running.push(now + self.duration[job], self.kind[group])
