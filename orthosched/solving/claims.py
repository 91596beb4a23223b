"""Has verify/ check what someone else states: a result file, another tool's schedule, or bare start times."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from orthosched import verify
from orthosched.bounds import lower_bounds
from orthosched.formats.jobs.flags import option_for
from orthosched.formats.results import (
    has_hash,
    options_advice,
    rounded_as_first_release,
    schedule_of_starts,
    with_ids_of_first_release,
)
from orthosched.formats.results.ids import are_reordered
from orthosched.model import DEMAND, Claims, InputError, Resource, StatedSchedule, Workload
from orthosched.model.loosening import loosened
from orthosched.model.words import listed
from orthosched.report.summary import unlimited_peaks
from orthosched.result import Result, parts_of

if TYPE_CHECKING:
    from orthosched.formats.results.schema import ResultMembers
    from orthosched.formats.results.submission import Submission

_OTHER_JOBS = "the result was made for other jobs than these, as their hashes differ"


class CheckedClaims(NamedTuple):
    """A report together with what it is about, which is what a picture of the schedule needs."""

    workload: Workload  # in the ticks that it was checked in
    claims: Claims
    report: verify.Report

    def noting(self, *notes: str) -> "CheckedClaims":
        return self._replace(report=replace(self.report, notes=(*self.report.notes, *notes)))


def check_starts(workload: Workload, starts: Iterable[object]) -> CheckedClaims:
    """Check start times, which are in the jobs' order or in a mapping from ids."""
    workload, schedule = schedule_of_starts(starts, workload)
    return check_claims(workload, Claims(schedule, bound=None))


def check_result(workload: Workload, result: Result) -> CheckedClaims:
    """Check a Result against jobs that may differ from its own. Its evidence needs the same order and ticks."""
    solved, solution = parts_of(result)
    if are_reordered(solved, workload):
        return check_starts(workload, dict(zip(solved.ids(0, len(solved.problem)), result.starts, strict=True)))
    made_for = loosened(workload, solved.problem.machines, solved.capacities())
    if _have_the_same_ticks(solved, made_for):
        claims = replace(Claims.of(solution), made_for=None if made_for is workload else made_for)
        checked = check_claims(workload, claims)
        if checked.report.valid or _have_the_same_ticks(solved, workload):
            return checked
    return check_starts(workload, result.starts)


def check_submission(workload: Workload, submission: "Submission") -> CheckedClaims:
    """Check a result or another tool's schedule, and note it if the result was made for other jobs.

    Raises InputError if such a result fails and the jobs were read with other options, as those are the likely cause.
    """
    members = submission.ours()
    if members is None:
        return _match_and_check(workload, workload, submission)
    if members.input is None:
        return _check_result_of_first_release(workload, submission, members)

    made_for = loosened(workload, members.machines, members.capacities())
    checked = _match_and_check(workload, made_for, submission)
    stated = submission.cluster().capacities
    if unread := stated.keys() - {resource.name for resource, _ in workload.all_needs()}:
        return checked.noting(f"without their needs of {_labels(unread)}, the jobs' hash could not be compared")
    if has_hash(made_for, stated, members.input.sha256):
        return checked
    advice = options_advice(members.input.options, workload.options)
    if advice and not checked.report.valid:
        raise InputError(f"{submission.name}: {_OTHER_JOBS}. {advice}")
    return checked.noting(f"{_OTHER_JOBS}. {advice or 'Has the job file changed?'}")


def _have_the_same_ticks(one: Workload, other: Workload) -> bool:
    """Tell whether both count time in the same ticks, and have the same resources in the same ticks."""

    def resource_ticks(workload: Workload) -> list[tuple[str, int]]:
        return [(resource.name, resource.unit.decimals) for resource in workload.resources]

    return one.time.decimals == other.time.decimals and resource_ticks(one) == resource_ticks(other)


def check_claims(workload: Workload, claims: Claims) -> CheckedClaims:
    """Check the claims, and note the resources that had no limit."""
    return noting_unlimited(check_with_a_bound(workload, claims))


