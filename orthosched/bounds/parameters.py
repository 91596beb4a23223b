"""The parameters of the bounds that take a search to find. None of them can make a bound wrong."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, kw_only=True)
class LpParameters:
    """How large a configuration LP may be. A larger one gives a better bound, and is slower to solve and to check."""

    most_jobs: int = 20_000
    """Larger problems get no LP, since its certificate has a weight for every job."""
    most_rows: int = 400
    """A row stands for jobs that are alike. Needs are rounded down until there are no more rows than this."""
    most_jobs_by_duration: int = 80
    """Up to this many jobs, those that differ in duration get separate rows even if their needs are equal."""
    most_long_jobs: int = 12
    """In a larger problem, only this many of the longest jobs may be told apart by their duration."""
    long_share: Fraction = Fraction(1, 2)
    """To be told apart, such a job must last at least this share of the makespan."""
    most_pricing_steps: int = 1 << 22
    """The size of one round's knapsack. More steps allow finer needs, and leave time for fewer rounds."""
    most_checking_steps: int = 1 << 27
    """The size of the knapsack that checks the certificate. It must stay within what the kernel allows."""
    most_stored_loads: int = 1 << 22
    """The size of the table of a knapsack in several dimensions. The kernel limits this too."""
    most_states: int = 1 << 22
    """The rows of that table, each of which is a vector of loads that some set of jobs makes."""
    least_grains: int = 16
    """With fewer grains than this in a capacity, rounding loses more than the LP can find, so it is given up."""
    retry_grains: int = 1 << 12
    """Where a knapsack in several dimensions is too large, the next try has fewer grains than this in each capacity."""
    weight_scale: int = 1 << 30
    """The integer weight that a dual value of 1 becomes. A smaller one loses more by rounding."""


@dataclass(frozen=True, kw_only=True)
class BranchAndBoundParameters:
    """How the branch and bound divides its work, and how large its certificate may grow."""

    most_jobs: int = 60
    """Larger problems get no branch and bound. A set of jobs must fit the bits of one machine word."""
    least_weight_scale: int = 1 << 10
    """Long durations force small weights, lest sums overflow. Weights on a smaller scale than this are too rough."""
    most_subsets: int = 3
    """How many subsets of the jobs are searched beside the whole. More hedge better, and each gets less work."""
    subset_size_step: int = 2
    """How many more jobs each of those subsets has than the one before."""
    plain_weight_share: Fraction = Fraction(1, 4)
    """What a job's share of each limit counts for, beside its weight in the LP, when jobs are ranked by size."""
    nodes_per_turn: int = 1000
    """How many nodes one subset refutes before another may have a turn."""
    nodes_per_slice: int = 500
    """How many nodes are refuted between two looks at the clock, and for a node that deserves an LP."""
    nodes_worth_an_lp: int = 1500
    """Once a node has this many refuted descendants, an LP for it costs less than going on without one."""
    most_weightings: int = 3000
    """How many weightings one subset may collect. Each takes an LP to find and a knapsack to check."""
    pool_size: int = 96
    """How many weightings are in use at a time. More of them close more children, and make each node slower."""
    most_plain_resources: int = 6
    """How many resources keep a place in that pool for their own needs. Three more places must be left over."""
    most_certificate_numbers: int = 1 << 23
    """This keeps a certificate within some 30 MB, and its check within a few seconds."""
    lp: LpParameters = LpParameters(most_states=1 << 12)
    """The LP that finds weightings. Its knapsack is small, since it is solved thousands of times."""


DEFAULT_LP = LpParameters()
DEFAULT_BRANCH_AND_BOUND = BranchAndBoundParameters()
