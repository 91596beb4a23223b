"""The paper's chain of claims, checked on the schedules that a trace rebuilds. docs/claims.md lists them."""

from collections.abc import Iterator
from fractions import Fraction

from orthosched.model import Column, ResultClaims, Trace, Workload
from orthosched.verify.certificates import NAMED_BOUNDS
from orthosched.verify.guarantees import MUST_HAVE_TRACE
from orthosched.verify.report import Check
from orthosched.verify.stage_checks import ALWAYS, Premise, StageCheck
from orthosched.verify.stages import Stages, why_malformed

_WELL_FORMED = "the trace is complete and in range"
_RESTING_ON_BOUNDS = {"step-3-gap", "proposition-3", "lpt-bound"}


def check_trace(workload: Workload, claims: ResultClaims, starts: Column) -> list[Check]:
    """Check the paper's claims on a result whose schedule and bounds have been accepted."""
    trace = claims.trace
    if trace is None:
        is_required = claims.algorithm in MUST_HAVE_TRACE
        return [_malformed(f"a result of {claims.algorithm} must have a trace")] if is_required else []
    if set(claims.bounds) != set(NAMED_BOUNDS):
        return [_malformed("a trace must come with the area, big-job and machine bounds")]
    if cause := why_malformed(workload.problem, trace):
        return [_malformed(cause)]

    resource = claims.bounds["area"].certificate.resource or 0  # ApAlg knew of no other
    paper = _Paper(workload.only(resource), trace, starts)
    area, big_job, machine = (claims.bounds[name].value for name in ("area", "big-job", "machine"))
    checks = [
        Check("trace", holds=True, claim=_WELL_FORMED),
        *paper.structure(),
        *paper.step_1(),
        *paper.step_2(),
        *paper.step_3(big_job),
        *paper.proposition_2(),
        *paper.step_4(),
        *paper.ratios(area, big_job, machine),
    ]
    if workload.rounded_down is None:
        return checks
    # ApAlg saw the numbers rounded up, and the bounds are for them rounded down.
    return [
        Check(each.name, None, each.claim, "only if no number is rounded") if each.name in _RESTING_ON_BOUNDS else each
        for each in checks
    ]


def _malformed(cause: str) -> Check:
    return Check("trace", holds=False, claim=_WELL_FORMED, witness=cause)


