"""Checks a proof file, and that it is about just these jobs on just this cluster."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.proofs import ProofFile
from orthosched.model import DEMAND, Claims, Column, Problem, Resource, Schedule, Unit, Workload
from orthosched.model.decimals import MOST_DECIMALS, Decimals
from orthosched.model.words import counted
from orthosched.solving.claims import CheckedClaims, check_with_a_bound, noting_unlimited
from orthosched.solving.proofs import check_proof, explain_proof
from orthosched.verify.guarantees import NO_GUARANTEE
from orthosched.verify.report import Check, make_report

_CLAIM = "the proof file has these jobs and these limits"
_ADVICE = "a proof file has no ids, names or units. Give the jobs in the order, and with the flags, that `solve` had."
_ROUNDED = "the proof file is about the numbers rounded up, so this gap rests on another bound, for those as written"
_FOR_A_FURTHER_LIMIT = "A proof file is about just its own limits. For one with that limit, solve with {option}."


class CheckedProof(NamedTuple):
    checked: CheckedClaims
    sha256: str | None  # of the file's instance, if the verdict is VALID
    is_about_the_jobs: bool


def check_proof_for(workload: Workload, proof: ProofFile, uncompiled: bool = False) -> CheckedProof:
    """Check the file, in the jobs' own ids and units. Raises InputError if it is malformed or too large to check."""
    verdict = check_proof(proof, uncompiled)
    if difference := _difference(workload, proof):
        if verdict is None:
            explain_proof(proof, is_accepted=False)  # It refuses a malformed file, whose numbers mean nothing.
        return CheckedProof(_about_other_jobs(workload, difference), None, is_about_the_jobs=False)

    is_rounded = workload.rounded_down is not None
    as_in_the_file = replace(workload, rounded_down=None, exact_durations=None)
    checked = explain_proof(proof, verdict is not None, as_in_the_file)
    if is_rounded and checked.report.valid:
        checked = check_with_a_bound(workload, checked.claims).noting(_ROUNDED)
    checked = noting_unlimited(checked, _FOR_A_FURTHER_LIMIT)
    others = (check for check in checked.report.checks if check != NO_GUARANTEE)  # A proof file names no algorithm.
    checks = (Check("instance", holds=True, claim=_CLAIM), *others)
    checked = checked._replace(report=replace(checked.report, checks=checks))
    return CheckedProof(checked, verdict.sha256 if verdict and checked.report.valid else None, is_about_the_jobs=True)


def _difference(workload: Workload, proof: ProofFile) -> str:
    """Name the first job or limit that differs. The answer is empty only if all numbers are the same."""
    ours, theirs = workload.problem, proof.problem
    if len(ours) != len(theirs):
        return f"other jobs: it has {counted(len(theirs), 'job')}, not {len(ours):,}"
    if not np.array_equal(ours.durations, theirs.durations):
        label, there, here = _other_job(workload, workload.time, ours.durations, theirs.durations)
        return f'other jobs: job "{label}" takes {there} in it, not {here}'
    if len(ours.capacities) != len(theirs.capacities):
        return f"other limits: it has {counted(len(theirs.capacities), 'resource')}, not {len(ours.capacities)}"
    for row in ours.resources:
        if ours.capacities[row] != theirs.capacities[row] or not np.array_equal(ours.needs[row], theirs.needs[row]):
            return _difference_in_resource(workload, theirs, row)
    if ours.machines != theirs.machines:
        here = "any number" if workload.any_machines else f"{ours.machines:,}"
        return f"other limits: it has {counted(theirs.machines, 'machine')}, not {here}"
    return ""


def _difference_in_resource(workload: Workload, theirs: Problem, row: int) -> str:
    """Say whether the capacity differs or a need. Another capacity may have put the same needs in other ticks."""
    ours, resource = workload.problem, workload.resources[row]
    unit = resource.unit
    their_unit, is_other_need = _closest_reading(unit, ours.needs[row], theirs.needs[row])
    is_other_capacity = their_unit.value(theirs.capacities[row]) != unit.value(ours.capacities[row])
    if is_other_capacity and not is_other_need.any():
        what = "capacity" if resource.name == DEMAND else f"capacity of {resource.label}"
        there, here = their_unit.show_whole(theirs.capacities[row]), unit.show_whole(workload.capacity(row))
        return f"other limits: its {what} is {there}, not {here}"
    if is_other_need.any() and (other := _resource_with(workload, theirs.needs[row])):
        return f"other limits: it limits the jobs' {_noun(other)}, and not their {_noun(resource)}"
    label, there, here = _other_job(workload, unit, ours.needs[row], theirs.needs[row])
    return f'other jobs: job "{label}" needs {resource.with_noun(there)} in it, not {here}'


def _resource_with(workload: Workload, theirs: Column) -> Resource | None:
    """Return a resource, with or without a limit, of which the jobs need just what a column of the file states."""
    for resource, needs in workload.all_needs():
        _, differs = _closest_reading(resource.unit, needs, theirs)
        if not differs.any():
            return resource
    return None


def _noun(resource: Resource) -> str:
    return "demands" if resource.name == DEMAND and not resource.is_memory else resource.label


def _other_job(workload: Workload, unit: Unit, ours: Column, theirs: Column) -> tuple[str, str, str]:
    """Return a job on which two unequal columns differ, with its number in the file and its own."""
    their_unit, differs = _closest_reading(unit, ours, theirs)
    if not differs.any():  # All are larger or smaller by one power of ten.
        their_unit, differs = unit, ours != theirs
    job = int(differs.argmax())
    return workload.label(job), their_unit.show_whole(int(theirs[job])), unit.show_whole(int(ours[job]))


def _closest_reading(unit: Unit, ours: Column, theirs: Column) -> tuple[Unit, NDArray[np.bool_]]:
    """Return the unit in which the file's column agrees with ours on the most jobs, and where it still differs.

    One job that has gained a decimal changes the ticks of all, and the others are not to be blamed for that.
    """
    own = Decimals.of_ticks(ours, unit.decimals)

    def differences(decimals: int) -> NDArray[np.bool_]:
        other = Decimals.of_ticks(theirs, decimals)
        return own.above(other) | other.above(own)

    best = min((unit.decimals, *range(MOST_DECIMALS + 1)), key=lambda decimals: int(differences(decimals).sum()))
    return replace(unit, decimals=best), differences(best)


def _about_other_jobs(workload: Workload, difference: str) -> CheckedClaims:
    failure = Check("instance", holds=False, claim=_CLAIM, witness=f"the proof file is about {difference}")
    no_rows = np.empty(0, np.int64)
    nothing = Claims.of_schedule(Schedule(no_rows, no_rows), makespan=0)
    return CheckedClaims(workload, nothing, make_report(workload, [failure], makespan=None, bound=None)).noting(_ADVICE)
