# cython: language_level=3
"""One pass of value correction: best fit for one resource, guided by a price on each range of demands.

A pass starts the largest job that fits. That keeps the resource full for as long as each job that ends is followed by
one of nearly its size. When the gaps begin to waste too much, the pass waits for more room and starts a new set of
jobs. It draws several sets, and takes the one whose demands have the highest price.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64
from cython.cimports.orthosched.sched.backlog import Backlog
from cython.cimports.orthosched.sched.heap import Heap
from cython.cimports.orthosched.sched.search.random_generator import RandomGenerator

from orthosched.model import Column, Problem
from orthosched.sched.kinds import Kinds, kinds_of
from orthosched.sched.search.parameters import PassSettings, ValueCorrectionParameters
from orthosched.sched.search.scarcity import shares_of

# The units of the fixed-point numbers.
ONE = cython.declare(i64, 1 << 20)  # the whole capacity, or all machines
WHOLE_WEIGHT = cython.declare(i64, 256)  # the weight of the resource plus that of the machines
ROUGH_ONE = cython.declare(i64, 64)  # stands for ONE where a share multiplies a sum of waste
URGENCY_UNIT = cython.declare(i64, 16)
QUARTERS = cython.declare(i64, 4)

WHOLE_SHARE = ONE  # for the modules that are not compiled
MOST_TOTAL_DURATION = 1 << 36  # so that a time, multiplied by ONE and by ROUGH_ONE, fits int64

# What each of these costs, in the steps that the search counts.
WORK_PER_JOB = cython.declare(i64, 8)
WORK_PER_WAITING_JOB = cython.declare(i64, 100)
WORK_PER_DRAWN_JOB = cython.declare(i64, 40)


class PricedBestFit:
    """The problem's jobs must be in decreasing duration, and take at most MOST_TOTAL_DURATION together.

    Each job has a share of ONE, and waste is what the running jobs' shares leave of it, summed over time. A job's
    plain share is that of the resource and of the machines, weighted by how scarce each is. Any `shares` that are given
    are blended with it.
    """

    def __init__(
        self, problem: Problem, seed: int, parameters: ValueCorrectionParameters, shares: Column | None
    ) -> None:
        kinds = kinds_of(problem)
        self.duration = problem.durations
        self.machines = min(problem.machines, len(problem))
        self.demand = kinds.needs[0]  # of each kind, increasing
        self.first_best_fit_quarters = parameters.first_best_fit_quarters
        self.later_best_fit_quarters = parameters.later_best_fit_quarters
        blend = self._weigh_limits(problem, parameters)
        if shares is not None:
            blend = shares + (blend - shares) // parameters.plain_share_divisor
        self._weigh_kinds(problem, kinds, blend, parameters.price_classes)

        self.backlog = Backlog(problem, kinds)
        self.running = Heap(self.machines)  # the running jobs, by their ends
        self.random = RandomGenerator(seed)
        self.work = 0
        # The waiting jobs are waiting[:waiting_count], in any order. `position` says where each is in that list.
        self.waiting, self.position = np.zeros((2, len(problem)), np.int64)
        self.waste_at_start = np.zeros(len(problem), np.int64)
        # Entry k + 1 is for kind k. It points to itself while the kind has waiting jobs, and otherwise to a lower one.
        self.downward = np.zeros(len(self.demand) + 1, np.int64)
        self.in_trial = np.zeros(len(self.demand), np.int64)  # how many jobs of each kind the set being drawn has
        self.trial, self.best_set = np.zeros((2, self.machines), np.int64)  # the kinds of the jobs in a set

    def _weigh_limits(self, problem: Problem, parameters: ValueCorrectionParameters) -> Column:
        """Weigh the resource against the machines, and return each job's weighted share of the two."""
        shares = shares_of(problem, ONE)[0]
        resource_scarcity = (int(shares @ problem.durations) // ONE) ** parameters.scarcity_exponent
        machine_scarcity = (int(problem.durations.sum()) // self.machines) ** parameters.scarcity_exponent
        self.resource_weight = WHOLE_WEIGHT * resource_scarcity // (resource_scarcity + machine_scarcity)
        machine_weight = WHOLE_WEIGHT - self.resource_weight
        weighted: Column = (self.resource_weight * shares + machine_weight * ONE // self.machines) // WHOLE_WEIGHT
        return weighted

    def _weigh_kinds(self, problem: Problem, kinds: Kinds, shares: Column, price_classes: int) -> None:
        """Give each kind its share and its price class."""
        last_of_kinds = np.cumsum(kinds.counts) - 1
        self.share = shares[kinds.members[last_of_kinds]]
        area_up_to = np.cumsum((shares * problem.durations)[kinds.members])[last_of_kinds]
        self.price_class = area_up_to // (area_up_to.max() // price_classes + 1)  # of about equal areas

    def run(self, start: Vector, cut: i64, target: i64, settings: PassSettings, prices: View) -> Column:
        """Schedule anew the jobs that start at `cut` or later, aiming to end by `target`.

        Return for each price class the share of ONE that was wasted while its jobs ran, or -1 if none of them did.
        """
        self.patience, self.draws = settings.patience, settings.draws
        self.urgency, self.spreads = settings.urgency, settings.spreads
        self.start, self.price = start, prices
        self.class_waste, self.class_area = np.zeros((2, len(prices)), np.int64)
        with cython.nogil:
            self._rewind(cut)
            self._schedule_from(cut, target)
        return np.where(self.class_area, np.asarray(self.class_waste) // np.maximum(self.class_area, 1), -1)

    def _rewind(self, cut: i64) -> None:
        """Take the schedule's state at time `cut`."""
        job: i64
        kind: i64
        self.waiting_count = 0
        self.waste = 0
        self.used = 0  # the sum of the running jobs' shares
        self.smallest_kind = 0  # that has a waiting job
        self.leader = -1  # With `spreads`, this is the job that was started for being the largest, while it runs.
        for job in range(len(self.start)):
            self.backlog.waits[job] = self.start[job] >= cut
        self.backlog.restart()
        for job in range(len(self.start)):
            if self.start[job] >= cut:
                self.waiting[self.waiting_count], self.position[job] = job, self.waiting_count
                self.waiting_count += 1
            elif self.start[job] + self.duration[job] > cut:
                self.backlog.take(self.backlog.kind[job])
                self.used += self.share[self.backlog.kind[job]]
                self.running.push(self.start[job] + self.duration[job], job)
                self.waste_at_start[job] = 0
        for kind in range(len(self.demand)):
            self._update_downward(kind)
        self._update_smallest_kind()
        self.work += WORK_PER_JOB * len(self.start) + WORK_PER_WAITING_JOB * self.waiting_count

    def _schedule_from(self, now: i64, target: i64) -> None:
        waste_at_last_set: i64 = 0
        wants_set: cython.bint = self.draws > 0
        while self.waiting_count > 0 or self.running.size > 0:
            may_wait: cython.bint = self.draws > 0 and self.running.size > 0
            if may_wait and self._waste_until_next_end(now) < (self.waste - waste_at_last_set) // self.patience:
                wants_set = True
            else:
                self._start_urgent_jobs(now, target)
                if wants_set:
                    self._start_best_set(now)
                    waste_at_last_set, wants_set = self.waste, False
                self._start_best_fits(now)
            self.waste += self._waste_until_next_end(now)
            now = self.running.keys[0]
            while self.running.size > 0 and self.running.keys[0] == now:
                self._end(self.running.pop())

    def _waste_until_next_end(self, now: i64) -> i64:
        waste: i64 = (self.running.keys[0] - now) * max(0, ONE - self.used)
        return waste

    def _start_urgent_jobs(self, now: i64, target: i64) -> None:
        while self.running.size < self.machines and self.waiting_count > 0:
            longest: i64 = self.backlog.tree[self.backlog.width]  # The root has it, so this spares most searches.
            if not self._is_urgent(longest, target - now):
                return
            longest_that_fits: i64 = self.backlog.first()
            if longest_that_fits < 0 or not self._is_urgent(longest_that_fits, target - now):
                return
            self._start(self.backlog.kind[longest_that_fits], now)

    def _is_urgent(self, job: i64, time_left: i64) -> cython.bint:
        is_urgent: cython.bint = URGENCY_UNIT * time_left <= self.urgency * self.duration[job]
        return is_urgent

    def _start_best_fits(self, now: i64) -> None:
        while self.running.size < self.machines and self.waiting_count > 0:
            room: i64 = self.backlog.free[0]
            least: i64 = self.demand[self.smallest_kind]
            if room < least:
                return
            if self.spreads and self.leader < 0:
                self.leader = self._longest_of(self._largest_within(room))
            elif self.spreads:
                most_that_fit: i64 = max(1, room // max(least, 1))
                room //= min(self.machines - self.running.size, most_that_fit)
            self._start(self._largest_within(room), now)

    def _start_best_set(self, now: i64) -> None:
        """Draw sets of jobs that fit in what is free, and start the one that is worth most at the prices."""
        best_value: i64 = 0
        best_count: i64 = 0
        i: i64
        for _ in range(self.draws):
            count: i64 = self._draw_set()
            value: i64 = 0
            for i in range(count):
                kind: i64 = self.trial[i]
                self.in_trial[kind] = 0
                value += self.share[kind] * (ONE + self.price[self.price_class[kind]])
            if value > best_value:
                best_value, best_count = value, count
                for i in range(count):
                    self.best_set[i] = self.trial[i]
            self.work += WORK_PER_DRAWN_JOB * count
        for i in range(best_count):
            self._start(self.best_set[i], now)

    def _draw_set(self) -> i64:
        """Put kinds that fit together into `trial`, and return how many. Each is a random job's, or the best fit."""
        slots: i64 = min(self.machines - self.running.size, self.waiting_count)
        room: i64 = self.backlog.free[0]
        count: i64 = 0
        # The scarcer the machines are, the more often a set saves room for those that it has yet to fill.
        saves_room: cython.bint = self.random.below(WHOLE_WEIGHT) >= self.resource_weight
        while count < slots and room >= self.demand[self.smallest_kind]:
            kind: i64 = self.backlog.kind[self.waiting[self.random.below(self.waiting_count)]]
            wanted: i64 = self.demand[kind]
            is_last: cython.bint = count == slots - 1 or room - wanted < self.demand[self.smallest_kind]
            best_fit_quarters: i64 = self.first_best_fit_quarters if count == 0 else self.later_best_fit_quarters
            if is_last or self.random.below(QUARTERS) < best_fit_quarters:
                wanted = room
            if saves_room and count > 0:
                wanted = max(self.demand[self.smallest_kind], min(wanted, room // (slots - count)))
            if wanted != self.demand[kind] or not self._is_available(kind):
                kind = self._largest_within(wanted)
            if kind < 0:
                break
            self.trial[count] = kind
            self.in_trial[kind] += 1
            count += 1
            room -= self.demand[kind]
        return count

    def _is_available(self, kind: i64) -> cython.bint:
        """Return whether the kind has a waiting job besides those in the set that is being drawn."""
        is_available: cython.bint = self.backlog.head[kind] + self.in_trial[kind] < self.backlog.stop[kind]
        return is_available

    def _longest_of(self, kind: i64) -> i64:
        """Return the kind's longest waiting job."""
        job: i64 = self.backlog.members[self.backlog.head[kind]]
        return job

    def _largest_within(self, room: i64) -> i64:
        """Return the largest available kind whose demand is within the room, or -1."""
        entry: i64 = self._count_kinds_within(room)
        while True:
            while self.downward[entry] != entry:
                self.downward[entry] = self.downward[self.downward[entry]]  # which shortens the path for the next call
                entry = self.downward[entry]
            kind: i64 = entry - 1
            if kind < 0 or self._is_available(kind):
                return kind
            entry -= 1

    def _count_kinds_within(self, room: i64) -> i64:
        """Bisect in a form that compiles without branches, which the processor could not predict."""
        low: i64 = 0
        span: i64 = len(self.demand)
        while span > 1:
            half: i64 = span >> 1
            low += half if self.demand[low + half] <= room else 0
            span -= half
        return low + (1 if self.demand[low] <= room else 0)

    def _start(self, kind: i64, now: i64) -> None:
        """Start the kind's longest waiting job."""
        job: i64 = self._longest_of(kind)
        self.backlog.start(job)
        self.used += self.share[kind]
        self.running.push(now + self.duration[job], job)
        self.start[job], self.waste_at_start[job] = now, self.waste
        self.waiting_count -= 1
        last: i64 = self.waiting[self.waiting_count]
        self.waiting[self.position[job]], self.position[last] = last, self.position[job]
        self._update_downward(kind)
        self._update_smallest_kind()

    def _update_downward(self, kind: i64) -> None:
        self.downward[kind + 1] = kind + (1 if self._is_available(kind) else 0)

    def _update_smallest_kind(self) -> None:
        while self.waiting_count > 0 and not self._is_available(self.smallest_kind):
            self.smallest_kind += 1

    def _end(self, job: i64) -> None:
        """Release the job, and charge its price class with the waste during its run, in proportion to its share."""
        kind: i64 = self.backlog.kind[job]
        rough_share: i64 = 1 + ROUGH_ONE * self.share[kind] // ONE
        self.backlog.release(kind)
        self.used -= self.share[kind]
        self.class_waste[self.price_class[kind]] += rough_share * (self.waste - self.waste_at_start[job])
        self.class_area[self.price_class[kind]] += rough_share * self.duration[job]
        if job == self.leader:
            self.leader = -1
