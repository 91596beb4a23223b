"""Columns of exact decimal numbers, on their way to becoming ticks."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.model.problem import LIMIT, Column

ATTO = 10**18
KEPT_DECIMALS = 9
MOST_DIGITS = 100
TOO_LARGE = "is above the limit of 2^61"


@dataclass(frozen=True, eq=False)
class Decimals:
    """Number i is whole[i] + attos[i] / 10^18, with 0 <= attos[i] < 10^18."""

    whole: Column
    attos: Column

    @classmethod
    def whole_numbers(cls, values: Iterable[int] | Column) -> "Decimals":
        whole = np.array(values, np.int64)
        return cls(whole, np.zeros(len(whole), np.int64))

    @classmethod
    def of(cls, attos: Iterable[int]) -> "Decimals":
        """From numbers in units of 10^-18, such as `to_attos` gives."""
        pairs = array("q")
        for number in attos:
            pairs.extend(divmod(number, ATTO))
        whole, rest = np.array(pairs, np.int64).reshape(-1, 2).T
        return cls(whole, rest)

    def __len__(self) -> int:
        return len(self.whole)

    def __getitem__(self, rows: NDArray[Any]) -> "Decimals":
        return Decimals(self.whole[rows], self.attos[rows])

    def exact(self, index: int) -> int:
        """In units of 10^-18."""
        return int(self.whole[index]) * ATTO + int(self.attos[index])

    def above(self, other: "Decimals") -> NDArray[np.bool_]:
        above: NDArray[np.bool_] = (self.whole == other.whole) & (self.attos > other.attos)
        return above | (self.whole > other.whole)

    def decimals(self) -> int:
        """How many it takes to write them all."""
        common = int(np.gcd.reduce(self.attos, initial=ATTO))
        return next(places for places in range(19) if common % 10 ** (18 - places) == 0)

    def ticks(self, decimals: int, up: bool = True) -> Column:
        step = 10 ** (18 - decimals)
        ticks: Column = self.whole * 10**decimals + (self.attos + up * (step - 1)) // step
        return ticks


def common_decimals(*columns: Decimals, total: Decimals) -> int:
    """As many decimals as the columns have, but at most 9, and few enough for the total to stay in LIMIT."""
    decimals = min(KEPT_DECIMALS, max(column.decimals() for column in columns))
    ceiling = int(total.ticks(0).sum())
    while ceiling * 10**decimals > LIMIT:
        decimals -= 1
    return decimals


def ratio_to_attos(numerator: int, denominator: int) -> int:
    """The fraction in units of 10^-18. One with more decimals gets a last digit that is not 0, so
    that it still rounds to the right side at fewer decimals."""
    attos, rest = divmod(abs(numerator) * ATTO, denominator)
    if rest and attos % 10 == 0:
        attos += 1
    if attos > LIMIT * ATTO:
        raise ValueError(TOO_LARGE)
    return -attos if numerator < 0 else attos


def to_attos(value: object) -> int:
    """A Python number in units of 10^-18. A float counts as its shortest decimal form, so 0.1 is a tenth.

    Raises ValueError with the rest of a sentence that starts with the value.
    """
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real | Decimal):
        raise ValueError("is not a number")
    if not isinstance(value, Rational):
        decimal = Decimal(str(value))
        if not decimal.is_finite():
            raise ValueError("is not a finite number")
        if decimal and decimal.adjusted() > MOST_DIGITS:
            raise ValueError(TOO_LARGE)
        if not decimal or decimal.adjusted() < -MOST_DIGITS:
            return int(decimal.compare(0))
        value = Fraction(decimal)
    return ratio_to_attos(int(value.numerator), int(value.denominator))
