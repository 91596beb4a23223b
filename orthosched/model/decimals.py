"""Columns of exact numbers, on their way to becoming ticks."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthosched.model.problem import LIMIT, Column

MOST_DECIMALS = 18  # that a tick may have
ATTO: int = 10**MOST_DECIMALS  # how many attos make 1
MOST_DIGITS = 100  # that a number may be written with
TOO_LARGE = "is above the limit of 2^61"

Attos: TypeAlias = int | Fraction
"""An exact number in units of 10^-18. It is an int unless it has more decimals than that."""


@dataclass(frozen=True, eq=False)
class Decimals:
    """Number i is whole[i] + (attos[i] + rest[i]) / 10^18, with 0 <= attos[i] < 10^18 and 0 <= rest[i] < 1."""

    whole: Column
    attos: Column
    rest: NDArray[np.object_] | None = None  # of Fractions; None stands for all zeros

    @classmethod
    def whole_numbers(cls, values: Iterable[int] | Column) -> "Decimals":
        whole = np.array(values, np.int64)
        return cls(whole, np.zeros(len(whole), np.int64))

    @classmethod
    def of(cls, numbers: Iterable[Attos]) -> "Decimals":
        builder = DecimalsBuilder()
        for number in numbers:
            builder.append(number)
        return builder.finish()

    @classmethod
    def of_ticks(cls, ticks: Column, decimals: int) -> "Decimals":
        whole, fraction = np.divmod(ticks, 10**decimals)
        return cls(whole, fraction * 10 ** (MOST_DECIMALS - decimals))

    @classmethod
    def joined(cls, parts: list["Decimals"]) -> "Decimals":
        whole = np.concatenate([part.whole for part in parts])
        attos = np.concatenate([part.attos for part in parts])
        has_rest = any(part.rest is not None for part in parts)
        return cls(whole, attos, np.concatenate([part._rests() for part in parts]) if has_rest else None)

    def __len__(self) -> int:
        return len(self.whole)

    def __getitem__(self, rows: NDArray[Any] | slice) -> "Decimals":
        return Decimals(self.whole[rows], self.attos[rows], None if self.rest is None else self.rest[rows])

    def _rests(self) -> NDArray[np.object_]:
        return np.zeros(len(self), object) if self.rest is None else self.rest

    def exact(self, index: int) -> Attos:
        attos = int(self.whole[index]) * ATTO + int(self.attos[index])
        return attos if self.rest is None or not self.rest[index] else attos + Fraction(self.rest[index])

    def largest(self) -> "Decimals":
        """Return a column with the largest number alone, or with 0 if there are none."""
        top = self[self.whole == self.whole.max(initial=-LIMIT)]
        top = top[top.attos == top.attos.max(initial=0)]
        return top[np.argmax(top._rests(), keepdims=True)] if len(top) else Decimals.whole_numbers([0])

    def summed(self, groups: Column, count: int) -> "Decimals":
        """Return the sum of each of `count` groups, given each number's group. It is quick where most have one."""
        sizes = np.bincount(groups, minlength=count)
        ceiling = 2 * LIMIT * ATTO  # A sum that gets here is refused later. Until then it must fit int64.
        totals: dict[int, Attos] = {}
        for row in np.flatnonzero(sizes[groups] > 1).tolist():
            group = int(groups[row])
            totals[group] = min(totals.get(group, 0) + self.exact(row), ceiling)
        # Each group picks from our own numbers, followed by a 0 for the empty groups, followed by the totals.
        rows = np.full(count, len(self))
        rows[groups] = np.arange(len(self))
        rows[list(totals)] = len(self) + 1 + np.arange(len(totals))
        return Decimals.joined([self, Decimals.of([0, *totals.values()])])[rows]

    def above(self, other: "Decimals") -> NDArray[np.bool_]:
        """Tell for each number whether it is larger than the other column's, which may have just one."""
        above: NDArray[np.bool_] = self.attos > other.attos
        if self.rest is not None or other.rest is not None:
            above |= (self.attos == other.attos) & (self._rests() > other._rests())
        above &= self.whole == other.whole
        return above | (self.whole > other.whole)

    def decimals(self) -> int:
        """Return how many decimals it takes to write all numbers. MOST_DECIMALS + 1 stands for any more than that."""
        if self.rest is not None and (self.rest != 0).any():
            return MOST_DECIMALS + 1
        common = int(np.gcd.reduce(self.attos, initial=ATTO))
        return next(places for places in range(MOST_DECIMALS + 1) if common % 10 ** (MOST_DECIMALS - places) == 0)

    def ticks(self, decimals: int, up: bool = True) -> Column:
        """Return the numbers in units of 10^-decimals, rounded up or down."""
        step = 10 ** (MOST_DECIMALS - decimals)
        attos = self.attos + (step - 1) if up else self.attos
        if up and self.rest is not None:
            attos = np.where(self.rest != 0, attos + 1, attos)
        ticks: Column = self.whole * 10**decimals + attos // step
        return ticks


