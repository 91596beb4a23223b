"""Every number that tunes a search, with what it trades off.

None of them affects whether a schedule is feasible, but a change to any may change the schedule that a seed gives.
Work is counted in elementary steps of one or two nanoseconds, so that a search without a time limit is reproducible.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True)
class PortfolioParameters:
    """How much work there is, and how the searches and the threads share it."""

    work: int = 550_000_000
    """The steps without a time limit, which take about a second at 10,000 jobs. More give shorter schedules."""
    halving_jobs: int = 40_000
    """A step costs more in a large problem, so a problem with this many jobs gets half of the work."""
    tiny_work: int = 100_000
    tiny_work_factor: int = 600
    """A problem of n jobs gets at most tiny_work + tiny_work_factor * n^4 steps: a tiny one is soon solved."""
    value_correction_percent: int = 70
    """The part of the work or time for value correction, where it suits. The rest polishes its result."""
    most_value_correction_seconds: int = 20
    """That part is taken of at most this time. Later the prices hardly improve, and the general search does more."""
    most_jobs_for_machine_only: int = 200_000
    """Above this, the schedule that packs the machine-only jobs last takes too long to be worth a try."""
    warm_up_divisor: int = 16
    """Against the clock, one core first does the work over this. That spares easy problems the threads."""
    most_jobs_in_threads: int = 2_000_000
    """The jobs summed over all threads. Each thread takes about 300 bytes a job, so this trades cores for memory."""
    slice_work: int = 2_000_000
    """The steps between two looks at the clock. Fewer keep a deadline more closely, and cost more calls."""
    lap_seconds: float = 0.1
    """How long the threads search before they share the best schedule. Longer laps let them differ more."""
    assumed_speed: int = 100_000_000
    """The steps a second to plan by until a lap has been timed. It is low, so that a plan ends in time."""


class Coarsening(NamedTuple):
    """How much of a problem one coarse level leaves out, beginning with the shortest jobs."""

    omitted_thousandths: int  # of the problem's load
    work_percent: int  # of a cycle's work. The level that has all jobs gets what the coarse ones leave.


@dataclass(frozen=True, kw_only=True)
class CoarseToFineParameters:
    """When the short jobs are left out at first, and for how long."""

    coarsenings: tuple[Coarsening, ...] = (Coarsening(20, 50), Coarsening(2, 35))
    """The coarse levels, coarsest first. One that omits more is quicker to search, and says less about the whole."""
    least_omitted_one_in: int = 3
    """The levels are used only if the coarsest omits one job in this many. Otherwise they are hardly quicker."""
    least_jobs: int = 50
    """Below this, the short jobs cost too little to be worth leaving out."""
    most_jobs: int = 200_000
    """Above this, one round on all jobs is as much as there is time for."""
    growth: int = 4
    """Each cycle has this many times the work of the one before. Less gives more restarts, and shallower ones."""


@dataclass(frozen=True, kw_only=True)
class RuinAndRecreateParameters:
    """Which moves the general search makes, and how long it justifies the result of each."""

    random_rounds: int = 8
    """The first rounds draw all of the list rule's settings afresh. More explore widely before they settle."""
    whole_rounds: int = 16
    """The first rounds recreate the whole schedule, which is slow but shows best which settings suit."""
    mirror_one_in: int = 5
    """One round in this many works on the beginning of the schedule, which is usually tighter than its end."""
    whole_weight: int = 1
    end_weight: int = 28
    reorder_weight: int = 3
    """The odds that a round recreates the whole schedule, recreates one end, or reorders a few jobs.

    An end is quickest to recreate. Reordering is weak, but it alone can reach every schedule.
    """
    end_scales: int = 6
    """The ruined end is the makespan halved fewer times than this. Short ends are quick, and change little."""
    most_reordered: int = 3
    """The jobs that one reordering moves. Moving more escapes further, and succeeds less often."""
    reorder_scales: int = 4
    """They are among the longest jobs: all, halved fewer times than this. More favour the long jobs more."""
    slack_divisor: int = 2
    """A schedule may be kept though it is longer than the best by up to the gap over this. More is greedier."""
    most_passes: int = 12
    """The passes of one justification. Later passes gain less, and cost as much as the first."""
    most_placements: int = 1_000_000
    """The jobs that one justification places over all passes, which keeps the rounds of large problems short."""
    passes_ahead: int = 8
    """Justification goes on only if this many passes like the last would catch up with the current schedule."""


