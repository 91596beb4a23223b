# cython: language_level=3
"""Reads the usual spellings of numbers, times and sizes a column at a time.

It never refuses a cell. What it cannot read, it leaves to quantities.py, which has the whole grammar.
"""

from __future__ import annotations

from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.orthosched.native import Buffer, Bytes, Vector, View, i64, i128
from numpy.typing import NDArray

from orthosched.model import Column

LIMIT = cython.declare(i64, 2**61)
ATTO = cython.declare(i64, 10**18)
MOST_DIGITS = cython.declare(i64, 18)  # which fit into 64 bits, and are the decimals of an atto
MOST_CLOCK_DIGITS = cython.declare(i64, 9)  # of a clock's days or hours
LONGEST_NAME = cython.declare(i64, 7)  # of a unit, so that its letters fit into 64 bits
BARE = cython.declare(i64, 0)  # the index of the unit without a name
UNKNOWN = cython.declare(i64, -1)  # in place of a unit's index


class ScannedNumbers(NamedTuple):
    """Cell i is whole[i] + attos[i] / 10^18. The entries of a cell that was not read mean nothing."""

    whole: Column
    attos: Column
    has_unit: NDArray[np.bool_]
    is_read: NDArray[np.bool_]


@cython.final
@cython.cclass
class NumberScanner:
    """Unit k is called names[k], whose bytes are its letters, and stands for factors[k] / 10^decimals[k]."""

    names: View
    factors: View
    decimals: View
    powers_of_ten: View
    mark: i64
    is_time: cython.bint

    data: Bytes
    at: i64  # the position in the current cell
    end: i64  # of the current cell
    digits: i64  # the number that the latest digits make
    whole: i64  # these three are the cell's value so far
    attos: i64
    has_unit: cython.bint

    def __init__(self, units: dict[str, int], bare: int, mark: str, is_time: bool) -> None:
        """Take the attos of each named unit, and those of a `bare` number."""
        names, factors, all_decimals = [], [], []
        for name, unit in {"": bare, **units}.items():
            if name.isascii() and len(name) <= LONGEST_NAME:
                factor, decimals = unit, 0
                while factor % ATTO:
                    factor, decimals = 10 * factor, decimals + 1
                names.append(int.from_bytes(name.encode()))
                factors.append(factor // ATTO)
                all_decimals.append(decimals)
        self.names, self.factors, self.decimals = np.array([names, factors, all_decimals], np.int64)
        self.powers_of_ten = 10 ** np.arange(MOST_DIGITS + 1)
        self.mark, self.is_time = ord(mark), is_time

    def scan(self, data: Bytes, offsets: View) -> ScannedNumbers:
        """Read the cells of a TextColumn."""
        count: i64 = len(offsets) - 1
        numbers = ScannedNumbers(
            whole=np.empty(count, np.int64),
            attos=np.empty(count, np.int64),
            has_unit=np.empty(count, np.bool_),
            is_read=np.empty(count, np.bool_),
        )
        whole: Vector = numbers.whole
        attos: Vector = numbers.attos
        has_unit: Buffer = numbers.has_unit.view(np.uint8)
        is_read: Buffer = numbers.is_read.view(np.uint8)
        self.data = data
        i: i64
        for i in range(count):
            self.end = offsets[i + 1]
            is_read[i] = self._read_terms(offsets[i]) or (self.is_time and self._read_clock(offsets[i]))
            whole[i], attos[i], has_unit[i] = self.whole, self.attos, self.has_unit
        return numbers

    @cython.cfunc
    @cython.exceptval(check=False)
    def _read_terms(self, begin: i64) -> cython.bint:
        """Read a cell such as 12.5, 4GiB or 1h 5m, and return whether it is one."""
        self.at, self.whole, self.attos = begin, 0, 0
        previous: i64 = UNKNOWN
        while True:
            self.digits = 0
            whole_digits: i64 = self._read_digits(MOST_DIGITS)
            if whole_digits == 0:
                return False
            decimals: i64 = self._read_digits(MOST_DIGITS - whole_digits) if self._skip(self.mark) else 0
            self._skip(ord(" "))
            unit: i64 = self._read_unit()
            if unit == UNKNOWN:
                return False
            if previous != UNKNOWN and (unit == BARE or not self._is_smaller(unit, previous)):
                return False
            if not self._add(cython.cast(i128, self.digits) * self.factors[unit], decimals + self.decimals[unit]):
                return False
            self.has_unit = unit != BARE
            if self.at == self.end:
                return True
            if not (self.has_unit and self.is_time):
                return False
            self._skip(ord(" "))
            previous = unit

    @cython.cfunc
    @cython.exceptval(check=False)
    def _read_clock(self, begin: i64) -> cython.bint:
        """Read a cell such as 01:30:00 or 2-03:00:00, and return whether it is one."""
        self.at, self.digits = begin, 0
        if self._read_digits(MOST_CLOCK_DIGITS) == 0:
            return False
        total: i64 = 0
        if self._skip(ord("-")):
            total, self.digits = 24 * self.digits, 0
            if self._read_digits(MOST_CLOCK_DIGITS) == 0:
                return False
        total += self.digits
        for _ in range(2):  # the minutes and the seconds
            self.digits = 0
            if not self._skip(ord(":")) or self._read_digits(2) == 0 or self.digits >= 60:
                return False
            total = 60 * total + self.digits
        self.whole, self.attos, self.has_unit = total, 0, True
        return self.at == self.end

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _read_digits(self, most: i64) -> i64:
        """Append up to `most` digits to `self.digits`, and return how many there were."""
        count: i64 = 0
        while count < most and self.at < self.end and ord("0") <= self.data[self.at] <= ord("9"):
            self.digits = 10 * self.digits + (self.data[self.at] - ord("0"))
            self.at += 1
            count += 1
        return count

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _skip(self, byte: i64) -> cython.bint:
        """Move past this byte if it comes next, and return whether it did."""
        if self.at < self.end and self.data[self.at] == byte:
            self.at += 1
            return True
        return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _read_unit(self) -> i64:
        """Move past the letters that come next, and return the index of the unit that they name."""
        name: i64 = 0
        begin: i64 = self.at
        while self.at < self.end:
            letter: i64 = self.data[self.at] | (ord("a") - ord("A"))  # in lower case
            if not ord("a") <= letter <= ord("z"):
                break
            if self.at - begin == LONGEST_NAME:
                return UNKNOWN
            name = name << 8 | letter
            self.at += 1
        unit: i64
        for unit in range(len(self.names)):
            if self.names[unit] == name:
                return unit
        return UNKNOWN

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _is_smaller(self, unit: i64, other: i64) -> cython.bint:
        size: i128 = cython.cast(i128, self.factors[unit]) * self.powers_of_ten[self.decimals[other]]
        other_size: i128 = cython.cast(i128, self.factors[other]) * self.powers_of_ten[self.decimals[unit]]
        return size < other_size

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _add(self, amount: i128, decimals: i64) -> cython.bint:
        """Add amount / 10^decimals to the cell's value. Return False if that is too large or too fine to do here."""
        if amount >= LIMIT or decimals > MOST_DIGITS:
            return False
        small: i64 = cython.cast(i64, amount)
        if decimals == 0:
            self.whole += small
        else:
            self.attos += small % self.powers_of_ten[decimals] * self.powers_of_ten[MOST_DIGITS - decimals]
            self.whole += small // self.powers_of_ten[decimals] + self.attos // ATTO
            self.attos %= ATTO
        return self.whole < LIMIT
