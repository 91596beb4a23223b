"""The run times to plan by: measured ones where an earlier run has them, and otherwise the file's.

Times are in milliseconds, and 0 stands for one that is not known.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from statistics import median_low
from typing import TypeVar

import numpy as np

from orthosched.formats.jobs.logs.run import Attempts
from orthosched.model import Column
from orthosched.run.batch import Batch
from orthosched.run.logged_ids import Work, logged_ids
from orthosched.run.policy.logarithms import LONGEST, log2, scaled

DEFAULT_ESTIMATE = 1000  # where no job has one. The policy learns the scale from the first jobs that end.

Key = TypeVar("Key", bound=Hashable)


def matching_rows(batch: Batch, history: Sequence[Attempts]) -> Column:
    """Return the row of the latest success with each job's id and command, or else its command, or else its id.

    The rows of the logs are numbered in one series, and -1 stands for none. The id and the command are those that the
    job has in each log.
    """
    by_both, by_command, by_id = np.zeros((3, len(batch)), np.int64)
    earlier_rows = 0
    for attempts in history:
        successes = _numbered_successes(attempts, first=earlier_rows + 1)
        earlier_rows += len(attempts.ids)
        ids = logged_ids(batch, attempts)
        commands = batch.commands if ids == batch.ids else batch.source.write(ids)
        by_both = _updated(by_both, dict(successes), zip(ids, commands, strict=True))
        by_command = _updated(by_command, {command: number for (_, command), number in successes}, commands)
        if batch.has_names:
            numbers = {name: number for (name, _), number in successes}
            by_id = _updated(by_id, numbers, batch.ids)  # A new row has a new id in the log, but is like its namesakes.
            by_id = _updated(by_id, numbers, ids)
    return _or_else(by_both, _or_else(by_command, by_id)) - 1


def run_times(attempts: Attempts) -> Column:
    return np.asarray(np.clip(attempts.ends - attempts.starts, 1, LONGEST))


def best_estimates(stated: Column, measured: Column) -> Column:
    """Return each job's measured time, or else its stated one, or else the median of the others.

    The stated times are scaled so that they agree with the measured ones, where a job has both.
    """
    has_both = (stated > 0) & (measured > 0)
    if has_both.any():
        bias = median_low((log2(measured[has_both]) - log2(stated[has_both])).tolist())
        stated = np.where(stated > 0, scaled(stated, bias), 0)
    estimates = _or_else(measured, stated)
    known = estimates[estimates > 0].tolist()
    return np.where(estimates > 0, estimates, median_low(known) if known else DEFAULT_ESTIMATE)


def _numbered_successes(attempts: Attempts, first: int) -> list[tuple[Work, int]]:
    rows = enumerate(zip(attempts.ids, attempts.commands, attempts.exits.tolist(), strict=True), first)
    return [((name, command), number) for number, (name, command, status) in rows if status == 0]


def _updated(values: Column, newer: Mapping[Key, int], keys: Iterable[Key]) -> Column:
    """Return the values, with a newer one for each job whose key has one."""
    return _or_else(np.array([newer.get(key, 0) for key in keys], np.int64), values)


def _or_else(values: Column, others: Column) -> Column:
    return np.where(values > 0, values, others)
