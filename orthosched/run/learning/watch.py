"""How the memory of one running job has grown."""

from dataclasses import dataclass

from orthosched.run.learning.parameters import MemoryParameters
from orthosched.run.learning.trend import scale


@dataclass
class Watch:
    """The times count from the first look at the job."""

    first_seen: int | None = None
    age: int = 0
    peak: int = 0
    level: int = 0  # the peak at its last rise
    rose_at: int = 0
    settled_at: int | None = None  # None while it may still be growing
    false_plateau: int = 0  # the highest level at which it had settled, and then rose again

    def see(self, now: int, peak: int, parameters: MemoryParameters) -> None:
        if self.first_seen is None:
            self.first_seen = now
        self.age, self.peak = now - self.first_seen, max(self.peak, peak)
        if self.peak > scale(self.level, parameters.settled_margin):
            if self.is_settled:
                self.false_plateau = self.level
            self.level, self.rose_at, self.settled_at = self.peak, self.age, None
        plateau = max(parameters.least_plateau, scale(self.rose_at, parameters.plateau_per_growth))
        if not self.is_settled and self.age - self.rose_at >= plateau:
            self.settled_at = self.age

    @property
    def is_settled(self) -> bool:
        return self.settled_at is not None
