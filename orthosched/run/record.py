"""What has happened in one run. A job is its position in the batch."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

HALTED = "so many jobs failed that no more were started"


class LoggedAttempt(NamedTuple):
    """The times are the log's, in milliseconds."""

    job: int
    start: int
    end: int
    exit: int
    output: str  # the name of its files within the folder, without a suffix
    ended_because: str | None  # if we ended it


@dataclass
class RunRecord:
    to_do: int  # how many jobs had yet to succeed when the run began
    attempts: list[LoggedAttempt] = field(default_factory=list)
    succeeded: int = 0
    failed: list[LoggedAttempt] = field(default_factory=list)  # the last attempt of each job that has no retry left
    over_memory: dict[int, int] = field(default_factory=dict)  # the peak of each job that used more than it declared
    requeued: Counter[int] = field(default_factory=Counter)  # how often each job lost an attempt for lack of memory
    most_memory: int = 0  # the bytes that the jobs were seen to hold together
    killed: dict[int, list[str]] = field(default_factory=dict)  # the processes that outlasted each job's command
    strays: list[str] = field(default_factory=list)  # killed processes of no known job
    signal: int | None = None  # that stopped the run
    fault: str | None = None  # or why else it stopped
    halted: bool = False  # whether so many jobs have failed that no more start
    left_by_deadline: int = 0  # jobs that would not have ended in time
    warnings: list[str] = field(default_factory=list)  # that came up during the run, and that no other field tells of

    @property
    def unfinished(self) -> int:
        return self.to_do - self.succeeded - len(self.failed)

    @property
    def was_cut_short_by_halt(self) -> bool:
        return self.halted and self.unfinished > 0

    @property
    def is_stopping(self) -> bool:
        return bool(self.signal or self.fault or self.halted)
