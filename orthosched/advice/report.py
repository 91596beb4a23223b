"""The advice as a table for people, and as members for programs."""

from fractions import Fraction
from typing import Any

from orthosched.advice.cases import Advice, Case
from orthosched.formats.jobs import capacity_members
from orthosched.model import MACHINES, Unit
from orthosched.model.words import counted, wrapped
from orthosched.report.summary import limit_label
from orthosched.report.tables import Table

WORTHWHILE = Fraction(1, 100)  # of the makespan: a smaller gain is no reason to get anything


def factor_name(factor: Fraction | None) -> str:
    return "unlimited" if factor is None else {Fraction(1, 2): "half", Fraction(2): "twice"}.get(factor, "1.5 times")


def amount_unit(case: Case) -> Unit:
    assert case.limit is not None
    return Unit() if case.limit == MACHINES else case.workload.resources[case.limit].unit


def advice_text(advice: Advice) -> str:
    today, workload = advice.today, advice.today.workload
    rows = [_row("today", "", today, today)]
    for case in advice.changes:
        assert case.limit is not None
        amount = "" if case.amount is None else amount_unit(case).show(case.amount)
        rows.append(_row(f"{limit_label(workload, case.limit)}, {factor_name(case.factor)}", amount, case, today))
    if advice.used_memory is not None:
        rows.append(_row("memory as used", "", advice.used_memory, today))
    cases = [today, *advice.changes, *filter(None, [advice.used_memory])]
    obstacles = [f"{row[0]}: {case.obstacle}" for row, case in zip(rows, cases, strict=True) if case.obstacle]
    table = Table("", ["", "amount", "makespan", "change", "lower bound"], rows).text()
    heading = f"{counted(len(workload.problem), 'job')}, {workload.cluster()}"
    above, below = "\n".join([heading, *workload.notes]), "\n".join([*obstacles, *_conclusions(advice)])
    return "\n\n".join([wrapped(above), table, wrapped(below)])


def _row(title: str, amount: str, case: Case, today: Case) -> list[str]:
    if case.obstacle:
        return [title, amount, "-", "-", "-"]
    show = today.workload.time.show
    change = "" if case is today else _percent(case.makespan - today.makespan, today.makespan, signed=True)
    return [title, amount, show(case.makespan), change, show(case.bound)]


def _percent(part: int, whole: int, signed: bool = False, up: bool = False) -> str:
    """To a tenth, rounded towards 0 unless `up`."""
    tenths = (1000 * abs(part) + (whole - 1 if up else 0)) // whole if whole else 0
    sign = ("-" if part < 0 else "+") if signed and tenths else ""
    return f"{sign}{tenths // 10}.{tenths % 10}%"


def _conclusions(advice: Advice) -> list[str]:
    """A gain is one that no schedule on today's cluster can have, and the lack of one holds for every schedule."""
    today, workload = advice.today, advice.today.workload
    lines, futile = [], []
    doubled = sorted((case for case in advice.changes if case.factor == 2), key=lambda case: case.makespan)
    for case in doubled:
        assert case.limit is not None
        if today.bound - case.makespan >= WORTHWHILE * today.makespan > 0:
            gain = _percent(today.bound - case.makespan, today.bound)
            lines.append(f"Twice the {limit_label(workload, case.limit)} would save at least {gain}.")
    used = advice.used_memory
    if used is not None and not used.obstacle and today.bound - used.makespan >= WORTHWHILE * today.makespan > 0:
        gain = _percent(today.bound - used.makespan, today.bound)
        lines.append(f"Requesting only the memory that each job used would save at least {gain}.")
    for case in (case for case in advice.changes if case.factor is None):
        assert case.limit is not None
        if today.makespan - case.bound <= 5 * WORTHWHILE * today.makespan:
            most = _percent(today.makespan - case.bound, today.makespan, up=True)
            futile.append(f"Unlimited {limit_label(workload, case.limit)} would save at most {most}.")
    return lines + futile


def advice_members(advice: Advice) -> dict[str, Any]:
    workload = advice.today.workload

    def outcome(case: Case) -> dict[str, Any]:
        if case.obstacle:
            return {"makespan": None, "lower_bound": None, "obstacle": case.obstacle}
        return {"makespan": workload.time.value(case.makespan), "lower_bound": workload.time.value(case.bound)}

    changes = [
        {
            "resource": "machines" if case.limit == MACHINES else workload.resources[case.limit or 0].name,
            "factor": None if case.factor is None else Unit(1).value(int(10 * case.factor)),
            "amount": None if case.amount is None else amount_unit(case).value(case.amount),
            **outcome(case),
        }
        for case in advice.changes
    ]
    return {
        "jobs": len(workload.problem),
        "machines": None if workload.any_machines else workload.problem.machines,
        **capacity_members(workload),
        **outcome(advice.today),
        "changes": changes,
        "used_memory": None if advice.used_memory is None else outcome(advice.used_memory),
        "notes": workload.notes,
    }
