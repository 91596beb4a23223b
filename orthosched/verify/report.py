"""What a check found, for programs and for people."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from orthosched.model import Number, Unit, Workload
from orthosched.model.units import percent_above
from orthosched.model.words import counted, wrapped, wrapped_below

_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}


@dataclass(frozen=True)
class Check:
    """One claim, and whether it holds. docs/claims.md lists the claims by name.

    Times are in the input's unit, and amounts of the resource are shares of the capacity.
    """

    name: str
    holds: bool | None  # None if its case does not arise, or if it cannot be checked
    claim: str  # in words
    case: str = ""  # the case that applies, or the reason why there was nothing to check
    left: Fraction | None = None  # for a comparison: its two sides, and the relation that is claimed
    relation: str = ""
    right: Fraction | None = None
    witness: str = ""  # for a claim that fails: when, for which jobs, and by how much
    time: Fraction | None = None  # for a violation in the schedule itself: when it begins

    def __post_init__(self) -> None:
        """Make `holds` one of True, False and None for all that read it. Whatever is not a true boolean has failed."""
        if self.holds is not None:
            object.__setattr__(self, "holds", isinstance(self.holds, bool | np.bool_) and bool(self.holds))


def comparison(name: str, claim: str, numbers: tuple[Fraction, str, Fraction], case: str = "") -> Check:
    """Test a claim whose numbers are its left side, a relation such as "<=", and its right side."""
    left, relation, right = numbers
    holds = _RELATIONS[relation](left, right)
    witness = "" if holds else f"{name} needs {claim}, but {left} {relation} {right} is false"
    return Check(name, holds, claim, case, left=left, relation=relation, right=right, witness=witness)


@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of checking a result. It prints as the verdict, and it is true if the result is valid."""

    checks: tuple[Check, ...] = field(repr=False)
    makespan: Number | None  # None unless the schedule is feasible
    lower_bound: Number | None  # None unless its certificate holds
    _summary: str = field(repr=False)  # what follows "VALID"
    notes: tuple[str, ...] = field(default=(), repr=False)  # on what the verdict does not cover

    @property
    def valid(self) -> bool:
        """Whether no check has failed."""
        return not _failed(self)

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return wrapped_below("\n  ".join([verdict_of(self), *self.notes]))

    def __repr__(self) -> str:
        return str(self)

    def explain(self) -> str:
        """Return a table of all claims, each with its outcome and its numbers."""
        width = max((len(check.name) for check in self.checks), default=0)
        return "\n".join(line for check in self.checks for line in _table_lines(check, width))


def _failed(report: Report) -> list[Check]:
    return [check for check in report.checks if check.holds is not True and check.holds is not None]


def verdict_of(report: Report) -> str:
    """Return what the report prints, without its notes."""
    failed = _failed(report)
    if not failed:
        return f"VALID  {report._summary}"
    first, *others = failed
    also = f"\n  also failed: {', '.join(check.name for check in others)}" if others else ""
    witness = first.witness or f"{first.name} needs that {first.claim}"
    return f"INVALID  {witness}{also}"


def _table_lines(check: Check, name_width: int) -> Iterator[str]:
    head = f"{check.name:<{name_width}}  {_outcome(check):<5}  "
    yield wrapped(head + check.claim, len(head))
    numbers = f"{check.left} {check.relation} {check.right}" if check.relation else ""
    circumstances = "; ".join(part for part in (numbers, check.case) if part)
    for detail in (circumstances, *check.witness.split("\n  ")):
        if detail:
            yield wrapped(" " * len(head) + detail, len(head))


def _outcome(check: Check) -> str:
    if check.holds is None:
        return "unchecked" if check.name == "status" else "n/a"
    return "holds" if check.holds else "FAILS"


def make_report(workload: Workload, checks: list[Check], makespan: int | None, bound: int | None) -> Report:
    """Sum up the checks. The makespan and the bound are in ticks, and each is None unless the kernel accepted it."""
    time = workload.time
    summary = counted(len(workload.problem), "job")
    if makespan is not None:
        summary += f", makespan {time.show(makespan)}"
        if makespan == bound:
            summary += ", optimal by the checked bound"
        elif bound:
            summary += f", at most {percent_above(makespan, bound)} above optimal"
    return Report(
        tuple(checks),
        makespan=None if makespan is None else time.value(makespan),
        lower_bound=None if bound is None else time.value(bound),
        _summary=summary,
    )


def in_unit(ticks: int | Fraction, unit: Unit) -> Fraction:
    return Fraction(ticks, 10**unit.decimals)
