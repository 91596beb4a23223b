"""Sets CP-SAT to work, and checks all that it says that can be checked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from orthosched import sched, verify
from orthosched.exact.process import Helper
from orthosched.model import Claims, Column, Workload

MOST_JOBS = 1_000


class Solver:
    """Schedules have starts only for the jobs that occupy something. `offer` gets each that has passed the check."""

    def __init__(self, workload: Workload, offer: Callable[[Column, str], None]) -> None:
        self._workload, self._offer = workload, offer
        self._helper: Helper | None = None
        self._bound, self._is_trusted, self._was_rounded = 0, True, False
        self._warnings: list[str] = []

    @contextmanager
    def running(self, starts: Column, bound: int, seconds: float, threads: int, seed: int) -> Iterator[None]:
        if len(starts) > MOST_JOBS:
            self._warnings.append(f"CP-SAT takes at most {MOST_JOBS:,} jobs, so our own search had all the time.")
            yield
            return
        jobs = self._workload.problem.occupying()
        relaxed, problem = self._workload.relaxed.select(jobs), self._workload.problem.select(jobs)
        with Helper() as self._helper:
            self._helper.send(relaxed, starts, bound, seconds, threads, seed, problem)
            yield

    def is_done(self, makespan: int, wait: float = 0) -> bool:
        """Take what it has said, and return whether it has nothing more to add."""
        if self._helper is None:
            return True
        for kind, content in self._helper.replies(wait):
            if self._is_trusted:
                self._hear(kind, content)
        return not self._helper.busy or not self._is_trusted or self._bound >= makespan

    def has_settled(self, makespan: int) -> bool:
        """Whether, by its word, no search can find a shorter schedule."""
        return self._was_rounded or self._bound >= makespan

    def verdict(self, makespan: int) -> tuple[int, tuple[str, ...]]:
        """Its bound, unless a checked schedule contradicts that, and the warnings."""
        if self._bound > makespan:
            self._fault("its bound is above a checked schedule")
        if self._was_rounded and self._bound < makespan:
            self._warnings.append(
                "CP-SAT finished on numbers rounded down, so its bound is a little below the optimum."
            )
        return self._bound, tuple(self._warnings)

    def _hear(self, kind: str, content: Any) -> None:
        problem = self._workload.problem
        if kind == "schedule":
            schedule = sched.whole_schedule(problem, content)
            claims = Claims.of_schedule(schedule, problem.makespan(schedule.starts))
            if verify.check(Workload.of(problem), claims).valid:
                self._offer(content, "cp-sat")
            else:
                self._fault("its schedule failed the check")
        elif kind == "solver bound":
            self._bound = max(self._bound, content)
        elif kind == "rounded":
            self._was_rounded = True
        else:
            self._fault(content)

    def _fault(self, cause: str) -> None:
        self._is_trusted, self._bound = False, 0
        self._warnings.append(f"solver fault: {cause}. The result is our best checked schedule and bound.")
