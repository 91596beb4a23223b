"""ApAlg's schedule as it stood after each step, rebuilt from a trace. docs/claims.md defines the terms."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthosched.model import LIMIT, Column, Problem, Trace
from orthosched.verify.timeline import Timeline

JobMask: TypeAlias = NDArray[np.bool_]
"""A set of jobs, with one truth value for each job."""

STEPS = (1, 2, 3, 4)


def why_malformed(problem: Problem, trace: Trace) -> str:
    """Say why no schedules can be rebuilt from the trace. The answer is empty if they can."""
    if not all(0 <= time <= LIMIT for time in (trace.t1, trace.t2, trace.t_g, trace.t_c, trace.t3, trace.t4)):
        return "a time in the trace is negative or beyond the limit"
    steps, moved, moved_from = trace.steps, trace.moved, trace.moved_from
    if len(steps) != len(problem) or not np.where(problem.durations == 0, steps == 0, np.isin(steps, STEPS)).all():
        return "the trace must give each job a step from 1 to 4, or 0 if its duration is 0"
    if ((moved < 0) | (moved >= len(problem))).any() or (moved[1:] <= moved[:-1]).any():
        return "the trace's moved jobs must be positions in the job file, in increasing order"
    if len(moved_from) != len(moved) or ((moved_from < 0) | (moved_from > LIMIT)).any():
        return "the trace must give each moved job one earlier start, not negative"
    return ""


class Stages:
    """The sets of jobs and the partial schedules that the paper speaks of, for a problem with one resource."""

    def __init__(self, problem: Problem, trace: Trace, starts: Column) -> None:
        self.problem, self.trace, self.starts = problem, trace, starts
        self.has_one_machine = problem.machines == 1

        is_occupying = trace.steps > 0
        self.heavy = is_occupying & (2 * problem.demands > problem.capacity)
        self.light = is_occupying & (3 * problem.demands <= problem.capacity)
        self.medium = is_occupying & ~self.heavy & ~self.light

        self.moved = np.zeros(len(starts), np.bool_)
        self.moved[trace.moved] = True
        self.first_starts = starts.copy()  # as they were before step 4
        self.first_starts[trace.moved] = trace.moved_from
        self.first_ends = self.first_starts + problem.durations

        self.placed_by = {step: trace.steps == step for step in STEPS}
        self.placed_up_to_2 = self.placed_by[1] | self.placed_by[2]
        self.placed_up_to_3 = self.placed_up_to_2 | self.placed_by[3]
        self.ignored = self.placed_by[2] & self.running(trace.t2)
        self.cut = self.placed_by[3] & self.running(trace.t3)
        self.after_2 = self.timeline(self.placed_up_to_2)
        self.after_3 = self.timeline(self.placed_up_to_3 & ~self.ignored)

    def running(self, time: int) -> JobMask:
        """Return the jobs that run at this time, by their first starts."""
        return (self.first_starts <= time) & (time < self.first_ends)

    def timeline(self, jobs: JobMask) -> Timeline:
        return Timeline(self.first_starts[jobs], self.first_ends[jobs], self.problem.demands[jobs])

    def out_of_chain(self) -> JobMask:
        """Return the heavy jobs that start neither at 0 nor where a job at least as large ends."""
        jobs = np.flatnonzero(self.heavy)
        jobs = jobs[np.argsort(self.starts[jobs])]
        durations, demands = self.problem.durations[jobs], self.problem.demands[jobs]
        wrong = np.zeros_like(self.heavy)
        wrong[jobs] = self.starts[jobs] != np.cumsum(durations) - durations
        wrong[jobs[1:]] |= demands[1:] > demands[:-1]
        return wrong

    def last_dense_end(self) -> int:
        """Return the time at which the load after step 3 falls below 2/3 for good."""
        least_dense_load = (2 * self.problem.capacity + 2) // 3  # 2/3 of the capacity, rounded up
        dense = np.flatnonzero(self.after_3.loads >= least_dense_load)
        return int(self.after_3.times[dense[-1] + 1]) if len(dense) else 0

    def has_medium_job_throughout(self, begin: int, end: int) -> bool:
        timeline = self.timeline(self.medium & self.placed_by[3])
        return bool(timeline.counts[timeline.during(begin, end)].all())
