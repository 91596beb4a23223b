"""Finds which of sacct's rows belong together: a job and its steps, and the parts of a job that was resized."""

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.logs.records import Records, largest_by
from orthosched.formats.jobs.options import ReadOptions
from orthosched.model import Column, TextColumn
from orthosched.model.words import printable

SACCT_ADVICE = (
    "Run: sacct --duplicates --parsable2 --noconvert "
    "--format=JobID,State,Elapsed,AllocCPUS,NNodes,ReqMem,MaxRSS,AllocTRES (with --allusers for everyone's jobs)"
)
ID_FIELDS = ("jobid", "jobidraw")


def are_cut(cells: TextColumn) -> NDArray[np.bool_]:
    """Tell which cells end with a plus. Without --parsable, that is how sacct marks a value that was too wide."""
    if b"+" not in cells.data:
        return np.zeros(len(cells), np.bool_)
    last_bytes = np.frombuffer(cells.data, np.uint8)[np.maximum(cells.offsets[1:] - 1, 0)]
    return np.asarray(cells.filled() & (last_bytes == ord("+")))


def are_array_ranges(ids: TextColumn) -> NDArray[np.bool_]:
    """Tell which ids, such as 52_[4-9], stand for the tasks of an array that have not started."""
    return np.asarray(ids.find("[") < ids.offsets[1:])


def merge_steps(records: Records, options: ReadOptions) -> tuple[Records, Column]:
    """Return the rows that are no steps, and for each the most memory that it or one of its steps used.

    In a column that an option names, a job without a figure gets the largest of its steps.
    """
    is_step, owners = _find_steps(records, options)
    has_owner = owners >= 0
    used = largest_by(owners[has_owner], records.sizes(records["maxrss"], "b")[has_owner], len(records))
    for name in map(field_name, [options.demand_column or "", *options.further_resources]):
        if name in records.cells and name not in ("maxrss", "reqmem") and not records[name].filled()[~is_step].all():
            records = records.with_cells({name: _filled_from_steps(records, name, owners)})
    jobs, kept = records.without({"being job steps": is_step})
    return jobs, used[kept]


def _find_steps(records: Records, options: ReadOptions) -> tuple[NDArray[np.bool_], Column]:
    """Return which rows are steps, and for each row the row of its job, or -1 if the file lacks that."""
    ids, rows = records.first_of(*ID_FIELDS), np.arange(len(records))
    if options.format is None:
        _require_numeric_ids(records, ids)
    dots = ids.find(".")
    is_step = dots < ids.offsets[1:]
    is_cut = are_cut(ids) & ~is_step & ~are_array_ranges(ids)  # before any dot, so the id does not tell
    if is_cut.any():
        is_step |= is_cut & _look_like_steps(records)

    owners = np.maximum.accumulate(np.where(is_step, -1, rows))  # A step usually follows its job.
    for row in np.flatnonzero(is_cut).tolist():
        follows_its_job = owners[row] >= 0 and ids[owners[row]].startswith(ids[row].removesuffix("+"))
        if not is_step[row] or not follows_its_job:
            raise records.fault(row, f"sacct cut the jobid short. {SACCT_ADVICE}")

    # In a file that was sorted, a step may stand anywhere. It then belongs to the last job with its id.
    jobs = TextColumn.of_spans(ids.data, ids.offsets[:-1], dots).firsts()
    is_astray = is_step & ~is_cut & ((owners < 0) | (jobs[owners] != jobs))
    last_rows = largest_by(jobs[~is_step], rows[~is_step], len(rows))
    return is_step, np.where(is_astray, last_rows[jobs], owners)


def _require_numeric_ids(records: Records, ids: TextColumn) -> None:
    first_bytes = np.frombuffer(ids.data + b" ", np.uint8)[ids.offsets[:-1]]
    is_strange = ~ids.filled() | (first_bytes < ord("0")) | (first_bytes > ord("9"))
    if is_strange.any():
        row = int(is_strange.argmax())
        raise records.fault(row, f'"{printable(ids[row], 40)}" is no job id. Were outputs with other columns joined?')


def _look_like_steps(records: Records) -> NDArray[np.bool_]:
    """Tell steps by their other cells: only they have a MaxRSS or these names, and from Slurm 21.08 on no ReqMem."""
    names = records["jobname"]
    are_steps = records["maxrss"].filled() | names.equals("batch") | names.equals("extern")
    if records["reqmem"].data:
        are_steps |= ~records["reqmem"].filled()
    return are_steps


def _filled_from_steps(records: Records, name: str, owners: Column) -> TextColumn:
    """Return the field's cells, with the largest figure among its steps for each job that has none of its own."""
    cells = records[name]
    values = records.amounts(cells, name).values
    ascending = np.lexsort((values.attos, values.whole))
    ascending = ascending[cells.filled()[ascending] & (owners[ascending] >= 0)]
    largest_rows = np.arange(len(records))
    largest_rows[owners[ascending]] = ascending  # Of several rows for one job, the last stays.
    return cells.or_else(cells.take(largest_rows))


def last_parts(ids: TextColumn, is_resizing: NDArray[np.bool_]) -> Column:
    """Return for each row the row that ends its job.

    That is the first row from it on that has its id and is not RESIZING. Failing that, it is the last such row
    before it, or else the last row with its id.
    """
    parts = np.arange(len(ids))
    if not is_resizing.any():
        return parts
    jobs = ids.firsts()
    waiting: dict[int, list[int]] = {}  # by job, the rows whose end has not come yet
    ends: dict[int, int] = {}  # by job, its latest end
    for row in np.flatnonzero(np.isin(jobs, jobs[is_resizing])).tolist():
        waiting.setdefault(jobs[row], []).append(row)
        if not is_resizing[row]:
            parts[waiting.pop(jobs[row])] = row
            ends[jobs[row]] = row
    for job, rows in waiting.items():
        parts[rows] = ends.get(job, rows[-1])
    return parts
