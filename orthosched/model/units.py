"""The link between the integers that we compute with and the numbers that people wrote."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthosched.model.problem import Column

Number: TypeAlias = int | Decimal
UnitName: TypeAlias = Literal["", "seconds", "bytes"]


@dataclass(frozen=True)
class Unit:
    """One tick is 10**-decimals of `name`, which is empty where the input had no unit."""

    decimals: int = 0
    name: UnitName = ""

    def value(self, ticks: int) -> Number:
        """The exact number in the input's own unit: an int where it is whole."""
        whole, rest = divmod(int(ticks), 10**self.decimals)
        return Decimal(self.text(ticks)) if rest else whole

    def values(self, ticks: Column) -> NDArray[Any]:
        """The column if a tick is a whole unit, or else an array of exact Python numbers. Neither can be changed."""
        values = np.array([self.value(t) for t in ticks.tolist()], dtype=object) if self.decimals else ticks
        return read_only(values)

    def text(self, ticks: int) -> str:
        """The exact number in plain decimal notation."""
        whole, rest = divmod(abs(int(ticks)), 10**self.decimals)
        fraction = f".{rest:0{self.decimals}d}".rstrip("0") if rest else ""
        return f"{'-' if ticks < 0 else ''}{whole}{fraction}"

    def show(self, ticks: int) -> str:
        """The number as a person likes to read it. With a unit, that may be rounded."""
        ticks, one = int(ticks), 10**self.decimals
        if self.name == "seconds" and ticks >= 60 * one:
            minutes, seconds = divmod(ticks // one, 60)
            hours, minutes = divmod(minutes, 60)
            if hours >= 24:
                return f"{hours // 24:,}d {hours % 24:02d}h {minutes:02d}m"
            return f"{hours}h {minutes:02d}m" if hours else f"{minutes}m {seconds:02d}s"
        if self.name == "bytes" and ticks >= 1024 * one:
            power = min(6, ((ticks // one).bit_length() - 1) // 10)
            hundredths = (200 * ticks // (one << 10 * power) + 1) // 2
            return f"{Unit(2).text(hundredths)} {'KMGTPE'[power - 1]}iB"
        return self.show_exactly(ticks)

    def show_exactly(self, ticks: int) -> str:
        whole, point, fraction = self.text(abs(ticks)).partition(".")
        symbol = {"": "", "seconds": "s", "bytes": " B"}[self.name]
        return f"{'-' if ticks < 0 else ''}{int(whole):,}{point}{fraction}{symbol}"

    def show_whole(self, ticks: int) -> str:
        """A size in the largest unit that says it exactly, to two decimals."""
        one = 10**self.decimals
        for power in range(6, 0, -1) if self.name == "bytes" else ():
            hundredths, rest = divmod(100 * int(ticks), one << 10 * power)
            if hundredths >= 100 and not rest:
                return f"{Unit(2).show_exactly(hundredths)} {'KMGTPE'[power - 1]}iB"
        return self.show_exactly(ticks)

    def show_both(self, ticks: int) -> str:
        """As a person likes to read it, and then exactly if that differs."""
        shown, exact = self.show(ticks), self.show_exactly(ticks)
        return shown if shown == exact else f"{shown} ({exact})"

    def contrast(self, one: int, other: int) -> tuple[str, str]:
        """Two numbers, shown exactly if they would otherwise look the same."""
        show = self.show if self.show(one) != self.show(other) else self.show_exactly
        return show(one), show(other)


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """A view through which the values cannot be changed."""
    values.flags.writeable = False
    return values.view()


def percent_above(value: int, bound: int) -> str:
    """By how much the value exceeds a positive bound, rounded up to two digits or a whole percent."""
    places = 0
    while 0 < (value - bound) * 10**places * 10 < bound:
        places += 1
    return f"{Unit(places).text(-(-(value - bound) * 100 * 10**places // bound))}%"
