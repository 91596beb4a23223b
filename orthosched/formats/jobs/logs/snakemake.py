"""Snakemake's benchmarks: a file for each job with a row for each repeat, or a table that was merged from several."""

import re
import zlib
from collections import Counter
from pathlib import Path

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs import is_log_header
from orthosched.formats.jobs.logs.logged_jobs import (
    DEPENDENCIES_WARNING,
    FieldTitles,
    LoggedJobs,
    read_durations,
    to_listing,
)
from orthosched.formats.jobs.logs.recognition import HEAD_BYTES, field_name, is_snakemake_json
from orthosched.formats.jobs.logs.records import (
    NO_SIZE,
    Records,
    largest_by,
    read_records,
    require_column,
)
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import (
    REPEATED_HEADER,
    InputFile,
    InputTable,
    ListedTable,
    ParsedCells,
    display_name,
    open_table,
    read_input_file,
    to_json,
)
from orthosched.formats.text.json_stream import JsonStream
from orthosched.model import Column, InputError, TextColumn

_ADVICE = "A benchmark file has the columns s and max_rss."
_OWN_FIELDS = {
    *("s", "hms", "maxrss", "maxvms", "maxuss", "maxpss", "ioin", "ioout", "meanload", "cputime"),
    *("jobid", "rulename", "wildcards", "params", "threads", "cpuusage", "resources", "inputsizemb"),
}
_NAMING_FIELDS = ("jobid", "rulename", "wildcards")  # In an extended benchmark, these tell which job a row is of.
# Two fields that we add, under names that no header can have: a row's id, and a key that the repeats of a job share.
_ID, _JOB_KEY = ".id", ".job"
# The rows of a file that is given on its own are repeats only if its times, and its sizes, are within this factor.
_SPREAD_OF_REPEATS = 2
_ROWS_PER_FILE = 1 << 32  # In a folder, a row's number is its file's position times this, plus its own number.
_OTHER_FILES = "being other files"
_TITLES = FieldTitles(
    format="Snakemake benchmarks, with the largest of any repeats",
    id="the path",
    duration="s",
    requested="mem_mib or mem_mb in its resources",
    used="max_rss in MiB",
    cores="threads, or else mean_load rounded up",
)


def read_table(table: InputTable, options: ReadOptions) -> Listing:
    return _listing(_read_benchmark(table, Path(table.name).name, options, is_alone=True), options)


def read_json(file: InputFile, options: ReadOptions) -> Listing:
    return read_table(_table_of_json(file), options)


def read_folder(folder: Path, name: str, options: ReadOptions) -> Listing:
    if options.format not in (None, "snakemake"):
        raise InputError(f"{name}: this is a folder, and only Snakemake's benchmarks come as one")
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    if not paths:
        raise InputError(f"{name}: the folder has no files")
    benchmarks = {}
    for position, path in enumerate(paths):
        if _is_benchmark(path):
            file = read_input_file(path, options.encoding)
            table = _table_of_json(file) if file.is_json else open_table(file, is_log_header)
            benchmarks[position] = _read_benchmark(table, path.relative_to(folder).as_posix(), options, is_alone=False)
    return _listing(_join_files(name, paths, benchmarks), options)


def _join_files(name: str, paths: list[Path], benchmarks: dict[int, Records]) -> Records:
    """Return the rows of all benchmarks, which are given by their positions in `paths`. Other files count as a row."""

    def place(number: int) -> str:
        position, row = divmod(number, _ROWS_PER_FILE)
        return f"{display_name(paths[position])}, row {row}"

    row_numbers, left_out = [np.empty(0, np.int64)], Counter[str]()
    for position in range(len(paths)):
        if position in benchmarks:
            row_numbers.append(position * _ROWS_PER_FILE + benchmarks[position].row_numbers)
            left_out += benchmarks[position].left_out
        else:
            left_out[_OTHER_FILES] += 1
    parts = benchmarks.values()
    fields = dict.fromkeys(field for part in parts for field in part.cells)
    return Records(
        name=name,
        cells={field: TextColumn.joined([part[field] for part in parts]) for field in fields},
        headers={field: header for part in parts for field, header in part.headers.items()},
        row_numbers=np.concatenate(row_numbers),
        place=place,
        rows_in_file=sum(part.rows_in_file for part in parts) + left_out[_OTHER_FILES],
        left_out=left_out,
    )


