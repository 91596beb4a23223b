"""Sorting with ties by position, which is what makes every algorithm reproducible."""

import numpy as np

from orthosched.model import Column

VALUE_BITS = 63  # of an int64


def increasing(keys: Column) -> Column:
    """Return the positions in order of increasing key."""
    if len(keys) == 0:
        return np.empty(0, np.int64)
    low, bits = int(keys.min()), len(keys).bit_length()
    if (int(keys.max()) - low).bit_length() + bits > VALUE_BITS:
        return np.argsort(keys, kind="stable")
    # Sorting (key, position) as one integer is several times faster than a stable argsort.
    packed = ((keys - low) << bits) | np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def decreasing(keys: Column) -> Column:
    """Return the positions in order of decreasing key."""
    return increasing(-keys)


def largest(keys: Column, count: int) -> Column:
    """Return the first `count` positions of `decreasing`, without sorting the others."""
    if count >= len(keys):
        return decreasing(keys)
    least = np.partition(keys, -count)[-count]
    candidates = np.flatnonzero(keys >= least)
    return candidates[decreasing(keys[candidates])[:count]]


def unsorted(values: Column, order: Column) -> Column:
    """Return the column for which `column[order]` is `values`."""
    column = np.empty_like(values)
    column[order] = values
    return column
