"""Which of sacct's rows belong together: a job and its steps, and the parts of a job that was resized."""

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.logs.records import Records, largest_by
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import TOOL_SIZE_UNITS
from orthosched.model import Column, TextColumn
from orthosched.model.words import printable


def are_cut(cells: TextColumn) -> NDArray[np.bool_]:
    """Without --parsable, sacct ends a value that is too wide with a plus."""
    if b"+" not in cells.data:
        return np.zeros(len(cells), np.bool_)
    last_bytes = np.frombuffer(cells.data, np.uint8)[np.maximum(cells.offsets[1:] - 1, 0)]
    return np.asarray(cells.filled() & (last_bytes == ord("+")))


def jobs_of(records: Records, options: ReadOptions, advice: str) -> tuple[Records, Column]:
    """The rows that are no steps, and for each the most memory that it or a step of it used."""
    ids, rows = records.first_of("jobid", "jobidraw"), np.arange(len(records))
    first_bytes = np.frombuffer(ids.data + b" ", np.uint8)[ids.offsets[:-1]]
    if (
        options.format is None
        and (strange := ~ids.filled() | (first_bytes < ord("0")) | (first_bytes > ord("9"))).any()
    ):
        cause = f'"{printable(ids[int(strange.argmax())], 40)}" is no job id. Were outputs with other columns joined?'
        raise records.fault(strange.argmax(), cause)
    dots = ids.find(".")
    is_step = dots < ids.offsets[1:]
    is_cut = are_cut(ids) & ~is_step & (ids.find("[") == ids.offsets[1:])
    if is_cut.any():
        # Only steps have a MaxRSS or these names, and from Slurm 21.08 on they have no ReqMem.
        like_a_step = (
            records["maxrss"].filled() | records["jobname"].equals("batch") | records["jobname"].equals("extern")
        )
        if "reqmem" in records.cells and records["reqmem"].data:
            like_a_step |= ~records["reqmem"].filled()
        is_step |= is_cut & like_a_step
    owners = np.maximum.accumulate(np.where(is_step, -1, rows))  # the job above
    for row in np.flatnonzero(is_cut).tolist():
        if not is_step[row] or owners[row] < 0 or not ids[owners[row]].startswith(ids[row][:-1]):
            raise records.fault(row, f"sacct cut the jobid short. {advice}")
    jobs = TextColumn.of_spans(ids.data, ids.offsets[:-1], dots).firsts()
    strays = is_step & ~is_cut & ((owners < 0) | (jobs[owners] != jobs))  # as in a file that was sorted
    owners = np.where(strays, largest_by(jobs[~is_step], rows[~is_step], len(rows))[jobs], owners)

    has_owner = owners >= 0
    used = largest_by(owners[has_owner], records.sizes(records["maxrss"], "b")[has_owner], len(rows))
    for name in {field_name(header) for header in [options.demand_column or "", *options.further_resources]}:
        if name in records.cells and name not in ("maxrss", "reqmem") and not records[name].filled()[~is_step].all():
            records.cells[name] = _from_steps(records, name, owners)
    jobs_only, kept = records.without({"being job steps": is_step})
    return jobs_only, used[kept]


def _from_steps(records: Records, name: str, owners: Column) -> TextColumn:
    """The column, with the largest figure among its steps for each job that has none of its own."""
    cells, rows = records[name], np.arange(len(records))
    values = records.read(cells, name, TOOL_SIZE_UNITS, "b").values
    order = np.lexsort((values.attos, values.whole))
    order = order[cells.filled()[order] & (owners[order] >= 0)]
    sources = rows.copy()
    sources[owners[order]] = order  # of several for one job, the last stays
    return cells.or_else(cells.take(sources))


def last_parts(ids: TextColumn, is_resizing: NDArray[np.bool_]) -> Column:
    """For each row, the row that ends its job: the next with its id that is not RESIZING, or else the one before."""
    parts = np.arange(len(ids))
    if not is_resizing.any():
        return parts
    jobs, waiting, ended = ids.firsts(), dict[int, list[int]](), dict[int, int]()
    for row in np.flatnonzero(np.isin(jobs, jobs[is_resizing])).tolist():
        waiting.setdefault(jobs[row], []).append(row)
        if not is_resizing[row]:
            parts[waiting.pop(jobs[row])] = ended[jobs[row]] = row
    for job, rows in waiting.items():
        parts[rows] = ended.get(job, rows[-1])
    return parts
