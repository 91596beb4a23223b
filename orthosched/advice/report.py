"""The advice as a table for people, and as members for programs."""

import math
from fractions import Fraction

from orthosched.advice.changes import FACTORS, TWICE, UNLIMITED, Change, Obstacle
from orthosched.advice.explore import Advice, Forecast
from orthosched.formats.jobs import capacity_members
from orthosched.model import MACHINES, Solution, Unit, Workload
from orthosched.model.words import counted, wrapped
from orthosched.report.limits import limit_label
from orthosched.report.tables import TextTable

WORTHWHILE = Fraction(1, 100)
"""A gain below this share of the makespan is no reason to get anything."""
FUTILE = Fraction(5, 100)
"""If an unlimited amount of something can gain at most this share, the advice says so."""
_WHAT_SAVINGS_MEAN = "This compares the best possible schedules. Your scheduler may gain more or less."


def amount_text(workload: Workload, change: Change) -> str:
    amount = change.amount(workload)
    return "" if amount is None else change.unit(workload).show(amount)


def advice_text(advice: Advice) -> str:
    workload, today = advice.workload, advice.today
    cases = [
        (f"{limit_label(workload, change.limit)}, {FACTORS[change.factor]}", amount_text(workload, change), forecast)
        for change, forecast in advice.changes.items()
    ]
    if advice.used_memory is not None:
        cases.append(("memory as used", "", advice.used_memory))

    show = workload.time.show
    rows, obstacles = [["today", "", show(today.makespan), "", show(today.bound.value)]], []
    for title, amount, forecast in cases:
        if isinstance(forecast, Obstacle):
            rows.append([title, amount, "-", "-", "-"])
            obstacles.append(f"{title}: {forecast.cause}")
        else:
            change = _signed_percent(forecast.makespan - today.makespan, today.makespan)
            rows.append([title, amount, show(forecast.makespan), change, show(forecast.bound.value)])

    table = TextTable("", ["", "amount", "makespan", "change", "lower bound"], rows).text()
    above = [f"{counted(len(workload.problem), 'job')}, {workload.cluster()}", *workload.notes]
    savings = [*_gains(advice), *_futile_changes(advice)]
    below = [*obstacles, *savings, _WHAT_SAVINGS_MEAN] if savings else obstacles
    return "\n\n".join([wrapped("\n".join(above)), table, wrapped("\n".join(below))])


def _percent(part: int, whole: int, up: bool = False) -> str:
    """Return the share to a tenth of a percent, rounded down unless `up` says otherwise."""
    if whole == 0:
        return "0.0%"
    exact_tenths = Fraction(1000 * part, whole)
    tenths = math.ceil(exact_tenths) if up else math.floor(exact_tenths)
    return f"{tenths // 10}.{tenths % 10}%"


def _signed_percent(difference: int, whole: int) -> str:
    size = _percent(abs(difference), whole)
    if size == "0.0%":
        return size
    return f"-{size}" if difference < 0 else f"+{size}"


def _solved(advice: Advice, factor: Fraction | None) -> list[tuple[str, Solution]]:
    """Return the name of each limit, with the solution after it is multiplied by this factor."""
    return [
        (limit_label(advice.workload, change.limit), forecast)
        for change, forecast in advice.changes.items()
        if change.factor == factor and isinstance(forecast, Solution)
    ]


def _gains(advice: Advice) -> list[str]:
    """Name the changes whose schedules are well below today's lower bound, the best first."""
    doubled = sorted(_solved(advice, TWICE), key=lambda named: named[1].makespan)
    options = [(f"Twice the {limit}", solution) for limit, solution in doubled]
    if isinstance(advice.used_memory, Solution):
        options.append(("Requesting only the memory that each job used", advice.used_memory))
    today, sentences = advice.today, []
    for subject, solution in options:
        gain = today.bound.value - solution.makespan
        if gain > 0 and gain >= WORTHWHILE * today.makespan:
            sentences.append(f"{subject} would save at least {_percent(gain, today.bound.value)}.")
    return sentences


def _futile_changes(advice: Advice) -> list[str]:
    """Name the limits without which the lower bound is still close to today's schedule."""
    today, sentences = advice.today, []
    for limit, solution in _solved(advice, UNLIMITED):
        most = today.makespan - solution.bound.value
        if most <= 0:
            sentences.append(f"Unlimited {limit} would save nothing.")
        elif most <= FUTILE * today.makespan:
            sentences.append(f"Unlimited {limit} would save at most {_percent(most, today.makespan, up=True)}.")
    return sentences


def advice_members(advice: Advice) -> dict[str, object]:
    """Return what --json prints."""
    workload = advice.workload
    return {
        "jobs": len(workload.problem),
        "machines": None if workload.any_machines else workload.problem.machines,
        **capacity_members(workload),
        **_forecast_members(workload, advice.today),
        "changes": [
            _change_members(workload, change) | _forecast_members(workload, forecast)
            for change, forecast in advice.changes.items()
        ],
        "used_memory": None if advice.used_memory is None else _forecast_members(workload, advice.used_memory),
        "notes": workload.notes,
    }


def _change_members(workload: Workload, change: Change) -> dict[str, object]:
    amount = change.amount(workload)
    return {
        "resource": "machines" if change.limit == MACHINES else workload.resources[change.limit].name,
        "factor": None if change.factor is None else Unit(decimals=1).value(int(10 * change.factor)),
        "amount": None if amount is None else change.unit(workload).value(amount),
    }


def _forecast_members(workload: Workload, forecast: Forecast) -> dict[str, object]:
    if isinstance(forecast, Obstacle):
        return {"makespan": None, "lower_bound": None, "obstacle": forecast.cause}
    value = workload.time.value
    return {"makespan": value(forecast.makespan), "lower_bound": value(forecast.bound.value)}
