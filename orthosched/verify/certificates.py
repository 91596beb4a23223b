"""Hands lower bounds and their certificates to the kernel. docs/results.md describes each kind of certificate."""

from collections.abc import Collection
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


class CertificateKind(NamedTuple):
    """How the members of one kind of certificate become the kernel's arguments."""

    rule: int  # its number in kernel/bounds.py
    numbers: tuple[str | None, str | None, str | None]  # the members that are the rule's numbers; None gives 0
    weights: str | None = None  # the member that is passed as the weights
    has_grains: bool = False  # whether it looks at all resources together, each in a grain of its own
    on_resource: bool = False  # whether it looks at one resource
    on_machines: bool = False  # whether it always counts the machines


KINDS = {
    "load": CertificateKind(0, (None, None, None), on_machines=True),
    "longest": CertificateKind(1, ("job", None, None)),
    "big-job": CertificateKind(2, ("threshold", None, None), on_resource=True),
    "area": CertificateKind(3, (None, None, None), on_resource=True),
    "dual-feasible": CertificateKind(3, ("threshold", "parts", None), on_resource=True),
    "pairing": CertificateKind(4, ("job", None, None), on_machines=True),
    "configuration": CertificateKind(5, ("limit", "grain", "counted"), "weights", on_resource=True),
    "packing": CertificateKind(6, ("limit", "grain", None), "weights", on_machines=True),
    "exclusive": CertificateKind(7, ("threshold", None, None), on_resource=True, on_machines=True),
    "joint": CertificateKind(8, ("limit", "states", "counted"), "weights", has_grains=True),
    "search": CertificateKind(9, ("weightings", "nodes", "states"), "steps", has_grains=True, on_machines=True),
    "conflict": CertificateKind(10, ("job", None, None), on_resource=True),
    "crowd": CertificateKind(10, ("job", None, None), on_machines=True),
    "window": CertificateKind(11, ("job", None, None), on_resource=True, on_machines=True),
}
NAMED_BOUNDS = {"area": {"area"}, "big-job": {"big-job"}, "machine": {"load", "longest", "pairing"}}
"""The bounds that stand in for OPT in the paper's claims, each with the kinds of certificate that it may have."""

_LEFT_OUT = LIMIT + 1  # a grain above every capacity makes all needs 0, which leaves that limit out

# The kernel's limits on its tables, repeated from kernel/knapsacks.py and kernel/search.py.
_MOST_CELLS = 2**23
_MOST_WORK = 2**30
_MOST_STATE_WORK = 2**28
_MOST_SEARCH_NUMBERS = 2**24
_MOST_SEARCH_JOBS = 64


class Evidence(NamedTuple):
    """A certificate as the kernel takes it, and as a proof file has it."""

    rule: int
    numbers: Column  # the resource, and the rule's three numbers
    weights: Column
    grains: Column  # one for each resource, and a last one for the machines


def check_bounds(workload: Workload, claims: Claims) -> list[Check]:
    """Check the lower bound, and a result's named bounds. Raises InputError if one is too large to check."""
    checks = []
    if claims.bound is not None:
        checks.append(_check_bound(workload, "lower-bound", claims.bound, KINDS))
    if isinstance(claims, ResultClaims):
        for name, bound in claims.bounds.items():
            checks.append(_check_bound(workload, f"{printable(name)}-bound", bound, NAMED_BOUNDS.get(name, ())))
    return checks


def _check_bound(workload: Workload, name: str, bound: Bound, allowed_kinds: Collection[str]) -> Check:
    problem, certificate = workload.relaxed, bound.certificate
    kind, value = printable(certificate.kind), workload.time.text(bound.value)
    if certificate.kind in allowed_kinds and certified(problem, bound):
        return Check(name, holds=True, claim=f"OPT >= {value}", case=kind)
    if _is_well_formed(certificate) and is_too_large(problem, bound.value, evidence_of(certificate)):
        raise InputError(
            f'the "{kind}" certificate is beyond the limits of the checker\'s tables, so there is no verdict'
        )
    witness = f'the {name.replace("-bound", " bound")} {value} does not follow from its "{kind}" certificate'
    return Check(name, holds=False, claim=f"OPT >= {value}", case=kind, witness=witness)


def certified(problem: Problem, bound: Bound) -> bool:
    """Tell whether the kernel accepts the bound with its certificate."""
    certificate = bound.certificate
    return _is_well_formed(certificate) and follows_from(problem, bound.value, evidence_of(certificate))


