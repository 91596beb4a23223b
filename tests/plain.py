"""Slow transcriptions that read like the definitions. The fast code is held to them.

The names are the paper's: job j has duration p[j] and demand r[j], there are m machines, and t and u are times.
"""

from fractions import Fraction
from itertools import permutations
from math import inf

import numpy as np


class PartialSchedule:
    """The starts of the jobs that are placed so far. Every question is answered by looking at all of them."""

    def __init__(self, problem):
        self.p, self.r = problem.durations.tolist(), problem.needs[0].tolist()
        self.m, self.capacity = problem.machines, problem.capacities[0]
        self.resources = list(zip(problem.needs.tolist(), problem.capacities, strict=True))
        self.jobs = [j for j, p in enumerate(self.p) if p > 0]
        self.start = {}

    def end(self, j):
        return self.start[j] + self.p[j]

    def running(self, t):
        return [j for j, s in self.start.items() if s <= t < s + self.p[j]]

    def load(self, t):
        return sum(self.r[j] for j in self.running(t))

    def fit_together(self, jobs):
        return len(jobs) <= self.m and all(sum(needs[j] for j in jobs) <= room for needs, room in self.resources)

    def share(self, j):
        return max(Fraction(needs[j], room) for needs, room in self.resources)

    def dense(self, t):
        return 3 * self.load(t) >= 2 * self.capacity

    def times(self, earliest):
        """Return this time and every later end, which are the only times at which room becomes free."""
        return [earliest, *sorted({self.end(j) for j in self.start if self.end(j) > earliest})]

    def fits(self, j, t):
        moments = [t, *(s for s in self.start.values() if t < s < t + self.p[j])]
        return all(self.fit_together([*self.running(u), j]) for u in moments)

    def earliest(self, j, t=0):
        return next(u for u in self.times(t) if self.fits(j, u))

    def first_thin(self, t):
        """Return the first time from t on at which less than 2/3 of the resource is in use."""
        return next(u for u in self.times(t) if not self.dense(u))

    def starts(self):
        return [self.start.get(j, 0) for j in range(len(self.p))]


def list_rule(partial, jobs, t=0):
    waiting = list(jobs)
    while waiting:
        running = partial.running(t)
        machines = partial.m - len(running)
        rooms = [room - sum(needs[j] for j in running) for needs, room in partial.resources]
        for j in list(waiting):
            left = [room - needs[j] for (needs, _), room in zip(partial.resources, rooms, strict=True)]
            if machines > 0 and min(left) >= 0:
                partial.start[j], machines, rooms = t, machines - 1, left
                waiting.remove(j)
        t = partial.times(t)[1]
    return partial.starts()


def two_thirds(partial, jobs, t):
    """Run the paper's Schedule-2/3 from time t, and return when the load then falls below 2/3."""
    for j in jobs:
        t = partial.first_thin(t)
        if not partial.fits(j, t):
            break
        partial.start[j] = t
    return partial.first_thin(t)


def two_thirds_eagerly(partial, jobs, t):
    """Do the same, but start a job as soon as it fits, as ApAlg-H does."""
    for j in jobs:
        t = next(u for u in partial.times(t) if partial.fits(j, u) or not partial.dense(u))
        if not partial.fits(j, t):
            break
        partial.start[j] = t
    return partial.first_thin(t)


def finish_by_lpt(partial, jobs, t3):
    """As printed, this step looks at neither the resource nor the jobs that still run."""
    free = [t3] * min(partial.m, len(jobs))
    for j in jobs:
        partial.start[j] = min(free)
        free[free.index(min(free))] += partial.p[j]


def apalg(problem, fill=two_thirds, finish=finish_by_lpt, repaired=True):
    """Return the starts, and the trace as a dict. Without `repaired`, this is the pseudocode as printed."""
    partial = PartialSchedule(problem)
    share = {j: Fraction(partial.r[j], partial.capacity) for j in partial.jobs}
    heavy = sorted((j for j in partial.jobs if share[j] > Fraction(1, 2)), key=lambda j: -share[j])
    light = sorted((j for j in partial.jobs if share[j] <= Fraction(1, 3)), key=lambda j: -share[j])
    medium = sorted((j for j in partial.jobs if Fraction(1, 3) < share[j] <= Fraction(1, 2)), key=share.get)
    if repaired and partial.m == 1:
        light = medium = []

    # Step 1: the heavy jobs, back to back.
    t1 = 0
    for j in heavy:
        partial.start[j], t1 = t1, t1 + partial.p[j]
    steps = dict.fromkeys(heavy, 1)

    # Step 2: light jobs beside them.
    t2 = min(t1, fill(partial, light, 0)) if heavy else 0
    if t1 == t2:
        partial.start = {j: s for j, s in partial.start.items() if s < t2}
    steps = dict.fromkeys(partial.start, 2) | steps

    # Step 3: the medium jobs, and more light ones if step 2 reached t1.
    ignored = {j: partial.start.pop(j) for j in partial.running(t2) if j in light}
    t = t2
    for j in medium:
        t = partial.start[j] = partial.earliest(j, t)
    t_g = max((partial.end(j) for j in partial.start if partial.dense(partial.end(j) - 1)), default=0)
    if repaired:
        t_g = max(t1, t_g)
    if t1 == t2:
        t_g = fill(partial, [j for j in light if j not in steps], max(t_g, t2))
    steps = dict.fromkeys(partial.start, 3) | steps
    t_c = max(map(partial.end, partial.start), default=0)
    if not repaired:
        t_c = max([t_c, *(s + partial.p[j] for j, s in ignored.items())])
    t3 = max(t_g, t1)

    # Step 4: the ignored jobs, those that t3 cuts, and all the others.
    moved = dict(sorted((ignored | {j: partial.start.pop(j) for j in partial.running(t_g)}).items()))
    finish(partial, sorted((j for j in partial.jobs if j not in partial.start), key=lambda j: -partial.p[j]), t3)
    t4 = max([t3, *map(partial.end, partial.start)])
    trace = {"t1": t1, "t2": t2, "t_g": t_g, "t_c": t_c, "t3": t3, "t4": t4}
    trace["steps"] = [steps.get(j, 4) if p else 0 for j, p in enumerate(partial.p)]
    return partial.starts(), trace | {"moved": list(moved), "moved_from": list(moved.values())}


