"""The link between the integers that we compute with and the numbers that people wrote."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthosched.model.problem import Column

Number: TypeAlias = int | Decimal


@dataclass(frozen=True)
class Unit:
    """One tick is 10**-decimals of `name`, which is empty where the input had no unit."""

    decimals: int = 0
    name: Literal["", "seconds", "bytes"] = ""

    def value(self, ticks: int) -> Number:
        """The exact number in the input's own unit: an int where it is whole."""
        whole, rest = divmod(int(ticks), 10**self.decimals)
        return Decimal(self.text(ticks)) if rest else whole

    def values(self, ticks: Column) -> NDArray[Any]:
        """The column itself if a tick is a whole unit, or else an array of exact Python numbers."""
        return np.array([self.value(t) for t in ticks.tolist()], dtype=object) if self.decimals else ticks

    def text(self, ticks: int) -> str:
        """The exact number in plain decimal notation."""
        whole, rest = divmod(abs(int(ticks)), 10**self.decimals)
        fraction = f".{rest:0{self.decimals}d}".rstrip("0") if rest else ""
        return f"{'-' if ticks < 0 else ''}{whole}{fraction}"

    def show(self, ticks: int) -> str:
        """The number as a person likes to read it, which may be rounded."""
        whole, point, fraction = self.text(abs(ticks)).partition(".")
        return f"{'-' if ticks < 0 else ''}{int(whole):,}{point}{fraction} {self.name}".rstrip()
