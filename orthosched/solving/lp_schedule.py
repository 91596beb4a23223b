"""Makes a schedule of the preemptive LP's solution. With many jobs of few kinds, that is nearly as short as the LP."""

import numpy as np

from orthosched.bounds.effort import Effort
from orthosched.bounds.lp.plan import Plan, lp_plan
from orthosched.bounds.parameters import DEFAULT_LP, LpParameters
from orthosched.model import Column, Problem
from orthosched.sched.lanes import LEFT_OVER, run_in_lanes
from orthosched.sched.listing import hrr
from orthosched.sched.order import decreasing
from orthosched.sched.profile import backfill
from orthosched.sched.search.parameters import DEFAULT_SEARCH, LaneParameters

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
