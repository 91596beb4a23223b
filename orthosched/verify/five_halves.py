"""The steps of the argument for hrr-l's ratio, checked on a run's own numbers. docs/five-halves.md has the argument.

The run's lower bound stands in for the optimum T. The ratio itself is confirmed by the kernel, whatever is found here.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from orthosched.model import Column, ResultClaims, Workload
from orthosched.model.words import counted
from orthosched.verify.feasibility import Feasible
from orthosched.verify.report import Check, comparison, in_unit
from orthosched.verify.violations import name_jobs


def check_five_halves(workload: Workload, claims: ResultClaims, schedule: Feasible) -> list[Check]:
    """Check the argument on a result of hrr-l with one resource, whose schedule and bounds have been accepted."""
    if claims.algorithm != "hrr-l" or len(workload.resources) != 1 or schedule.makespan == 0:
        return []
    argument = _Argument(workload, schedule, claims.bound.value)
    opening = argument.opening_starts_at_0()
    if not opening.holds:
        return [opening]
    on_the_bound = [*argument.facts(), *argument.periods()]
    if workload.rounded_down is not None:
        # The rule saw the numbers rounded up, and the bound is for them rounded down.
        on_the_bound = [Check(each.name, None, each.claim, "only if no number is rounded") for each in on_the_bound]
    return [opening, *argument.lemma(), *on_the_bound]


class _Opening(NamedTuple):
    jobs: Column  # from the longest down
    share: Fraction  # rho: what they need together
    full_until: int  # q: their shortest duration if they take all machines, and otherwise 0
    longest_left: int  # l: the longest duration of another job, or 0 if there is none


class _Argument:
    """The argument in its order. Each public method makes the checks of one part of it."""

    def __init__(self, workload: Workload, schedule: Feasible, bound: int) -> None:
        self.workload, self.problem, self.schedule, self.bound = workload, workload.problem, schedule, bound
        self.occupies = self.problem.durations > 0
        self.is_heavy = self.occupies & (2 * self.problem.demands > self.problem.capacity)
        self.opening = self._find_opening()
        # From times[k] on, counts[k] jobs run and take loads[k].
        self.times = schedule.events.times
        self.counts, self.loads = self._in_use(np.ones(len(self.problem), np.int64)), self._in_use(self.problem.demands)

    def opening_starts_at_0(self) -> Check:
        opening, claim = self.opening, "the longest jobs start at 0, up to the first that does not fit"
        late = opening.jobs[self.schedule.starts[opening.jobs] > 0]
        if len(late):
            witness = f"opening needs that {claim}\n  not so: {name_jobs(self.workload, late)}"
            return Check("opening", holds=False, claim=claim, witness=witness)
        numbers = f"rho={opening.share}, q={self._time(opening.full_until)}, l={self._time(opening.longest_left)}"
        return Check("opening", holds=True, claim=claim, case=f"{counted(len(opening.jobs), 'job')}, {numbers}")

    def lemma(self) -> Iterator[Check]:
        """Check both parts, each at the time at which it is closest to failing."""
        demands, capacity = self.problem.demands, self.problem.capacity
        last_start = self.schedule.starts[self.occupies].max()
        has_waiting = (self.opening.full_until <= self.times) & (self.times < last_start)

        claim = "R(t) > 1 - r_j, if j waits at t >= q and a machine is free"
        left_free = self._most_among_waiting(capacity - demands)
        has_free_machine = has_waiting & (self.counts < self.problem.machines)
        yield self._load_check("lemma-free", claim, ">", left_free, np.flatnonzero(has_free_machine))

        claim = "R(t) >= min(r_j, 1 - r_j), if j waits at t >= q"
        least_load = self._most_among_waiting(np.minimum(demands, capacity - demands))
        yield self._load_check("lemma-any", claim, ">=", least_load, np.flatnonzero(has_waiting))

    def facts(self) -> Iterator[Check]:
        problem, opening, bound = self.problem, self.opening, self.bound
        durations, area = problem.durations, Fraction(problem.area(0), problem.capacity)
        yield self._at_most("fact-1", "the area <= T, the lower bound", area, bound)
        yield self._at_most("fact-2", "the load <= T", Fraction(int(durations.sum()), problem.machines), bound)
        yield self._at_most("fact-3", "the longest duration <= T", int(durations.max()), bound)
        yield self._at_most("fact-4", "the heavy durations together <= T", int(durations[self.is_heavy].sum()), bound)
        shortest = int(durations[opening.jobs[-1]])
        yield self._at_most(
            "fact-5", "the opening's shortest duration + l <= T", shortest + opening.longest_left, bound
        )

        claim, window = "the area <= T - (2q - T)(1 - rho)", 2 * opening.full_until - bound
        if window > 0:
            yield self._at_most("fact-6", claim, area, bound - window * (1 - opening.share))
        else:
            yield Check("fact-6", None, claim, "only if q > T/2")

    def periods(self) -> Iterator[Check]:
        """Check the sum over the periods. x ends last, at e, among the jobs that are in the opening or not heavy."""
        problem, starts, bound = self.problem, self.schedule.starts, self.bound
        ends = np.where(self.occupies, starts + problem.durations, 0)
        x = int(np.where(self.is_heavy, 0, ends).argmax())
        opening_end = int(ends[self.opening.jobs[0]])
        is_in_opening = self.is_heavy[x] or ends[x] <= opening_end
        e = opening_end if is_in_opening else int(ends[x])
        tail = self.schedule.makespan - e
        yield self._at_most("heavy-tail", "H = makespan - e <= T", tail, bound, f"e={self._time(e)}")

        busy_claim, sum_claim = "D = q + B + p <= 3/2 * T", "(1 - r)A + wD + hH <= T + wT/2"
        if is_in_opening:
            why = "x is in the opening, so e <= T and the makespan <= 2T"
            yield from (Check("busy-time", None, busy_claim, why), Check("area-sum", None, sum_claim, why))
            return

        q, p, r = self.opening.full_until, int(problem.durations[x]), self._share(problem.demands[x])
        h = self._share(problem.demands[ends > e].min(initial=problem.capacity))
        w = max(r, 1 - h)
        full = self._time_with_no_free_machine(q, until=int(starts[x]))
        free, busy = int(starts[x]) - q - full, q + full + p
        numbers = f"x is {name_jobs(self.workload, np.array([x]))}, B={self._time(full)}, p={self._time(p)}"
        yield self._at_most("busy-time", busy_claim, busy, Fraction(3, 2) * bound, numbers)
        numbers = f"A={self._time(free)}, D={self._time(busy)}, H={self._time(tail)}, r={r}, w={w}, h={h}"
        yield self._at_most("area-sum", sum_claim, (1 - r) * free + w * busy + h * tail, bound + w * bound / 2, numbers)

    def _find_opening(self) -> _Opening:
        problem, durations = self.problem, self.problem.durations
        most = min(problem.machines + 1, len(problem))  # the opening, and the job that stops it
        candidates = np.flatnonzero(self.occupies & (durations >= np.partition(durations, -most)[-most]))
        longest_first = candidates[np.argsort(-durations[candidates], kind="stable")]
        size = problem.select(longest_first).first_that_fit()
        jobs = longest_first[:size]
        return _Opening(
            jobs,
            share=self._share(problem.demands[jobs].sum()),
            full_until=int(durations[jobs[-1]]) if size == problem.machines else 0,
            longest_left=int(durations[longest_first[size:]].max(initial=0)),
        )

    def _in_use(self, amounts: Column) -> Column:
        """Return what the running jobs take from each time on. It fits in 64 bits, since the schedule is feasible."""
        changes = np.zeros(len(self.times), np.int64)
        np.add.at(changes, self.schedule.events.first, amounts)
        np.subtract.at(changes, self.schedule.events.last, amounts)
        return np.cumsum(changes)

    def _most_among_waiting(self, amounts: Column) -> Column:
        """Return, for each time, the largest amount of a job that starts later, or 0."""
        at_start = np.zeros(len(self.times) + 1, np.int64)
        np.maximum.at(at_start, self.schedule.events.first, amounts * self.occupies)
        from_then_on = np.maximum.accumulate(at_start[::-1])[::-1]
        return from_then_on[1:]

    def _time_with_no_free_machine(self, begin: int, until: int) -> int:
        lengths = np.diff(np.clip(self.times, begin, until))
        return int(lengths[self.counts[:-1] == self.problem.machines].sum())

    def _load_check(self, name: str, claim: str, relation: str, limits: Column, positions: Column) -> Check:
        """Compare the load with the limit, at the one of these positions in time where it is least above it."""
        if len(positions) == 0:
            return Check(name, None, claim, "no job waits so")
        k = positions[(self.loads[positions] - limits[positions]).argmin()]
        case = f"closest at t={self._time(self.times[k])}"
        return comparison(name, claim, (self._share(self.loads[k]), relation, self._share(limits[k])), case)

    def _at_most(self, name: str, claim: str, time: int | Fraction, limit: int | Fraction, case: str = "") -> Check:
        unit = self.workload.time
        return comparison(name, claim, (in_unit(time, unit), "<=", in_unit(limit, unit)), case)

    def _share(self, amount: int | np.integer) -> Fraction:
        return Fraction(int(amount), self.problem.capacity)

    def _time(self, ticks: int) -> str:
        return self.workload.time.text(ticks)
