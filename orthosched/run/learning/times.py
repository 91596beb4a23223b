"""Predicts the run times that nobody has stated or measured, from the sizes of the jobs' inputs."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column
from orthosched.run.learning.trend import Point, Trend
from orthosched.run.policy import Policy

REMEMBERED_JOBS = 200
NEWS_SHARE = 8  # The estimates are revised once the successes have grown by one part in this many.


def estimates_by_size(estimates: Column, is_guess: NDArray[np.bool_], sizes: Column, known: Sequence[Point]) -> Column:
    """Return the estimates, with the guesses replaced by the trend of the known times.

    If none is known, the guesses keep their median, and are in proportion to the sizes.
    """
    if not is_guess.any():
        return estimates
    points = known or [Point(median_low(sizes[is_guess].tolist()), median_low(estimates[is_guess].tolist()))]
    return np.where(is_guess, Trend.through(points).at(sizes), estimates)


@dataclass(frozen=True)
class TimeOutlook:
    """What is known of each job's time before any of them starts."""

    estimates: Column
    is_measured: NDArray[np.bool_]  # in an earlier run
    is_guess: NDArray[np.bool_]  # neither measured nor stated
    sizes: Column  # of the inputs, and at least 1
    known: Sequence[Point]  # the times of other inputs

    def select(self, jobs: Column) -> "TimeOutlook":
        estimates, is_measured, is_guess = self.estimates[jobs], self.is_measured[jobs], self.is_guess[jobs]
        return TimeOutlook(estimates, is_measured, is_guess, self.sizes[jobs], self.known)

    @property
    def is_informed(self) -> bool:
        """Whether the estimates rest on any time at all."""
        return bool(self.known) or not self.is_guess.all()


class TimeForecast:
    """Revises the policy's guesses as jobs succeed. The jobs are numbered as in the policy."""

    def __init__(self, policy: Policy, outlook: TimeOutlook) -> None:
        self._policy, self._estimates = policy, outlook.estimates
        self._is_guess, self._sizes = outlook.is_guess, outlook.sizes
        self._points = deque(outlook.known, maxlen=REMEMBERED_JOBS)
        self._has_work = bool(self._is_guess.any() and np.ptp(self._sizes) > 0)
        self._successes = self._revised_at = 0

    def add_success(self, job: int, took: int) -> None:
        if not self._has_work:
            return
        self._points.append(Point(int(self._sizes[job]), max(1, took)))
        self._successes += 1
        if (self._successes - self._revised_at) * NEWS_SHARE > self._revised_at:
            self._revised_at = self._successes
            self._policy.set_estimates(estimates_by_size(self._estimates, self._is_guess, self._sizes, self._points))
