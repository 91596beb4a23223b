# cython: language_level=3
"""Finds the cells of delimited UTF-8 text, by the rules of Python's csv module with `skipinitialspace`."""

from __future__ import annotations

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.orthosched.native import Bytes, Table, Vector, View, i64

from orthosched.model import Column


class RowSpans(NamedTuple):
    """Where some rows and their trimmed cells stand in the text. A cell that is empty or missing spans 0 to 0."""

    numbers: Column  # these three are as in TableRows
    cells: Column
    filled: Column
    row_begins: Column
    row_ends: Column
    cell_begins: Column  # these three are indexed by slot, and then by row
    cell_ends: Column
    has_doubled_quotes: Column

    @classmethod
    def blank(cls, slots: int, rows: int) -> RowSpans:
        return cls(
            numbers=np.empty(rows, np.int64),
            cells=np.empty(rows, np.int64),
            filled=np.empty(rows, np.int64),
            row_begins=np.empty(rows, np.int64),
            row_ends=np.empty(rows, np.int64),
            cell_begins=np.zeros((slots, rows), np.int64),
            cell_ends=np.zeros((slots, rows), np.int64),
            has_doubled_quotes=np.zeros((slots, rows), np.int64),
        )

    def first(self, rows: int) -> RowSpans:
        return RowSpans(*(array[..., :rows] for array in self))


@cython.final
@cython.cclass
class Splitter:
    """Moves through a text a cell at a time, starting under its first `rows_above` rows, which end with the header."""

    row_number = cython.declare(i64, visibility="readonly")  # of the latest row
    has_bad_quote = cython.declare(cython.bint, visibility="readonly")  # whether that row has one
    spans_lines = cython.declare(cython.bint, visibility="readonly")  # whether any cell so far held a line break
    header_has_open_quote = cython.declare(cython.bint, visibility="readonly")  # so that it takes in the lines under it
    data: Bytes
    delimiter: i64
    is_quoted: cython.bint
    position: i64
    cell_begin: i64  # of the latest cell, inside its quotes
    cell_end: i64
    cell_has_doubled_quotes: cython.bint

    def __init__(self, data: Bytes, delimiter: str, is_quoted: bool, rows_above: int) -> None:
        self.data, self.delimiter, self.is_quoted = data, ord(delimiter), is_quoted
        self.position = self.row_number = 0
        while self.row_number < rows_above and self.position < len(data):
            self.row_number += 1
            self.has_bad_quote = self.spans_lines = False
            while self._next_cell():
                pass
        self.header_has_open_quote = self.has_bad_quote and self.spans_lines
        self.has_bad_quote = self.spans_lines = False

    def scan(self, slots: View, slot_count: i64, most_rows: i64) -> RowSpans:
        """Return the next `most_rows` rows that are not empty, or fewer if the text ends or a row has a bad quote.

        The cells of column k are noted in slot `slots[k]`, unless that is -1.
        """
        spans = RowSpans.blank(slot_count, most_rows)
        numbers: Vector = spans.numbers
        cell_counts: Vector = spans.cells
        filled_counts: Vector = spans.filled
        row_begins: Vector = spans.row_begins
        row_ends: Vector = spans.row_ends
        cell_begins: Table = spans.cell_begins
        cell_ends: Table = spans.cell_ends
        has_doubled_quotes: Table = spans.has_doubled_quotes

        row: i64 = 0
        while row < most_rows and self.position < len(self.data):
            self.row_number += 1
            row_begins[row] = self.position
            column: i64 = 0
            filled: i64 = 0
            has_more: cython.bint = True
            while has_more:
                has_more = self._next_cell()
                begin: i64 = _after_spaces(self.data, self.cell_begin, self.cell_end)
                if begin < self.cell_end:
                    filled = column + 1
                    if column < len(slots) and slots[column] >= 0:
                        slot: i64 = slots[column]
                        cell_begins[slot, row] = begin
                        cell_ends[slot, row] = _before_spaces(self.data, begin, self.cell_end)
                        if self.cell_has_doubled_quotes:
                            has_doubled_quotes[slot, row] = True
                column += 1
            if self.has_bad_quote:
                break
            if filled > 0:
                numbers[row], row_ends[row] = self.row_number, self.position
                cell_counts[row], filled_counts[row] = column, filled
                row += 1
        return spans.first(row)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _next_cell(self) -> cython.bint:
        """Move past a cell and what ends it, and return whether its row has another cell."""
        at: i64 = self.position
        size: i64 = len(self.data)
        while at < size and self.data[at] == ord(" "):
            at += 1
        self.cell_has_doubled_quotes = False
        if self.is_quoted and at < size and self.data[at] == ord('"'):
            after_quote: i64 = self._after_quoted(at + 1)
            at = self._next_separator(after_quote)
            if _after_spaces(self.data, after_quote, at) < at:
                self.has_bad_quote = True
        else:
            self.cell_begin = at
            at = self._next_separator(at)
            self.cell_end = at
        if at == size:
            self.position = size
            return False
        is_windows_break: cython.bint = self.data[at] == ord("\r") and at + 1 < size and self.data[at + 1] == ord("\n")
        self.position = at + 2 if is_windows_break else at + 1
        return bool(self.data[at] == self.delimiter)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _next_separator(self, at: i64) -> i64:
        """Return the position of the next delimiter or line break, or else the end of the text."""
        while at < len(self.data) and self.data[at] != self.delimiter and not _is_line_break(self.data[at]):
            at += 1
        return at

    @cython.cfunc
    @cython.exceptval(check=False)
    def _after_quoted(self, at: i64) -> i64:
        """Note the quoted cell whose text begins at `at`, and return the position after its closing quote."""
        self.cell_begin = at
        while at < len(self.data):
            if self.data[at] != ord('"'):
                if _is_line_break(self.data[at]):
                    self.spans_lines = True
                at += 1
            elif at + 1 < len(self.data) and self.data[at + 1] == ord('"'):
                self.cell_has_doubled_quotes = True
                at += 2
            else:
                self.cell_end = at
                return at + 1
        self.cell_end, self.has_bad_quote = at, True
        return at


