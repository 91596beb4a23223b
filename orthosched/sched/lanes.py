"""Runs configurations one after another. A configuration is a set of kinds of jobs that fit together, with a time.

Each member of a configuration is a lane, in which jobs of its kind run end to end for about that time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column
from orthosched.sched.search.parameters import LaneParameters

LEFT_OVER = -1
"""The start of a job for which no lane had time."""


class _Lane(NamedTuple):
    kind: int
    time: int
    configuration: int


def run_in_lanes(
    durations: Column,
    kinds: Column,
    configurations: list[tuple[Column, int]],
    parameters: LaneParameters,
    *,
    lower_kinds_fit: bool,
) -> Column:
    """Return each job's start, or LEFT_OVER. If `lower_kinds_fit`, those fill a lane once its own kind has run out."""
    lanes = [
        _Lane(kind, time, configuration)
        for configuration, (members, time) in enumerate(configurations)
        for kind in members.tolist()
    ]
    # Short lanes are the hardest to fill, so they choose first. A kind's longest lane can take whatever is left.
    lanes.sort(key=lambda lane: (-lane.kind, lane.time))
    waiting = np.split(np.lexsort((durations, kinds)), np.cumsum(np.bincount(kinds))[:-1])  # by kind and duration
    configuration_of, offsets = np.full((2, len(durations)), LEFT_OVER, np.int64)
    lengths = np.zeros(len(configurations), np.int64)
    for lane in lanes:
        used = 0
        for kind in range(lane.kind, -1, -1) if lower_kinds_fit else [lane.kind]:
            if len(waiting[kind]):
                is_chosen = _choose(durations[waiting[kind]], lane.time - used, parameters)
                jobs, waiting[kind] = waiting[kind][is_chosen], waiting[kind][~is_chosen]
                configuration_of[jobs] = lane.configuration
                offsets[jobs] = used + np.cumsum(durations[jobs]) - durations[jobs]
                used += int(durations[jobs].sum())
            if len(waiting[kind]) or used >= lane.time:
                break
        lengths[lane.configuration] = max(lengths[lane.configuration], used)
    is_placed = configuration_of != LEFT_OVER
    offsets[is_placed] += (np.cumsum(lengths) - lengths)[configuration_of[is_placed]]
    return offsets


def _choose(durations: Column, time: int, parameters: LaneParameters) -> NDArray[np.bool_]:
    """Mark those of the increasing durations that nearly fill the time. Where it can, it spares the short ones."""
    if int(durations.sum()) <= time + int(durations[0]) // parameters.overrun_divisor:
        return np.ones(len(durations), bool)
    is_chosen = np.zeros(len(durations), bool)
    fitting = int(np.searchsorted(durations, time, side="right"))
    short_count, long_count = _counts_from_both_ends(durations[:fitting], time)
    is_chosen[:short_count] = True
    is_chosen[fitting - long_count : fitting] = True
    for _ in range(parameters.swaps):
        if not _swap_for_longer(durations, is_chosen, time - int(durations[is_chosen].sum())):
            break
    return is_chosen


def _counts_from_both_ends(durations: Column, time: int) -> tuple[int, int]:
    """Return how many of the shortest and of the longest to take.

    The longest are taken while they fit. If one more job would fit were enough of them short, as few as needed are.
    """
    sums_of_longest = np.append(0, np.cumsum(durations[::-1]))
    count = int(np.searchsorted(sums_of_longest, time, side="right")) - 1
    sums_of_shortest = np.append(0, np.cumsum(durations[: count + 1]))
    if count == len(durations) or sums_of_shortest[-1] > time:
        return 0, count
    sums_by_long_count = sums_of_longest[: count + 2] + sums_of_shortest[::-1]
    long_count = int(np.searchsorted(sums_by_long_count, time, side="right")) - 1
    return count + 1 - long_count, long_count


def _swap_for_longer(durations: Column, is_chosen: NDArray[np.bool_], spare_time: int) -> bool:
    """Swap a chosen job for the other one that uses most of the spare time, and return whether any uses some."""
    chosen, others = np.flatnonzero(is_chosen), np.flatnonzero(~is_chosen)
    if spare_time == 0 or len(chosen) == 0:
        return False
    partners = np.searchsorted(durations[others], durations[chosen] + spare_time, side="right") - 1
    gains = np.where(partners >= 0, durations[others[partners]] - durations[chosen], 0)
    best = int(gains.argmax())
    if gains[best] <= 0:
        return False
    is_chosen[chosen[best]], is_chosen[others[partners[best]]] = False, True
    return True
