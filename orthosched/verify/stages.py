"""ApAlg's schedule as it stood after each step, rebuilt from a trace, and the measures that claims take of it."""

from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthosched.model import LIMIT, Column, Problem, ResultClaims, Trace, Workload
from orthosched.verify.certificates import NAMED_BOUNDS
from orthosched.verify.report import Check, compare, in_unit
from orthosched.verify.timeline import Timeline, name_jobs, summable

Jobs: TypeAlias = NDArray[np.bool_]


def malformation(problem: Problem, claims: ResultClaims) -> str:
    """Why no schedules can be rebuilt from the trace, if so."""
    trace = claims.trace
    if trace is None:
        return f"a result of {claims.algorithm} must have a trace"
    if set(claims.bounds) != set(NAMED_BOUNDS):
        return "a trace must come with the area, big-job and machine bounds"
    if not all(0 <= time <= LIMIT for time in (trace.t1, trace.t2, trace.t_g, trace.t_c, trace.t3, trace.t4)):
        return "a time in the trace is negative or beyond the limit"
    steps, moved = trace.steps, trace.moved
    if len(steps) != len(problem) or ((steps < 0) | (steps > 4) | ((steps == 0) != (problem.durations == 0))).any():
        return "the trace must give each job a step from 1 to 4, or 0 if its duration is 0"
    if ((moved < 0) | (moved >= len(problem))).any() or (moved[1:] <= moved[:-1]).any():
        return "the trace's moved jobs must be positions in the job file, in increasing order"
    if len(trace.moved_from) != len(moved) or ((trace.moved_from < 0) | (trace.moved_from > LIMIT)).any():
        return "the trace must give each moved job one earlier start, not negative"
    return ""


class Stages:
    """Sets of jobs are masks. `first` is where each job started before step 4."""

    def __init__(self, workload: Workload, trace: Trace, starts: Column) -> None:
        self.workload, self.problem, self.trace, self.starts = workload, workload.problem, trace, starts
        self.text = workload.time.text
        self.alone = self.problem.machines == 1
        demands, capacity, occupying = self.problem.demands, self.problem.capacity, trace.steps > 0
        self.heavy = occupying & (2 * demands > capacity)
        self.light = occupying & (3 * demands <= capacity)
        self.medium = occupying & ~self.heavy & ~self.light

        self.placed_by = [trace.steps == step for step in range(5)]
        self.moved = np.zeros(len(starts), np.bool_)
        self.moved[trace.moved] = True
        self.first = starts.copy()
        self.first[trace.moved] = trace.moved_from
        self.first_end = self.first + self.problem.durations

        self.placed_in_2 = self.placed_by[1] | self.placed_by[2]
        self.placed_in_3 = self.placed_in_2 | self.placed_by[3]
        self.ignored = self.placed_by[2] & self.running(trace.t2)
        self.cut = self.placed_by[3] & self.running(trace.t3)
        self.after_2 = self.timeline(self.placed_in_2)
        self.after_3 = self.timeline(self.placed_in_3 & ~self.ignored)

    def running(self, time: int) -> Jobs:
        return (self.first <= time) & (time < self.first_end)

    def timeline(self, jobs: Jobs) -> Timeline:
        return Timeline(self.first[jobs], self.first_end[jobs], self.problem.demands[jobs])

    def out_of_chain(self) -> Jobs:
        """The heavy jobs that do not start where a job at least as large ends, or at 0."""
        jobs = np.flatnonzero(self.heavy)
        jobs = jobs[np.argsort(self.starts[jobs])]
        durations, demands = self.problem.durations[jobs], self.problem.demands[jobs]
        wrong = np.zeros_like(self.heavy)
        wrong[jobs] = self.starts[jobs] != np.cumsum(durations) - durations
        wrong[jobs[1:]] |= demands[1:] > demands[:-1]
        return wrong

    def last_dense_end(self) -> int:
        """When the load after step 3 falls below 2/3 for good."""
        dense = np.flatnonzero(self.after_3.loads >= -(-2 * self.problem.capacity // 3))
        return int(self.after_3.times[dense[-1] + 1]) if len(dense) else 0

    def medium_throughout(self, begin: int, end: int) -> bool:
        timeline = self.timeline(self.medium & self.placed_by[3])
        return bool(timeline.counts[timeline.during(begin, end)].all())

    # Each of these makes a Check. Where `arises` is false, it is not applicable.

    def no_job(self, name: str, claim: str, wrong: Jobs) -> Check:
        if not wrong.any():
            return Check(name, True, claim)
        witness = f"{name} needs that {claim}\n  not so: {name_jobs(self.workload, np.flatnonzero(wrong))}"
        return Check(name, False, claim, witness=witness)

    def times(
        self,
        name: str,
        claim: str,
        left: int,
        relation: str,
        right: int | Fraction,
        case: str = "",
        arises: bool = True,
    ) -> Check:
        if not arises:
            return Check(name, None, claim, f"only if {case}")
        time = self.workload.time
        return compare(name, claim, in_unit(left, time), relation, in_unit(right, time), case)

    def share(self, name: str, claim: str, load: int, relation: str, limit: Fraction, case: str, arises: bool) -> Check:
        if not arises:
            return Check(name, None, claim, f"only if {case}")
        return compare(name, claim, Fraction(load, self.problem.capacity), relation, limit, case)

    def fit(
        self,
        name: str,
        claim: str,
        jobs: Jobs,
        relation: str,
        limit: Fraction,
        case: str = "",
        arises: bool = True,
    ) -> Check:
        """R_m: the demand of the m largest of the jobs. No more than m are ever ignored."""
        largest = np.sort(self.problem.demands[jobs & arises])[::-1][: self.problem.machines]
        check = self.share(name, claim, int(summable(largest).sum()), relation, limit, case, arises)
        return self._naming(check, "jobs", jobs)

    def dense(self, name: str, claim: str, jobs: Jobs, timeline: Timeline, end: int, case: str) -> Check:
        """The least load of the jobs on [0, end), against 2/3."""
        lowest = int(timeline.loads[timeline.during(0, max(end, 1))].argmin())
        time = int(timeline.times[lowest])
        check = self.share(name, claim, int(timeline.loads[lowest]), ">=", Fraction(2, 3), case, end > 0)
        return self._naming(check, f"running at t={self.text(time)}", jobs & self.running(time))

    def feasible(self, name: str, claim: str, timeline: Timeline) -> Check:
        over = (timeline.loads > self.problem.capacity) | (timeline.counts > self.problem.machines)
        if not over.any():
            return Check(name, True, claim)
        at = over.argmax()
        load = Fraction(int(timeline.loads[at]), self.problem.capacity)
        witness = (
            f"{name} fails at t={self.text(timeline.times[at])}: {timeline.counts[at]} jobs take {load} of the capacity"
        )
        return Check(name, False, claim, witness=witness)

    def _naming(self, check: Check, title: str, jobs: Jobs) -> Check:
        if check.holds is not False:
            return check
        return replace(check, witness=f"{check.witness}\n  {title}: {name_jobs(self.workload, np.flatnonzero(jobs))}")
