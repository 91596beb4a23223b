"""The few forms that a claim about ApAlg's stages takes. trace.py has the claims themselves."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from orthosched.model import Workload
from orthosched.verify.report import Check, comparison, in_unit
from orthosched.verify.stages import JobMask, Stages
from orthosched.verify.timeline import Timeline, summable
from orthosched.verify.violations import name_jobs


class Premise(NamedTuple):
    """The case in which the paper makes a claim."""

    words: str
    arises: bool


ALWAYS = Premise("", arises=True)


@dataclass(frozen=True)
class StageCheck:
    """One claim of the paper. Each public method tests it in one way, and returns what was found."""

    workload: Workload
    stages: Stages
    name: str
    claim: str
    only_if: Premise = ALWAYS

    def no_job_among(self, wrong: JobMask) -> Check:
        if not wrong.any():
            return Check(self.name, holds=True, claim=self.claim)
        failure = Check(self.name, holds=False, claim=self.claim, witness=f"{self.name} needs that {self.claim}")
        return self._naming(failure, "not so", wrong)

    def times(self, left: int, relation: str, right: int | Fraction) -> Check:
        return self._compare(in_unit(left, self.workload.time), relation, in_unit(right, self.workload.time))

    def load(self, load: int, relation: str, share: Fraction) -> Check:
        """Compare a load with a share of the capacity."""
        return self._compare(Fraction(load, self.stages.problem.capacity), relation, share)

    def demand(self, jobs: JobMask, relation: str, share: Fraction) -> Check:
        """Compare R_m, the demand of the m largest of the jobs. For the ignored jobs, at most m, that is all of it."""
        if not self.only_if.arises:
            return self._not_applicable()
        problem = self.stages.problem
        largest = np.sort(problem.demands[jobs])[::-1][: problem.machines]
        return self._naming(self.load(int(summable(largest).sum()), relation, share), "jobs", jobs)

    def dense(self, jobs: JobMask, timeline: Timeline, until: int) -> Check:
        """Test that these jobs, whose timeline this is, take at least 2/3 of the capacity on [0, until)."""
        if not self.only_if.arises:
            return self._not_applicable()
        lowest = timeline.loads[timeline.during(0, until)].argmin()
        time = int(timeline.times[lowest])
        check = self.load(int(timeline.loads[lowest]), ">=", Fraction(2, 3))
        return self._naming(check, f"running at t={self.workload.time.text(time)}", jobs & self.stages.running(time))

    def feasible(self, timeline: Timeline) -> Check:
        problem = self.stages.problem
        over = (timeline.loads > problem.capacity) | (timeline.counts > problem.machines)
        if not over.any():
            return Check(self.name, holds=True, claim=self.claim)
        first = over.argmax()
        time, count = self.workload.time.text(timeline.times[first]), timeline.counts[first]
        share = Fraction(int(timeline.loads[first]), problem.capacity)
        witness = f"{self.name} fails at t={time}: {count} jobs take {share} of the capacity"
        return Check(self.name, holds=False, claim=self.claim, witness=witness)

    def _compare(self, left: Fraction, relation: str, right: Fraction) -> Check:
        if not self.only_if.arises:
            return self._not_applicable()
        return comparison(self.name, self.claim, (left, relation, right), self.only_if.words)

    def _not_applicable(self) -> Check:
        return Check(self.name, None, self.claim, f"only if {self.only_if.words}")

    def _naming(self, check: Check, title: str, jobs: JobMask) -> Check:
        """Add these jobs to the witness, if the check has failed."""
        if check.holds:
            return check
        return replace(check, witness=f"{check.witness}\n  {title}: {name_jobs(self.workload, np.flatnonzero(jobs))}")
