"""The paper's chain of claims, checked on the schedules that a trace rebuilds. See docs/claims.md."""

from collections.abc import Iterator
from fractions import Fraction

from orthosched.model import Column, ResultClaims, Workload
from orthosched.verify.guarantees import MUST_HAVE_TRACE
from orthosched.verify.report import Check
from orthosched.verify.stages import Stages, malformation

ON_BOUNDS = {"step-3-gap", "proposition-3", "lpt-bound"}
TWO_THIRDS = Fraction(2, 3)


def check_trace(workload: Workload, claims: ResultClaims, starts: Column) -> list[Check]:
    """For a feasible schedule whose bounds have been accepted."""
    if claims.trace is None and claims.algorithm not in MUST_HAVE_TRACE:
        return []
    witness = malformation(workload.problem, claims)
    shape = Check("trace", not witness, "the trace is complete and in range", witness=witness)
    if witness:
        return [shape]
    assert claims.trace is not None
    resource = claims.bounds["area"].certificate.resource or 0  # ApAlg knew of no other
    stages = Stages(workload.only(resource), claims.trace, starts)
    area, big_job, machine = (claims.bounds[name].value for name in ("area", "big-job", "machine"))
    checks = [
        shape,
        *_structure(stages),
        *_step_1(stages),
        *_step_2(stages),
        *_step_3(stages, big_job),
        *_proposition_2(stages),
        *_step_4(stages),
        *_ratios(stages, area, big_job, machine),
    ]
    if workload.rounded_down is None:
        return checks
    # ApAlg saw the numbers rounded up, and the bounds are for them rounded down.
    return [
        Check(each.name, None, each.claim, "only if no number is rounded") if each.name in ON_BOUNDS else each
        for each in checks
    ]


def _structure(s: Stages) -> Iterator[Check]:
    t, (_, one, two, three, _) = s.trace, s.placed_by
    ordered = t.t2 <= t.t1 <= t.t_g == t.t3 <= t.t4
    values = ", ".join(f"{name}={s.text(getattr(t, name))}" for name in ("t2", "t1", "t_g", "t3", "t4"))
    witness = "" if ordered else f"the trace's times are out of order: {values}"
    yield Check("time-order", ordered, "0 <= t2 <= t1 <= t_g = t3 <= t4", values, witness=witness)
    yield s.times("t4", "t4 = makespan", t.t4, "=", s.problem.makespan(s.starts))

    wrong = (one != s.heavy) | (two & ~s.light) | (three & s.light & (t.t2 < t.t1))
    wrong |= (two | three) if s.alone else (s.medium & ~three)
    yield s.no_job("step-classes", "each step places only its classes of jobs", wrong)
    wrong = two & ((s.first > t.t2) | (s.first >= t.t1)) | three & ((s.first < t.t2) | (s.first > t.t3))
    yield s.no_job("step-windows", "step 2 starts jobs up to t2, step 3 from t2 to t3", wrong)


def _step_1(s: Stages) -> Iterator[Check]:
    yield s.times("t1", "t1 = sum of the heavy durations", s.trace.t1, "=", int(s.problem.durations[s.heavy].sum()))
    yield s.no_job("heavy-chain", "heavy jobs run back to back in decreasing demand", s.out_of_chain())


def _step_2(s: Stages) -> Iterator[Check]:
    t = s.trace
    yield s.feasible("step-2-feasible", "the schedule after step 2 is feasible", s.after_2)
    yield s.dense("step-2-dense", "R(t) >= 2/3 on [0, t2) after step 2", s.placed_in_2, s.after_2, t.t2, "t2 > 0")
    stopped = t.t2 < t.t1 and not s.alone
    load = s.after_2.load_at(t.t2)
    yield s.share("t2", "R(t2) < 2/3 after step 2", load, "<", TWO_THIRDS, "t1 > t2, m > 1", stopped)
    yield s.fit(
        "proposition-1a",
        "R(ignored) <= 1/3",
        s.ignored,
        "<=",
        Fraction(1, 3),
        "t1 = t2 > 0",
        t.t1 == t.t2 > 0,
    )
    yield s.fit("proposition-1b", "R(ignored) < 1/6", s.ignored, "<", Fraction(1, 6), "t1 > t2, m > 1", stopped)
    left = s.light & ~s.placed_in_2
    yield s.fit(
        "proposition-1b-rest",
        "R_m(light jobs left) < 1/3",
        left,
        "<",
        Fraction(1, 3),
        "t1 > t2, m > 1",
        stopped,
    )


def _step_3(s: Stages, big_job: int) -> Iterator[Check]:
    t = s.trace
    yield s.feasible("step-3-feasible", "the schedule after step 3 is feasible without the ignored jobs", s.after_3)
    thin_from = max(t.t1, s.last_dense_end())
    yield s.times("t_g", "t_g = max(t1, sup{t: R(t) >= 2/3})", t.t_g, "=", thin_from)
    last_end = int(s.first_end[s.placed_in_3 & ~s.ignored].max(initial=0))
    yield s.times("t_c", "t_c = the last end after step 3", t.t_c, "=", last_end)

    gap = t.t2 < t.t1 and not s.medium_throughout(t.t2, t.t1)
    case = "t1 = t2" if t.t1 == t.t2 else "a medium job runs throughout [t2, t1)"
    claim = "R(t) >= 2/3 on [0, t3) after step 3"
    yield s.dense(
        "step-3-dense", claim, s.placed_in_3, s.timeline(s.placed_in_3), 0 if gap else t.t3, f"t3 > 0, {case}"
    )
    yield s.times("step-3-gap", "t3 <= big-job bound", t.t3, "<=", big_job, "a gap beside the heavy jobs", gap)


def _proposition_2(s: Stages) -> Iterator[Check]:
    t, left = s.trace, s.placed_by[4]
    claim, later = "R_m(cut and unplaced jobs)", t.t_c > t.t1
    for letter, jobs, limit, case, arises in (
        ("a", left, Fraction(1, 3), "t_c = t1, m > 1", t.t_c == t.t1 and not s.alone),
        ("b", left | s.cut, TWO_THIRDS, "t_c > t1 = t2", later and t.t1 == t.t2),
        ("c", left | s.cut, Fraction(5, 6), "t_c > t1 > t2", later and t.t1 > t.t2),
    ):
        yield s.fit(f"proposition-2{letter}", f"{claim} < {limit}", jobs, "<", limit, case, arises)


def _step_4(s: Stages) -> Iterator[Check]:
    t3, tail = s.trace.t3, s.moved | s.placed_by[4]
    yield s.no_job("moved", "step 4 moves just the ignored and the cut jobs", s.moved != (s.ignored | s.cut))
    yield s.fit("proposition-4", "R_m(tail) < 1", tail, "<", Fraction(1))
    wrong = tail & (s.starts < t3) | s.placed_in_3 & ~tail & (s.first_end > t3)
    yield s.no_job("free-at-t3", "the tail starts from t3, and all else has ended", wrong)


def _ratios(s: Stages, area: int, big_job: int, machine: int) -> Iterator[Check]:
    t = s.trace
    limit = max(Fraction(3, 2) * area, Fraction(big_job))
    yield s.times("proposition-3", "t3 <= max(3/2 * area, big-job)", t.t3, "<=", limit)
    limit = (Fraction(4, 3) - Fraction(1, 3 * s.problem.machines)) * machine
    yield s.times("lpt-bound", "t4 - t3 <= (4/3 - 1/(3m)) * machine", t.t4 - t.t3, "<=", limit)
