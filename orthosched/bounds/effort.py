"""How much a search for a bound may spend."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace


@dataclass
class Effort:
    """An allowance of work and of time. Work is counted and not timed, so without a deadline a search is reproducible.

    The LPs count work in steps of about a nanosecond, and the branch and bound counts it in nodes.
    """

    work: float = math.inf
    deadline: float = math.inf  # on the clock of time.monotonic
    is_halted: Callable[[], bool] = lambda: False
    parent: "Effort | None" = None  # the allowance of which this is a part

    def spend(self, work: int) -> None:
        self.work -= work
        if self.parent is not None:
            self.parent.spend(work)

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def is_spent(self) -> bool:
        return self.work <= 0 or self.seconds_left() <= 0 or self.is_halted()

    def part(self, work: float) -> "Effort":
        """Return an allowance of this much work with the same deadline. What it spends is spent here too."""
        return replace(self, work=work, parent=self)

    def half(self) -> "Effort":
        """Return a part that has half of the work and half of the time that are left."""
        return replace(self.part(self.work / 2), deadline=(time.monotonic() + self.deadline) / 2)
