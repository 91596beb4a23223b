"""Snakemake's benchmarks: a file for each job with a row for each repeat, or tables that were made of several."""

import re
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.recognition import field_name, json_tool, tools_by_header
from orthosched.formats.jobs.logs.records import Records, largest_by, need, records_of
from orthosched.formats.jobs.logs.usage import DEPENDENCIES, Usage, durations_of, listing_from
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import (
    TOOL_SIZE_UNITS,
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

ADVICE = "A benchmark file has the columns s and max_rss."
OWN = {
    *("s", "hms", "maxrss", "maxvms", "maxuss", "maxpss", "ioin", "ioout", "meanload", "cputime"),
    *("jobid", "rulename", "wildcards", "params", "threads", "cpuusage", "resources", "inputsizemb"),
}
IDENTITY = ("jobid", "rulename", "wildcards")  # of an extended benchmark
ALIKE = 2  # The rows of a file on its own are repeats only if its times, and its sizes, are within this factor.
SOURCES = {
    "format": "Snakemake benchmarks, with the largest of any repeats",
    "id": "the path",
    "duration": "s",
    "requested": "mem_mib or mem_mb in its resources",
    "used": "max_rss in MiB",
    "cores": "threads, or else mean_load rounded up",
}
ROWS_IN_A_FILE = 1 << 32  # A row's number in a folder is its file's times this, plus its own.


def read(table: InputTable, options: ReadOptions) -> Listing:
    records = _records(table, Path(table.name).name, options, is_alone=True)
    return _listing(records, options)


def read_json(source: InputFile, options: ReadOptions) -> Listing:
    return read(_json_table(source), options)


def read_folder(folder: Path, name: str, options: ReadOptions) -> Listing:
    if options.format not in (None, "snakemake"):
        raise InputError(f"{name}: this is a folder, and only Snakemake's benchmarks come as one")
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    if not paths:
        raise InputError(f"{name}: the folder has no files")
    parts, numbers, left_out = [], [np.empty(0, np.int64)], Counter[str]()
    for index, path in enumerate(paths):
        if _is_benchmark(path):
            source = read_input_file(path, options.encoding)
            table = _json_table(source) if source.is_json else open_table(source, lambda row: len(tools_by_header(row)))
            parts.append(_records(table, path.relative_to(folder).as_posix(), options, is_alone=False))
            numbers.append(index * ROWS_IN_A_FILE + parts[-1].numbers)
            left_out += parts[-1].left_out
        else:
            left_out["being other files"] += 1

    def place(number: int) -> str:
        return f"{display_name(paths[number // ROWS_IN_A_FILE])}, row {number % ROWS_IN_A_FILE}"

    cells = {
        key: TextColumn.joined([part[key] for part in parts])
        for key in dict.fromkeys(k for part in parts for k in part.cells)
    }
    rows = sum(part.rows for part in parts) + left_out["being other files"]
    headers = {key: header for part in parts for key, header in part.headers.items()}
    return _listing(Records(name, cells, np.concatenate(numbers), place, rows, left_out, headers), options)


def _is_benchmark(path: Path) -> bool:
    """By its first line, since a folder may also hold large files of any kind."""
    try:
        with path.open("rb") as file:
            head = file.read(1 << 16)
    except OSError as error:
        raise InputError(f"{display_name(path)}: {error.strerror}") from None
    try:
        head = zlib.decompressobj(31).decompress(head, 1 << 16) if head.startswith(b"\x1f\x8b") else head
    except zlib.error:
        return False
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith(b"{"):
        return json_tool(InputFile("", head)) == "snakemake"
    cells = re.split(r"[\t,;]", head.decode("latin-1").partition("\n")[0])
    return {"s", "max_rss"} <= {cell.strip().strip('"').lower() for cell in cells}


def _json_table(source: InputFile) -> InputTable:
    stream = JsonStream(source)
    rows = [stream.value() for _ in iter(stream.peek, "")]
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InputError(f"{source.name}, row {number}: each row must be an object")
    header = list(dict.fromkeys(key for row in rows for key in row))
    texts = [[_text(row.get(key)) for key in header] for row in rows]
    return ListedTable(name=source.name, kind="JSON Lines", header=header, header_row=0, lists=lambda: texts)


def _text(value: object) -> str:
    return "" if value is None else value if isinstance(value, str) else to_json(value)


def _records(table: InputTable, path: str, options: ReadOptions, is_alone: bool) -> Records:
    """With two more fields: each row's `.id`, and a `.job` that repeats of one job share."""
    need(table, "run time", {"s"}, ADVICE)
    need(table, "memory", {"maxrss"}, ADVICE)
    records = records_of(table, map(field_name, table.header), options)
    added = [name for name in records.cells if name not in OWN]
    if added or (is_alone and not _are_alike(records, options) and not _is_marked(records)):
        # Someone merged files, and each row is a job.
        labels = [list(records[name]) for name in added if not re.fullmatch(rb"[0-9.eE+-]*", records[name].data)]
        ids = ["/".join(parts) for parts in zip(*labels, strict=True)] or [path] * len(records)
        jobs = [f"{path} {row}" for row in range(len(records))]
    else:
        ids, jobs = [path] * len(records), _identities(records, path)
    return replace(
        records, cells=records.cells | {".id": TextColumn.of(each or path for each in ids), ".job": TextColumn.of(jobs)}
    )


def _sections(records: Records) -> Column:
    """Files that were joined with their headers: a header stood wherever the row numbers skip."""
    skips = np.diff(records.numbers, prepend=records.numbers[:1]) > 1
    return np.cumsum(skips & bool(records.left_out["repeating the header"]), dtype=np.int64)


def _is_marked(records: Records) -> bool:
    """Whether the file itself shows where one job ends and the next begins."""
    return bool(_sections(records).any()) or any(name in records.cells for name in IDENTITY)


def _identities(records: Records, path: str) -> list[str]:
    return [
        repr((path, *row))
        for row in zip(_sections(records).tolist(), *(records[name] for name in IDENTITY), strict=True)
    ]


def _are_alike(records: Records, options: ReadOptions) -> bool:
    times, _, is_missing = durations_of(records, options, ("s",), "s")
    sizes = records.sizes(records["maxrss"], "m")
    columns = times.ticks(0)[~is_missing].tolist(), sizes[sizes >= 0].tolist()
    return all(max(column, default=0) <= ALIKE * min(column, default=0) for column in columns)


def _in_resources(records: Records, name: str) -> TextColumn:
    """An extended benchmark has the job's resources as a dict."""
    pattern = re.compile(rf"""['"]{re.escape(name)}['"]: *([0-9.]+)[,}}]""")
    return records["resources"].translated(lambda text: found[1] if (found := pattern.search(text)) else "")


def _largest_rows(readings: ParsedCells, groups: Column) -> Column:
    """For each group, the row of its largest number."""
    order = np.lexsort((readings.values.attos, readings.values.whole, ~readings.is_missing))
    rows = np.arange(len(groups))
    rows[groups[order]] = order  # of several for one group, the last stays
    return rows


def _listing(records: Records, options: ReadOptions) -> Listing:
    threads = records.counts(records["threads"], "thread count")
    cores = np.where(threads > 0, threads, records.cores_for_load(records["meanload"]))
    megabytes = _in_resources(records, "mem_mb").translated(lambda text: f"{text}e6B" if text else "")
    requested = records.sizes(_in_resources(records, "mem_mib").or_else(megabytes), "m")
    used, times = records.sizes(records["maxrss"], "m"), durations_of(records, options, ("s",), "s")
    further = {
        name: records.read(
            records[field_name(name)].or_else(_in_resources(records, name)), f"need of {name}", TOOL_SIZE_UNITS, "b"
        )
        for name in options.further_resources
    }
    groups = records[".job"].firsts()
    if named := field_name(options.demand_column or ""):
        figures = records.read(records[named], "demand", TOOL_SIZE_UNITS, "b")
        records.cells[named] = records[named].take(_largest_rows(figures, groups))
    jobs, is_first = records.without({"being repeats": groups != np.arange(len(records))})
    kept = np.flatnonzero(is_first)
    requested, used, cores = (largest_by(groups, values, len(records))[kept] for values in (requested, used, cores))
    usage = Usage(
        jobs,
        jobs[".id"],
        times.take(_largest_rows(times, groups)[kept]),
        requested,
        used,
        cores,
        SOURCES,
        {name: readings.take(_largest_rows(readings, groups)[kept]) for name, readings in further.items()},
        dict.fromkeys(("maxvms", "maxuss", "maxpss"), "m") | {"maxrss": "used"},
        warnings=(DEPENDENCIES,),
    )
    return listing_from(usage, options if options.memory else replace(options, memory="used"))
