"""Decides which jobs an earlier run has left to do, and warns where the log and the sheet have drifted apart."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from orthosched.formats.jobs.logs.run import Attempts
from orthosched.formats.run_folder import LOG_FILE
from orthosched.model import Column
from orthosched.model.words import counted, printable
from orthosched.run.batch import Batch
from orthosched.run.logged_ids import Work, logged_ids, split_by_outcome

MOST_WARNINGS = 5  # about new ids
CONTEXT = 40  # characters that an example shows before the first difference of two commands


@dataclass(frozen=True)
class Remainder:
    """What there is to do in a folder."""

    batch: Batch  # with all of its jobs, under the ids that the log has for them
    jobs: Column  # those that have yet to succeed
    warnings: tuple[str, ...]


def start_afresh(batch: Batch) -> Remainder:
    """Return what there is to do in a folder without a log, or raise InputError if a job would destroy a file."""
    batch.refuse_overwrites(logged_commands=())
    return Remainder(batch, np.arange(len(batch)), warnings=())


def resume(as_read: Batch, attempts: Attempts) -> Remainder:
    """Return what is left to do after these attempts, or raise InputError if a new job would destroy a file."""
    batch = as_read.with_ids(logged_ids(as_read, attempts))
    if batch.checked.overwrites:
        batch.refuse_overwrites(set(attempts.commands))
    successes, _ = split_by_outcome(attempts)
    latest = dict(successes)
    jobs = _unfinished(batch, successes)
    renamed = _renamed_in_their_commands(as_read, batch, attempts)
    warnings = (
        *(_new_id_warning(as_read.ids[job], batch.ids[job]) for job in renamed[:MOST_WARNINGS]),
        *_rerun_warning(as_read, batch, sorted(set(jobs).difference(renamed)), latest),
        *_stale_output_warning(batch, set(jobs), latest),
    )
    return Remainder(batch, np.array(jobs, np.int64), warnings)


def _unfinished(batch: Batch, successes: list[Work]) -> list[int]:
    """Return the jobs that have not succeeded. A success counts for one job, and a position does not count as an id."""
    unclaimed: Counter[Work | str]
    if batch.has_names:
        unclaimed = Counter(successes)
        keys: list[Work | str] = list(zip(batch.ids, batch.commands, strict=True))
    else:
        unclaimed = Counter(command for _, command in successes)
        keys = list(batch.commands)
    jobs = []
    for job, key in enumerate(keys):
        if unclaimed.get(key):
            unclaimed[key] -= 1
        else:
            jobs.append(job)
    return jobs


def _renamed_in_their_commands(as_read: Batch, batch: Batch, attempts: Attempts) -> list[int]:
    """Return the jobs that got an id which the log does not have, and whose commands changed with it."""
    if batch is as_read:
        return []
    logged = set(attempts.ids)
    changed = (job for job, command in enumerate(batch.commands) if command != as_read.commands[job])
    return [job for job in changed if batch.ids[job] not in logged]


def _new_id_warning(old_id: str, new_id: str) -> str:
    return (
        f'the log has other work under the id "{printable(old_id, 60)}", so a new or changed row is '
        f'"{printable(new_id, 60)}", also in its {{id}}.'
    )


def _rerun_warning(as_read: Batch, batch: Batch, jobs: list[int], latest: Mapping[str, str]) -> Iterator[str]:
    """Tell of those of the jobs that succeeded with another command, and yield nothing if there are none."""
    if not jobs or not latest:
        return
    ids_in_use = set(batch.ids)
    earlier_commands = {}
    for job in jobs:
        # An edited row may have got a new id. Then no job has the one that it had.
        name = batch.ids[job] if as_read.ids[job] in ids_in_use else as_read.ids[job]
        if latest.get(name, batch.commands[job]) != batch.commands[job]:
            earlier_commands[job] = latest[name]
    if earlier_commands:
        job, earlier = next(iter(earlier_commands.items()))
        before, now = _from_first_difference(earlier, batch.commands[job])
        yield (
            f"{counted(len(earlier_commands), 'job')} will run again, since the command differs from the one that "
            f'succeeded. Job "{printable(batch.ids[job], 60)}" had `{before}`, and now has `{now}`.'
        )


def _stale_output_warning(batch: Batch, unfinished: set[int], latest: Mapping[str, str]) -> Iterator[str]:
    """Tell of the jobs that are done, but under whose id another command succeeded later."""
    stale = [
        job
        for job, (name, command) in enumerate(zip(batch.ids, batch.commands, strict=True))
        if latest.get(name, command) != command and job not in unfinished
    ]
    if stale and not batch.has_names:  # In the log of release 0.1, one position may stand for several rows.
        commands = set(batch.commands)
        stale = [job for job in stale if latest[batch.ids[job]] not in commands]
    if stale:
        name = batch.ids[stale[0]]
        now, later = _from_first_difference(batch.commands[stale[0]], latest[name])
        yield (
            f"{counted(len(stale), 'job')} will not run again, although another command has succeeded under the same "
            f'id since, and may have replaced the output. Job "{printable(name, 60)}" has `{now}`, but last ran as '
            f"`{later}`. To run a job again, remove its rows from {LOG_FILE}."
        )


def _from_first_difference(first: str, second: str) -> tuple[str, str]:
    """Return two commands for a message, without most of a long start that they share."""
    shared = os.path.commonprefix([first, second])  # noqa: RUF071  # These are no paths.
    skipped = len(shared) - CONTEXT
    if skipped > CONTEXT:
        first, second = f"...{first[skipped:]}", f"...{second[skipped:]}"
    return printable(first, 3 * CONTEXT), printable(second, 3 * CONTEXT)
