"""The table of our algorithms. A new rule needs one entry in `RULES`, and nothing else.

The commands, the studies, the result files and `auto` all take their names from here. Only verify/ keeps a list of its
own, since it trusts nothing: it checks the schedule of any rule, but the guarantee only of those that it knows.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from orthosched.model import Column, Problem, Trace
from orthosched.sched.apalg import apalg, apalg_h, apalg_m, apalg_s
from orthosched.sched.hrr_l import hrr_l
from orthosched.sched.listing import hrr, lpt, lrr, rand

MULTIFIT_RATIO = Fraction(13, 11)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """An algorithm that makes one schedule, without searching."""

    name: str
    run: Callable[[Problem, int], tuple[Column, Trace | None]]
    """Takes the jobs that occupy something and a seed, and returns their starts and the trace, if it keeps one."""
    turn: int
    """`auto` tries the rules by increasing turn. Of equally short schedules it keeps the first."""
    one_resource_only: bool = False
    guarantee: Callable[[int, int], Fraction | None] = lambda machines, resources: None
    """Takes the numbers of machines and of resources, and returns the most that makespan / OPT can be, if known."""


def _lpt_ratio(machines: int) -> Fraction:
    return Fraction(4, 3) - Fraction(1, 3 * machines)


def _apalg_ratio(machines: int, resources: int) -> Fraction:
    return Fraction(3, 2) + _lpt_ratio(machines)


def _apalg_m_ratio(machines: int, resources: int) -> Fraction:
    return Fraction(3, 2) + min(_lpt_ratio(machines), MULTIFIT_RATIO)


def _list_ratio(machines: int, resources: int) -> Fraction | None:
    """Return Garey and Graham's ratio for several resources. Their 3 - 3/m for one is not held against any run."""
    return Fraction(resources + 2) if resources > 1 else None


def _hrr_l_ratio(machines: int, resources: int) -> Fraction | None:
    return Fraction(5, 2) if resources == 1 else _list_ratio(machines, resources)


RULES = {
    rule.name: rule
    for rule in (
        Rule(
            name="apalg",
            run=lambda problem, _: apalg(problem),
            turn=2,
            one_resource_only=True,
            guarantee=_apalg_ratio,
        ),
        Rule(
            name="apalg-m",
            run=lambda problem, _: apalg_m(problem),
            turn=4,
            one_resource_only=True,
            guarantee=_apalg_m_ratio,
        ),
        Rule(
            name="apalg-s",
            run=lambda problem, _: (apalg_s(problem), None),
            turn=9,  # the slowest
            one_resource_only=True,
            guarantee=_apalg_ratio,
        ),
        Rule(name="apalg-h", run=lambda problem, _: (apalg_h(problem), None), turn=5, one_resource_only=True),
        Rule(name="lpt", run=lambda problem, _: (lpt(problem), None), turn=6, guarantee=_list_ratio),
        Rule(name="hrr", run=lambda problem, _: (hrr(problem), None), turn=3, guarantee=_list_ratio),
        Rule(name="lrr", run=lambda problem, _: (lrr(problem), None), turn=7, guarantee=_list_ratio),
        Rule(name="rand", run=lambda problem, seed: (rand(problem, seed), None), turn=8, guarantee=_list_ratio),
        Rule(
            name="hrr-l",
            run=lambda problem, _: (hrr_l(problem), None),
            turn=1,  # so that `auto` has its guarantee however early it is stopped
            guarantee=_hrr_l_ratio,
        ),
    )
}
ALGORITHMS = ("auto", *RULES)


def applicable(algorithms: Iterable[str], resources: int) -> list[str]:
    """Return those of the algorithms that are defined for this many resources. A person's own always is."""
    undefined = {name for name, rule in RULES.items() if rule.one_resource_only and resources != 1}
    return [name for name in algorithms if name not in undefined]


def rules_of_auto(resources: int) -> list[Rule]:
    """Return the rules that `auto` tries on this many resources, in the order in which it tries them."""
    return sorted((RULES[name] for name in applicable(RULES, resources)), key=lambda rule: rule.turn)


def guarantee(algorithm: str, machines: int, resources: int = 1) -> Fraction | None:
    """Return the most that the algorithm's makespan can be, over the optimum, or None if nothing is promised.

    `auto` is never longer than a rule that it tries, and so has the best of their guarantees.
    """
    rules = [rule for rule in rules_of_auto(resources) if algorithm in ("auto", rule.name)]
    ratios = [rule.guarantee(machines, resources) for rule in rules]
    return min((ratio for ratio in ratios if ratio is not None), default=None)
