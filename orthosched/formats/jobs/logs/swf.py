"""The Standard Workload Format of the Parallel Workloads Archive."""

import re

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.logged_jobs import FieldTitles, LoggedJobs, read_durations, to_listing
from orthosched.formats.jobs.logs.recognition import SWF_FIELDS
from orthosched.formats.jobs.logs.records import Records, largest_by, places_in
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import InputFile, ParsedCells, RowLimit
from orthosched.formats.text.delimited import DelimitedTable
from orthosched.model import Column, InputError
from orthosched.model.words import printable

_ALL_FIELDS = (
    *("job", "submit", "wait", "time", "processors", "cpu", "used", "requested_processors", "requested_time"),
    *("requested", "status", "user", "group", "executable", "queue", "partition", "preceding", "think"),
)
_NEEDED_FIELDS = ("job", "time", "processors", "used", "requested_processors", "requested", "status")
_PART_STATUSES = {"2", "3", "4"}  # of the parts of a job that was preempted
_CANCELLED_STATUS = "5"
_HEADER_BYTES = 1 << 20  # The comments that describe the machine lie within this much of the file's start.
_TITLES = FieldTitles(
    format="Standard Workload Format",
    id="field 1",
    duration="field 4 in s",
    requested="field 10, in KB for each processor",
    used="field 7, in KB for each processor",
    cores="field 5, or else field 8",
)


def read_file(file: InputFile, options: ReadOptions) -> Listing:
    _refuse_columns(file.name, options)
    records = _read_lines(file, _ALL_FIELDS if options.keep_columns else _NEEDED_FIELDS)
    given = records.counts(records["processors"], "processor count")
    asked = records.counts(records["requested_processors"], "processor count")
    cores = np.where(given > 0, given, asked)
    durations = read_durations(records, options, ("time",), "s")
    requested = records.sizes(records["requested"], "k", np.maximum(np.where(asked > 0, asked, given), 1))
    used = records.sizes(records["used"], "k", np.maximum(cores, 1))

    groups, is_extra_line = _group_parts(records)
    durations = _summed(durations, groups)
    never_started = records["status"].equals(_CANCELLED_STATUS) & (durations.values.ticks(0) == 0)
    records, kept = records.without({"being part of a job": is_extra_line, "never started": never_started})

    def largest(values: Column) -> Column:
        return largest_by(groups, values, len(groups))[kept]

    jobs = LoggedJobs(
        records=records,
        titles=_TITLES,
        ids=records["job"],
        durations=durations.take(kept),
        requested=largest(requested),
        used=largest(used),
        cores=largest(cores),
        spans_nodes=_has_several_nodes(file),
    )
    return to_listing(jobs, options)


def _refuse_columns(name: str, options: ReadOptions) -> None:
    if options.further_resources:
        resource = printable(options.further_resources[0], 40)
        raise InputError(f'{name}: SWF has memory and cores, but no resource "{resource}"')
    if named := [option for option in options.given() if option.endswith("_column")]:
        raise InputError(f"{name}: SWF has no headers, so --{named[0].replace('_', '-')} does not apply")


def _read_lines(file: InputFile, fields: tuple[str, ...]) -> Records:
    data = re.sub(rb";[^\r\n]*", b"", file.data).replace(b"\t", b" ")
    table = DelimitedTable(
        name=file.name, kind="SWF", header=[], header_row=0, data=data, delimiter=" ", is_quoted=False
    )
    rows = table.rows([_ALL_FIELDS.index(field) for field in fields], RowLimit.of_log())
    if (is_short := rows.filled < SWF_FIELDS).any():
        row = is_short.argmax()
        raise InputError(
            f"{table.place(rows.numbers[row])}: there are {rows.filled[row]} fields, but SWF has {SWF_FIELDS}"
        )
    return Records(
        name=file.name,
        cells=dict(zip(fields, rows.columns, strict=True)),
        headers={field: field for field in fields},
        row_numbers=rows.numbers,
        place=places_in(file.name),
        rows_in_file=len(rows),
    )


def _group_parts(records: Records) -> tuple[Column, NDArray[np.bool_]]:
    """Return for each line the line that its figures count towards, and whether it is no job of its own.

    A preempted job has a line for each of its parts, which count towards the first. With "Preemption: Double" it has
    a line for the whole too, and then the parts do not count.
    """
    rows, jobs = np.arange(len(records)), records["job"].firsts()
    is_part = records["status"].mapped(lambda status: status in _PART_STATUSES)
    has_whole = largest_by(jobs[~is_part], rows[~is_part], len(rows))[jobs] >= 0
    groups = np.where(is_part & ~has_whole, jobs, rows)
    return groups, is_part & (has_whole | (groups != rows))


def _summed(durations: ParsedCells, groups: Column) -> ParsedCells:
    """Return the sum of each group's durations. It is missing only if they all are."""
    is_missing = np.ones(len(groups), np.bool_)
    is_missing[groups[~durations.is_missing]] = False
    return durations._replace(values=durations.values.summed(groups, len(groups)), is_missing=is_missing)


def _has_several_nodes(file: InputFile) -> bool:
    found = re.search(rb"^\s*;\s*MaxNodes:\s*([0-9]{1,9})", file.data[:_HEADER_BYTES], re.MULTILINE)
    return found is not None and int(found[1]) > 1
