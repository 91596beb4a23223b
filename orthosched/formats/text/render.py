# cython: language_level=3
"""Spells out rows of strings and numbers between fixed pieces of text."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Buffer, Bytes, Grid, View, i64

from orthosched.model import TextColumn

STRINGS = -1  # in place of a column's decimals
LONGEST_NUMBER = 21  # bytes, with its decimal point


def render(pieces: TextColumn, strings: Bytes, values: Grid, ends: Grid, decimals: View) -> bytes:
    """Return rows that each are piece 0, column 0, piece 1, and so on up to the last piece.

    If decimals[k] is STRINGS, column k has strings[values[k, row]:ends[k, row]]. Otherwise it has the number
    values[k, row] / 10^decimals[k], which is not negative.
    """
    piece_data: Bytes = pieces.data
    piece_offsets: View = pieces.offsets
    columns: i64 = len(decimals)
    text = np.empty((len(piece_data) + LONGEST_NUMBER * columns) * values.shape[1] + len(strings), np.uint8)
    out: Buffer = text
    size: i64 = 0
    row: i64
    k: i64
    for row in range(values.shape[1]):
        for k in range(columns):
            size = _append_bytes(out, size, piece_data, piece_offsets[k], piece_offsets[k + 1])
            if decimals[k] >= 0:
                size = _append_number(out, size, values[k, row], decimals[k])
            else:
                size = _append_bytes(out, size, strings, values[k, row], ends[k, row])
        size = _append_bytes(out, size, piece_data, piece_offsets[columns], piece_offsets[columns + 1])
    return text[:size].tobytes()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _append_bytes(out: Buffer, size: i64, data: Bytes, begin: i64, end: i64) -> i64:
    """Write data[begin:end] after the first `size` bytes of `out`, and return the new size."""
    at: i64
    for at in range(begin, end):
        out[size] = data[at]
        size += 1
    return size


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _append_number(out: Buffer, size: i64, number: i64, decimals: i64) -> i64:
    """Write number / 10^decimals without zeros at the end of its decimals, and return the new size."""
    while decimals > 0 and number % 10 == 0:
        number, decimals = number // 10, decimals - 1
    first: i64 = size
    digits: i64 = 0
    while number > 0 or digits <= decimals:  # from the last digit to the first
        out[size] = ord("0") + number % 10
        number, digits, size = number // 10, digits + 1, size + 1
        if digits == decimals:
            out[size] = ord(".")
            size += 1
    last: i64 = size - 1
    while first < last:
        out[first], out[last] = out[last], out[first]
        first, last = first + 1, last - 1
    return size
