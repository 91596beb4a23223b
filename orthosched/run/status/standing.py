"""Finds out what has become of each job of a batch."""

import os
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orthosched.run.folder import OUTPUT
from orthosched.run.progress import StartedJob
from orthosched.run.status.files import Entry, ListedBatch, Snapshot
from orthosched.run.status.log import Log

NO_COMMAND = ""  # stands for the command of an attempt that was never logged


@dataclass(frozen=True)
class Standing:
    """A job that is not running, and is in neither of these, is waiting."""

    succeeded: set[str]
    failed: dict[str, int]  # by id: the row of the log with its last attempt, in the order of the log


@dataclass(frozen=True)
class Course:
    """All that has happened in a folder, which its picture shows."""

    began: int  # when the log's clock began, in milliseconds since 1970
    log: Log
    standing: Standing
    history: list[Entry]
    snapshot: Snapshot | None
    running: set[str]


def standing_of(batch: ListedBatch, log: Log, running: Collection[str]) -> Standing:
    """Judge the jobs as the summary of their run does. A failure in an earlier run leaves a job waiting."""
    attempts = log.attempts
    rows = np.flatnonzero(attempts.starts >= batch.began)
    names = list(attempts.ids.take(rows))
    last_rows = dict(zip(names, rows.tolist(), strict=True))
    exits, has_failed = attempts.exits.tolist(), log.has_failed.tolist()
    unfinished = {name for name, row in last_rows.items() if exits[row] != 0}.intersection(batch.ids)
    failures = Counter(name for name, row in zip(names, rows.tolist(), strict=True) if has_failed[row])
    failed = {
        name: last_rows[name]
        for name in sorted(unfinished.difference(running), key=last_rows.__getitem__)
        if has_failed[last_rows[name]] and failures[name] > batch.retries
    }
    return Standing(_succeeded(batch, log, excluded=unfinished.union(running)), failed)


def _succeeded(batch: ListedBatch, log: Log, excluded: set[str]) -> set[str]:
    """Return the jobs with a success of their own. As on a resume, the command alone counts where ids are positions."""
    attempts = log.attempts
    is_success = attempts.exits == 0
    unclaimed = Counter(zip(attempts.ids.take(is_success), attempts.commands.take(is_success), strict=True))
    succeeded, others = set(), []
    for work in zip(batch.ids, batch.commands, strict=True):
        if work[0] in excluded:
            continue
        if work in unclaimed:
            unclaimed[work] -= 1
            succeeded.add(work[0])
        else:
            others.append(work)
    if others and not batch.has_names:
        spare = Counter(command for _, command in unclaimed.elements())
        for name, command in others:
            if spare[command] > 0:
                spare[command] -= 1
                succeeded.add(name)
    return succeeded


def not_yet_logged(snapshot: Snapshot, log: Log) -> list[StartedJob]:
    """Return the attempts that the runner last said were running, without those that have been logged since."""
    earliest = min((job.start for job in snapshot.running), default=snapshot.taken)
    logged = set(log.outputs.take(log.attempts.ends >= earliest))
    return [job for job in snapshot.running if job.output not in logged]


def batch_in(log: Log, unlogged: Iterable[str]) -> ListedBatch:
    """Return what can be known of a batch that is not listed: the jobs that have started, each as it last did."""
    commands = dict(zip(log.attempts.ids, log.attempts.commands, strict=True))
    commands.update(dict.fromkeys(unlogged, NO_COMMAND))
    return ListedBatch(began=0, retries=0, has_names=True, ids=list(commands), commands=list(commands.values()))


def jobs_with_unlogged_files(folder: Path, log: Log) -> list[str]:
    """Return the jobs whose latest attempt has files but no row. One that the log lacks goes by its files' name."""
    latest: dict[str, int] = {}
    with suppress(OSError):
        for file in os.listdir(folder / OUTPUT):  # noqa: PTH208  # A Path for each file would be slow.
            stem, _, number = file.removesuffix(".out").rpartition(".")
            if file.endswith(".out") and number.isdecimal():
                latest[stem] = max(latest.get(stem, 0), int(number))
    logged = set(log.outputs)
    ids = {output.rpartition(".")[0]: name for output, name in zip(log.outputs, log.attempts.ids, strict=True)}
    stems = sorted(stem for stem, number in latest.items() if f"{OUTPUT}/{stem}.{number}" not in logged)
    return [ids.get(f"{OUTPUT}/{stem}", stem) for stem in stems]
