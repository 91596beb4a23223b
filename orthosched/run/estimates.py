"""The run times to plan by: measured ones where an earlier run has them, and otherwise the file's."""

from collections.abc import Sequence
from statistics import median_low

import numpy as np

from orthosched.formats.jobs.logs.run import Attempts
from orthosched.model import Column
from orthosched.run.batch import Batch
from orthosched.run.policy.noise import LONGEST, log2, scaled

WITHOUT_ANY = 1000  # milliseconds. The policy learns the scale from the first jobs that end.


def measured_times(batch: Batch, history: Sequence[Attempts]) -> Column:
    """Return the time of the latest success with a job's id and command, or else its command, or else its id.

    It is 0 if there is none. The id and the command are those that the job has in each log.
    """
    by_both, by_command, by_id = np.zeros((3, len(batch)), np.int64)
    for attempts in history:
        took = np.clip(attempts.ends - attempts.starts, 1, LONGEST).tolist()
        times: dict[tuple[str | None, str | None], int] = {}
        for name, command, time, status in zip(attempts.ids, attempts.commands, took, attempts.exits, strict=True):
            if status == 0:
                times[name, command] = times[None, command] = times[name, None] = time
        logged = batch.as_logged(attempts)
        by_both = _or_else([times.get(work, 0) for work in zip(logged.ids, logged.commands, strict=True)], by_both)
        by_command = _or_else([times.get((None, command), 0) for command in logged.commands], by_command)
        if batch.workload.names is not None:
            for ids in (batch.ids, logged.ids):  # A new row has a new id in the log, but is like others of its name.
                by_id = _or_else([times.get((name, None), 0) for name in ids], by_id)
    return _or_else(by_both, _or_else(by_command, by_id))


def _or_else(times: Sequence[int] | Column, others: Column) -> Column:
    """Return the times, with the others where they are 0."""
    known = np.asarray(times, np.int64)
    return np.where(known > 0, known, others)


def best_estimates(stated: Column, measured: Column) -> Column:
    """Stated times are scaled to agree with the measured ones, and a job with neither gets the median."""
    if (both := (stated > 0) & (measured > 0)).any():
        bias = median_low((log2(measured[both]) - log2(stated[both])).tolist())
        stated = np.where(stated > 0, scaled(stated, bias), 0)
    estimates = np.where(measured > 0, measured, stated)
    return np.where(estimates > 0, estimates, median_low(estimates[estimates > 0].tolist() or [WITHOUT_ANY]))
