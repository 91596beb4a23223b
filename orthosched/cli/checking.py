"""`verify`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from orthosched.cli import options
from orthosched.cli.terminal import showing, warn
from orthosched.formats.jobs import (
    ReadOptions,
    StatedCluster,
    capacity_members,
    describe_origins,
    read_listing,
    to_workload,
)
from orthosched.formats.results import options_advice
from orthosched.formats.text import to_json
from orthosched.model import InputError
from orthosched.model.words import wrapped, wrapped_below
from orthosched.report import plots
from orthosched.solving.claims import CheckedClaims, check_submission
from orthosched.verify.report import verdict_of

Draw = Callable[[CheckedClaims], None] | None


@options.reads_jobs
@options.takes_cluster
def verify(
    jobs: Annotated[str, typer.Argument(metavar="JOBS", help="The job file, or a proof file on its own.")],
    result: Annotated[
        str | None, typer.Argument(metavar="RESULT", help="A result, or a CSV or JSON file with id and start.")
    ] = None,
    *,
    given: StatedCluster,
    explain: Annotated[bool, typer.Option("--explain", help="Show every claim with its numbers.")] = False,
    uncompiled: Annotated[
        bool, typer.Option("--uncompiled", help="Check a proof file by running the kernel's source in plain Python.")
    ] = False,
    plot: options.Plot = None,
    title: options.Title = True,
    json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Check a result, another tool's schedule, or a proof file. Exits with 1 if a claim is false."""
    if plot:
        plots.check_target(plot, jobs, result or "")
    draw = partial(_draw, plot, title) if plot else None
    if result is not None:
        if uncompiled:
            raise InputError("--uncompiled is for a proof file, which `solve -o x.proof` writes")
        is_valid = _verify_result(jobs, result, given, reading, explain, draw, json)
    elif given.machines is not None or given.capacities or reading.given():
        raise InputError("give a RESULT after JOBS. A proof file needs none, but it takes no options for its jobs.")
    else:
        is_valid = _verify_proof(jobs, uncompiled, explain, draw, json)
    raise typer.Exit(0 if is_valid else 1)


def _verify_result(
    jobs: str, result: str, given: StatedCluster, reading: ReadOptions, explain: bool, draw: Draw, json: bool
) -> bool:
    from orthosched.formats.results.submission import read_submission

    if jobs == result == "-":
        raise InputError("only one of JOBS and RESULT can be standard input")
    with showing("reading") as status:
        try:
            submission = read_submission(result, reading)
        except InputError:
            if _is_a_schedule(jobs, reading):
                raise InputError("the arguments are swapped. Give the jobs first, and then the result.") from None
            raise
        try:
            stated = submission.cluster()
            listing = read_listing(jobs, reading, given, stated)
            workload = to_workload(listing, given, stated)
            origins = describe_origins(workload, listing, given, stated)
        except InputError as error:
            recorded = (ours := submission.ours()) and ours.input
            advice = options_advice(recorded.options, reading.given()) if recorded else ""
            raise InputError(f"{error} {advice}".rstrip()) from None
        status.doing = "checking"
        found = check_submission(workload, submission)
        if draw:
            draw(found)
    report = found.report
    warn(workload.warnings)
    if json:
        print(to_json(_members(found) | {"notes": [*workload.notes, f"using {origins}", *report.notes]}))
        return report.valid
    if not report.valid:
        basis = f"\n  checked against {origins}"
    elif report.makespan is not None and found.workload.time.name:
        basis = f" (makespan {report.makespan:,}s; {origins})"
    else:
        basis = f" ({origins})"
    _show("\n  ".join([verdict_of(report) + basis, *report.notes]), explain)
    if explain:
        print(f"\n{report.explain()}")
    print(*workload.notes, sep="\n", file=sys.stderr)
    return report.valid


def _verify_proof(path: str, uncompiled: bool, explain: bool, draw: Draw, json: bool) -> bool:
    from orthosched.formats.proofs import read_proof
    from orthosched.solving.proofs import check_proof, explain_proof

    with showing("checking"):
        proof = read_proof(path)
        accepted = check_proof(proof, uncompiled)
        found = explain_proof(proof, accepted is not None) if explain or draw or json or not accepted else None
        if found and draw:
            draw(found)
    if found and json:
        print(to_json(_members(found) | {"valid": accepted is not None, "sha256": accepted and accepted.sha256}))
        return accepted is not None
    _show(str(accepted or (found and found.report)), explain)
    if found and explain:
        print(f"\n{found.report.explain()}")
    return accepted is not None


def _show(verdict: str, explain: bool) -> None:
    print(wrapped(verdict) if explain or sys.stdout.isatty() else wrapped_below(verdict))


def _is_a_schedule(path: str, reading: ReadOptions) -> bool:
    from orthosched.formats.results.submission import read_submission

    try:
        return path != "-" and bool(read_submission(path, reading))
    except InputError:
        return False


def _draw(plot: Path, title: bool, found: CheckedClaims) -> None:
    from orthosched.report.plots.schedule import draw_schedule

    draw_schedule(*found, [plot], title)


def _members(found: CheckedClaims) -> dict[str, object]:
    report = found.report
    return {
        "valid": report.valid,
        "makespan": report.makespan,
        "lower_bound": report.lower_bound,
        "machines": found.workload.problem.machines,
        **capacity_members(found.workload),
        "checks": [vars(check) for check in report.checks],
    }
