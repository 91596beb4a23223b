"""--deadline: which jobs are still worth starting. Times are in milliseconds."""

import time
from collections import deque
from fractions import Fraction

from orthosched.model import Column, Unit
from orthosched.model.words import printable
from orthosched.run.launchers.allocation import seconds_left
from orthosched.run.policy import Policy
from orthosched.run.status.wording import duration_in_words
from orthosched.run.time_limits import TimeSpan, read_span

END_OF_ALLOCATION = "slurm"
CAUTION = Fraction(9, 10)
"""A job is expected to take its estimate times a factor, which was enough for this share of the latest jobs."""
REMEMBERED_JOBS = 100
SHORT_TIME = 60_000


def now() -> int:
    return time.monotonic_ns() // 10**6


def read_deadline(deadline: TimeSpan | None) -> int | None:
    """Return the deadline on the clock of `now`. It is None if there is none, as in an allocation without a limit."""
    if deadline is None:
        return None
    if isinstance(deadline, str) and deadline.strip().lower() == END_OF_ALLOCATION:
        seconds = seconds_left()
        return None if seconds is None else now() + 1000 * seconds
    return now() + read_span(deadline, "--deadline")


class Deadline:
    """Puts off the jobs that would not end in time, and learns from those that end how far to trust the estimates.

    A job is what it is to the policy. Unless the batch `has_estimates`, those of the policy say nothing until the
    first job has ended.
    """

    def __init__(self, end: int, policy: Policy, timeouts: Column, has_estimates: bool) -> None:
        self._end, self._policy, self._timeouts = end, policy, timeouts
        self._times: deque[tuple[int, int]] = deque(maxlen=REMEMBERED_JOBS)  # each after its job
        self._overrun = Fraction(1 if has_estimates else 0)  # a run time over its estimate
        self.jobs_put_off: list[int] = []
        self._has_warned = False

    def time_left(self) -> int:
        return max(0, self._end - now())

    def expected_time(self, job: int) -> int:
        expected, timeout = int(self._estimate(job) * self._overrun), int(self._timeouts[job])
        return min(expected, timeout) if timeout else expected

    def allows(self, job: int) -> bool:
        return self.expected_time(job) < self.time_left()

    def put_off(self, job: int, name: str) -> str | None:
        """Take back a job that the policy has chosen, and keep it out of the line. The first time, return a warning."""
        self._policy.end(job, took=None)
        self.jobs_put_off.append(job)
        if self._has_warned:
            return None
        self._has_warned = True
        expected, left = (_in_words(span) for span in (self.expected_time(job), self.time_left()))
        cause = (
            f"it may take {expected}, and the deadline is in {left}" if self.time_left() else "the deadline has passed"
        )
        return f'job "{printable(name, 60)}" is put off, since {cause}. Only jobs that should end in time will start.'

    def learn(self, job: int, took: int) -> None:
        """Take note of a success. The jobs that were put off get back in line if the shortest now seems to fit."""
        self._times.append((job, took))
        overruns = sorted(Fraction(time_taken, self._estimate(each)) for each, time_taken in self._times)
        self._overrun = overruns[int(CAUTION * len(overruns))]
        if self.jobs_put_off:
            shortest = self.jobs_put_off[int(self._policy.stated_estimates[self.jobs_put_off].argmin())]
            if self.allows(shortest):
                self._policy.retry(*self.jobs_put_off)
                self.jobs_put_off = []

    def _estimate(self, job: int) -> int:
        return int(self._policy.stated_estimates[job])


def _in_words(span: int) -> str:
    """Keep the milliseconds of a short time, which whole seconds would show as 0s or as equal to another."""
    return Unit(3, "seconds").show(span) if span < SHORT_TIME else duration_in_words(span / 1000)
