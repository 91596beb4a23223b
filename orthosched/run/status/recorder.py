"""Keeps the files of `files.py` up to date during a run. If one cannot be written, the run goes on without it."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from orthosched.formats.text import write_text
from orthosched.model import InputError
from orthosched.run.batch import Batch
from orthosched.run.folder import Folder
from orthosched.run.progress import Observer, Progress, other_resources
from orthosched.run.record import HALTED, RunRecord
from orthosched.run.status.files import (
    BATCH_FILE,
    HISTORY_FILE,
    SNAPSHOT_FILE,
    Entry,
    ListedBatch,
    MemoryHeld,
    RunBegan,
    RunStopped,
    Snapshot,
    to_line,
)
from orthosched.run.status.liveness import ProcessIdentity

HEARTBEAT = 2000  # milliseconds between two snapshots while the same jobs run
SHORTEST_SPAN = 100  # milliseconds that one line of the memory's history stands for
SPAN_SHARE = 500  # Later a line stands for this share of the run so far, so a week takes about 5,000 lines.
DRAFT_FILE = f"{SNAPSHOT_FILE}.part"


class Recorder:
    """An observer that records what it is told, and passes it on to another."""

    def __init__(self, folder: Folder, observer: Observer) -> None:
        self._folder, self._observer = folder, observer
        self.began = folder.now()
        self._runner = ProcessIdentity.own()
        self._next_snapshot = 0
        self._last_written: object = None
        self._span_began, self._most_memory = self.began, 0

    def warn(self, text: str) -> None:
        self._observer.warn(text)

    def suspended(self) -> AbstractContextManager[None]:
        return self._observer.suspended()

    def update(self, progress: Callable[[], Progress]) -> None:
        now = progress()
        news = (now.is_stopping, [(job.output, job.memory is None) for job in now.running])
        if news != self._last_written or now.now >= self._next_snapshot:
            self._last_written, self._next_snapshot = news, now.now + HEARTBEAT
            self._write(
                Snapshot(self.began, self._runner, now.now, time.time(), now.running, now.time_left, now.is_stopping)
            )
        self._observer.update(lambda: now)

    def note_memory(self, held: int) -> None:
        """Note the bytes that the jobs hold together, as they have just been measured."""
        now = self._folder.now()
        self._most_memory = max(self._most_memory, held)
        if now - self._span_began >= max(SHORTEST_SPAN, (now - self.began) // SPAN_SHARE):
            self._end_span(now)

    def begin(self, batch: Batch, retries: int) -> None:
        """Say who runs, and then what. In this order, no reader takes a new batch for one that has stopped."""
        self._write(Snapshot(self.began, self._runner, self.began, time.time(), [], time_left=None, is_stopping=False))
        listed = ListedBatch(self.began, int(retries), batch.has_names, batch.ids, batch.commands)
        try:
            write_text(self._folder.path / BATCH_FILE, [to_line(listed)])
        except InputError:
            self._remove(BATCH_FILE)  # The list of an earlier run may lack some jobs.
        workload, row = batch.workload, batch.memory_row
        capacities = workload.problem.capacities
        memory = None if row is None else int(workload.resources[row].unit.value(capacities[row]))
        self._append(RunBegan(self.began, memory, other_resources(batch, capacities)))

    def note_stop(self, record: RunRecord) -> None:
        """Note why the run has stopped, if something stopped it."""
        if record.fault:
            self._append(RunStopped(self._folder.now(), record.fault))
        elif record.signal:
            self._append(RunStopped(self._folder.now(), f"the run got {signal.Signals(record.signal).name}"))
        elif record.was_cut_short_by_halt:
            self._append(RunStopped(self._folder.now(), HALTED))
        elif record.left_by_deadline:
            self._append(RunStopped(self._folder.now(), "the other jobs would not have ended before the deadline"))

    def end(self) -> None:
        self._end_span(self._folder.now())
        self._remove(DRAFT_FILE)
        self._remove(SNAPSHOT_FILE)

    def _end_span(self, now: int) -> None:
        if self._most_memory:
            self._append(MemoryHeld(self._span_began, now, self._most_memory))
        self._span_began, self._most_memory = now, 0

    def _write(self, snapshot: Snapshot) -> None:
        """Replace the snapshot in one step. It is not synced, since no job should wait for that."""
        with suppress(OSError):
            draft = self._folder.path / DRAFT_FILE
            draft.write_text(to_line(snapshot))
            draft.replace(self._folder.path / SNAPSHOT_FILE)

    def _append(self, entry: Entry) -> None:
        gap = "\n" if isinstance(entry, RunBegan) else ""  # which ends a line that a crash has torn
        with suppress(OSError), (self._folder.path / HISTORY_FILE).open("a") as history:
            history.write(gap + to_line(entry))

    def _remove(self, name: str) -> None:
        with suppress(OSError):
            (self._folder.path / name).unlink()


@contextmanager
def recording(folder: Folder, batch: Batch, retries: int, observer: Observer) -> Iterator[Recorder]:
    """Yield the observer for a run of this batch. Until the block ends, `status` sees a runner in the folder."""
    recorder = Recorder(folder, observer)
    try:
        recorder.begin(batch, retries)
        yield recorder
    finally:
        recorder.end()
