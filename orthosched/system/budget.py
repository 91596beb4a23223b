"""What a running search may spend, and how far it has got."""

import time
from dataclasses import dataclass, field

from orthosched.system.host import cores


@dataclass
class Budget:
    """The searches and the progress display share one budget. Without a deadline, the amount of work is fixed."""

    deadline: float | None = None  # on the clock of time.monotonic
    workers: int = field(default_factory=cores)
    interrupted: bool = False
    makespan: int | None = None  # the best so far, in ticks
    bound: int = 0  # the best so far, in ticks
    time_limit: float | None = None  # the seconds that were asked for, from which the deadline was set

    @classmethod
    def of(cls, seconds: float | None, workers: int | None = None) -> "Budget":
        """Return a budget that ends `seconds` from now. Without `workers`, it has all cores."""
        deadline = None if seconds is None else time.monotonic() + seconds
        return cls(deadline, workers or cores(), time_limit=seconds)

    def left(self) -> float:
        """Return the seconds until the search must stop."""
        if self.interrupted:
            return 0.0
        return float("inf") if self.deadline is None else max(0.0, self.deadline - time.monotonic())

    def over(self) -> bool:
        return self.left() == 0

    def report(self, makespan: int | None = None, bound: int = 0) -> None:
        """Record a makespan or a lower bound, if it is the best so far."""
        if makespan is not None and (self.makespan is None or makespan < self.makespan):
            self.makespan = makespan
        self.bound = max(self.bound, bound)
