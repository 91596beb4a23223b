"""How wrong the estimates are, and run times drawn to match."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column
from orthosched.run.policy.logarithms import OCTAVE, scaled

USUAL_SPREAD = 443
"""The standard deviation to assume until enough jobs have ended. It is a factor of e^0.3."""
MOST_SPREAD = OCTAVE
LEAST_SAMPLE = 4
"""How many jobs must have ended before the noise is estimated from them."""
SPREAD_PER_MEAN_DEVIATION = Fraction(5, 4)
"""That ratio is the square root of pi / 2 for a normal distribution."""
UNIFORM_TERMS = 3
"""This many uniform numbers from -1 to 1 add up to a bell with a standard deviation of 1."""
REDRAWS = 6
"""How often a running job may draw again, to get a run time beyond what it has already had."""
OVERDUE_SHARE = Fraction(1, 3)
"""If all those draws fail, it is taken to run on for this share of a standard deviation."""


@dataclass(frozen=True)
class Noise:
    """The logarithm of a run time over its estimate is about normal, with this median and standard deviation."""

    bias: int = 0
    spread: int = USUAL_SPREAD

    @classmethod
    def fitted_to(cls, errors: list[int]) -> "Noise":
        """Return the noise that these logarithms show, one for each job that has ended."""
        if len(errors) < LEAST_SAMPLE:
            return cls()
        bias = sorted(errors)[len(errors) // 2]
        mean_deviation = sum(abs(error - bias) for error in errors) // (len(errors) - 1)
        spread = int(mean_deviation * SPREAD_PER_MEAN_DEVIATION)
        margin = spread * LEAST_SAMPLE // len(errors)  # A few jobs can agree by chance.
        return cls(bias, min(MOST_SPREAD, spread + margin))

    def scenarios(self, estimates: Column, elapsed: Column, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """Return `count` rows of run times, for estimates that are free of the bias.

        The first jobs are running, and each gets a longer time than has `elapsed` for it.
        """

        def draw(medians: Column) -> NDArray[np.int64]:
            terms = rng.integers(-self.spread, self.spread + 1, (UNIFORM_TERMS, count, len(medians)))
            return scaled(medians, terms.sum(axis=0))

        durations = draw(estimates)
        running = durations[:, : len(elapsed)]
        for _ in range(REDRAWS):
            running[:] = np.where(running > elapsed, running, draw(estimates[: len(elapsed)]))
        overdue = scaled(elapsed, int(self.spread * OVERDUE_SHARE)) + 1
        running[:] = np.where(running > elapsed, running, overdue)
        return durations
