"""The Standard Workload Format of the Parallel Workloads Archive."""

import re

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.recognition import SWF_FIELDS
from orthosched.formats.jobs.logs.records import Records, largest_by
from orthosched.formats.jobs.logs.usage import Usage, durations_of, listing_from
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import InputFile, RowLimit
from orthosched.formats.text.delimited import DelimitedTable
from orthosched.model import InputError
from orthosched.model.words import printable

NAMES = (
    *("job", "submit", "wait", "time", "processors", "cpu", "used", "requested_processors", "requested_time"),
    *("requested", "status", "user", "group", "executable", "queue", "partition", "preceding", "think"),
)
READ = ("job", "time", "processors", "used", "requested_processors", "requested", "status")
PARTS = {"2", "3", "4"}  # the statuses of the parts of a job that was preempted
CANCELLED = "5"
SOURCES = {
    "format": "Standard Workload Format",
    "id": "field 1",
    "duration": "field 4 in s",
    "requested": "field 10, in KB for each processor",
    "used": "field 7, in KB for each processor",
    "cores": "field 5, or else field 8",
}


def read(source: InputFile, options: ReadOptions) -> Listing:
    for name in options.further_resources:
        raise InputError(f'{source.name}: SWF has memory and cores, but no resource "{printable(name, 40)}"')
    if named := [key for key in options.given() if key.endswith("_column")]:
        raise InputError(f"{source.name}: SWF has no headers, so --{named[0].replace('_', '-')} does not apply")
    records = _records(source, NAMES if options.keep_columns else READ)
    given, asked = (records.counts(records[name], "processor count") for name in ("processors", "requested_processors"))
    cores, times = np.where(given > 0, given, asked), durations_of(records, options, ("time",), "s")
    requested = records.sizes(records["requested"], "k", np.maximum(np.where(asked > 0, asked, given), 1))
    used = records.sizes(records["used"], "k", np.maximum(cores, 1))

    # A preempted job has a line for each part. With "Preemption: Double" it has one for the whole too.
    rows, is_part, jobs = np.arange(len(records)), records["status"].mapped(PARTS.__contains__), records["job"].firsts()
    has_whole = largest_by(jobs[~is_part], rows[~is_part], len(rows))[jobs] >= 0
    groups = np.where(is_part & ~has_whole, jobs, rows)
    totals = times.values.summed(groups, len(rows))
    times = times._replace(values=totals, is_missing=largest_by(groups, ~times.is_missing * 1, len(rows)) < 1)
    causes = {
        "being part of a job": is_part & (has_whole | (groups != rows)),
        "never started": records["status"].equals(CANCELLED) & (totals.ticks(0) == 0),
    }
    records, kept = records.without(causes)
    requested, used, cores = (largest_by(groups, values, len(rows))[kept] for values in (requested, used, cores))
    nodes = re.search(rb"^\s*;\s*MaxNodes:\s*([0-9]{1,9})", source.data[: 1 << 20], re.MULTILINE)
    usage = Usage(records, records["job"], times.take(kept), requested, used, cores, SOURCES)
    usage.spans_nodes = bool(nodes and int(nodes[1]) > 1)
    return listing_from(usage, options)


def _records(source: InputFile, names: tuple[str, ...]) -> Records:
    data = re.sub(rb";[^\r\n]*", b"", source.data).replace(b"\t", b" ")
    table = DelimitedTable(
        name=source.name, kind="SWF", header=[], header_row=0, data=data, delimiter=" ", is_quoted=False
    )
    rows, name = table.rows([NAMES.index(each) for each in names], RowLimit.of_log()), source.name
    if (short := rows.filled < SWF_FIELDS).any():
        row = short.argmax()
        raise InputError(
            f"{table.place(rows.numbers[row])}: there are {rows.filled[row]} fields, but SWF has {SWF_FIELDS}"
        )
    cells = dict(zip(names, rows.columns, strict=True))
    return Records(
        name, cells, rows.numbers, lambda row: f"{name}, row {row}", len(rows), headers={n: n for n in names}
    )
