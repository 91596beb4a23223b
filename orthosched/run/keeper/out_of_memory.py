"""Tells whether the kernel or Slurm killed a job for lack of memory."""

import re
import signal
from pathlib import Path

from orthosched.run.keeper.tails import last_bytes
from orthosched.system import host

KILLED = 128 + signal.SIGKILL
OUT_OF_MEMORY = "it was killed for lack of memory"
QUEUED_AGAIN = "it was queued again"  # in the note of an attempt that costs its job no retry
COUNTING = 1000  # milliseconds for which a count of the kernel's kills is taken to hold
ERROR_BYTES = 4000  # that are read at the end of what a step wrote

_SLURM_SAYS_SO = re.compile(
    rb"^(\[\S+\] )?(slurmstepd\S*: |srun: )?error: .*"
    rb"(oom[-_]kill event|: Out Of Memory|[Ee]xceeded (job |step )?memory limit)",
    re.MULTILINE,
)


class KillCounter:
    """Counts the processes that the kernel has killed for memory. It does not say whose they were."""

    def __init__(self) -> None:
        self._count = 0
        self._next_reading: int | None = None

    def recent(self, now: int) -> int:
        """Return the count as it was a moment ago, which spares a quick series of jobs the reading."""
        if self._next_reading is None or now >= self._next_reading:
            self.current(now)
        return self._count

    def current(self, now: int) -> int:
        self._count, self._next_reading = host.kills_for_memory(), now + COUNTING
        return self._count


def slurm_reports_a_kill(errors: Path) -> bool:
    return _SLURM_SAYS_SO.search(last_bytes(errors, ERROR_BYTES)) is not None
