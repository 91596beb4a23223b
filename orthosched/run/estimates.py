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


def measured_times(batch: Batch, history: Sequence[Attempts]) -> Column:
    """Return the time of the latest success with each job's id and command, or else its command, or else its id.

    The id and the command are those that the job has in each log.
    """
    by_both, by_command, by_id = np.zeros((3, len(batch)), np.int64)
    for attempts in history:
        successes = _timed_successes(attempts)
        ids = logged_ids(batch, attempts)
        commands = batch.commands if ids == batch.ids else batch.source.write(ids)
        by_both = _updated(by_both, dict(successes), zip(ids, commands, strict=True))
        by_command = _updated(by_command, {command: time for (_, command), time in successes}, commands)
        if batch.has_names:
            times = {name: time for (name, _), time in successes}
            by_id = _updated(by_id, times, batch.ids)  # A new row has a new id in the log, but is like its namesakes.
            by_id = _updated(by_id, times, ids)
    return _or_else(by_both, _or_else(by_command, by_id))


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


def _timed_successes(attempts: Attempts) -> list[tuple[Work, int]]:
    times = np.clip(attempts.ends - attempts.starts, 1, LONGEST).tolist()
    rows = zip(attempts.ids, attempts.commands, times, attempts.exits.tolist(), strict=True)
    return [((name, command), time) for name, command, time, status in rows if status == 0]


def _updated(times: Column, newer: Mapping[Key, int], keys: Iterable[Key]) -> Column:
    """Return the times, with a newer one for each job whose key has one."""
    return _or_else(np.array([newer.get(key, 0) for key in keys], np.int64), times)


def _or_else(times: Column, others: Column) -> Column:
    return np.where(times > 0, times, others)