def check_with_a_bound(workload: Workload, claims: Claims) -> CheckedClaims:
    """Check the claims. If they have no lower bound, add one of ours, so that the verdict can give a gap."""
    if claims.bound is None:
        claims = replace(claims, bound=lower_bounds(workload.relaxed).best)
    return CheckedClaims(workload, claims, verify.check(workload, claims))


def noting_unlimited(checked: CheckedClaims, advice: str = "Give {option} to check that too.") -> CheckedClaims:
    """Note each resource that the jobs need, and of which a feasible schedule was free to take any amount."""
    workload, schedule = checked.workload, checked.claims.schedule
    if checked.report.makespan is None or not workload.unlimited:
        return checked
    for resource, amount in unlimited_peaks(workload, schedule.starts.down[np.argsort(schedule.jobs)]):
        remedy = advice.format(option=option_for(resource.name))
        checked = checked.noting(f"not limited: this schedule needs {amount} at its peak. {remedy}")
    return checked


def _labels(resources: Iterable[str]) -> str:
    return listed([name if name == DEMAND else Resource(name).label for name in sorted(resources)])


def _match_and_check(workload: Workload, made_for: Workload, submission: "Submission") -> CheckedClaims:
    from orthosched.formats.results.matching import match

    workload, claims = match(submission, workload, made_for)
    try:
        checked = check_claims(workload, claims).noting(*submission.notes)
    except InputError as error:
        raise InputError(f"{submission.name}: {error}") from None
    flags = _flags_for_stated_cluster(workload, submission)
    if flags and not checked.report.valid:
        checked = checked.noting(f"the result says that it was made for {' '.join(flags)}")
    if unchecked := submission.cluster().capacities.keys() - workload.capacities().keys():
        checked = checked.noting(f"limits that the result states, and that were not checked: {_labels(unchecked)}")
    if _has_ends_that_are_checked_rounded(workload, claims.schedule):
        checked = checked.noting(f"stated ends were checked to {workload.time.decimals} decimals, as no more fit")
    return checked


def _flags_for_stated_cluster(workload: Workload, submission: "Submission") -> list[str]:
    """Return a flag for each limit that the file states otherwise than it was checked."""
    stated, used = submission.cluster(), workload.capacities()
    flags = [] if stated.machines in (None, workload.problem.machines) else [f"--machines {stated.machines}"]
    flags += [f"{option_for(name)} {amount}" for name, amount in stated.capacities.items() if used.get(name) != amount]
    return flags


def _has_ends_that_are_checked_rounded(workload: Workload, schedule: StatedSchedule) -> bool:
    states_an_end = schedule.ends is not None or schedule.makespan is not None
    return states_an_end and (workload.exact_durations is not None or not schedule.starts.is_exact)


def _check_result_of_first_release(
    workload: Workload, submission: "Submission", members: "ResultMembers"
) -> CheckedClaims:
    """Check it for the numbers as written. If it fails for those, it may still hold for them as 0.1 rounded them."""
    workload = with_ids_of_first_release(workload, submission.cells.columns["id"])
    made_for = loosened(workload, members.machines, members.capacities())
    rounded, has_changed = rounded_as_first_release(workload, members.units)
    rounded_made_for = rounded if made_for is workload else rounded_as_first_release(made_for, members.units)[0]
    as_rounded = _match_and_check(rounded, rounded_made_for, submission)
    if not has_changed:
        return as_rounded
    try:
        as_written = _match_and_check(workload, made_for, submission)
    except InputError:
        if not as_rounded.report.valid:
            raise
    else:
        if as_written.report.valid:
            return as_written.noting("the lower bound is for the numbers as written")
        is_feasible_as_rounded = as_rounded.report.makespan is not None
        if not is_feasible_as_rounded:
            return as_written
    return as_rounded.noting(
        "the lower bound and the gap are for the numbers rounded up to at most 9 decimals, as the result's "
        "maker read them. The schedule is feasible for the numbers as written. Solve again for a bound on those."
    )
