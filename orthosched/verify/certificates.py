"""Hands lower bounds and the guarantee to the kernel."""

from fractions import Fraction

import numpy as np

from orthosched.model import LIMIT, Bound, Problem, Solution, Workload
from orthosched.model.names import inert
from orthosched.verify import kernel
from orthosched.verify.report import Check, in_unit

# For each kind of certificate: the kernel's rule, its numbers in order, and its columns.
_KINDS: dict[str, tuple[int, list[str], list[str]]] = {
    "load": (0, [], []),
    "longest": (1, ["job"], []),
    "big-job": (2, ["threshold"], []),
    "area": (3, [], []),
    "dual-feasible": (3, ["threshold", "parts"], []),
    "pairing": (4, ["job"], []),
    "configuration": (5, ["limit", "grain", "counted"], ["weights"]),
    "packing": (6, ["limit", "grain"], ["weights"]),
    "exclusive": (7, ["threshold"], []),
}
NAMED_BOUNDS = {"area": {"area"}, "big-job": {"big-job"}, "machine": {"load", "longest", "pairing"}}
GUARANTEED = {"auto", "apalg", "apalg-s", "apalg-m", "exact"}


def certified(problem: Problem, bound: Bound) -> bool:
    """Whether the kernel accepts the bound's certificate."""
    certificate = bound.certificate
    if certificate.kind not in _KINDS:
        return False
    rule, numbers, columns = _KINDS[certificate.kind]
    if set(certificate.numbers) != set(numbers) or set(certificate.columns) != set(columns):
        return False
    a, b, c, *_ = [certificate.numbers[name] for name in numbers] + [0, 0, 0]
    divisor = problem.time_step()
    weights = certificate.columns.get("weights", np.empty(0, np.int64))
    instance = problem.durations, problem.demands, problem.machines, problem.capacity
    in_range = max(map(abs, (bound.value, a, b, c))) <= LIMIT
    return in_range and kernel.accepts_bound(*instance, bound.value, divisor, rule, a, b, c, weights)


def check_bounds(workload: Workload, solution: Solution) -> list[Check]:
    checks = [_check_bound(workload, "lower-bound", solution.bound, set(_KINDS))] if solution.bound else []
    for name, bound in solution.bounds.items():
        checks.append(_check_bound(workload, f"{inert(name)}-bound", bound, NAMED_BOUNDS.get(name, set())))
    return checks


def _check_bound(workload: Workload, name: str, bound: Bound, kinds: set[str]) -> Check:
    kind, value = inert(bound.certificate.kind), workload.time.text(bound.value)
    holds = bound.certificate.kind in kinds and certified(workload.problem, bound)
    witness = (
        "" if holds else f'the {name.replace("-bound", " bound")} {value} does not follow from its "{kind}" certificate'
    )
    return Check(name, holds, f"OPT >= {value}", kind, witness=witness)


def check_guarantee(workload: Workload, solution: Solution, makespan: int) -> Check:
    claim = "makespan <= (17/6 - 1/(3m)) * lower bound"
    if solution.algorithm not in GUARANTEED:
        return Check("guarantee", None, claim, "not promised by this algorithm")
    machines, bound = workload.problem.machines, solution.bound.value if solution.bound else 0
    left = in_unit(makespan, workload.time)
    right = in_unit((Fraction(17, 6) - Fraction(1, 3 * machines)) * bound, workload.time)
    holds = kernel.meets_guarantee(machines, makespan, bound)
    witness = "" if holds else f"the makespan {left} is above the {right} that {solution.algorithm} guarantees"
    return Check("guarantee", holds, claim, solution.algorithm, left, "<=", right, witness)


def check_status(solution: Solution, makespan: int) -> list[Check]:
    """The solver's bound cannot be checked, but it and the status can be seen to be false."""
    if solution.status is None:
        return []
    best = max(solution.bound.value if solution.bound else 0, solution.solver_bound or 0)
    holds = best == makespan if solution.status == "optimal" else best <= makespan
    witness = "" if holds else f'the status "{solution.status}" does not agree with the bounds and the makespan'
    return [Check("status", holds, "the status agrees with the stated bounds", solution.status, witness=witness)]
