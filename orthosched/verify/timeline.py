"""How much a set of jobs takes over time. It serves the checks on a trace and the wording of failures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column

_BITS = 63  # of an int64 that is not negative


def summable(amounts: Column) -> NDArray[Any]:
    """Return the amounts, as Python integers if their sum could overflow."""
    return amounts.astype(object) if len(amounts) * int(amounts.max(initial=0)) >= 2**_BITS else amounts


def quick_argsort(keys: Column) -> Column:
    """Return the positions that sort keys which are not negative.

    Where there is room, each position is packed below its key, since a plain sort is quicker than an argsort.
    """
    position_bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + position_bits > _BITS:
        return np.argsort(keys)
    packed = (keys << position_bits) | np.arange(len(keys))
    return np.sort(packed) & ((1 << position_bits) - 1)


class Timeline:
    """From times[k] on, counts[k] jobs run and take loads[k]. Starts must not be negative."""

    def __init__(self, starts: Column, ends: Column, demands: Column) -> None:
        times = np.concatenate([[0], starts, ends])
        order = quick_argsort(times)
        times = times[order]
        is_last_of_its_time = np.append(times[1:] > times[:-1], values=True)
        amounts, ones = summable(demands), np.ones(len(demands), np.int64)
        self.times = times[is_last_of_its_time]
        self.loads = np.cumsum(np.concatenate([[0], amounts, -amounts])[order])[is_last_of_its_time]
        self.counts = np.cumsum(np.concatenate([[0], ones, -ones])[order])[is_last_of_its_time]

    def during(self, begin: int, end: int) -> slice:
        """Return the positions that cover [begin, end)."""
        return slice(self._position(begin), np.searchsorted(self.times, end))

    def load_at(self, time: int) -> int:
        return int(self.loads[self._position(time)])

    def _position(self, time: int) -> int:
        return int(np.searchsorted(self.times, time, "right")) - 1
