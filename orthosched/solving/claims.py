"""Checks what someone else states: a result file, another tool's schedule, or bare start times."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from orthosched import verify
from orthosched.bounds import lower_bounds
from orthosched.formats.jobs.flags import option_for
from orthosched.formats.results import as_first_release, jobs_hash, options_advice
from orthosched.formats.text import as_texts
from orthosched.model import Claims, InputError, StatedSchedule, TextColumn, Workload
from orthosched.model.arguments import decimals_of

if TYPE_CHECKING:
    from orthosched.formats.results.submission import Submission


class CheckedClaims(NamedTuple):
    workload: Workload  # in the ticks that it was checked in
    claims: Claims
    report: verify.Report

    def noting(self, *notes: str) -> "CheckedClaims":
        return self._replace(report=replace(self.report, notes=(*self.report.notes, *notes)))


def _check_with_bound(workload: Workload, claims: Claims) -> CheckedClaims:
    if claims.bound is None:
        claims = replace(claims, bound=lower_bounds(workload.relaxed).best)
    return CheckedClaims(workload, claims, verify.check(workload, claims))


def check_starts(workload: Workload, starts: Iterable[Any]) -> CheckedClaims:
    """A list in the jobs' order, or a mapping from ids."""
    from orthosched.formats.results.machines import choose_machines
    from orthosched.formats.results.matching import positions_of, to_ticks

    jobs, unknown = None, ""
    if isinstance(starts, Mapping):
        jobs, unknown = positions_of(TextColumn.of(map(str, starts)), workload)
        starts = list(starts.values())
    elif hasattr(starts, "index") and hasattr(starts, "iloc"):  # a pandas series
        labels, ids = list(map(str, starts.index)), workload.ids(0, len(workload.problem))
        if labels != ids and sorted(labels) == sorted(ids):
            raise InputError(
                "the series' index has the jobs' ids in another order. Give series.to_dict() to go by id, "
                "or series.to_numpy() to go by position."
            )
    workload, times = to_ticks({"starts": decimals_of(starts, "starts")}, workload)
    ticks = times["starts"]
    if jobs is None:
        jobs = np.arange(len(ticks.down))
    schedule = StatedSchedule(jobs, ticks, choose_machines(workload.problem, jobs, ticks), unknown_id=unknown)
    return _check_with_bound(workload, Claims(schedule, bound=None))


def check_submission(workload: Workload, submission: "Submission") -> CheckedClaims:
    members = submission.ours()
    if members is None:
        return _matched(workload, submission)
    if members.input is None:
        return _from_first_release(workload, submission, members.units)
    if jobs_hash(workload, submission.cluster().capacities) == members.input.sha256:
        return _matched(workload, submission)
    other_jobs = "the result was made for other jobs than these, as their hashes differ"
    found = _matched(workload, submission)
    if not (advice := options_advice(members.input.options, workload.options)):
        return found.noting(f"{other_jobs}. Has the job file changed?")
    if not found.report.valid:
        raise InputError(f"{submission.name}: {other_jobs}. {advice}")
    return found.noting(f"{other_jobs}. {advice}")


def _matched(workload: Workload, submission: "Submission") -> CheckedClaims:
    from orthosched.formats.results.matching import match

    workload, claims = match(submission, workload)
    try:
        found = _check_with_bound(workload, claims).noting(*submission.notes)
    except InputError as error:
        raise InputError(f"{submission.name}: {error}") from None
    stated, used = submission.cluster(), workload.capacities()
    differ = [f"{option_for(name)} {amount}" for name, amount in stated.capacities.items() if used.get(name) != amount]
    if stated.machines not in (None, workload.problem.machines):
        differ.insert(0, f"--machines {stated.machines}")
    if differ and not found.report.valid:
        found = found.noting(f"the result says that it was made for {' '.join(differ)}")
    schedule = claims.schedule
    is_rounded = workload.exact_durations is not None or not schedule.starts.is_exact
    if is_rounded and (schedule.ends is not None or schedule.makespan is not None):
        return found.noting(f"stated ends were checked to {workload.time.decimals} decimals, as no more fit")
    return found


def _from_first_release(workload: Workload, submission: "Submission", units: object) -> CheckedClaims:
    """If its claims do not hold for the numbers as written, they may for the numbers as its maker rounded them."""
    ids = submission.cells.columns["id"]
    if (
        workload.names is not None
        and ids.data == as_texts(np.arange(len(workload.problem))).data != workload.names.data
    ):
        workload = replace(workload, names=None)  # it knew fewer headers for ids, such as `sample`
    rounded, has_changed = as_first_release(workload, units)
    if not has_changed:
        return _matched(rounded, submission)
    then = _matched(rounded, submission)
    try:
        now = _matched(workload, submission)
    except InputError:
        if not then.report.valid:
            raise
    else:
        if now.report.valid:
            return now.noting("the lower bound is for the numbers as written")
        if then.report.makespan is None:
            return now
    return then.noting(
        "the lower bound and the gap are for the numbers rounded up to at most 9 decimals, as the result's "
        "maker read them. The schedule is feasible for the numbers as written. Solve again for a bound on those."
    )
