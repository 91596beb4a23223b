"""Hands lower bounds and the guarantee to the kernel."""

from typing import NamedTuple

import numpy as np

from orthosched.model import (
    LIMIT,
    MACHINES,
    Bound,
    Certificate,
    Claims,
    Column,
    InputError,
    Problem,
    ResultClaims,
    Workload,
)
from orthosched.model.words import printable
from orthosched.verify import kernel
from orthosched.verify.report import Check


class Kind(NamedTuple):
    rule: int  # the kernel's
    numbers: tuple[str, ...] = ()  # in the kernel's order
    columns: tuple[str, ...] = ()
    on_resource: bool = False  # whether it looks at one resource
    on_machines: bool = False


KINDS = {
    "load": Kind(0, on_machines=True),
    "longest": Kind(1, ("job",)),
    "big-job": Kind(2, ("threshold",), on_resource=True),
    "area": Kind(3, on_resource=True),
    "dual-feasible": Kind(3, ("threshold", "parts"), on_resource=True),
    "pairing": Kind(4, ("job",), on_machines=True),
    "configuration": Kind(5, ("limit", "grain", "counted"), ("weights",), on_resource=True),
    "packing": Kind(6, ("limit", "grain"), ("weights",), on_machines=True),
    "exclusive": Kind(7, ("threshold",), on_resource=True, on_machines=True),
    "joint": Kind(8, ("limit", "states", "counted"), ("weights", "grains")),
    "search": Kind(9, ("weightings", "nodes", "states"), ("steps", "grains"), on_machines=True),
}
MOST_CELLS, MOST_WORK, MOST_STATE_WORK = 2**23, 2**30, 2**28  # as in the kernel
MOST_NUMBERS, MOST_SEARCHED = 2**24, 64
NAMED_BOUNDS = {"area": {"area"}, "big-job": {"big-job"}, "machine": {"load", "longest", "pairing"}}


class Evidence(NamedTuple):
    """A certificate as the kernel takes it."""

    rule: int
    numbers: Column
    weights: Column
    grains: Column


def evidence_of(certificate: Certificate) -> Evidence | None:
    """None if it lacks something. Members that its kind has no use for are ignored."""
    kind, nothing = KINDS.get(certificate.kind), np.empty(0, np.int64)
    if kind is None or not (
        certificate.numbers.keys() >= set(kind.numbers) and certificate.columns.keys() >= set(kind.columns)
    ):
        return None
    numbers = [certificate.resource or 0, *(certificate.numbers[name] for name in kind.numbers), 0, 0, 0][:4]
    if max(map(abs, numbers)) > LIMIT:
        return None
    weights, grains, *_ = (*(certificate.columns[name] for name in kind.columns), nothing, nothing)
    if len(grains):
        is_counted = kind.on_machines or numbers[3] == 1
        # A grain above the capacity makes all needs 0, which leaves that resource, or the machines, out.
        grains = np.append(np.where(grains == 0, LIMIT + 1, grains), 1 if is_counted else LIMIT + 1)
    return Evidence(kind.rule, np.array(numbers, np.int64), weights, grains)


def certified(problem: Problem, bound: Bound) -> bool:
    """Whether the kernel accepts the bound's certificate."""
    evidence = evidence_of(bound.certificate)
    return evidence is not None and accepted(problem, bound.value, evidence)


def accepted(problem: Problem, bound: int, evidence: Evidence) -> bool:
    instance = problem.durations, problem.needs, problem.machines, np.array(problem.capacities, np.int64)
    return abs(bound) <= LIMIT and kernel.accepts_bound(*instance, bound, problem.time_step(), *evidence)


def is_too_large(problem: Problem, bound: int, evidence: Evidence) -> bool:
    """Whether the kernel would refuse it for the size of its table, and so says nothing on whether it is true."""
    if evidence.rule == KINDS["search"].rule:
        _, weightings, nodes, states = map(int, evidence.numbers)
        jobs, numbers, dimensions = len(problem), len(evidence.weights), len(problem.capacities) + 1
        is_long = max(numbers, nodes * jobs, weightings * states) > MOST_NUMBERS
        return is_long or jobs > MOST_SEARCHED or numbers * jobs * dimensions > MOST_WORK
    resource, _, second, counted = map(int, evidence.numbers)  # the second number is the grain, or the states
    if second < 1 or resource not in problem.resources:
        return False
    if evidence.rule == KINDS["joint"].rule:
        cells = second * len(evidence.grains)
        return cells > MOST_CELLS or cells * len(problem) > MOST_STATE_WORK
    if evidence.rule == KINDS["configuration"].rule:
        slots = problem.machines if counted == 1 and problem.machines < len(problem) else 0
        cells = (problem.capacities[resource] // second + 1) * (slots + 1)
    elif evidence.rule == KINDS["packing"].rule:
        cells = (bound - 1) // problem.time_step() // second + 1
    else:
        return False
    return cells > MOST_CELLS or cells * len(problem) > MOST_WORK


def limits_behind(certificate: Certificate) -> set[int]:
    """The resources, and perhaps the machines, that its argument rests on."""
    kind = KINDS[certificate.kind]
    limits = {certificate.resource or 0} if kind.on_resource else set()
    if "grains" in certificate.columns:
        limits = set(np.flatnonzero(certificate.columns["grains"] + (certificate.kind == "search")).tolist())
    if kind.on_machines or certificate.numbers.get("counted") == 1:
        limits.add(MACHINES)
    return limits


def check_bounds(workload: Workload, claims: Claims) -> list[Check]:
    checks = [_check_bound(workload, "lower-bound", claims.bound, set(KINDS))] if claims.bound else []
    for name, bound in claims.bounds.items() if isinstance(claims, ResultClaims) else ():
        checks.append(_check_bound(workload, f"{printable(name)}-bound", bound, NAMED_BOUNDS.get(name, set())))
    return checks


def _check_bound(workload: Workload, name: str, bound: Bound, kinds: set[str]) -> Check:
    kind, value = printable(bound.certificate.kind), workload.time.text(bound.value)
    holds = bound.certificate.kind in kinds and certified(workload.relaxed, bound)
    if (
        not holds
        and (evidence := evidence_of(bound.certificate))
        and is_too_large(workload.relaxed, bound.value, evidence)
    ):
        raise InputError(
            f'the "{kind}" certificate is beyond the limits of the checker\'s tables, so there is no verdict'
        )
    witness = (
        "" if holds else f'the {name.replace("-bound", " bound")} {value} does not follow from its "{kind}" certificate'
    )
    return Check(name, holds, f"OPT >= {value}", kind, witness=witness)