@dataclass(frozen=True)
class Range:
    """The values that a setting is drawn from: `offset` plus a number from `low` up to, but without, `high`."""

    low: int
    high: int
    offset: int = 0
    is_logarithmic: bool = True  # `low` and `high` are then exponents of two, and each octave is equally likely


@dataclass(frozen=True, kw_only=True)
class SetListRuleParameters:
    """How the list rule values sets of jobs, and how many sets it tries.

    The search draws the rule's settings from the ranges here, and keeps those that do well. Most ranges reach from
    having no effect to deciding alone, so they need no tuning. A job's value starts from its share of the resources.
    """

    size_bonus: Range = Range(0, 12)
    """The 4096ths that a job's value grows by if it needs everything. More places awkward jobs first."""
    length_bonus: Range = Range(0, 13)
    """The same for a job that is far longer than the time left. More gives up a tight fit for an even end."""
    noise_bonus: Range = Range(0, 10)
    """The most 4096ths that it grows by at random. More gives schedules that differ more, and fit worse."""
    machine_value: Range = Range(0, 12, offset=-1)
    """What a busy machine is worth, in 65536ths of the capacity. More favours many small jobs over one large one."""
    urgency: Range = Range(2, 10, offset=60)
    """A job starts at once, whatever the fit, when the time left is at most this many 64ths of its duration."""
    branching: Range = Range(1, 3)
    """The kinds that are tried for a set's first job. More find fuller sets, and take longer."""
    taper: Range = Range(2, 6, is_logarithmic=False)
    """How many times fewer are tried for each further job."""
    swap_rate: Range = Range(0, 9)
    """How often in 1024 a job goes before the next longer one of its kind. More departs further from LPT."""
    redraw_one_in: int = 3
    """A round redraws one setting in this many, and takes the rest from the last round that did well."""
    most_jobs_in_set: int = 12
    """Larger sets fill the room more exactly, and take longer to find."""
    most_misses: int = 24
    """A set is not extended after this many kinds did not fit. More look longer for a fit in several resources."""
    scarcity_exponent: int = 2
    """A resource with half the area counts 2^-exponent as much. More neglects all but the scarcest."""


class PassSettings(NamedTuple):
    """How one pass of priced best fit behaves."""

    patience: int  # It waits for the next end once going on has wasted this many times as much as waiting would.
    draws: int  # It draws this many sets after it has waited. With 0 it never waits, and is plain best fit.
    urgency: int  # A job goes first once the time left is at most this many sixteenths of its duration.
    spreads: bool  # One machine takes the largest jobs, and the idle ones share the rest of the room evenly.


class Stage(NamedTuple):
    """A part of value correction, in which every pass keeps the same part of the best schedule."""

    depth: int  # The passes redo the last 2^(-depth / 2) of the schedule.
    work_percent: int


