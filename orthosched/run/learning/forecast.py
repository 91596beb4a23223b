"""How much memory the policy sets aside for each job. There are no processes here, and no clock."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column
from orthosched.run.learning.kind import Kind
from orthosched.run.learning.parameters import DEFAULT_MEMORY, MOST_MEMORY, Caution, MemoryParameters
from orthosched.run.learning.trend import Point, scale
from orthosched.run.learning.watch import Watch
from orthosched.run.policy import Policy

MEMORY = 0  # its row among the resources
NEWS_SHARE = 8  # The forecast is revised once the news amount to one part in this many of what it rests on.
LEAST_NEWS = 1 << 20  # bytes of doubt
NEGLIGIBLE_SHARE = 256  # An error of one part in this many of the capacity can wait for the next revision.


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What is known of the jobs' memory before any of them starts. The jobs are numbered as in the policy."""

    capacity: int
    caution: Caution
    floors: Column  # the least that each job gets, such as what it declared
    is_unknown: NDArray[np.bool_]  # whether its need has to be learnt
    kinds: Column  # from 0. Jobs of one program have the same number.
    sizes: Column  # of the inputs, and at least 1
    earlier_peaks: Mapping[int, Sequence[Point]] = field(default_factory=dict)  # by kind
    ticks_in_a_byte: int = 1
    is_guarded: bool = False


