"""Makes a schedule of bare start times, as a program gives them."""

from collections.abc import Iterable, Mapping

import numpy as np

from orthosched.formats.results.ids import jobs_with_ids
from orthosched.formats.results.machines import choose_machines
from orthosched.formats.results.ticks import in_ticks, refined_for
from orthosched.model import InputError, StatedSchedule, TextColumn, Workload
from orthosched.model.arguments import as_nanoseconds, decimals_of


def schedule_of_starts(starts: Iterable[object], workload: Workload) -> tuple[Workload, StatedSchedule]:
    """Return the schedule, with the workload in its ticks. The starts are in the jobs' order, or a mapping from ids."""
    if isinstance(starts, Mapping):
        jobs, unknown_id = jobs_with_ids(TextColumn.of(map(str, starts)), workload)
        times = decimals_of(list(starts.values()), "starts")
    else:
        _refuse_shuffled_series(starts, workload)
        times = decimals_of(starts if workload.time.name else as_nanoseconds(starts), "starts")
        jobs, unknown_id = np.arange(len(times)), ""
    workload = refined_for(workload, [times])
    ticks = in_ticks(times, workload)
    return workload, StatedSchedule(jobs, ticks, choose_machines(workload.problem, jobs, ticks), unknown_id=unknown_id)


def _refuse_shuffled_series(starts: object, workload: Workload) -> None:
    """Refuse a pandas series that gives one schedule by its index, and another by its positions."""
    if not (hasattr(starts, "index") and hasattr(starts, "iloc")):
        return
    labels, ids = list(map(str, starts.index)), workload.ids(0, len(workload.problem))
    if labels != ids and sorted(labels) == sorted(ids):
        raise InputError(
            "the series' index has the jobs' ids in another order. Give series.to_dict() to go by id, "
            "or series.to_numpy() to go by position."
        )
