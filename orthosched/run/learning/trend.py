"""A line through what jobs took, as memory or as time, against the sizes of their inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from statistics import median_low
from typing import NamedTuple

import numpy as np

from orthosched.model import Column

MOST_VALUE = 1 << 50
WEIGHT_BITS = 10


class Point(NamedTuple):
    """What one job took. Both numbers are at least 1."""

    size: int
    value: int


@dataclass(frozen=True)
class Trend:
    """A fixed part, and a part in proportion to the size. Neither is negative."""

    base: Fraction
    slope: Fraction
    least_size: int  # among the points
    most_size: int

    @classmethod
    def through(cls, points: Sequence[Point]) -> "Trend":
        """Fit by least squares. Errors grow with the size, so larger inputs have less weight."""
        sizes = [point.size for point in points]
        middle, most = median_low(sizes), max(sizes)
        total = sum_x = sum_y = sum_xx = sum_xy = 0
        for x, y in points:
            weight = (((most + middle) << WEIGHT_BITS) // (x + middle)) ** 2
            total += weight
            sum_x += weight * x
            sum_y += weight * y
            sum_xx += weight * x * x
            sum_xy += weight * x * y
        variance, covariance = total * sum_xx - sum_x**2, total * sum_xy - sum_x * sum_y
        slope = Fraction(max(0, covariance), variance) if variance else Fraction(0)
        base = (sum_y - slope * sum_x) / total
        if base < 0 or not variance:  # A single size cannot tell the two parts apart.
            base, slope = Fraction(0), Fraction(sum_xy, sum_xx)
        return cls(base, slope, min(sizes), most)

    def at(self, sizes: Column) -> Column:
        """Return the line's values, from 1 to MOST_VALUE."""
        return np.clip(min(ceil(self.base), MOST_VALUE) + times(sizes, self.slope), 1, MOST_VALUE)

    def cautiously_at(self, sizes: Column, reach: int) -> Column:
        """Return the values, but assume the worse outside the sizes that were seen.

        A smaller input takes no less. A larger one takes more in proportion, up to `reach` times as much.
        """
        within = self.at(np.clip(sizes, self.least_size, self.most_size))
        per_byte = (self.base + self.slope * self.most_size) / self.most_size
        return np.maximum(within, np.where(sizes > self.most_size, self._beyond(sizes, per_byte, reach), 0))

    def _beyond(self, sizes: Column, per_byte: Fraction, reach: int) -> Column:
        return times(np.minimum(sizes, min(reach * self.most_size, MOST_VALUE)), per_byte)


def scale(value: int, factor: Fraction) -> int:
    """Multiply and round down. This is many times as fast as a Fraction's own product."""
    return value * factor.numerator // factor.denominator


def times(values: Column, factor: Fraction) -> Column:
    """Multiply numbers up to MOST_VALUE, to about four digits. The products are cut down to about MOST_VALUE."""
    if factor <= 0:
        return np.zeros_like(values)
    values = np.minimum(values, min(MOST_VALUE, ceil(MOST_VALUE / factor)))
    spare_bits = 62 - int(values.max(initial=1)).bit_length()
    whole_bits = factor.numerator.bit_length() - factor.denominator.bit_length() + 1
    shift = min(62, max(0, spare_bits - whole_bits))
    return np.asarray((values * min(ceil(factor * (1 << shift)), MOST_VALUE << 11)) >> shift)
