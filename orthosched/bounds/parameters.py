"""The parameters of the bounds that take a search to find. None of them can make a bound wrong."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, kw_only=True)
class LpParameters:
    """How large a configuration LP may be. A larger one gives a better bound, and is slower to solve and to check."""

    most_jobs_to_pack: int = 20_000
    """Larger problems get no LP of the machines' loads. So many jobs nearly always make even loads."""
    first_rows: int = 32
    """With one resource, the LP begins with about this many rows, and doubles them each time that it is solved."""
    most_parts_with_rows: int = 6
    """The first rows include the sizes next to 1/k of the capacity, for k up to this. Weights often jump there."""
    most_rows: int = 400
    """The rows are not doubled beyond this. With several resources, needs are rounded down to this many kinds."""
    most_gain_by_rows: float = 0.01
    """The rows are not doubled either if the LP is further than this share below the known bound."""
    tolerance: float = 1e-4
    """An LP whose rows may yet be doubled is solved to within this share. Its last rounds gain the least."""
    smoothing: float = 0.7
    """The share of the best weights so far in those that are priced. More take steadier and shorter steps."""
    first_sets_per_row: int = 3
    """How many sets of jobs that run together in the schedule are among the first columns."""
    most_counted_kinds: int = 400
    """With more kinds, pricing lets a set have more jobs of a size than there are. That is quick, and loses little."""
    most_grains: int = 1 << 13
    """Where sizes must be rounded, a capacity has at most this many grains. More gain too little for their time."""
    most_grains_tried: int = 512
    """How many grains are compared where sizes must be rounded. Among more, one is likelier to lose nothing."""
    most_jobs_by_duration: int = 80
    """Up to this many jobs, those that differ in duration get separate rows even if their needs are equal."""
    most_long_jobs: int = 12
    """In a larger problem, only this many of the longest jobs may be told apart by their duration."""
    long_share: Fraction = Fraction(1, 2)
    """To be told apart, such a job must last at least this share of the makespan."""
    most_pricing_steps: int = 1 << 22
    """The size of one round's knapsack. More steps allow finer needs, and leave time for fewer rounds."""
    most_table_checking_steps: int = 1 << 28
    most_joint_checking_steps: int = 1 << 27
    """The size of the knapsack that checks the certificate, for one resource and for several. The kernel caps both."""
    most_cells: int = 1 << 22
    """The size of the table of a knapsack for one resource. The kernel limits this too."""
    most_stored_loads: int = 1 << 22
    """The size of the table of a knapsack in several dimensions. The kernel limits this too."""
    most_states: int = 1 << 22
    """The rows of that table, each of which is a vector of loads that some set of jobs makes."""
    most_exact_states: int = 1 << 12
    """Where the demands of one resource make at most this many loads, a knapsack of states spares them all rounding."""
    most_plan_states: int = 1 << 13
    """The same for the LP whose solution becomes a schedule, which needs no check. It may have several resources."""
    rough_plan_kinds: int = 160
    """A rough plan has this many kinds. More find better partners for awkward jobs, and take more rounds."""
    most_grid_cells: int = 1 << 17
    """The size of its knapsack. With more cells, small needs are rounded up less."""
    rough_sets_per_round: int = 40
    """How many columns a round may add to it. More make fewer rounds, and slower ones."""
    rough_tolerance: float = 2e-3
    """It is solved to within this share. A schedule cannot follow it more closely than that."""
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