def trim(data: Bytes, begins: Vector, ends: Vector) -> None:
    """Narrow each span of the text, in place, so that it has no white space at either end."""
    i: i64
    for i in range(len(begins)):
        begins[i] = _after_spaces(data, begins[i], ends[i])
        ends[i] = _before_spaces(data, begins[i], ends[i])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_line_break(byte: i64) -> cython.bint:
    return byte <= ord("\r") and (byte == ord("\n") or byte == ord("\r"))  # the first test settles nearly every byte


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _after_spaces(data: Bytes, begin: i64, end: i64) -> i64:
    while begin < end:
        length: i64 = _space_length(data, begin, end)
        if length == 0:
            break
        begin += length
    return begin


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _before_spaces(data: Bytes, begin: i64, end: i64) -> i64:
    while begin < end:
        last: i64 = end - 1
        while last > begin and data[last] & 0b11000000 == 0b10000000:  # UTF-8 continues a character with such bytes
            last -= 1
        if _space_length(data, last, end) == 0:
            break
        end = last
    return end


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _space_length(data: Bytes, at: i64, end: i64) -> i64:
    """Return the length in bytes of the character at `at` if `str.strip` takes it for white space, and otherwise 0."""
    byte: i64 = data[at]
    if byte < 0b10000000:
        return 1 if byte <= ord(" ") and (byte >= ord("\x1c") or ord("\t") <= byte <= ord("\r")) else 0
    if byte >> 5 == 0b110 and at + 1 < end:  # the first of two bytes
        return 2 if _is_wide_space((byte & 0b11111) << 6 | data[at + 1] & 0b111111) else 0
    if byte >> 4 == 0b1110 and at + 2 < end:  # the first of three bytes
        code: i64 = (byte & 0b1111) << 12 | (data[at + 1] & 0b111111) << 6 | data[at + 2] & 0b111111
        return 3 if _is_wide_space(code) else 0
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_wide_space(code: i64) -> cython.bint:
    """Tell whether a code point beyond ASCII is white space in Unicode."""
    return 0x2000 <= code <= 0x200A or code in (0x85, 0xA0, 0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000)
