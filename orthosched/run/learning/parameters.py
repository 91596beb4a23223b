"""The numbers that tune how much memory is set aside. `python -m benchmarks.learning` shows what a change does."""

from dataclasses import dataclass
from fractions import Fraction

from orthosched.run.keeper.meter import LEAST_CERTAIN

MOST_MEMORY = 1 << 48
"""The most bytes that a forecast works with, so that no product overflows."""
AFTER_A_KILL = 2
"""A job that was killed for memory gets this many times what it had."""
ROOMY_CAPACITY = 4 << 30
READ_IN_A_MILLISECOND = 4 << 20
"""No job gets through its input faster, so waiting this long for a large input is a small part of its run time."""
SHORTEST_HALF_LIFE, LONGEST_HALF_LIFE = 50, 4000


@dataclass(frozen=True, kw_only=True)
class MemoryParameters:
    # Before the like of a job have ended.
    growth_horizon: int = 10_000
    """A job that grows is doubted as if it went on at that rate for about this many milliseconds."""
    doubt_after_a_success: Fraction = Fraction(1, 4)
    """The share of the doubt that a success leaves. One job may have been unlike the others, as if it had no work."""
    early_margin: Fraction = Fraction(3, 2)
    """Besides the doubt, a job gets this many times the highest peak so far."""
    first_look: int = 250
    """After so many milliseconds, a job with a small input may join the first one. Its end brings evidence soon."""
    reach: int = 8
    """A peak says something of inputs that are up to this many times as large."""

    # Afterwards.
    deviations: Fraction = Fraction(3)
    """The margin, in standard deviations of the peaks."""
    guarded_deviations: Fraction = Fraction(2)
    """The same where a guard ends jobs, so that a mistake only costs some work."""
    usual_spread: Fraction = Fraction(3, 20)
    """The relative standard deviation to assume. It counts as much as one job."""
    error_of_trend: Fraction = Fraction(1)
    """The variance of the trend after n jobs is taken to be that of one peak, times this, over n."""
    remembered_jobs: int = 200
    """More give a steadier forecast, and fewer follow a change sooner."""

    # A job that is running.
    growing_margin: Fraction = Fraction(9, 8)
    """What a job gets over its own peak, while it may still grow."""
    settled_margin: Fraction = Fraction(33, 32)
    """The same once it has settled, if its like did not grow after that. A smaller rise does not count as growth."""
    least_plateau: int = 150
    """A job has settled when it has not grown for this many milliseconds."""
    plateau_per_growth: Fraction = Fraction(1, 4)
    """That must also be this share of the time in which it grew."""
    understated: Fraction = Fraction(5, 4)
    """Once most jobs of a program take this many times what they declared, the others' needs are learnt too."""
    least_understated: int = LEAST_CERTAIN
    """A smaller peak may be the keeper's own memory, and so shows no declaration to be wrong."""


DEFAULT_MEMORY = MemoryParameters()


@dataclass(frozen=True)
class Caution:
    """How slowly jobs start while nothing is known of them. A job may take its memory late, or be a small one."""

    first_jobs: int  # that start at once
    half_life: int  # Their number doubles after about this many milliseconds in which none of them grows.

    @classmethod
    def suiting(cls, capacity: int, is_stated: bool, largest_input: int) -> "Caution":
        """Be slow where a person has named the capacity, and otherwise as far as it is small or the inputs large."""
        if is_stated:
            return cls(1, LONGEST_HALF_LIFE)
        for_capacity = SHORTEST_HALF_LIFE * ROOMY_CAPACITY // max(1, capacity)
        half_life = max(for_capacity, largest_input // READ_IN_A_MILLISECOND)
        if half_life <= SHORTEST_HALF_LIFE:
            return cls(2, SHORTEST_HALF_LIFE)
        return cls(1, min(half_life, LONGEST_HALF_LIFE))