def _is_benchmark(path: Path) -> bool:
    """Tell by the first line alone, since a folder may also hold large files of any kind."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{display_name(path)}: {error.strerror}") from None
    if head.startswith(b"\x1f\x8b"):
        try:
            head = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS).decompress(head, HEAD_BYTES)  # 16 means gzip.
        except zlib.error:
            return False
    # Without its NULs and its byte-order mark, a header in UTF-16 is one in ASCII.
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith(b"{"):
        return is_snakemake_json(InputFile("", head))
    cells = re.split(r"[\t,;]", head.decode("latin-1").partition("\n")[0])
    return {"s", "max_rss"} <= {cell.strip().strip('"').lower() for cell in cells}


def _table_of_json(file: InputFile) -> InputTable:
    stream = JsonStream(file)
    rows = []
    while stream.peek():
        rows.append(stream.value())
        if not isinstance(rows[-1], dict):
            raise InputError(f"{file.name}, row {len(rows)}: each row must be an object")
    header = list(dict.fromkeys(key for row in rows for key in row))
    texts = [[_as_cell(row.get(key)) for key in header] for row in rows]
    return ListedTable(name=file.name, kind="JSON Lines", header=header, header_row=0, lists=lambda: texts)


def _as_cell(value: object) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else to_json(value)


def _read_benchmark(table: InputTable, path: str, options: ReadOptions, is_alone: bool) -> Records:
    """Return a file's rows, with the fields _ID and _JOB_KEY added. `is_alone` says that it is not one of a folder."""
    require_column(table, "run time", {"s"}, _ADVICE)
    if options.requires_demand:
        require_column(table, "memory", {"maxrss"}, _ADVICE)
    records = read_records(table, map(field_name, table.header), options)
    added_fields = [name for name in records.cells if name not in _OWN_FIELDS]
    if added_fields or (is_alone and not _could_be_repeats(records, options) and not _marks_jobs(records)):
        # Someone has merged files, so each row is a job.
        ids = _ids_from_labels(records, added_fields, path)
        keys = [f"{path} {row}" for row in range(len(records))]
    else:
        ids = [path] * len(records)
        marks = zip(_sections(records).tolist(), *(records[name] for name in _NAMING_FIELDS), strict=True)
        keys = [repr((path, *row)) for row in marks]
    return records.with_cells({_ID: TextColumn.of(ids), _JOB_KEY: TextColumn.of(keys)})


def _ids_from_labels(records: Records, fields: list[str], path: str) -> list[str]:
    """Name each row of a merged table by its cells in those of the fields that are no numbers, or else by the path."""
    labels = [records[name] for name in fields if not re.fullmatch(rb"[0-9.eE+-]*", records[name].data)]
    if not labels:
        return [path] * len(records)
    return ["/".join(cells) or path for cells in zip(*labels, strict=True)]


def _sections(records: Records) -> Column:
    """Return for each row how many repeated headers stood above it. They left gaps in the row numbers."""
    if not records.left_out[REPEATED_HEADER]:
        return np.zeros(len(records), np.int64)
    follows_gap = np.diff(records.row_numbers, prepend=records.row_numbers[:1]) > 1
    return np.cumsum(follows_gap, dtype=np.int64)


def _marks_jobs(records: Records) -> bool:
    """Tell whether the file itself shows where one job ends and the next begins."""
    return bool(_sections(records).any()) or any(name in records.cells for name in _NAMING_FIELDS)


def _could_be_repeats(records: Records, options: ReadOptions) -> bool:
    durations = read_durations(records, options, ("s",), "s")
    sizes = records.sizes(records["maxrss"], "m")
    columns = durations.values.ticks(0)[~durations.is_missing].tolist(), sizes[sizes != NO_SIZE].tolist()
    return all(max(column, default=0) <= _SPREAD_OF_REPEATS * min(column, default=0) for column in columns)


def _from_resources(records: Records, resource: str) -> TextColumn:
    """Return each row's amount of a resource. An extended benchmark has the job's resources as a dict in one cell."""
    pattern = re.compile(rf"""['"]{re.escape(resource)}['"]: *([0-9.]+)[,}}]""")
    return records["resources"].translated(lambda cell: found[1] if (found := pattern.search(cell)) else "")


def _requested_memory(records: Records) -> Column:
    megabytes = _from_resources(records, "mem_mb").translated(lambda text: f"{text}e6B" if text else "")
    return records.sizes(_from_resources(records, "mem_mib").or_else(megabytes), "m")


def _rows_of_largest(figures: ParsedCells, groups: Column) -> Column:
    """Return for each group's first row the row of its largest figure, and for any other row that row itself."""
    ascending = np.lexsort((figures.values.attos, figures.values.whole, ~figures.is_missing))
    rows = np.arange(len(groups))
    rows[groups[ascending]] = ascending  # Of several rows for one group, the last stays.
    return rows


def _listing(records: Records, options: ReadOptions) -> Listing:
    """Make one job of each group of repeats, with the largest of each of their figures."""
    groups = records[_JOB_KEY].firsts()

    def largest_figures(figures: ParsedCells) -> ParsedCells:
        return figures.take(_rows_of_largest(figures, groups))

    threads = records.counts(records["threads"], "thread count")
    cores = np.where(threads > 0, threads, records.cores_for_load(records["meanload"]))
    further_cells = {
        resource: records[field_name(resource)].or_else(_from_resources(records, resource))
        for resource in options.further_resources
    }
    jobs = LoggedJobs(
        records=records,
        titles=_TITLES,
        ids=records[_ID],
        cores=largest_by(groups, cores, len(records)),
        requested=largest_by(groups, _requested_memory(records), len(records)),
        used=largest_by(groups, records.sizes(records["maxrss"], "m"), len(records)),
        durations=largest_figures(read_durations(records, options, ("s",), "s")),
        further_needs={
            resource: largest_figures(records.needs(cells, resource)) for resource, cells in further_cells.items()
        },
        memory_fields={"maxrss": "used"},
        bare_units=dict.fromkeys(("maxvms", "maxuss", "maxpss"), "m"),
        default_memory="used",
        warnings=(DEPENDENCIES_WARNING,),
    )
    if named := field_name(options.demand_column or ""):
        rows = _rows_of_largest(records.amounts(records[named], "demand"), groups)
        records = records.with_cells({named: records[named].take(rows)})
    firsts, is_first = records.without({"being repeats": groups != np.arange(len(records))})
    return to_listing(jobs.take(firsts, is_first), options)