def finish_by_lpt_or_multifit(partial, jobs, t3):
    finish_by_lpt(partial, jobs, t3)
    high = max(map(partial.end, jobs), default=t3) - t3
    low = max([-(-sum(partial.p[j] for j in jobs) // partial.m), *(partial.p[j] for j in jobs)])
    while low < high:
        deadline, loads, starts = (low + high) // 2, [0] * min(partial.m, len(jobs)), {}
        for j in jobs:
            for k, load in enumerate(loads):
                if load + partial.p[j] <= deadline:
                    starts[j], loads[k] = t3 + load, load + partial.p[j]
                    break
        if len(starts) == len(jobs):
            partial.start, high = partial.start | starts, deadline
        else:
            low = deadline + 1


def serial(problem, order):
    """Start each job as early as it fits. A piece of the profile is [begin, end, the jobs that run then]."""
    partial, pieces = PartialSchedule(problem), [[0, inf, []]]
    for j in order:
        start = 0
        for begin, end, jobs in pieces:
            if begin >= start + partial.p[j]:
                break
            if not partial.fit_together([*jobs, j]):
                start = end
        partial.start[j], stop = start, start + partial.p[j]
        for k, (begin, end, jobs) in enumerate(pieces):
            if start <= begin < stop:
                pieces[k] = [begin, min(end, stop), [*jobs, j]]
                if stop < end:
                    pieces.insert(k + 1, [stop, end, jobs])
    return partial.starts()


def opening(problem):
    partial, jobs = PartialSchedule(problem), []
    for j in sorted(partial.jobs, key=lambda j: -partial.p[j]):
        if not partial.fit_together([*jobs, j]):
            break
        jobs.append(j)
    return jobs


def starts(problem, algorithm, seed=0):
    partial = PartialSchedule(problem)
    if algorithm == "apalg":
        return apalg(problem)[0]
    if algorithm == "apalg-m":
        return apalg(problem, finish=finish_by_lpt_or_multifit)[0]
    if algorithm == "apalg-h":
        return apalg(problem, two_thirds_eagerly, list_rule)[0]
    if algorithm == "apalg-s":
        return serial(problem, sorted(partial.jobs, key=apalg(problem)[0].__getitem__))
    if algorithm == "rand":
        return list_rule(partial, [partial.jobs[k] for k in np.random.default_rng(seed).permutation(len(partial.jobs))])
    share = {j: int(partial.share(j) * max(problem.capacities)) for j in partial.jobs}
    if algorithm == "hrr-l":
        first = opening(problem)
        rest = [j for j in partial.jobs if j not in first]
        partial.start = dict.fromkeys(first, 0)
        return list_rule(partial, sorted(rest, key=lambda j: -share[j]))
    key = {"lpt": lambda j: -partial.p[j], "hrr": lambda j: -share[j], "lrr": share.get}[algorithm]
    return list_rule(partial, sorted(partial.jobs, key=key))


def optimum(problem):
    """Try every order. Placing the jobs in the order of an optimal schedule's starts gives an optimal schedule."""
    jobs = PartialSchedule(problem).jobs
    return min(problem.makespan(np.array(serial(problem, order), np.int64)) for order in permutations(jobs))


def feasible(problem, starts, machines):
    partial = PartialSchedule(problem)
    partial.start = dict(enumerate(starts))
    return (
        all(s >= 0 for s in starts)
        and all(0 <= machine < partial.m for machine in machines)
        and all(partial.fit_together(partial.running(t)) for t in starts)
        and all(len({machines[j] for j in partial.running(t)}) == len(partial.running(t)) for t in starts)
    )