class _Paper:
    """The claims in the paper's order. Each method yields the checks of one part of its proof."""

    def __init__(self, workload: Workload, trace: Trace, starts: Column) -> None:
        self.workload, self.trace = workload, trace
        self.stages = Stages(workload.problem, trace, starts)

    def check(self, name: str, claim: str, only_if: Premise = ALWAYS) -> StageCheck:
        return StageCheck(self.workload, self.stages, name, claim, only_if)

    def structure(self) -> Iterator[Check]:
        stages, trace = self.stages, self.trace
        is_ordered = trace.t2 <= trace.t1 <= trace.t_g == trace.t3 <= trace.t4
        times = {"t2": trace.t2, "t1": trace.t1, "t_g": trace.t_g, "t3": trace.t3, "t4": trace.t4}
        values = ", ".join(f"{name}={self.workload.time.text(time)}" for name, time in times.items())
        witness = "" if is_ordered else f"the trace's times are out of order: {values}"
        yield Check("time-order", is_ordered, "0 <= t2 <= t1 <= t_g = t3 <= t4", values, witness=witness)
        yield self.check("t4", "t4 = makespan").times(trace.t4, "=", stages.problem.makespan(stages.starts))

        by_1, by_2, by_3 = stages.placed_by[1], stages.placed_by[2], stages.placed_by[3]
        wrong = (by_1 != stages.heavy) | (by_2 & ~stages.light)
        if trace.t2 < trace.t1:
            wrong |= by_3 & stages.light
        if stages.has_one_machine:
            wrong |= by_2 | by_3
        else:
            wrong |= stages.medium & ~by_3
        yield self.check("step-classes", "each step places only its classes of jobs").no_job_among(wrong)

        starts = stages.first_starts
        outside_2 = by_2 & ((starts > trace.t2) | (starts >= trace.t1))
        outside_3 = by_3 & ((starts < trace.t2) | (starts > trace.t3))
        claim = "step 2 starts jobs up to t2, step 3 from t2 to t3"
        yield self.check("step-windows", claim).no_job_among(outside_2 | outside_3)

    def step_1(self) -> Iterator[Check]:
        stages = self.stages
        heavy_time = int(stages.problem.durations[stages.heavy].sum())
        yield self.check("t1", "t1 = sum of the heavy durations").times(self.trace.t1, "=", heavy_time)
        claim = "heavy jobs run back to back in decreasing demand"
        yield self.check("heavy-chain", claim).no_job_among(stages.out_of_chain())

    def step_2(self) -> Iterator[Check]:
        stages, t1, t2 = self.stages, self.trace.t1, self.trace.t2
        began = Premise("t2 > 0", t2 > 0)
        reached_t1 = Premise("t1 = t2 > 0", t1 == t2 > 0)
        stopped_early = Premise("t1 > t2, m > 1", t1 > t2 and not stages.has_one_machine)

        yield self.check("step-2-feasible", "the schedule after step 2 is feasible").feasible(stages.after_2)
        claim = "R(t) >= 2/3 on [0, t2) after step 2"
        yield self.check("step-2-dense", claim, began).dense(stages.placed_up_to_2, stages.after_2, until=t2)
        load = stages.after_2.load_at(t2)
        yield self.check("t2", "R(t2) < 2/3 after step 2", stopped_early).load(load, "<", Fraction(2, 3))

        ignored, left = stages.ignored, stages.light & ~stages.placed_up_to_2
        yield self.check("proposition-1a", "R(ignored) <= 1/3", reached_t1).demand(ignored, "<=", Fraction(1, 3))
        yield self.check("proposition-1b", "R(ignored) < 1/6", stopped_early).demand(ignored, "<", Fraction(1, 6))
        claim = "R_m(light jobs left) < 1/3"
        yield self.check("proposition-1b-rest", claim, stopped_early).demand(left, "<", Fraction(1, 3))

    def step_3(self, big_job: int) -> Iterator[Check]:
        stages, trace, placed = self.stages, self.trace, self.stages.placed_up_to_3
        claim = "the schedule after step 3 is feasible without the ignored jobs"
        yield self.check("step-3-feasible", claim).feasible(stages.after_3)
        t_g = max(trace.t1, stages.last_dense_end())
        yield self.check("t_g", "t_g = max(t1, sup{t: R(t) >= 2/3})").times(trace.t_g, "=", t_g)
        t_c = int(stages.first_ends[placed & ~stages.ignored].max(initial=0))
        yield self.check("t_c", "t_c = the last end after step 3").times(trace.t_c, "=", t_c)

        has_gap = trace.t2 < trace.t1 and not stages.has_medium_job_throughout(trace.t2, trace.t1)
        why_no_gap = "t1 = t2" if trace.t1 == trace.t2 else "a medium job runs throughout [t2, t1)"
        no_gap = Premise(f"t3 > 0, {why_no_gap}", trace.t3 > 0 and not has_gap)
        gap = Premise("a gap beside the heavy jobs", has_gap)
        claim = "R(t) >= 2/3 on [0, t3) after step 3"
        yield self.check("step-3-dense", claim, no_gap).dense(placed, stages.timeline(placed), until=trace.t3)
        yield self.check("step-3-gap", "t3 <= big-job bound", gap).times(trace.t3, "<=", big_job)

    def proposition_2(self) -> Iterator[Check]:
        stages, t1, t2, t_c = self.stages, self.trace.t1, self.trace.t2, self.trace.t_c
        unplaced = stages.placed_by[4]
        for letter, premise, jobs, share in (
            ("a", Premise("t_c = t1, m > 1", t_c == t1 and not stages.has_one_machine), unplaced, Fraction(1, 3)),
            ("b", Premise("t_c > t1 = t2", t_c > t1 == t2), unplaced | stages.cut, Fraction(2, 3)),
            ("c", Premise("t_c > t1 > t2", t_c > t1 > t2), unplaced | stages.cut, Fraction(5, 6)),
        ):
            claim = f"R_m(cut and unplaced jobs) < {share}"
            yield self.check(f"proposition-2{letter}", claim, premise).demand(jobs, "<", share)

    def step_4(self) -> Iterator[Check]:
        stages, t3 = self.stages, self.trace.t3
        wrong = stages.moved != (stages.ignored | stages.cut)
        yield self.check("moved", "step 4 moves just the ignored and the cut jobs").no_job_among(wrong)

        tail = stages.moved | stages.placed_by[4]
        yield self.check("proposition-4", "R_m(tail) < 1").demand(tail, "<", Fraction(1))
        too_early = tail & (stages.starts < t3)
        too_late = stages.placed_up_to_3 & ~tail & (stages.first_ends > t3)
        claim = "the tail starts from t3, and all else has ended"
        yield self.check("free-at-t3", claim).no_job_among(too_early | too_late)

    def ratios(self, area: int, big_job: int, machine: int) -> Iterator[Check]:
        t3, t4 = self.trace.t3, self.trace.t4
        limit = max(Fraction(3, 2) * area, Fraction(big_job))
        yield self.check("proposition-3", "t3 <= max(3/2 * area, big-job)").times(t3, "<=", limit)
        limit = (Fraction(4, 3) - Fraction(1, 3 * self.stages.problem.machines)) * machine
        yield self.check("lpt-bound", "t4 - t3 <= (4/3 - 1/(3m)) * machine").times(t4 - t3, "<=", limit)
