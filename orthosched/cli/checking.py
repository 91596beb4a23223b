"""`verify` checks a result, another tool's schedule, or a proof file."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orthosched.cli import options, statuses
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
from orthosched.model import InputError, Workload
from orthosched.model.words import listed, printable, wrapped, wrapped_below
from orthosched.report import plots
from orthosched.solving.claims import CheckedClaims, check_submission
from orthosched.verify import Report
from orthosched.verify.report import verdict_of

if TYPE_CHECKING:
    from orthosched.formats.proofs import ProofFile
    from orthosched.formats.results.submission import Submission


@options.reads_jobs
@options.takes_cluster
def verify(
    jobs: Annotated[str, typer.Argument(metavar="JOBS", help="The job file, or a proof file on its own.")],
    result: Annotated[
        str | None,
        typer.Argument(metavar="RESULT", help="A result, a proof file, or a CSV or JSON file with id and start."),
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
    presentation = _Presentation(explains=explain, plot=plot, has_title=title, as_json=json)
    if result is not None:
        is_valid = _verify_result(jobs, result, given, reading, presentation, uncompiled=uncompiled)
    elif given.machines is not None or given.capacities or reading.given():
        raise InputError("give a RESULT after JOBS. A proof file on its own takes no options for its jobs.")
    else:
        is_valid = _verify_proof(jobs, uncompiled, presentation)
    raise typer.Exit(statuses.SUCCESS if is_valid else statuses.INVALID)


@dataclass(frozen=True)
class _Presentation:
    """How a person wants to see the verdict."""

    explains: bool
    plot: Path | None
    has_title: bool
    as_json: bool

    @property
    def needs_each_check(self) -> bool:
        return self.explains or self.plot is not None or self.as_json

    def draw(self, checked: CheckedClaims) -> None:
        if self.plot:
            from orthosched.report.plots.schedule import draw_schedule

            draw_schedule(checked.workload, checked.claims, checked.report, [self.plot], self.has_title)

    def print_verdict(self, verdict: str) -> None:
        is_for_a_person = self.explains or sys.stdout.isatty()
        print(wrapped(verdict) if is_for_a_person else wrapped_below(verdict))

    def print_explanation(self, report: Report) -> None:
        if self.explains:
            print(f"\n{report.explain()}")


def _verify_result(
    jobs: str, result: str, given: StatedCluster, reading: ReadOptions, presentation: _Presentation, *, uncompiled: bool
) -> bool:
    from orthosched.formats.proofs import ProofFile

    if jobs == "-" and result == "-":
        raise InputError("only one of JOBS and RESULT can be standard input")
    with showing("reading") as activity:
        submission = _read_result(result, jobs, reading, given)
        if isinstance(submission, ProofFile):
            checked, origins, more = _check_proof_of_jobs(jobs, reading, given, submission, uncompiled)
        elif uncompiled:
            raise InputError("--uncompiled is for a proof file, which `solve -o x.proof` writes")
        else:
            workload, origins = _read_jobs(jobs, reading, given, submission)
            activity.begin("checking")
            checked, more = check_submission(workload, submission), {}
        presentation.draw(checked)
    workload, report = checked.workload, checked.report
    warn(workload.warnings)
    if presentation.as_json:
        print(to_json(_members(checked) | more | {"notes": [*workload.notes, f"using {origins}", *report.notes]}))
    else:
        presentation.print_verdict("\n  ".join([verdict_of(report) + _basis(checked, origins), *report.notes]))
        presentation.print_explanation(report)
        print(*workload.notes, sep="\n", file=sys.stderr)
    return report.valid


def _check_proof_of_jobs(
    jobs: str, reading: ReadOptions, given: StatedCluster, proof: "ProofFile", uncompiled: bool
) -> tuple[CheckedClaims, str, dict[str, object]]:
    """Return the verdict, words that say where each limit came from, and the further members for --json."""
    from orthosched.formats.proof_cluster import read_jobs_of_proof
    from orthosched.solving.proof_jobs import check_proof_for

    listing, stated = read_jobs_of_proof(jobs, reading, given, proof)
    workload = to_workload(listing, given, stated)
    checked, sha256, is_about_the_jobs = check_proof_for(workload, proof, uncompiled)
    # For other jobs, what the file's limits mean in their units is only a guess.
    origins = describe_origins(workload, listing, given, stated) if is_about_the_jobs else f"the jobs of {listing.name}"
    return checked, origins, {"sha256": sha256}


def _read_result(result: str, jobs: str, reading: ReadOptions, given: StatedCluster) -> "Submission | ProofFile":
    from orthosched.formats.results.submission import read_submission

    try:
        return read_submission(result, reading)
    except InputError:
        if "-" not in (jobs, result) and _are_swapped(jobs, result, reading, given):
            raise InputError("the arguments are swapped. Give the jobs first, and then the result.") from None
        raise


def _are_swapped(jobs: str, result: str, reading: ReadOptions, given: StatedCluster) -> bool:
    """Tell whether each file can be read as the other. One is no proof, since a job file or a log may have starts."""
    from orthosched.formats.results.submission import read_submission

    try:
        read_submission(jobs, reading)
        read_listing(result, reading, given)
    except InputError:
        return False
    return True


def _read_jobs(jobs: str, reading: ReadOptions, given: StatedCluster, submission: "Submission") -> tuple[Workload, str]:
    """Return the jobs, and words that say where each capacity came from. The last resort is the result."""
    try:
        stated = submission.cluster()
        listing = read_listing(jobs, reading, given, stated)
        workload = to_workload(listing, given, stated)
        return workload, describe_origins(workload, listing, given, stated)
    except InputError as error:
        members = submission.ours()
        if members is None and submission.members.resources:
            names = printable(listed(list(submission.members.resources)))
            raise InputError(f"{str(error).removesuffix('.')}. {submission.name} states a limit on {names}.") from None
        if members is None or members.input is None:
            raise
        advice = options_advice(members.input.options, reading.given())
        raise InputError(f"{error} {advice}".rstrip()) from None


def _basis(checked: CheckedClaims, origins: str) -> str:
    """Return the end of the verdict, which says what the schedule was checked against."""
    report = checked.report
    if not report.valid:
        return f"\n  checked against {origins}"
    if report.makespan is not None and checked.workload.time.name:
        return f" (makespan {report.makespan:,}s; {origins})"
    return f" ({origins})"


def _verify_proof(path: str, uncompiled: bool, presentation: _Presentation) -> bool:
    """Give the kernel's verdict on a proof file. The checks one by one only explain that verdict."""
    from orthosched.formats.proofs import read_proof
    from orthosched.solving.proofs import check_proof, explain_proof

    with showing("checking"):
        proof = read_proof(path)
        verdict = check_proof(proof, uncompiled)
    is_valid = verdict is not None
    if is_valid and not presentation.needs_each_check:
        presentation.print_verdict(str(verdict))
        return True
    with showing("explaining"):
        checked = explain_proof(proof, is_valid)
        presentation.draw(checked)
    if presentation.as_json:
        print(to_json(_members(checked) | {"valid": is_valid, "sha256": None if verdict is None else verdict.sha256}))
    else:
        presentation.print_verdict(str(verdict if is_valid else checked.report))
        presentation.print_explanation(checked.report)
    return is_valid


def _members(checked: CheckedClaims) -> dict[str, object]:
    """Return what --json prints of any verdict."""
    report = checked.report
    return {
        "valid": report.valid,
        "makespan": report.makespan,
        "lower_bound": report.lower_bound,
        "machines": checked.workload.problem.machines,
        **capacity_members(checked.workload),
        "checks": [vars(check) for check in report.checks],
    }
