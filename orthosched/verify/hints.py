"""Sorts a schedule's events for the kernel, which checks the outcome. None of this is trusted."""

import numpy as np

from orthosched.model import Column
from orthosched.verify.timeline import sorting


def sorted_events(durations: Column, starts: Column, machines: Column) -> tuple[Column, Column, Column, Column]:
    """The distinct times, each job's start and end as positions among them, and the jobs by machine and start."""
    events = np.concatenate([starts, starts + durations])
    by_time = sorting(events)
    events = events[by_time]
    is_new = np.diff(events, prepend=-1) > 0
    times, positions = events[is_new], np.empty_like(by_time)
    positions[by_time] = np.cumsum(is_new) - 1
    first, last = positions[: len(starts)], positions[len(starts) :]
    ranks = machines if int(machines.max(initial=0)) < 2**31 else np.unique(machines, return_inverse=True)[1]
    return times, first, last, sorting(np.maximum(ranks, 0) * len(times) + first)
