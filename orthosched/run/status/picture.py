"""Arranges all that has happened in a folder for its picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column, TextColumn
from orthosched.report.plots.batch import DrawnBatch, DrawnRun, Fate, Load, Spans
from orthosched.run.progress import StartedJob
from orthosched.run.status.files import MemoryHeld, RunBegan
from orthosched.run.status.log import Log, Needs
from orthosched.run.status.standing import Course, not_yet_logged
from orthosched.run.status.wording import moment

LEAST_PAUSE = 1000  # milliseconds without a job, which part two runs where the folder does not list them


def drawn_batch(course: Course) -> DrawnBatch:
    """Return the attempts of the log, and those that the runner last said were running."""
    log, snapshot = course.log, course.snapshot
    unlogged = not_yet_logged(snapshot, log) if snapshot else []
    starts = _extended(log.attempts.starts, [job.start for job in unlogged])
    ends = _extended(log.attempts.ends, [snapshot.taken if snapshot else 0] * len(unlogged))
    fates = np.select([log.attempts.exits == 0, log.has_failed], [Fate.SUCCEEDED, Fate.FAILED_EARLIER], Fate.CUT_SHORT)
    fates[list(course.standing.failed.values())] = Fate.FAILED

    listed = [entry for entry in course.history if isinstance(entry, RunBegan)]
    clock = _RunningClock(starts, ends, np.array([run.began for run in listed], np.int64))
    starts, ends = clock.times(starts), clock.times(ends)
    measured = _measured([entry for entry in course.history if isinstance(entry, MemoryHeld)], clock)
    is_unmeasured = ~np.isin(clock.runs_at(starts), clock.runs_at(measured.starts))
    peaks = _extended(log.peaks(), [job.memory or 0 for job in unlogged])
    return DrawnBatch(
        ids=TextColumn.joined([log.attempts.ids, TextColumn.of(job.id for job in unlogged)]),
        starts=starts,
        ends=ends,
        fates=_extended(fates, [Fate.RUNNING if job.id in course.running else Fate.CUT_SHORT for job in unlogged]),
        loads=_loads(log, unlogged),
        declared=_extended(log.declared_memory(), [job.declared for job in unlogged]),
        measured=measured,
        peaks=Spans(starts, ends, np.where(is_unmeasured, peaks, 0.0)),
        runs=_drawn_runs(clock, listed, course.began),
    )


class _RunningClock:
    """A clock that stands still between the runs. A run lasts from its first start to its last end."""

    def __init__(self, starts: Column, ends: Column, listed_starts: Column) -> None:
        order = np.argsort(starts, kind="stable")
        starts, latest_ends = starts[order], np.maximum.accumulate(ends[order])
        listed_runs = np.searchsorted(np.sort(listed_starts), starts, "right")  # 0 is before the first
        is_first = np.diff(listed_runs, prepend=-1) > 0
        is_first[1:] |= (listed_runs[1:] == 0) & (starts[1:] - latest_ends[:-1] >= LEAST_PAUSE)
        self.log_starts = starts[is_first]
        self.lengths = latest_ends[np.roll(is_first, -1)] - self.log_starts
        self.starts = self.lengths.cumsum() - self.lengths

    def times(self, on_the_log: Column) -> Column:
        """Return what this clock shows at these times of the log's clock."""
        if not len(self.starts):
            return np.zeros_like(on_the_log)
        runs = np.maximum(np.searchsorted(self.log_starts, on_the_log, "right") - 1, 0)
        return np.asarray(self.starts[runs] + np.clip(on_the_log - self.log_starts[runs], 0, self.lengths[runs]))

    def runs_at(self, times: Column) -> Column:
        return np.searchsorted(self.starts, times, "right") - 1


def _loads(log: Log, unlogged: list[StartedJob]) -> list[Load]:
    needs = log.other_needs()
    for job in unlogged:
        for name in job.needs:
            if name not in needs:
                needs[name] = Needs(np.zeros(len(log)), is_in_bytes=False)
    return [
        Load(name, _extended(amounts, [job.needs.get(name, 0) for job in unlogged]), is_in_bytes)
        for name, (amounts, is_in_bytes) in needs.items()
    ]


def _measured(held: list[MemoryHeld], clock: _RunningClock) -> Spans:
    since, until, most = np.array([(each.since, each.until, each.most) for each in held], np.int64).reshape(-1, 3).T
    starts, ends = clock.times(since), clock.times(until)
    return Spans(starts[starts < ends], ends[starts < ends], most[starts < ends].astype(np.float64))


def _drawn_runs(clock: _RunningClock, listed: list[RunBegan], began: int) -> list[DrawnRun]:
    runs = []
    for log_start, start, length in np.stack([clock.log_starts, clock.starts, clock.lengths], axis=1).tolist():
        entry = next((run for run in reversed(listed) if run.began <= log_start), RunBegan(0, None, {}))
        runs.append(DrawnRun(start, start + length, moment((began + log_start) / 1000), entry.memory, entry.capacities))
    return runs


def _extended(column: NDArray[Any], values: Sequence[float]) -> NDArray[Any]:
    return np.concatenate([column, np.array(values, column.dtype)])
