# cython: language_level=3
"""The loops over strings that are packed end to end. TextColumn is their public face."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Buffer, Bytes, Vector, View, i64, u64

from orthosched.model.problem import Column

HASH_MULTIPLIER = cython.declare(u64, 0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
HASH_SHIFT = cython.declare(u64, 29)  # It brings the well-mixed high bits down to the low ones.
# A slot of the hash table has a position plus 1 in its low half, and a fingerprint of the string in its high half.
HALF_BITS = cython.declare(i64, 31)
HALF_MASK = cython.declare(i64, (1 << 31) - 1)


def gather(data: Bytes, begins: View, ends: View) -> tuple[bytes, Column]:
    """Copy these spans of the data end to end, and return the copy with the spans' offsets in it."""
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
    """Return, for each string, the position of the first one that equals it. It uses linear probing."""
    count: i64 = len(offsets) - 1
    firsts = _hashes(data, offsets)  # Each hash gives way to its answer, which saves a column.
    first: Vector = firsts
    slots: Vector = np.zeros(2 << int(count).bit_length(), np.int64)
    mask: i64 = len(slots) - 1
    i: i64
    for i in range(count):
        fingerprint: i64 = first[i] & HALF_MASK
        slot: i64 = (first[i] >> HALF_BITS) & mask
        while slots[slot]:
            holder: i64 = (slots[slot] & HALF_MASK) - 1
            if slots[slot] >> HALF_BITS == fingerprint and _are_equal(data, offsets, i, holder):
                break
            slot = (slot + 1) & mask
        if not slots[slot]:
            slots[slot] = fingerprint << HALF_BITS | (i + 1)
        first[i] = (slots[slot] & HALF_MASK) - 1
    return firsts


def _hashes(data: Bytes, offsets: View) -> Column:
    """Return a hash of 63 bits for each string."""
    hashes = np.empty(len(offsets) - 1, np.int64)
    out: Vector = hashes
    seed: u64 = hash(b"seed") % (1 << 64)  # It differs between processes, so that no file can be built to collide.
    i: i64
    at: i64
    for i in range(len(out)):
        key: u64 = seed
        for at in range(offsets[i], offsets[i + 1]):
            key = (key ^ data[at]) * HASH_MULTIPLIER
            key ^= key >> HASH_SHIFT
        out[i] = (key * HASH_MULTIPLIER) >> 1
    return hashes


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
