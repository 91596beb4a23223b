"""What is known of the memory of one program's jobs."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt

import numpy as np

from orthosched.model import Column
from orthosched.run.learning.parameters import Caution, MemoryParameters
from orthosched.run.learning.trend import Point, Trend, scale, times
from orthosched.run.learning.watch import Watch

ONE = 1 << 12  # in the fixed point of the ratios
LEAST_TRUSTED_PLATEAU = Fraction(1, 4)  # of the expected peak. Below it, a job has probably not begun its work.
PLATEAU_MARGIN = Fraction(3, 2)  # over the highest share from which a job rose again


@dataclass(frozen=True)
class Prediction:
    """The expected peak of each job, and what to set aside for it."""

    expected: Column
    grants: Column


class Kind:
    """The evidence on the jobs of one program, and the doubt that is left.

    The doubt is memory that a job may yet take, for all that we know. It begins as the capacity, or as half of it. It
    fades while jobs run and when they succeed, and it returns when a job grows beyond all expectation.
    """

    def __init__(self, jobs: Column, sizes: Column, doubt: int, caution: Caution, parameters: MemoryParameters) -> None:
        self.jobs, self.sizes = jobs, sizes
        self.doubt = doubt
        self.highest = 0  # of all peaks, even those of jobs that still run or have failed
        self.points: deque[Point] = deque(maxlen=parameters.remembered_jobs)  # of the jobs that have succeeded
        self._caution, self._parameters = caution, parameters
        self._largest_size = int(sizes.max(initial=1))
        self._time_watched = self._time_settled = 0  # of the jobs that have succeeded
        self._trusted_plateau = LEAST_TRUSTED_PLATEAU
        self._last_rises: deque[Point] = deque(maxlen=parameters.remembered_jobs)  # at which age they came

    def let_time_pass(self, milliseconds: int) -> None:
        halvings, rest = divmod(milliseconds, self._caution.half_life)
        doubt = self.doubt >> halvings
        self.doubt = doubt * self._caution.half_life // (self._caution.half_life + rest * 3 // 4)

    def see_peak(self, peak: int, allowed: int, capacity: int) -> None:
        """Take note of a job's peak so far. Up to `allowed` it is no surprise."""
        rise = max(0, peak - max(self.highest, allowed))
        self.doubt = min(capacity, self.doubt + rise * self._parameters.growth_horizon // self._caution.half_life)
        self.highest = max(self.highest, peak)

    def add_success(self, point: Point) -> None:
        self.points.append(point)
        if point.size * self._parameters.reach >= self._largest_size:
            self.doubt = scale(self.doubt, self._parameters.doubt_after_a_success)

    def add_growth(self, size: int, watch: Watch) -> None:
        """Learn from a job that has succeeded when its like settle, and whether they grow again after that."""
        self._last_rises.append(Point(size, max(1, watch.rose_at)))
        self._time_watched += watch.age
        self._time_settled += 0 if watch.settled_at is None else watch.age - watch.settled_at
        false_plateau = Fraction(watch.false_plateau, max(1, watch.peak))
        self._trusted_plateau = max(self._trusted_plateau, PLATEAU_MARGIN * false_plateau)

    def growing_times(self) -> Column:
        """Return for how long each job is expected to grow. A pause before then is only one between two steps."""
        if not self._last_rises:
            return np.zeros_like(self.sizes)
        return Trend.through(self._last_rises).cautiously_at(self.sizes, self._parameters.reach)

    def has_peaked(self, watch: Watch, expected: int) -> bool:
        """Tell whether a running job has settled, and far above any level from which one of its like rose again."""
        return watch.is_settled and self._trusts_plateaus() and watch.peak >= scale(expected, self._trusted_plateau)

    def _trusts_plateaus(self) -> bool:
        return self._time_settled > 0 and self._trusted_plateau.numerator <= self._trusted_plateau.denominator

    def guess(self) -> int:
        """Return what to set aside for a job while none has succeeded."""
        return self.doubt + scale(self.highest, self._parameters.early_margin)

    def predict(self, running: Sequence[Point], capacity: int, deviations: Fraction) -> Prediction:
        """Predict from the successes, and from those running jobs whose peaks already tell something."""
        points = [*self.points, *running]
        trend = Trend.through(points)
        sizes, peaks = np.array(points, np.int64).T
        ratios = (peaks * ONE // trend.at(sizes)).tolist()
        mean = Fraction(max(1, sum(ratios)), len(ratios))
        expected = times(trend.cautiously_at(self.sizes, self._parameters.reach), mean / ONE)

        # The errors of jobs that run together partly cancel, but they all share that of the trend.
        growing = self._growing_share() * capacity * len(points) / int(peaks.sum())
        error = 1 / max(Fraction(1), growing) + self._parameters.error_of_trend / len(points)
        variance = self._variance(ratios, mean, has_slope=trend.least_size < trend.most_size)
        margin = deviations * _root(variance * error)
        return Prediction(expected, np.maximum(times(expected, 1 + margin), self.doubt))

    def _growing_share(self) -> Fraction:
        """Return the share of the running jobs that have a margin, since their peaks are not known yet."""
        return 1 - Fraction(self._time_settled, self._time_watched) if self._trusts_plateaus() else Fraction(1)

    def _variance(self, ratios: list[int], mean: Fraction, has_slope: bool) -> Fraction:
        """Return the relative variance of the peaks around the trend, drawn towards the usual one."""
        squares = sum(ratio * ratio for ratio in ratios) / mean**2 - len(ratios)
        fitted = 2 if has_slope else 1
        return (self._parameters.usual_spread**2 + max(Fraction(0), squares)) / (1 + len(ratios) - fitted)


def _root(value: Fraction) -> Fraction:
    return Fraction(isqrt(int(value * ONE * ONE)), ONE)
