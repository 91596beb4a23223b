"""Has the kernel check a proof file, and explains its verdict."""

import numpy as np

from orthosched import verify
from orthosched.formats.proofs import Proof, malformation, out_of_range
from orthosched.model import Claims, InputError, Schedule, Workload
from orthosched.solving.claims import CheckedClaims
from orthosched.verify import kernel, referee
from orthosched.verify.certificates import accepted, is_too_large
from orthosched.verify.hints import sorted_events
from orthosched.verify.report import Check, make_report


def check_proof(proof: Proof, uncompiled: bool) -> referee.Verdict | None:
    """The verdict, if the kernel accepts."""
    if uncompiled:
        return referee.check(proof.text)
    problem = proof.problem
    claims = referee.Statement(
        problem.durations,
        problem.needs,
        problem.machines,
        np.array(problem.capacities, np.int64),
        proof.starts,
        proof.machines,
        proof.makespan,
        proof.bound,
    )
    hints = sorted_events(problem.durations, proof.starts, proof.machines)
    return referee.judge(kernel.accepts_proof, proof.text, claims, (*hints, problem.time_step(), *proof.evidence))


def explain_proof(proof: Proof, is_accepted: bool) -> CheckedClaims:
    """The checks one by one. Raises InputError if the file is malformed, or its certificate too large to check."""
    if not is_accepted and (error := malformation(proof.name, proof.text) or out_of_range(proof)):
        raise error
    workload = Workload.of(proof.problem)
    claims = Claims.of_schedule(Schedule(proof.starts, proof.machines), proof.makespan)
    report = verify.check(workload, claims)
    if not report.valid:
        return CheckedClaims(workload, claims, report)
    holds = accepted(proof.problem, proof.bound, proof.evidence)
    if not holds and is_too_large(proof.problem, proof.bound, proof.evidence):
        raise InputError(f"{proof.name}: its certificate is beyond the limits of the checker's table")
    witness = "" if holds else f"the lower bound {proof.bound} does not follow from its certificate"
    checks = [*report.checks[:-1], Check("lower-bound", holds, f"OPT >= {proof.bound}", witness=witness)]
    if holds and not is_accepted:
        checks.append(Check("kernel", False, "the kernel accepts", witness="the kernel rejects this file"))
    return CheckedClaims(
        workload, claims, make_report(workload, checks, proof.makespan, proof.bound if holds else None)
    )