class MemoryForecast:
    """Keeps the policy's needs of memory up to date. None is ever below what the policy began with."""

    def __init__(self, policy: Policy, outlook: Outlook, parameters: MemoryParameters = DEFAULT_MEMORY) -> None:
        self._policy, self._outlook, self._parameters = policy, outlook, parameters
        self._capacity = min(outlook.capacity, MOST_MEMORY)
        self._declared_ticks = policy.needs[:, MEMORY].copy()
        self._floors = np.minimum(outlook.floors, self._capacity)
        self._is_learnt = outlook.is_unknown.copy()
        self._expected, self._grants, self._growing_times = np.zeros((3, len(self._floors)), np.int64)
        self._watches: dict[int, Watch] = {}  # of each running job
        self._kinds = [self._new_kind(number) for number in range(int(outlook.kinds.max(initial=-1)) + 1)]
        self._scouts: dict[Kind, tuple[int, int]] = {}  # the first job of a kind, and the small one that joins it
        self._excesses = Counter[Kind]()  # how many more jobs have far exceeded their floors than have kept to them
        self._understated: set[int] = set()  # those that have exceeded them
        self._measured_at = 0
        self._news = self._evidence = 0
        self._revised_guesses: list[int] = []
        self._revise()

    def _new_kind(self, number: int) -> Kind:
        outlook = self._outlook
        jobs = np.flatnonzero(outlook.kinds == number)
        shares_the_machine = len(jobs) < len(outlook.kinds) or not outlook.is_unknown.all()
        first_jobs = max(outlook.caution.first_jobs, 2 if shares_the_machine else 1)
        doubt = self._capacity // first_jobs if outlook.is_unknown[jobs].any() else 0
        kind = Kind(jobs, outlook.sizes[jobs], doubt, outlook.caution, self._parameters)
        for point in outlook.earlier_peaks.get(number, ()):
            kind.add_success(point)
        return kind

    def start(self, job: int) -> None:
        self._watches[job] = Watch()

    def see(self, now: int, peaks: Mapping[int, int]) -> None:
        """Take in the peaks that running jobs have reached by now."""
        for kind in {self._kind_of(job) for job in peaks if self._watches[job].first_seen is not None}:
            kind.let_time_pass(now - self._measured_at)
        self._measured_at = now
        is_urgent = False
        for job, peak in peaks.items():
            is_urgent |= self._see_job(job, now, min(peak, MOST_MEMORY))
        if is_urgent or self._has_news():
            self._revise()
        else:
            for job in peaks:
                self._pass_on(job)

    def end(self, job: int, now: int, peak: int | None, has_succeeded: bool) -> None:
        """Learn from a job that has ended. The peak of one that failed is only a part of what it may need."""
        is_urgent = peak is not None and self._see_job(job, now, min(peak, MOST_MEMORY), is_final=True)
        kind, watch = self._kind_of(job), self._watches.pop(job)
        if has_succeeded and peak is not None:
            kind.add_success(self._point(job, watch))
            kind.add_growth(int(self._outlook.sizes[job]), watch)
            self._news += 1
            if not self._outlook.is_unknown[job] and job not in self._understated:
                self._excesses[kind] -= 1
        if job in self._scouts.get(kind, ()):
            del self._scouts[kind]
            is_urgent = True
        if is_urgent or self._has_news():
            self._revise()

    def raise_floor(self, job: int, least: int) -> None:
        """Set aside at least this much for a job that is to run again."""
        self._floors[job] = max(self._floors[job], min(least, self._capacity))
        self._pass_on(job)

    def floor(self, job: int) -> int:
        return int(self._floors[job])

    def _kind_of(self, job: int) -> Kind:
        return self._kinds[int(self._outlook.kinds[job])]

    def _point(self, job: int, watch: Watch) -> Point:
        return Point(int(self._outlook.sizes[job]), max(1, watch.peak))

    def _see_job(self, job: int, now: int, peak: int, is_final: bool = False) -> bool:
        """Take in one job's peak, and return whether the others' forecast must change at once."""
        kind, watch, parameters = self._kind_of(job), self._watches[job], self._parameters
        level, was_settled = watch.level, watch.is_settled
        watch.see(now, peak, parameters)
        if not self._outlook.is_unknown[job] and self._shows_understatement(job, peak):
            self._is_learnt[kind.jobs] = True
            return True
        if not self._is_learnt[job]:
            return False
        allowed = max(self.floor(job), int(self._grants[job]) if kind.points else 0)
        kind.see_peak(peak, peak if is_final else allowed, self._capacity)
        if kind.points:
            self._news += watch.is_settled and not was_settled
            return watch.level > level and self._matters(watch.level - allowed)
        return not is_final and self._sends_a_scout(kind, job)

    def _matters(self, surplus: int) -> bool:
        """Tell whether the capacity would feel it, if each running job took this much more than it was allowed."""
        return surplus * len(self._watches) * NEGLIGIBLE_SHARE > self._capacity

    def _shows_understatement(self, job: int, peak: int) -> bool:
        """Tell whether this is the peak which shows that most jobs of its kind take far more than was known."""
        tolerated = max(scale(self.floor(job), self._parameters.understated), self._parameters.least_understated)
        if peak <= tolerated or job in self._understated:
            return False
        self._understated.add(job)
        self._excesses[self._kind_of(job)] += 1
        return self._excesses[self._kind_of(job)] > 1

    def _sends_a_scout(self, kind: Kind, first: int) -> bool:
        """Choose a job with a small input to run beside the first of its kind, and return whether there is one."""
        watch, sizes, parameters = self._watches[first], self._outlook.sizes, self._parameters
        is_due = watch.age >= parameters.first_look
        is_alone = kind not in self._scouts and len(self._watches) == 1
        if not (is_due and is_alone) or kind.highest > self._capacity // 2:
            return False
        waiting = self._policy.waiting_among(kind.jobs)
        small = waiting[(2 * sizes[waiting] <= sizes[first]) & self._is_learnt[waiting]]
        telling = small[sizes[small] * parameters.reach >= sizes[first]]
        if len(telling):
            self._scouts[kind] = first, int(telling[sizes[telling].argmin()])
        else:
            self._scouts[kind] = first, int(small[sizes[small].argmax()]) if len(small) else first
        return len(small) > 0

    def _has_news(self) -> bool:
        if self._news * NEWS_SHARE > self._evidence:
            return True
        guesses = zip(self._guesses(), self._revised_guesses, strict=True)
        return any(abs(new - old) > max(old // NEWS_SHARE, LEAST_NEWS) for new, old in guesses)

    def _guesses(self) -> list[int]:
        return [kind.doubt if kind.points else kind.guess() for kind in self._kinds]

    def _revise(self) -> None:
        self._evidence, self._news, self._revised_guesses = self._evidence + self._news, 0, self._guesses()
        for kind in self._kinds:
            if kind.points:
                self._predict(kind)
            else:
                self._guess(kind)
        needs = np.maximum(self._floors, np.where(self._is_learnt, np.minimum(self._grants, self._capacity), 0))
        for job in self._watches:
            needs[job] = self._need(job)
        self._policy.set_needs(MEMORY, np.maximum(needs * self._outlook.ticks_in_a_byte, self._declared_ticks))

    def _predict(self, kind: Kind) -> None:
        parameters = self._parameters
        self._growing_times[kind.jobs] = kind.growing_times()
        telling = [
            self._point(job, watch)
            for job, watch in self._watches.items()
            if self._kind_of(job) is kind and (watch.peak > self._expected[job] > 0 or self._has_peaked(job))
        ]
        deviations = parameters.guarded_deviations if self._outlook.is_guarded else parameters.deviations
        prediction = kind.predict(telling, max(1, self._capacity), deviations)
        self._expected[kind.jobs], self._grants[kind.jobs] = prediction.expected, prediction.grants

    def _guess(self, kind: Kind) -> None:
        guess = min(kind.guess(), self._capacity)
        self._grants[kind.jobs] = guess
        first, scout = self._scouts.get(kind, (0, 0))
        if first != scout:
            self._grants[scout] = guess // 4
            self._grants[first] = min(guess, self._capacity - guess // 4)

    def _has_peaked(self, job: int) -> bool:
        watch, expected = self._watches[job], int(self._expected[job])
        is_old_enough = watch.age >= int(self._growing_times[job])
        return expected > 0 and is_old_enough and self._kind_of(job).has_peaked(watch, expected)

    def _need(self, job: int) -> int:
        """Return what to set aside for a job. While it runs, that is never less than its peak."""
        need, watch = self.floor(job), self._watches.get(job, Watch())
        if not self._is_learnt[job]:
            need = max(need, watch.peak)
        elif watch.is_settled and self._has_peaked(job):
            need = max(need, scale(watch.peak, self._parameters.settled_margin))
        else:
            need = max(need, int(self._grants[job]), scale(watch.peak, self._parameters.growing_margin))
        return min(need, self._capacity)

    def _pass_on(self, job: int) -> None:
        ticks = max(self._need(job) * self._outlook.ticks_in_a_byte, int(self._declared_ticks[job]))
        self._policy.set_need(MEMORY, job, ticks)
