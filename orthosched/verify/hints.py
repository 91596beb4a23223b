"""Sorts a schedule's events for the kernel, which checks the outcome. None of this is trusted."""

from typing import NamedTuple

import numpy as np

from orthosched.model import Column
from orthosched.verify.timeline import quick_argsort

_MOST_PACKED_MACHINES = 2**31  # up to here, a machine and the position of a time fit one key together


class SortedEvents(NamedTuple):
    times: Column  # the distinct starts and ends, in increasing order
    first: Column  # the position of each job's start among them
    last: Column  # the position of each job's end
    order: Column  # the jobs by machine, and then by start


def sorted_events(durations: Column, starts: Column, machines: Column) -> SortedEvents:
    events = np.concatenate([starts, starts + durations])
    by_time = quick_argsort(events)
    events = events[by_time]
    is_new = np.diff(events, prepend=-1) > 0
    times, positions = events[is_new], np.empty_like(by_time)
    positions[by_time] = np.cumsum(is_new) - 1
    first, last = positions[: len(starts)], positions[len(starts) :]

    if int(machines.max(initial=0)) >= _MOST_PACKED_MACHINES:
        _, machines = np.unique(machines, return_inverse=True)
    return SortedEvents(times, first, last, quick_argsort(np.maximum(machines, 0) * len(times) + first))
