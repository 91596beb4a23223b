# cython: language_level=3
"""The loops over strings that are packed end to end. TextColumn is their public face."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Buffer, Bytes, Vector, View, i64, u64

from orthosched.model.problem import Column

MIXER = cython.declare(u64, 0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


def gather(data: Bytes, begins: View, ends: View) -> tuple[bytes, Column]:
    """These spans of the data, packed, and their offsets."""
    offsets = np.zeros(len(begins) + 1, np.int64)
    np.cumsum(np.subtract(ends, begins), out=offsets[1:])
    packed = np.empty(offsets[len(begins)], np.uint8)
    out: Buffer = packed
    filled: i64 = 0
    i: i64
    at: i64
    for i in range(len(begins)):
        for at in range(begins[i], ends[i]):
            out[filled] = data[at]
            filled += 1
    return packed.tobytes(), offsets


def first_equal(data: Bytes, offsets: View) -> Column:
    """For each string, the position of the first one that equals it."""
    count: i64 = len(offsets) - 1
    firsts = np.empty(count, np.int64)
    first: Vector = firsts
    seed: u64 = hash(b"seed") % (1 << 64)  # differs between processes, so that no file can be built to collide
    i: i64
    at: i64
    for i in range(count):
        key: u64 = seed
        for at in range(offsets[i], offsets[i + 1]):
            key = (key ^ data[at]) * MIXER
            key ^= key >> 29
        first[i] = (key * MIXER) >> 1
    # A slot has a position plus 1 in its low half, and part of the hash in its high half.
    slots: Vector = np.zeros(2 << int(count).bit_length(), np.int64)
    mask: i64 = len(slots) - 1
    for i in range(count):
        mark: i64 = first[i] & 0x7FFFFFFF
        slot: i64 = (first[i] >> 31) & mask
        while slots[slot] and not (
            slots[slot] >> 32 == mark and _are_equal(data, offsets, i, (slots[slot] & 0x7FFFFFFF) - 1)
        ):
            slot = (slot + 1) & mask
        if not slots[slot]:
            slots[slot] = mark << 32 | (i + 1)
        first[i] = (slots[slot] & 0x7FFFFFFF) - 1
    return firsts


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _are_equal(data: Bytes, offsets: View, one: i64, other: i64) -> cython.bint:
    length: i64 = offsets[one + 1] - offsets[one]
    if length != offsets[other + 1] - offsets[other]:
        return False
    at: i64 = 0
    while at < length and data[offsets[one] + at] == data[offsets[other] + at]:
        at += 1
    return at == length
