"""How far a run has come, as the runner tells it to those who show or record it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from orthosched.model import CORES
from orthosched.model.words import name_key
from orthosched.run.batch import Batch


@dataclass(frozen=True)
class StartedJob:
    id: str
    output: str  # the name of its files within the folder, without a suffix
    start: int  # on the log's clock
    needs: dict[str, float]  # of each resource but the memory
    declared: int  # bytes of memory, or 0
    memory: int | None  # the bytes that it holds, once they have been measured

    @classmethod
    def of(cls, batch: Batch, job: int, output: str, start: int, memory: int | None) -> "StartedJob":
        needs = {CORES: 1.0} | other_resources(batch, batch.workload.problem.needs[:, job].tolist())
        return cls(batch.ids[job], output, start, needs, batch.memory_of(job), memory)


@dataclass(frozen=True)
class Progress:
    """Times are in milliseconds."""

    now: int  # on the log's clock
    succeeded: int  # also in earlier runs
    failed: list[str]  # the ids of the jobs that have no retry left, in the order in which they failed
    running: list[StartedJob]  # in the order in which they started
    waiting: int
    in_use: list[int]  # of each resource, as it is set aside for the running jobs
    time_left: int | None  # or None if there is nothing to tell it by
    is_stopping: bool  # whether no more jobs will start

    @property
    def memory(self) -> int | None:
        """The bytes that the running jobs hold together, or None if none has been measured."""
        measured = [job.memory for job in self.running if job.memory is not None]
        return sum(measured) if measured else None


def other_resources(batch: Batch, ticks: Sequence[int]) -> dict[str, float]:
    """Return an amount of each resource but the memory, under the name that the log has for it."""
    return {
        name_key(resource.name): ticks[row] / 10**resource.unit.decimals
        for row, resource in enumerate(batch.workload.resources)
        if row != batch.memory_row
    }


class Observer(Protocol):
    """Shows a run to a person. `suspended` is entered for as long as Ctrl-Z has given the terminal to the shell."""

    def warn(self, text: str) -> None: ...
    def update(self, progress: Callable[[], Progress]) -> None: ...
    def suspended(self) -> AbstractContextManager[None]: ...