class DecimalsBuilder:
    """Collects numbers one at a time, without keeping an object for each."""

    def __init__(self) -> None:
        self._pairs = array("q")
        self._rests: dict[int, Fraction] = {}

    def append(self, number: Attos) -> None:
        if not isinstance(number, int):
            number, self._rests[len(self._pairs) // 2] = divmod(number, 1)
        self._pairs.extend(divmod(number, ATTO))

    def finish(self) -> Decimals:
        whole, attos = np.array(self._pairs, np.int64).reshape(-1, 2).T
        if not self._rests:
            return Decimals(whole, attos)
        rest = np.zeros(len(whole), object)
        rest[list(self._rests)] = list(self._rests.values())
        return Decimals(whole, attos, rest)


def fitting_decimals(wanted: int, ceiling: int) -> int:
    """Return the wanted decimals, or else as many as keep the whole number `ceiling` within LIMIT ticks."""
    decimals = min(wanted, MOST_DECIMALS)
    while decimals > 0 and ceiling * 10**decimals > LIMIT:
        decimals -= 1
    return decimals


def ratio_to_attos(numerator: int, denominator: int) -> Attos:
    """Return the exact quotient. Raises ValueError if it is beyond LIMIT."""
    attos, rest = divmod(numerator * ATTO, denominator)
    rounded_up = attos + 1 if rest else attos
    if attos < -LIMIT * ATTO or rounded_up > LIMIT * ATTO:
        raise ValueError(TOO_LARGE)
    return attos + Fraction(rest, denominator) if rest else attos


def to_attos(value: object) -> Attos:
    """Convert a Python number exactly. A float counts as its shortest decimal form, so 0.1 is a tenth.

    Raises ValueError with the rest of a sentence that starts with the value.
    """
    if isinstance(value, timedelta | np.timedelta64):  # numpy counts its own as an integer, whatever its unit.
        raise ValueError("is a timedelta. Convert it to a number, such as its seconds.")
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real | Decimal):
        raise ValueError("is not a number")
    if isinstance(value, Rational):
        return ratio_to_attos(int(value.numerator), int(value.denominator))
    decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise ValueError("is not a finite number")
    if not decimal:
        return 0
    if decimal.adjusted() > MOST_DIGITS:
        raise ValueError(TOO_LARGE)
    if decimal.adjusted() < -3 * MOST_DIGITS:  # too small to spell out, and any such number rounds alike
        return ratio_to_attos(int(decimal.compare(0)), 10 ** (3 * MOST_DIGITS))
    return ratio_to_attos(*decimal.as_integer_ratio())


def to_decimal(number: Attos) -> Decimal:
    """Convert a number exactly, if MOST_DIGITS decimals can say it. Any other becomes one that has the same ticks."""
    digits = str(number * 10 ** (MOST_DIGITS - MOST_DECIMALS) // 1).rjust(MOST_DIGITS + 1, "0")
    fraction = digits[-MOST_DIGITS:].rstrip("0")
    if len(fraction) <= MOST_DECIMALS and not isinstance(number, int):  # A last digit keeps it off the tick.
        fraction = fraction.ljust(MOST_DIGITS - 1, "0") + "1"
    return Decimal(f"{digits[:-MOST_DIGITS]}.{fraction}".rstrip("."))
