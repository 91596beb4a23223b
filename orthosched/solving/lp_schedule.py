"""Makes a schedule of the preemptive LP's solution, in one of two ways.

With many jobs of few kinds, `lp_schedule` follows that solution exactly, and is nearly as short as the LP. With several
resources and many kinds, `rough_lp_schedule` takes only an order of the jobs from it.
"""

from dataclasses import replace

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.plan import Plan, lp_plan
from orthosched.bounds.lp.rough_plan import rough_plan
from orthosched.bounds.parameters import DEFAULT_LP, LpParameters
from orthosched.model import LIMIT, Column, Problem
from orthosched.sched.lanes import LEFT_OVER, run_in_lanes
from orthosched.sched.listing import hrr
from orthosched.sched.order import decreasing
from orthosched.sched.profile import backfill
from orthosched.sched.search.parameters import DEFAULT_SEARCH, LaneParameters
from orthosched.sched.search.scarcity import LONG_BITS, excess_bits, scarcest_first

# What filling a lane costs, in steps of about a nanosecond.
LANE_WORK = 50_000
CANDIDATE_WORK = 10  # for each job of its kind


def lp_schedule(
    problem: Problem, effort: Effort, lp: LpParameters = DEFAULT_LP, parameters: LaneParameters = DEFAULT_SEARCH.lanes
) -> Column | None:
    """Run the LP's configurations one after another, solve it again for the jobs that are left, and end with HRR.

    Every job must take some time. Return the starts, or None if the effort does not suffice for any plan.
    """
    problem = problem.only(problem.binding() or [0])
    starts, left, end = np.zeros(len(problem), np.int64), np.arange(len(problem)), 0
    for _ in range(parameters.most_plans):
        rest = problem.select(left)
        plan = lp_plan(rest, effort.half(), lp)
        if plan is None or _lane_work(plan) > effort.work:
            break
        effort.spend(_lane_work(plan))
        is_ordered = len(problem.capacities) == 1
        offsets = run_in_lanes(rest.durations, plan.kinds, plan.configurations, parameters, lower_kinds_fit=is_ordered)
        is_placed = offsets != LEFT_OVER
        starts[left[is_placed]] = end + offsets[is_placed]
        end += int((offsets + rest.durations)[is_placed].max(initial=0))
        left = left[~is_placed]
        if len(left) < parameters.least_jobs_to_plan_again or effort.is_spent():
            break
    if len(left) == len(problem):
        return None
    if len(left):
        starts[left] = end + hrr(problem.select(left))
    if len(problem) <= parameters.most_jobs_to_justify:
        for _ in range(2):  # Each pass closes the gaps at the lanes' ends, and turns the schedule round.
            starts = backfill(problem, decreasing(starts + problem.durations))
    return starts


def _lane_work(plan: Plan) -> int:
    counts = np.bincount(plan.kinds)
    return sum(int((LANE_WORK + CANDIDATE_WORK * counts[members]).sum()) for members, _ in plan.configurations)


def rough_lp_schedule(problem: Problem, effort: Effort, lp: LpParameters = DEFAULT_LP) -> Column:
    """Start each job as early as it fits, in the order in which a plan for the two scarcest resources runs them.

    At least two resources must bind. The jobs that the plan leaves out come last, with the longest first.
    """
    durations = problem.durations >> excess_bits(int(problem.durations.sum()), LONG_BITS)  # so that nothing overflows
    jobs, plan = rough_plan(replace(scarcest_first(problem).only([0, 1]), durations=durations), effort, lp)
    planned = np.full(len(problem), LIMIT)
    if plan.configurations:
        planned[jobs] = _planned_starts(durations[jobs], plan)
    return backfill(problem, np.lexsort((-problem.durations, planned)))


def _planned_starts(durations: Column, plan: Plan) -> Column:
    """Return for each job the start that puts its middle where the plan has it, if a kind's longest jobs go first."""
    kinds = int(plan.kinds.max()) + 1
    times = np.array([time for _, time in plan.configurations])
    ends = np.cumsum(times)
    copies = np.array([np.bincount(members, minlength=kinds) for members, _ in plan.configurations])
    longest_first = decreasing(durations)
    middles = np.zeros(len(durations), np.int64)
    for kind in range(kinds):
        jobs = longest_first[plan.kinds[longest_first] == kind]
        # Both of these count the time for which jobs of this kind have run, summed over the jobs.
        done_by_middles = np.cumsum(durations[jobs]) - durations[jobs] // 2
        done_by_ends = np.cumsum(times * copies[:, kind])
        within = np.searchsorted(done_by_ends[:-1], done_by_middles)  # the configuration that has each middle
        middles[jobs] = ends[within] - (done_by_ends[within] - done_by_middles) // np.maximum(copies[within, kind], 1)
    return middles - durations // 2
