"""Counts stated times in the same ticks as the jobs' durations."""

from collections.abc import Collection

import numpy as np

from orthosched.model import Column, Rounded, Workload
from orthosched.model.decimals import Decimals, fitting_decimals


def refined_for(workload: Workload, times: Collection[Decimals]) -> Workload:
    """Return the workload with ticks that are fine enough for these times too, or else as fine as fit."""
    wanted = max(workload.time.decimals, *(column.decimals() for column in times))
    if workload.exact_durations is not None:
        wanted = max(wanted, workload.exact_durations.decimals())
    if wanted == 0:
        return workload
    largest_time = max(int(np.abs(column.ticks(0, up=up)).max(initial=0)) for column in times for up in (False, True))
    total_duration = int(Decimals.of_ticks(workload.problem.durations, workload.time.decimals).ticks(0).sum())
    return workload.with_decimals(fitting_decimals(wanted, max(largest_time, total_duration)))


def in_ticks(times: Decimals, workload: Workload) -> Rounded[Column]:
    """Return the times in the ticks of a workload that has been refined for them."""
    decimals = workload.time.decimals
    down = times.ticks(decimals, up=False)
    return Rounded(down, times.ticks(decimals, up=True)) if times.decimals() > decimals else Rounded.exactly(down)
