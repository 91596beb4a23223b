"""Tells a job file's format from its content, and calls its reader."""

import os
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from orthosched.formats.jobs.cluster import StatedCluster
from orthosched.formats.jobs.frames import DataFrame, read_frame
from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.lists import NOT_FOR_RUNNING, is_list, read_list
from orthosched.formats.jobs.logs import recognition
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.jobs.plain import listing_of
from orthosched.formats.jobs.sheet_header import LIST_ADVICE, open_sheet
from orthosched.formats.jobs.sheet_rows import sheet_cells
from orthosched.formats.run_folder import RUN_FILE
from orthosched.formats.text import (
    InputFile,
    InputTable,
    columns_for_role,
    display_name,
    locate_columns,
    open_table,
    read_cells,
    read_input_file,
)
from orthosched.model import DEMAND, InputError
from orthosched.model.words import name_key

JobInput: TypeAlias = str | os.PathLike[str] | DataFrame
JOBS_FORMATS = ("orthosched-jobs/1", "orthosched-jobs/2")  # the second has further resources


def read_listing(jobs: JobInput, options: ReadOptions, *clusters: StatedCluster) -> Listing:
    """Read a file, a folder or a data frame, with the needs of each resource that one of the clusters has."""
    options = options.wanting(name for cluster in clusters for name in cluster.capacities)
    listing = _read_path(jobs, options) if isinstance(jobs, str | os.PathLike) else read_frame(jobs, options)
    return replace(listing, options=options)


def _read_path(path: str | os.PathLike[str], options: ReadOptions) -> Listing:
    if options.format == "lines" and options.for_run is None:
        raise InputError(f"{display_name(path)}: {NOT_FOR_RUNNING}")
    if path != "-" and Path(path).is_dir() and options.format != "lines":
        _refuse_ignoring(display_name(path), options)
        tool = "run" if (Path(path) / RUN_FILE).exists() else "snakemake"
        listing: Listing = _log(tool).read_folder(Path(path), display_name(path), options)
    else:
        source = read_input_file(path, options.encoding)
        listing = _read(source, options).warning(*source.warnings)
    return listing if len(listing.jobs) else listing.warning(f"{listing.name} has no jobs.")


def read_suite(path: str | os.PathLike[str]) -> list[tuple[dict[str, Any], Listing]]:
    """A file of JSON job documents, each with its `name` and `optimum` among its other members."""
    source = read_input_file(path)
    if not source.is_json:
        raise InputError(f"{source.name}: a suite has one JSON job document on each line")
    return list(_documents(source, ReadOptions()))


def _log(tool: str) -> Any:
    """A tool's reader, which is loaded only for its own files."""
    return import_module(f"orthosched.formats.jobs.logs.{tool}")


def _refuse_ignoring(name: str, options: ReadOptions) -> None:
    if options.ignore_column:
        raise InputError(
            f"{name}: this is a log, whose columns have fixed meanings, so --ignore-column does not apply. "
            "--format csv reads a file as a plain table."
        )


def _read(source: InputFile, options: ReadOptions) -> Listing:
    chosen, listing = options.format, None
    if is_list(source, options):
        return read_list(source, options)
    if source.is_workbook and chosen in ("json", "jsonl", "swf"):
        raise InputError(f"{source.name}: this is a zip or xlsx file, not {chosen}")
    if source.is_json and chosen in (None, "sacct", "snakemake") and (tool := chosen or recognition.json_tool(source)):
        _refuse_ignoring(source.name, options)
        listing = _log("sacct_json" if tool == "sacct" else tool).read_json(source, options)
    elif chosen in ("json", "jsonl") or (chosen is None and source.is_json):
        listing = _read_json(source, options)
    elif chosen == "swf" or (chosen is None and not source.is_workbook and recognition.is_swf(source)):
        listing = _log("swf").read(source, options)
    else:
        if options.for_run is None:
            table = open_table(source, lambda row: _score(row, options), options.delimiters)
        else:
            table = open_sheet(source, options, options.for_run)
        has_header = options.for_run is not None or source.is_workbook or _score(table.header, options)
        if not has_header and recognition.is_headless_sacct(source):
            raise InputError(f"{source.name}, row 1: this is sacct's output without its header. Leave out --noheader.")
        listing = _read_table(table, options).warning(*table.warnings)
    assert isinstance(listing, Listing)
    return listing


