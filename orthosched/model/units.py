"""The link between the integers that we compute with and the numbers that people wrote."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthosched.model.problem import Column

Number: TypeAlias = int | Decimal
UnitName: TypeAlias = Literal["", "seconds", "bytes"]

_SYMBOLS = {"": "", "seconds": "s", "bytes": " B"}
_SIZES = [(1 << 60, "EiB"), (1 << 50, "PiB"), (1 << 40, "TiB"), (1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")]


@dataclass(frozen=True)
class Unit:
    """One tick is 10**-decimals of `name`, which is empty where the input had no unit."""

    decimals: int = 0
    name: UnitName = ""

    def value(self, ticks: int) -> Number:
        """Return the exact number in the input's own unit. It is an int where it is whole."""
        whole, rest = divmod(int(ticks), 10**self.decimals)
        return Decimal(self.text(ticks)) if rest else whole

    def values(self, ticks: Column) -> NDArray[Any]:
        """Return the exact numbers, read-only: as int64 if a tick is a whole unit, and otherwise as objects."""
        if self.decimals == 0:
            return read_only(ticks)
        return read_only(np.array([self.value(each) for each in ticks.tolist()], dtype=object))

    def text(self, ticks: int) -> str:
        """Spell the exact number in plain decimal notation, as files have it."""
        whole, rest = divmod(abs(int(ticks)), 10**self.decimals)
        fraction = f".{rest:0{self.decimals}d}".rstrip("0") if rest else ""
        return f"{'-' if ticks < 0 else ''}{whole}{fraction}"

    def show(self, ticks: int) -> str:
        """Spell the number as a person likes to read it, such as 3h 05m or 1.5 GiB. That may round it."""
        ticks, one = int(ticks), 10**self.decimals
        if self.name == "seconds" and ticks >= 60 * one:
            return _long_time(ticks // one)
        for size, symbol in self._sizes():
            if ticks >= size:
                nearest_hundredths = (200 * ticks // size + 1) // 2
                return f"{Unit(decimals=2).text(nearest_hundredths)} {symbol}"
        return self.show_exactly(ticks)

    def show_exactly(self, ticks: int) -> str:
        """Spell the exact number for a person, with commas between the thousands and with its unit."""
        whole, point, fraction = self.text(abs(ticks)).partition(".")
        return f"{'-' if ticks < 0 else ''}{int(whole):,}{point}{fraction}{_SYMBOLS[self.name]}"

    def show_whole(self, ticks: int) -> str:
        """Spell a size in the largest unit that says it exactly with at most two decimals."""
        for size, symbol in self._sizes():
            hundredths, rest = divmod(100 * int(ticks), size)
            if ticks >= size and rest == 0:
                return f"{Unit(decimals=2).show_exactly(hundredths)} {symbol}"
        return self.show_exactly(ticks)

    def show_both(self, ticks: int) -> str:
        """Spell the number as `show` does, and then exactly if that differs."""
        shown, exact = self.show(ticks), self.show_exactly(ticks)
        return shown if shown == exact else f"{shown} ({exact})"

    def contrast(self, one: int, other: int) -> tuple[str, str]:
        """Spell two numbers as `show` does, or exactly if they would otherwise look the same."""
        show = self.show if self.show(one) != self.show(other) else self.show_exactly
        return show(one), show(other)

    def _sizes(self) -> list[tuple[int, str]]:
        """Return the ticks in each multiple of a byte, the largest first, with its symbol. Other units have none."""
        return [(size * 10**self.decimals, symbol) for size, symbol in _SIZES] if self.name == "bytes" else []


def _long_time(seconds: int) -> str:
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days:,}d {hours:02d}h {minutes:02d}m"
    return f"{hours}h {minutes:02d}m" if hours else f"{minutes}m {seconds:02d}s"


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Make the array itself read-only, and return a view of it, which cannot be made writable again."""
    values.flags.writeable = False
    return values.view()


def percent_above(value: int, bound: int) -> str:
    """Say by how much the value exceeds a positive bound. It rounds up, to two digits or else to a whole percent."""
    excess, decimals = value - bound, 0
    while 0 < 100 * excess * 10**decimals < 10 * bound:  # Fewer than two digits would show.
        decimals += 1
    ticks = math.ceil(Fraction(100 * excess * 10**decimals, bound))
    return f"{Unit(decimals).text(ticks)}%"
