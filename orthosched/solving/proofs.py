"""Has the kernel check a proof file, and explains its verdict."""

import numpy as np

from orthosched import verify
from orthosched.formats.proofs import ProofFile, refuse_malformed_lines, refuse_numbers_out_of_range
from orthosched.model import Claims, InputError, Unit, Workload
from orthosched.solving.claims import CheckedClaims
from orthosched.verify import kernel, referee
from orthosched.verify.certificates import follows_from, is_too_large
from orthosched.verify.guarantees import NO_GUARANTEE
from orthosched.verify.hints import sorted_events
from orthosched.verify.report import Check, make_report


def check_proof(proof: ProofFile, uncompiled: bool) -> referee.Verdict | None:
    """Return the verdict if the kernel accepts the file. Nothing else can make a proof file valid."""
    if uncompiled:
        return referee.check(proof.text)
    problem, schedule = proof.problem, proof.schedule
    statement = referee.Statement(
        durations=problem.durations,
        needs=problem.needs,
        machines=problem.machines,
        capacities=np.array(problem.capacities, np.int64),
        starts=schedule.starts,
        places=schedule.machines,
        makespan=proof.makespan,
        bound=proof.bound,
    )
    hints = (
        *sorted_events(problem.durations, schedule.starts, schedule.machines),
        problem.time_step(),
        *proof.evidence,
    )
    return referee.judge(kernel.accepts_proof, proof.text, statement, hints)


def explain_proof(proof: ProofFile, is_accepted: bool, named: Workload | None = None) -> CheckedClaims:
    """Check the file's claims one by one, to show them or to find why the kernel has not accepted it.

    `named` has the file's very numbers, with the ids and the units to show them in.
    Raises InputError if the file is malformed, or if its certificate is too large to check.
    """
    if not is_accepted:
        refuse_malformed_lines(proof.name, proof.text)
        refuse_numbers_out_of_range(proof)
    workload, claims = named or Workload.of(proof.problem), Claims.of_schedule(proof.schedule, proof.makespan)
    report = verify.check(workload, claims)
    if not report.valid:
        return CheckedClaims(workload, claims, report)

    checks = [check for check in report.checks if check != NO_GUARANTEE]  # a proof file names no algorithm
    bound_check = _check_bound(proof, workload.time, is_accepted)
    checks.append(bound_check)
    if bound_check.holds and not is_accepted:
        checks.append(Check("kernel", holds=False, claim="the kernel accepts", witness="the kernel rejects this file"))
    report = make_report(workload, checks, proof.makespan, proof.bound if bound_check.holds else None)
    return CheckedClaims(workload, claims, report)


def _check_bound(proof: ProofFile, time: Unit, is_accepted: bool) -> Check:
    holds = is_accepted or follows_from(proof.problem, proof.bound, proof.evidence)
    if not holds and is_too_large(proof.problem, proof.bound, proof.evidence):
        raise InputError(f"{proof.name}: its certificate is beyond the limits of the checker's table")
    bound = time.text(proof.bound)
    witness = "" if holds else f"the lower bound {bound} does not follow from its certificate"
    return Check("lower-bound", holds, f"OPT >= {bound}", witness=witness)