@dataclass(frozen=True, kw_only=True)
class ValueCorrectionParameters:
    """When value correction runs, how fast its prices move, and which passes it tries."""

    least_jobs: int = 200
    """With fewer, best fit has too little to choose from."""
    most_jobs_per_kind: int = 4
    """Where more demands than this are equal on average, the general search does better."""
    kind_sample: int = 1000
    """The jobs that this average is taken from. More tell it better, and take longer to sort."""
    price_classes: int = 64
    """The ranges of demands that have a price each. More tell demands apart better, and learn more slowly."""
    scarcity_exponent: int = 8
    """Of the resource and the machines, one with half the load counts 2^-exponent as much when it is idle."""
    plain_share_divisor: int = 16
    """Beside an LP's weights, a job's plain share counts for one part in this many. Many of those weights may be 0."""
    first_damping: int = 8
    last_damping: int = 128
    corrections_per_damping: int = 2
    """A price moves by its class's excess waste over the damping, which grows by 1 after this many corrections.

    A low damping learns soon and then swings, and a high one settles.
    """
    first_passes: tuple[PassSettings, ...] = (
        PassSettings(patience=1, draws=0, urgency=24, spreads=True),
        PassSettings(patience=1, draws=0, urgency=24, spreads=False),
        PassSettings(patience=4, draws=16, urgency=24, spreads=False),
    )
    """These are tried first. Later passes vary the settings of the best pass so far."""
    patiences: tuple[int, ...] = (2, 3, 4, 8, 16, 64)
    """Low patience waits often, which idles the resource but keeps the running sets tight."""
    draws: tuple[int, ...] = (8, 16, 32)
    """Few draws leave work for more passes, and many fill the resource better."""
    urgencies: tuple[int, ...] = (18, 24, 40, 80)
    """High urgency starts long jobs early, which evens out the end and loosens the fit."""
    vary_one_in: int = 2
    """One pass in this many varies a setting. The others repeat the best settings under newer prices."""
    flip_spreading_one_in: int = 3
    """Spreading is varied this many times less often than the other settings."""
    first_best_fit_quarters: int = 2
    later_best_fit_quarters: int = 1
    """How often in 4 the first job of a set, and a later one, is the best fit. The others are drawn at random."""
    stages: tuple[Stage, ...] = (
        Stage(0, 30),
        Stage(1, 15),
        Stage(2, 15),
        Stage(3, 10),
        Stage(4, 10),
        Stage(6, 10),
        Stage(9, 5),
        Stage(12, 5),
    )
    """Whole passes teach the prices most. Short ones are cheap, and mend the end, where the partners run out."""
    sample_jobs: int = 16_000
    """A problem with over twice as many jobs learns its first prices on a sample of this size, in quicker passes."""
    sample_work_divisor: int = 3
    sample_speedup: int = 2
    """The sample gets the work over the divisor. It fits the cache, so it takes this many steps in the time of one."""


@dataclass(frozen=True, kw_only=True)
class BinPackingParameters:
    """How boldly the search for bin packing aims, and which exchanges it tries."""

    patience: int = 1_000_000
    patience_per_job: int = 2000
    """The steps before it gives up a target for a nearer one. Fewer give up targets that it could have met."""
    advance: int = 2
    retreat: int = 4
    """The distance to the target grows `advance` times after a success, and shrinks `retreat` times after a failure."""
    slice_work: int = 1_000_000
    """The steps between two looks at its patience and at whether it is halted."""
    items_per_bin: int = 4
    """The most items that each bin of a pair offers. One more finds finer exchanges, and takes four times as long."""
    first_weight: int = 8
    """A bin's weight starts at this and grows by 1. A low one escapes local optima soon, and forgets good packings."""
    any_bin_one_in: int = 4
    """One pair in this many need not have an overflowing bin. Such pairs gather slack, but mend nothing at once."""


@dataclass(frozen=True, kw_only=True)
class LaneParameters:
    """How closely a schedule follows the LP's solution."""

    swaps: int = 4
    """How often a lane may swap one of its jobs for a longer one. Each swap fills it more exactly, and gains less."""
    overrun_divisor: int = 3
    """A lane takes all that is left of its kind if it then overruns by at most the shortest of those over this."""
    most_plans: int = 3
    least_jobs_to_plan_again: int = 100
    """The LP is solved at most so often, and again only if so many jobs are left. HRR does as well on fewer."""
    most_jobs_to_justify: int = 50_000
    """With more jobs, the gaps at the lanes' ends are too small a part of the schedule to be worth closing."""


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    """The parameters of all the searches."""

    portfolio: PortfolioParameters = PortfolioParameters()
    coarse_to_fine: CoarseToFineParameters = CoarseToFineParameters()
    ruin_and_recreate: RuinAndRecreateParameters = RuinAndRecreateParameters()
    set_list_rule: SetListRuleParameters = SetListRuleParameters()
    value_correction: ValueCorrectionParameters = ValueCorrectionParameters()
    bin_packing: BinPackingParameters = BinPackingParameters()
    lanes: LaneParameters = LaneParameters()


DEFAULT_SEARCH = SearchParameters()
