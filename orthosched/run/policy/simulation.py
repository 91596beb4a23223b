"""A whole run of the policy against given run times, without processes."""

import heapq

import numpy as np

from orthosched.model import Column, Problem
from orthosched.run.policy.planner import improve
from orthosched.run.policy.policy import Policy


def simulate(estimated: Problem, durations: Column) -> Column:
    """Return each job's start. As in a real run, a new plan takes effect only after the starts that were due."""
    policy, starts, now = Policy(estimated), np.zeros(len(estimated), np.int64), 0
    ends: list[tuple[int, int]] = []
    policy.adopt(improve(policy.situation(now)))
    while True:
        for job in policy.starts(now):
            starts[job] = now
            heapq.heappush(ends, (now + int(durations[job]), job))
        if not ends:
            return starts
        if policy.wants_plan():
            policy.adopt(improve(policy.situation(now)))
        now, job = heapq.heappop(ends)
        policy.end(job, int(durations[job]))
