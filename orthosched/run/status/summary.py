"""How a batch stands, in words and as JSON."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from orthosched.formats.text import display_name
from orthosched.model.words import printable
from orthosched.report.tables import TITLE_WIDTH, labelled, under_one_title
from orthosched.run.status.standing import Course
from orthosched.run.status.wording import BYTES, counts_in_words, duration_in_words, moment_in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STATUS_FORMAT = "orthosched-status/1"
MOST_LISTED = 20  # running jobs, and failed ones, in the summary. `members` has them all.
LONGEST_ID = 60  # characters

State: TypeAlias = Literal["running", "suspended", "done", "failed", "stopped", "crashed", "unknown", "ended"]


class RunningJob(NamedTuple):
    id: str
    seconds: float | None  # since it started
    memory: int | None  # the bytes that it holds


class FailedJob(NamedTuple):
    id: str
    exit: int
    note: str  # of its last attempt in the log
    errors: str  # the path of that attempt's .err file


@dataclass(frozen=True, repr=False)
class Status:
    """What `status` returns. It prints as a short summary. Each job of the batch is in one of the four counts."""

    folder: Path
    state: State
    """Only "done" says that every job has succeeded."""
    jobs: int | None
    """How many the batch has. If the folder does not say, the counts lack the jobs that never started."""
    succeeded: int
    waiting: int
    """Jobs that have not started, that will be tried again, or that a stop or a crash cut short."""
    running_jobs: tuple[RunningJob, ...]
    failed_jobs: tuple[FailedJob, ...]
    host: str | None
    """Where the runner is, or was when it crashed."""
    pid: int | None
    last_seen: datetime | None
    """When that runner last wrote to the folder."""
    expected_end: datetime | None
    stop_cause: str | None
    """Why the latest run stopped early, or that it is stopping."""
    _course: Course = field(compare=False)

    @property
    def running(self) -> int:
        return len(self.running_jobs)

    @property
    def failed(self) -> int:
        return len(self.failed_jobs)

    @property
    def runner_alive(self) -> bool | None:
        """Whether a runner works in the folder, or None if that cannot be known from here."""
        return None if self.state == "unknown" else self.state in ("running", "suspended")

    @property
    def memory(self) -> int | None:
        """The bytes that the running jobs hold together, or None if none has been measured."""
        measured = [job.memory for job in self.running_jobs if job.memory is not None]
        return sum(measured) if measured else None

    def members(self) -> dict[str, Any]:
        """Return what --json prints."""
        return {
            "format": STATUS_FORMAT,
            "folder": str(self.folder),
            "state": self.state,
            "runner_alive": self.runner_alive,
            "jobs": self.jobs,
            "succeeded": self.succeeded,
            "failed": self.failed,
            "running": self.running,
            "waiting": self.waiting,
            "expected_end": _iso(self.expected_end),
            "memory": self.memory,
            "host": self.host,
            "pid": self.pid,
            "last_seen": _iso(self.last_seen),
            "stop_cause": self.stop_cause,
            "running_jobs": [job._asdict() for job in self.running_jobs],
            "failed_jobs": [job._asdict() for job in self.failed_jobs],
        }

    def plot(self, path: str | os.PathLike[str] | None = None, title: bool = True) -> "Figure":
        """Draw every attempt of every run in the folder, and save the picture if there is a path."""
        from orthosched.report.plots.batch import draw_batch
        from orthosched.run.status.picture import drawn_batch

        return draw_batch(
            drawn_batch(self._course), [] if path is None else [path], self._headline() if title else None
        )

    def __repr__(self) -> str:
        running = [_running_line(job) for job in self.running_jobs[:MOST_LISTED]]
        failed = [_failed_line(job) for job in self.failed_jobs[:MOST_LISTED]]
        return "\n".join(
            [
                self._headline(),
                *labelled([("runner", self._runner_in_words()), *self._facts()]),
                *_unwrapped("running", running, self.running),
                *_unwrapped("failed", failed, self.failed),
                *labelled(list(self._advice())),
            ]
        )

    def _headline(self) -> str:
        return f"{self.state.upper()}  {counts_in_words(self.succeeded, self.failed, self.running, self.waiting)}"

    def _runner_in_words(self) -> str:
        if self.last_seen is None:
            if self.state == "unknown":
                return "none on this host. The last run has crashed, or goes on elsewhere."
            return "alive" if self.runner_alive else "none is alive"
        who, seen = f"process {self.pid} on {printable(self.host or '')}", moment_in_words(self.last_seen)
        match self.state:
            case "suspended":
                return f"suspended, {who}"
            case "crashed":
                return f"dead: {who} was last seen {seen}"
            case "unknown":
                return f"silent: {who} was last seen {seen}. It may be dead or suspended."
        return f"alive, {who}, seen {seen}"

    def _facts(self) -> Iterator[tuple[str, str]]:
        if self.stop_cause:
            yield "stopping" if self.runner_alive else "cause", printable(self.stop_cause, 500)
        if self.expected_end:
            yield "expected end", moment_in_words(self.expected_end)
        elif self.state == "running" and not self.stop_cause:
            yield "expected end", "not known"
        if self.memory is not None:
            yield "memory", f"{BYTES.show(self.memory)} measured"
        if self.jobs is None:
            yield "not counted", "any job that never started, since this folder does not list the batch"

    def _advice(self) -> Iterator[tuple[str, str]]:
        if self.state == "crashed" and self.running:
            yield "to go on", "run the same command again. It first ends the jobs that still run."
        elif self.state in ("crashed", "stopped", "failed"):
            yield "to go on", "run the same command again"


def _iso(when: datetime | None) -> str | None:
    return when.isoformat(timespec="seconds") if when else None


def _running_line(job: RunningJob) -> str:
    seconds = "" if job.seconds is None else f" for {duration_in_words(job.seconds)}"
    memory = "" if job.memory is None else f", {BYTES.show(job.memory)}"
    return f'"{printable(job.id, LONGEST_ID)}"{seconds}{memory}'


def _failed_line(job: FailedJob) -> str:
    note = f" ({printable(job.note)})" if job.note else ""
    return f'"{printable(job.id, LONGEST_ID)}" with status {job.exit}{note}: see {display_name(job.errors)}'


def _unwrapped(title: str, texts: list[str], count: int) -> list[str]:
    """Lay out a line for each job, which stays whole so that grep finds the name with its facts."""
    if count > len(texts):
        texts = [*texts, f"and {count - len(texts):,} more"]
    return [f"  {label:<{TITLE_WIDTH}} {text}" for label, text in under_one_title(title, texts)]
