"""Finds the job that each row of a schedule is about."""

import numpy as np

from orthosched.formats.text import as_texts, protected, protected_for_workbook
from orthosched.model import Column, TextColumn, Workload


def position_ids(count: int) -> TextColumn:
    """Return the ids of jobs that were given none: "0", "1" and so on."""
    return as_texts(np.arange(count))


def are_same_ids(one: TextColumn, other: TextColumn) -> bool:
    return one.data == other.data and np.array_equal(one.offsets, other.offsets)


def are_reordered(one: Workload, other: Workload) -> bool:
    """Tell whether both have been given the same ids, but in different orders."""
    if one.names is None or other.names is None or are_same_ids(one.names, other.names):
        return False
    return len(one.names) == len(other.names) and bool((_positions_in(one.names, other.names) >= 0).all())


def jobs_with_ids(ids: TextColumn, workload: Workload) -> tuple[Column, str]:
    """Return the job of each id, or -1 where there is none, and the first id without a job.

    The ids may be spelt as the jobs' are, or as we write them to a CSV file or a workbook, where one that looks like a
    formula is escaped. The spelling that finds most jobs counts for all rows.
    """
    count = len(workload.problem)
    names = position_ids(count) if workload.names is None else workload.names
    if are_same_ids(ids, names):
        return np.arange(count), ""
    readings = []
    for spell in (None, protected, protected_for_workbook):
        jobs = _positions_in(names if spell is None else names.translated(spell), ids)
        if (jobs >= 0).all():
            return jobs, ""
        readings.append(jobs)
    best = min(readings, key=lambda jobs: int((jobs < 0).sum()))
    return best, ids[int(best.argmin())]


def _positions_in(names: TextColumn, ids: TextColumn) -> Column:
    firsts = TextColumn.joined([names, ids]).firsts()[len(names) :]
    return np.where(firsts < len(names), firsts, -1)
