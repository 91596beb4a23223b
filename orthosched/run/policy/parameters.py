"""The numbers that tune the policy, with what they trade off. None of them lets a run exceed a capacity."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, kw_only=True)
class PolicyParameters:
    # When to plan.
    replan_share: Fraction = Fraction(1, 8)
    """A new plan is due once the jobs that have ended since the last exceed this share of those that wait."""
    sampled_replan_share: Fraction = Fraction(1, 2)
    """The same while so many jobs wait that a plan rests on a sample, and so changes little."""
    remembered_jobs: int = 500
    """The noise is estimated from this many of the latest jobs. Fewer follow a change sooner, and less surely."""

    # How much to plan.
    work: int = 30_000_000
    """The steps for one plan, which take about a tenth of a second. More gain little, as the noise then dominates."""
    work_per_job: int = 400_000
    """A plan gets at most this much for each waiting job after the first, so that the last few jobs take less."""
    noiseless_work_factor: int = 3
    """Where the estimates have proved right, more search does pay, and gets this many times the work."""
    most_simulated_jobs: int = 1500
    """Where more jobs wait, a sample of this size only chooses among the priority rules."""

    # What to try.
    size_weights: tuple[Fraction, ...] = tuple(map(Fraction, ("0", "1/2", "1", "1/4", "2", "8")))
    """What a job's size counts for in its priority, beside its length. The rules are tried in this order."""
    patiences: tuple[int, ...] = (256, 0, 4)
    """How many jobs may overtake the first in line before it gets a reservation. A run begins with the first."""
    shift_scales: int = 4
    """A random change shifts priorities by up to half an octave, or twice that, and so on for this many scales."""

    # How to judge.
    scenarios: int = 32
    """The scenarios at the usual noise. With fewer, the order fits their accidents. With more, few orders get tried."""
    screening_share: Fraction = Fraction(1, 4)
    """Most plans are worse than the best, and are dropped once this share of the scenarios shows it."""
    test_scenarios: int = 128
    """The fresh scenarios in which the winner must beat the present plan again."""
    least_gain: Fraction = Fraction(1, 400)
    """The share of the time left that it must save there. The model of the noise is too rough to trust less."""
    least_standard_errors: int = 2
    """How far beyond chance any gain must be. With less, chance wears a good order down."""


DEFAULT_POLICY = PolicyParameters()
