"""Confirms that one instance is another with further or tighter limits.

Every schedule for the tighter one then fits the looser one, so the looser one's lower bounds hold for both.
"""

import numpy as np

from orthosched.model import Workload
from orthosched.verify.report import Check

_CLAIM = "these are the jobs that the evidence is about, under further or tighter limits"


def check_relaxation(looser: Workload, given: Workload) -> Check:
    holds = _is_relaxation(looser, given)
    witness = "" if holds else "the result's evidence is about other jobs, or about tighter limits"
    return Check("limits", holds, _CLAIM, f"the evidence is for {looser.cluster()}", witness=witness)


def _is_relaxation(looser: Workload, given: Workload) -> bool:
    rows = {resource.name: row for row, resource in enumerate(given.resources)}
    return (
        looser.time.decimals == given.time.decimals
        and np.array_equal(looser.relaxed.durations, given.relaxed.durations)
        and looser.relaxed.machines >= given.relaxed.machines
        and all(
            resource.name in rows and _is_no_tighter(looser, row, given, rows[resource.name])
            for row, resource in enumerate(looser.resources)
        )
    )


def _is_no_tighter(looser: Workload, row: int, given: Workload, given_row: int) -> bool:
    """Tell whether a resource has no larger need and no smaller capacity. The two may count it in different ticks."""
    needs, given_needs = looser.relaxed.needs[row], given.relaxed.needs[given_row]
    if not needs.any():  # It never binds, whatever its capacity.
        return True
    scale, given_scale = 10 ** looser.resources[row].unit.decimals, 10 ** given.resources[given_row].unit.decimals
    if scale != given_scale:  # Python's integers cannot overflow.
        needs, given_needs = needs.astype(object) * given_scale, given_needs.astype(object) * scale
    has_the_room = looser.relaxed.capacities[row] * given_scale >= given.relaxed.capacities[given_row] * scale
    return has_the_room and bool((needs <= given_needs).all())
