# cython: language_level=3
"""The heaviest set of items that fits: the pricing step of column generation."""

from __future__ import annotations

import numpy as np
from cython.cimports.orthosched.native import Buffer, Vector, View, i64

from orthosched.model import Column


def heaviest(size: View, weight: View, room: i64, slots: i64) -> tuple[int, Column]:
    """Its weight and its items, of which there are at most `slots` unless that is 0."""
    width: i64 = room + 1
    cells: i64 = (slots + 1) * width
    step: i64 = width if slots else 0  # from a cell to the one with a slot less
    best: Vector = np.zeros(cells, np.int64)
    taken: Buffer = np.zeros(len(size) * cells, np.uint8)
    item: i64
    row: i64
    cell: i64
    for item in range(len(size)):
        back: i64 = step + size[item]
        gain: i64 = weight[item]
        first: i64 = item * cells
        for row in range(slots, 0 if slots else -1, -1):
            for cell in range(row * width + room, row * width + size[item] - 1, -1):
                taken[first + cell] = best[cell - back] + gain > best[cell]
                best[cell] = max(best[cell], best[cell - back] + gain)
    chosen = []
    cell = cells - 1
    for item in range(len(size) - 1, -1, -1):
        if taken[item * cells + cell]:
            chosen.append(item)
            cell -= step + size[item]
    return best[cells - 1], np.array(chosen, np.int64)