def follows_from(problem: Problem, bound: int, evidence: Evidence) -> bool:
    """Tell whether the kernel accepts the bound with this evidence."""
    instance = problem.durations, problem.needs, problem.machines, np.array(problem.capacities, np.int64)
    return abs(bound) <= LIMIT and kernel.accepts_bound(*instance, bound, problem.time_step(), *evidence)


def _is_well_formed(certificate: Certificate) -> bool:
    """Tell whether its kind is known, and it has the members of that kind, with numbers that the kernel can take."""
    kind = KINDS.get(certificate.kind)
    if kind is None or not all(name in certificate.numbers for name in kind.numbers if name):
        return False
    lacks_weights = kind.weights is not None and kind.weights not in certificate.columns
    lacks_grains = kind.has_grains and "grains" not in certificate.columns
    return not lacks_weights and not lacks_grains and all(abs(number) <= LIMIT for number in _numbers(certificate))


def evidence_of(certificate: Certificate) -> Evidence:
    """Return a well-formed certificate as the kernel takes it. Members that its kind has no use for are ignored."""
    kind = KINDS[certificate.kind]
    weights = grains = np.empty(0, np.int64)
    if kind.weights is not None:
        weights = certificate.columns[kind.weights]
    if kind.has_grains:
        stated = certificate.columns["grains"]
        of_machines = 1 if _counts_machines(certificate) else _LEFT_OUT
        grains = np.append(np.where(stated == 0, _LEFT_OUT, stated), of_machines)
    return Evidence(kind.rule, np.array(_numbers(certificate), np.int64), weights, grains)


def _numbers(certificate: Certificate) -> list[int]:
    of_rule = (certificate.numbers[name] if name else 0 for name in KINDS[certificate.kind].numbers)
    return [certificate.resource or 0, *of_rule]


def _counts_machines(certificate: Certificate) -> bool:
    return KINDS[certificate.kind].on_machines or certificate.numbers.get("counted") == 1


def limits_behind(certificate: Certificate) -> set[int]:
    """Return the resources, and perhaps MACHINES, that the certificate's argument rests on."""
    kind, limits = KINDS[certificate.kind], set()
    if kind.on_resource:
        limits = {certificate.resource or 0}
    elif certificate.kind == "search":  # its grains are for its weightings, and its nodes obey every capacity
        limits = set(range(len(certificate.columns["grains"])))
    elif kind.has_grains:
        limits = set(np.flatnonzero(certificate.columns["grains"]).tolist())
    return limits | {MACHINES} if _counts_machines(certificate) else limits


def is_too_large(problem: Problem, bound: int, evidence: Evidence) -> bool:
    """Tell whether the kernel refuses the evidence for its size, which says nothing on whether it is true."""
    if evidence.rule == KINDS["search"].rule:
        return _is_search_too_large(problem, evidence)
    if int(evidence.numbers[0]) not in problem.resources:
        return False
    if evidence.rule == KINDS["joint"].rule:
        _, _, states, _ = evidence.numbers.tolist()
        return _exceeds_limits(states * len(evidence.grains), len(problem), _MOST_STATE_WORK)
    return _exceeds_limits(_knapsack_cells(problem, bound, evidence), len(problem), _MOST_WORK)


def _is_search_too_large(problem: Problem, evidence: Evidence) -> bool:
    _, weightings, nodes, states = map(int, evidence.numbers)
    jobs, steps, dimensions = len(problem), len(evidence.weights), len(problem.capacities) + 1
    return (
        jobs > _MOST_SEARCH_JOBS
        or max(steps, nodes * jobs, weightings * states) > _MOST_SEARCH_NUMBERS
        or steps * jobs * dimensions > _MOST_WORK
    )


def _knapsack_cells(problem: Problem, bound: int, evidence: Evidence) -> int:
    """Return the size of the table that confirms a `configuration` or a `packing`, and 0 for other evidence."""
    resource, _, grain, counted = map(int, evidence.numbers)
    if grain < 1:
        return 0
    if evidence.rule == KINDS["configuration"].rule:
        rows = problem.machines + 1 if counted == 1 and problem.machines < len(problem) else 1
        return rows * (problem.capacities[resource] // grain + 1)
    if evidence.rule == KINDS["packing"].rule:
        return (bound - 1) // problem.time_step() // grain + 1
    return 0


def _exceeds_limits(cells: int, jobs: int, most_work: int) -> bool:
    return cells > _MOST_CELLS or cells * jobs > most_work
