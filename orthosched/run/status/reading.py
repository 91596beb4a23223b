"""From a run's folder to its `Status`."""

import os
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from orthosched.formats.jobs.logs.run import read_run_file
from orthosched.run.keeper.journal import STARTED
from orthosched.run.progress import StartedJob
from orthosched.run.status.files import (
    BATCH_FILE,
    SNAPSHOT_FILE,
    Entry,
    ListedBatch,
    RunStopped,
    Snapshot,
    content_of,
    parsed,
    read_history,
)
from orthosched.run.status.liveness import Liveness, has_keeper, jobs_with_processes, liveness_of
from orthosched.run.status.log import Log, read_log
from orthosched.run.status.standing import (
    Course,
    Standing,
    batch_in,
    jobs_with_unlogged_files,
    not_yet_logged,
    standing_of,
)
from orthosched.run.status.summary import FailedJob, RunningJob, State, Status
from orthosched.run.status.wording import moment

MOST_READINGS = 3  # of a folder in which runs keep beginning and ending
_STATES: dict[Liveness, State] = {"alive": "running", "suspended": "suspended", "dead": "crashed", "unknown": "unknown"}


@dataclass(frozen=True)
class _Reading:
    """What the folder had at one time."""

    snapshot: Snapshot | None
    runner: Liveness | None  # or None if the last run ended in good order
    batch: ListedBatch | None
    log: Log


def status(folder: str | os.PathLike[str]) -> Status:
    r"""Tell how the batch in a run's folder stands, as `orthosched status` does. This changes nothing in the folder.

    Parameters
    ----------
    folder
        The folder of a run, which may be under way, over, or have crashed.

    Returns
    -------
    Status
        Whether a runner is alive, and how many jobs have succeeded, have failed, are running and are waiting.

    Raises
    ------
    InputError
        If this is not the folder of a run, or its log cannot be read.

    Examples
    --------
    >>> from pathlib import Path
    >>> import orthosched
    >>> _ = Path("checks.csv").write_text("id,command\ngood,true\nbad,exit 3\n")
    >>> _ = orthosched.run_batch("checks.csv", "checked")
    >>> now = orthosched.status("checked")
    >>> now.state, now.succeeded, [(job.id, job.exit) for job in now.failed_jobs]
    ('failed', 1, [('bad', 3)])
    """
    path = Path(folder)
    run_file = read_run_file(path)
    reading = _read_at_one_time(path)
    snapshot, runner, log = reading.snapshot, reading.runner, reading.log

    unlogged = jobs_with_unlogged_files(path, log) if runner and not reading.batch else []
    running = _running_jobs(reading, unlogged)
    batch = reading.batch or batch_in(log, [*unlogged, *(job.id for job in running)])
    standing = standing_of(batch, log, {job.id for job in running})
    if runner == "dead":
        running = _orphans(reading, standing, run_file.token)
    waiting = len(batch.ids) - len(standing.succeeded) - len(standing.failed) - len(running)
    history = read_history(path)
    return Status(
        folder=path,
        state=_STATES[runner] if runner else _final_state(standing, waiting, is_listed=reading.batch is not None),
        jobs=len(batch.ids) if reading.batch else None,
        succeeded=len(standing.succeeded),
        waiting=waiting,
        running_jobs=tuple(running),
        failed_jobs=_failed_jobs(path, log, standing),
        host=snapshot.runner.host if snapshot else None,
        pid=snapshot.runner.pid if snapshot else None,
        last_seen=moment(snapshot.written) if snapshot else None,
        expected_end=_expected_end(snapshot) if snapshot and runner == "alive" else None,
        stop_cause=_stop_cause(reading, history, batch),
        _course=Course(run_file.began, log, standing, history, snapshot, {job.id for job in running}),
    )


def _read_at_one_time(folder: Path) -> _Reading:
    """Read the folder again if a run began or ended meanwhile, since the parts would then not fit together."""
    for _ in range(MOST_READINGS):
        data = content_of(folder / SNAPSHOT_FILE)
        snapshot, batch = parsed(Snapshot, data), parsed(ListedBatch, content_of(folder / BATCH_FILE))
        runner: Liveness | None = None
        if snapshot:
            runner = liveness_of(snapshot.runner, snapshot.written)
        elif data is not None or (batch is None and os.path.lexists(folder / STARTED)):
            # A power cut has damaged the snapshot, or the run is of a release that wrote none.
            runner = "alive" if has_keeper(folder) else "unknown"
        may_have_keeper = has_keeper(folder) if runner == "dead" else runner is not None
        log = read_log(folder, may_have_keeper)
        later = parsed(Snapshot, content_of(folder / SNAPSHOT_FILE))
        if (later and later.began) == (snapshot and snapshot.began):
            break
    return _Reading(snapshot, runner, batch, log)


def _running_jobs(reading: _Reading, unlogged: list[str]) -> list[RunningJob]:
    """Return the running jobs of a runner that may be alive. Without a snapshot, they are the `unlogged` ones."""
    snapshot = reading.snapshot
    if snapshot is None:
        return [RunningJob(name, seconds=None, memory=None) for name in unlogged] if reading.runner == "alive" else []
    if reading.runner == "dead" or (reading.batch and reading.batch.began != snapshot.began):
        return []
    until = snapshot.written if reading.runner == "unknown" else time.time()
    return [
        RunningJob(job.id, _seconds_of(job, snapshot, until), job.memory)
        for job in not_yet_logged(snapshot, reading.log)
    ]


def _orphans(reading: _Reading, standing: Standing, token: str) -> list[RunningJob]:
    """Return the jobs that still have a process on this host, although their runner is dead."""
    snapshot, batch = reading.snapshot, reading.batch
    if snapshot is None or batch is None or snapshot.began != batch.began:
        return []
    seconds = {job.id: _seconds_of(job, snapshot, time.time()) for job in snapshot.running}
    names = [batch.ids[job] for job in sorted(jobs_with_processes(token)) if job < len(batch.ids)]
    unfinished = [name for name in names if name not in standing.succeeded and name not in standing.failed]
    return [RunningJob(name, seconds.get(name), memory=None) for name in unfinished]


def _seconds_of(job: StartedJob, snapshot: Snapshot, until: float) -> float:
    """Return how long a job has run by a time in seconds since 1970."""
    return round((snapshot.taken - job.start) / 1000 + max(0.0, until - snapshot.written), 3)


def _failed_jobs(folder: Path, log: Log, standing: Standing) -> tuple[FailedJob, ...]:
    rows = np.array(list(standing.failed.values()), np.int64)
    errors = [f"{folder}/{output}.err" for output in log.outputs.take(rows)]
    return tuple(map(FailedJob, standing.failed, log.attempts.exits[rows].tolist(), log.notes.take(rows), errors))


def _final_state(standing: Standing, waiting: int, is_listed: bool) -> State:
    if waiting:
        return "stopped"
    if standing.failed:
        return "failed"
    return "done" if is_listed else "ended"


def _expected_end(snapshot: Snapshot) -> datetime | None:
    if snapshot.time_left is None:
        return None
    return max(moment(snapshot.written + snapshot.time_left / 1000), datetime.now(UTC)).astimezone()


def _stop_cause(reading: _Reading, history: list[Entry], batch: ListedBatch) -> str | None:
    if reading.runner == "alive" and reading.snapshot and reading.snapshot.is_stopping:
        return "the run starts no more jobs, and waits for those that are running"
    causes = [entry.cause for entry in history if isinstance(entry, RunStopped) and entry.stopped >= batch.began]
    return causes[-1] if causes else None
