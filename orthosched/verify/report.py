"""What a check found, for programs and for people."""

import operator
from dataclasses import dataclass, field
from fractions import Fraction

from orthosched.model import Number, Unit, Workload
from orthosched.model.units import percent_above
from orthosched.model.words import counted, wrapped, wrapped_below

_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge}


@dataclass(frozen=True)
class Check:
    """One named claim. `holds` is None where its case does not arise, or where it cannot be checked.

    Times are in the input's unit, and amounts of the resource are shares of the capacity.
    """

    name: str
    holds: bool | None
    claim: str
    case: str = ""
    left: Fraction | None = None
    relation: str = ""
    right: Fraction | None = None
    witness: str = ""  # where a claim fails: when, which jobs, by how much
    time: Fraction | None = None  # of a violation in the schedule itself


def compare(name: str, claim: str, left: Fraction, relation: str, right: Fraction, case: str = "") -> Check:
    holds = _RELATIONS[relation](left, right)
    witness = "" if holds else f"{name} needs {claim}, but {left} {relation} {right} is false"
    return Check(name, holds, claim, case, left, relation, right, witness)


def in_unit(ticks: int | Fraction, unit: Unit) -> Fraction:
    return Fraction(ticks, 10**unit.decimals)


@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of checking a result. Prints as the verdict."""

    checks: tuple[Check, ...] = field(repr=False)
    makespan: Number | None  # None unless the schedule is feasible
    lower_bound: Number | None  # None unless its certificate holds
    _summary: str = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)  # what the verdict does not cover

    @property
    def valid(self) -> bool:
        return not any(check.holds is False for check in self.checks)

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return wrapped_below("\n  ".join([self._verdict(), *self.notes]))

    def __repr__(self) -> str:
        return str(self)

    def _verdict(self) -> str:
        failed = [check for check in self.checks if check.holds is False]
        if not failed:
            return f"VALID  {self._summary}"
        others = f"\n  also failed: {', '.join(check.name for check in failed[1:])}" if failed[1:] else ""
        return f"INVALID  {failed[0].witness}{others}"

    def explain(self) -> str:
        """All claims, each with its numbers."""
        lines, width = [], max((len(check.name) for check in self.checks), default=0)
        for check in self.checks:
            verdict = {True: "holds", False: "FAILS", None: "n/a"}[check.holds]
            if check.name == "status" and check.holds is None:
                verdict = "unchecked"
            numbers = f"{check.left} {check.relation} {check.right}" if check.relation else ""
            details = filter(None, ["; ".join(filter(None, [numbers, check.case])), *check.witness.split("\n  ")])
            head = f"{check.name:<{width}}  {verdict:<5}  "
            lines += [
                wrapped(head + check.claim, len(head)),
                *(wrapped(" " * len(head) + each, len(head)) for each in details),
            ]
        return "\n".join(lines)


def verdict_of(report: Report) -> str:
    """Without the notes."""
    return report._verdict()


def make_report(workload: Workload, checks: list[Check], makespan: int | None, bound: int | None) -> Report:
    time = workload.time
    summary = counted(len(workload.problem), "job")
    if makespan is not None:
        summary += f", makespan {time.show(makespan)}"
        if makespan == bound:
            summary += ", optimal by the checked bound"
        elif bound:
            summary += f", at most {percent_above(makespan, bound)} above optimal"
    numbers = [None if ticks is None else time.value(ticks) for ticks in (makespan, bound)]
    return Report(tuple(checks), numbers[0], numbers[1], summary)
