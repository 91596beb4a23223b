# cython: language_level=3
"""Finds where JSON values end, and takes runs of plain rows. Python's json module reads everything else."""

from __future__ import annotations

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.orthosched.native import Bytes, Table, Vector, View, i64

from orthosched.model import Column, TextColumn


def value_end(data: Bytes, at: i64, most_depth: i64) -> int | None:
    """Return where the value at `at` ends, by its brackets and quotes alone, or None if it is nested too deeply."""
    depth: i64 = 0
    while at < len(data):
        byte: i64 = data[at]
        if depth == 0 and (byte <= ord(" ") or byte in b",:]}"):
            break
        at += 1
        if byte == ord('"'):
            while at < len(data) and data[at] != ord('"'):
                at += 2 if data[at] == ord("\\") else 1
            at += 1
        elif byte in b"[{":
            depth += 1
            if depth > most_depth:
                return None
        elif byte in b"]}":
            depth -= 1
        if depth == 0 and byte in b'"]}':
            break
    return min(at, len(data))


class ValueSpans(NamedTuple):
    """Where the wanted values of a chunk of rows stand in the text, and what kinds of value each slot has had."""

    begins: Column  # these two are indexed by slot, and then by row
    ends: Column
    has_string: Column  # by slot, whether it has had a string that is not empty
    has_point: Column  # by slot, whether it has had a number with a decimal point

    @classmethod
    def blank(cls, slots: int, rows: int) -> ValueSpans:
        begins, ends = np.zeros((2, slots, rows), np.int64)
        has_string, has_point = np.zeros((2, slots), np.int64)
        return cls(begins, ends, has_string, has_point)


@cython.final
@cython.cclass
class RowScanner:
    """Takes objects that have the given keys in the given order, and whose values are plain.

    A plain value is a number without a sign or an exponent, or a string without escapes. The keys come with their
    quotes, and the value of key k is noted in slot `slots[k]` of the spans, unless that is -1.

    Each private method returns the position after what it matched. It returns -1 if the text does not match, and
    passes on a -1 that it is given, so that a chain of them needs only one test.
    """

    position = cython.declare(i64, visibility="readonly")  # after the latest row that was taken
    data: Bytes
    key_data: Bytes
    key_offsets: View
    slots: View
    begins: Table
    ends: Table
    has_string: Vector
    has_point: Vector

    def __init__(self, data: Bytes, keys: TextColumn, slots: View, spans: ValueSpans) -> None:
        self.data, self.key_data, self.key_offsets, self.slots = data, keys.data, keys.offsets, slots
        self.begins, self.ends, self.has_string, self.has_point = spans

    def scan(self, at: i64, first_row: i64, in_list: cython.bint) -> int:
        """Take the rows that follow `at` into the spans from `first_row` on, and return how many there were.

        It stops when the spans are full, or before anything that is not such a row. In a list, each follows a comma.
        """
        self.position = at
        row: i64 = first_row
        while row < self.begins.shape[1]:
            at = self._after(self.position, ord(",")) if in_list else self.position
            at = self._after_row(at, row)
            if at < 0:
                break
            self.position = at
            row += 1
        return row - first_row

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after_row(self, at: i64, row: i64) -> i64:
        at = self._after(at, ord("{"))
        key: i64
        for key in range(len(self.slots)):
            if key > 0:
                at = self._after(at, ord(","))
            at = self._after(self._after_key(at, key), ord(":"))
            at = self._after_value(at, self.slots[key], row)
            if at < 0:
                return -1
        return self._after(at, ord("}"))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after_key(self, at: i64, key: i64) -> i64:
        at = self._after_spaces(at)
        first: i64 = self.key_offsets[key]
        length: i64 = self.key_offsets[key + 1] - first
        if at < 0 or at + length > len(self.data):
            return -1
        i: i64
        for i in range(length):
            if self.data[at + i] != self.key_data[first + i]:
                return -1
        return at + length

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after_value(self, at: i64, slot: i64, row: i64) -> i64:
        begin: i64 = self._after_spaces(at)
        if begin < 0 or begin == len(self.data):
            return -1
        if self.data[begin] == ord('"'):
            return self._after_string(begin + 1, slot, row)
        return self._after_number(begin, slot, row)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after_string(self, begin: i64, slot: i64, row: i64) -> i64:
        end: i64 = begin
        while end < len(self.data) and self.data[end] != ord('"'):
            if self.data[end] < ord(" ") or self.data[end] == ord("\\"):
                return -1
            end += 1
        if end == len(self.data):
            return -1
        if slot >= 0:
            self.begins[slot, row], self.ends[slot, row] = begin, end
            if end > begin:
                self.has_string[slot] = True
        return end + 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after_number(self, begin: i64, slot: i64, row: i64) -> i64:
        end: i64 = begin + 1 if self.data[begin] == ord("0") else self._after_digits(begin)  # JSON has no 007
        has_point: cython.bint = 0 <= end < len(self.data) and self.data[end] == ord(".")
        if has_point:
            end = self._after_digits(end + 1)
        if end >= 0 and slot >= 0:
            self.begins[slot, row], self.ends[slot, row] = begin, end
            if has_point:
                self.has_point[slot] = True
        return end

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after_digits(self, begin: i64) -> i64:
        at: i64 = begin
        while at < len(self.data) and ord("0") <= self.data[at] <= ord("9"):
            at += 1
        return at if at > begin else -1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after(self, at: i64, byte: i64) -> i64:
        """Match white space and then this byte."""
        at = self._after_spaces(at)
        return at + 1 if 0 <= at < len(self.data) and self.data[at] == byte else -1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after_spaces(self, at: i64) -> i64:
        while 0 <= at < len(self.data) and self.data[at] in b" \n\r\t":
            at += 1
        return at
