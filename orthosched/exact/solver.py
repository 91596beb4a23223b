"""Sets CP-SAT to work, and checks those of its findings that can be checked."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from orthosched import sched, verify
from orthosched.exact.messages import Finding, FoundBound, FoundSchedule, SolvedRounded, SolverFault, SolverRequest
from orthosched.exact.process import SolverRun
from orthosched.model import Claims, Column, Workload

MOST_JOBS = 1_000


class Solver:
    """CP-SAT at work on one workload. After its first fault, nothing that it says is believed.

    `offer` gets each of its schedules that passes the check. Here, a schedule has starts only for the jobs that occupy
    something.
    """

    def __init__(self, workload: Workload, offer: Callable[[Column, str], None]) -> None:
        self._workload, self._offer = workload, offer
        self._run: SolverRun | None = None
        self._bound = 0
        self._is_trusted = True
        self._has_solved_rounded = False
        self._warnings: list[str] = []

    @contextmanager
    def running(self, starts: Column, bound: int, seconds: float, threads: int, seed: int) -> Iterator[None]:
        """Let the solver work from this schedule and lower bound. Leaving the block stops it."""
        if len(starts) > MOST_JOBS:
            self._warnings.append(f"CP-SAT takes at most {MOST_JOBS:,} jobs, so our own search had all the time.")
            yield
            return
        jobs = self._workload.problem.occupying()
        request = SolverRequest(
            relaxed=self._workload.relaxed.select(jobs),
            rounded_up=self._workload.problem.select(jobs),
            starts=starts,
            bound=bound,
            deadline=time.monotonic() + seconds,
            workers=threads,
            seed=seed,
        )
        with closing(SolverRun(request)) as self._run:
            yield

    def is_done(self, makespan: int, wait: float = 0) -> bool:
        """Take in the solver's findings so far, and return whether it has nothing more to add."""
        if self._run is None:
            return True
        for finding in self._run.findings(wait):
            if self._is_trusted:
                self._take(finding)
        return not self._run.is_running or not self._is_trusted or self._bound >= makespan

    def has_settled(self, makespan: int) -> bool:
        """Return whether, by the solver's word, no search can find a shorter schedule."""
        return self._has_solved_rounded or self._bound >= makespan

    def verdict(self, makespan: int) -> tuple[int, tuple[str, ...]]:
        """Return the solver's bound, or 0 if a checked schedule contradicts it, and the warnings."""
        if self._bound > makespan:
            self._distrust("its bound is above a checked schedule")
        if self._has_solved_rounded and self._bound < makespan:
            self._warnings.append(
                "CP-SAT finished on numbers rounded down, so its bound is a little below the optimum."
            )
        return self._bound, tuple(self._warnings)

    def _take(self, finding: Finding) -> None:
        match finding:
            case FoundSchedule(starts):
                if self._is_feasible(starts):
                    self._offer(starts, "cp-sat")
                else:
                    self._distrust("its schedule failed the check")
            case FoundBound(value):
                self._bound = max(self._bound, value)
            case SolvedRounded():
                self._has_solved_rounded = True
            case SolverFault(cause):
                self._distrust(cause)

    def _is_feasible(self, starts: Column) -> bool:
        problem = self._workload.problem
        schedule = sched.whole_schedule(problem, starts)
        claims = Claims.of_schedule(schedule, problem.makespan(schedule.starts))
        return verify.check(Workload.of(problem), claims).valid

    def _distrust(self, cause: str) -> None:
        self._is_trusted = self._has_solved_rounded = False
        self._bound = 0
        self._warnings.append(f"solver fault: {cause}. The result is our best checked schedule and bound.")