def _read_json(source: InputFile, options: ReadOptions) -> Listing:
    try:
        (_, listing), *others = islice(_documents(source, options), 2)
    except InputError as error:
        wants_commands = options.for_run is not None and not options.for_run.has_template
        if wants_commands and options.format is None and b'"command"' not in source.data:
            raise InputError(f"{str(error).removesuffix('.')}. {LIST_ADVICE}") from None  # as in `[ -f x ] || make x`
        raise
    if others:
        raise InputError(f"{source.name}: this is a suite of several instances, which `orthosched study` takes")
    return listing


def _score(row: list[str], options: ReadOptions) -> int:
    if recognition.tools_by_header(row):
        return 1000  # above any plain header
    roles = options.roles().items()
    found = (name for name, role in roles if role.presence != "extra" and columns_for_role(row, name, role.header))
    return sum(1 if name == "id" else 2 for name in found)


def _read_table(table: InputTable, options: ReadOptions) -> Listing:
    def as_log(tool: str) -> Listing:
        _refuse_ignoring(table.name, options)
        listing: Listing = _log(tool).read(table, options)
        return listing

    def as_plain() -> Listing:
        if options.for_run is not None:
            return listing_of(table.name, sheet_cells(table, options, options.for_run), options)
        return listing_of(table.name, read_cells(table, options.roles(), options.keep_columns), options)

    if options.format is not None:
        return as_log(options.format) if options.format in recognition.TITLES else as_plain()
    tool, is_certain = recognition.tool_of(table)
    if tool is None or (not is_certain and options.given().keys() - {"memory", "skip_oversized", "encoding"}):
        return as_plain()
    if is_certain or options.memory or not _has_plain_header(table, options):
        return as_log(tool)
    advice = f"Give --format {tool} if it is {recognition.TITLES[tool]}, or --format csv if it is a plain table."
    try:
        log = as_log(tool)
    except InputError:
        return as_plain()
    try:
        plain = as_plain()
    except InputError as error:
        raise InputError(f"{error}. {advice}") from None
    if difference := _difference(plain, log):
        raise InputError(f"{table.place(table.header_row)}: two formats fit this file, and give {difference}. {advice}")
    return plain


def _has_plain_header(table: InputTable, options: ReadOptions) -> bool:
    try:
        locate_columns(table.header, options.roles(), "")
    except InputError:
        return False
    return True


def _difference(plain: Listing, log: Listing) -> str:
    if len(plain.jobs) != len(log.jobs):
        return f"{len(plain.jobs):,} or {len(log.jobs):,} jobs"
    pairs = {"durations": (plain.jobs.durations, log.jobs.durations)}
    if DEMAND in plain.jobs.needs and DEMAND in log.jobs.needs:
        pairs["demands"] = plain.jobs.needs[DEMAND], log.jobs.needs[DEMAND]
    for what, (one, other) in pairs.items():
        if (one.values.above(other.values) | other.values.above(one.values)).any():
            return f"different {what}"
    return ""


def _documents(source: InputFile, options: ReadOptions) -> Iterator[tuple[dict[str, Any], Listing]]:
    from orthosched.formats.text.json_reader import members_ahead, read_document
    from orthosched.formats.text.json_stream import JsonStream

    stream = JsonStream(source)
    while stream.peek():
        # A document's resources may stand after its jobs, and yet they decide which of the jobs' members to read.
        reading = options.wanting(_members(members_ahead(stream, ("jobs",)), source.name)[1].capacities)
        document = read_document(
            stream, ("jobs",), reading.roles(), options.keep_columns, as_spelled=options.for_run is not None
        )
        members, cluster = _members(document.members, source.name)
        yield members, replace(listing_of(source.name, document.cells, reading), cluster=cluster)


def _members(document: dict[str, Any], name: str) -> tuple[dict[str, Any], StatedCluster]:
    from orthosched.formats.jobs.schema import job_file_members

    members = job_file_members({name_key(key): value for key, value in document.items()}, name, JOBS_FORMATS)
    machines, capacity, resources = (members.get(key) for key in ("machines", "capacity", "resources"))
    return members, StatedCluster.of("the job file", machines, capacity, None, resources, f"{name}, resources")
