"""Tells a job file's format from its content, and calls its reader."""

import os
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import TypeAlias

from orthosched.formats.jobs.cluster import StatedCluster
from orthosched.formats.jobs.documents import read_json_jobs
from orthosched.formats.jobs.foreign import SIGNATURE_BYTES, refuse_foreign_format
from orthosched.formats.jobs.frames import DataFrame, read_frame
from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.lists import NOT_FOR_RUNNING, is_list, read_list
from orthosched.formats.jobs.logs import FILE_LOGS, FOLDER_LOGS, TABLE_LOGS, FileLog, TableLog, is_log_header
from orthosched.formats.jobs.logs.recognition import Likeness, is_sacct_without_header
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.jobs.plain import is_escaped_ids, read_plain_table
from orthosched.formats.jobs.sheet_header import open_sheet
from orthosched.formats.text import (
    InputFile,
    InputTable,
    columns_for_role,
    display_name,
    locate_columns,
    open_table,
    read_input_file,
)
from orthosched.formats.text.input_file import first_bytes
from orthosched.model import DEMAND, InputError

JobInput: TypeAlias = str | os.PathLike[str] | DataFrame
_LOG_HEADER_POINTS = 1000  # more than any plain header can get
_OWN_HEADER_POINTS = 2 * _LOG_HEADER_POINTS
_OPTIONS_FOR_LOGS = {"memory", "skip_oversized", "encoding"}  # Any other option suggests a plain table.


def read_listing(jobs: JobInput, options: ReadOptions, *clusters: StatedCluster) -> Listing:
    """Read a file, a folder or a data frame, with the needs of each resource that one of the clusters has."""
    options = options.with_resources(resource for cluster in clusters for resource in cluster.capacities)
    capacity = next((cluster.capacities[DEMAND] for cluster in clusters if DEMAND in cluster.capacities), None)
    options = replace(options, has_zero_capacity=isinstance(capacity, int | Decimal) and capacity == 0)
    listing = _read_path(jobs, options) if isinstance(jobs, str | os.PathLike) else read_frame(jobs, options)
    return replace(listing, options=options)


def _read_path(path: str | os.PathLike[str], options: ReadOptions) -> Listing:
    name = display_name(path)
    if options.format == "lines" and options.for_run is None:
        raise InputError(f"{name}: {NOT_FOR_RUNNING}")
    if path != "-" and Path(path).is_dir() and options.format != "lines":
        _refuse_ignored_columns(name, options)
        log = next(log for log in FOLDER_LOGS if log.recognizes(Path(path)))
        listing = log.read(Path(path), name, options)
    else:
        listing = _read_file(_load(path, options), options)
    return listing if len(listing.jobs) else listing.with_warnings(f"{listing.name} has no jobs.")


def _load(path: str | os.PathLike[str], options: ReadOptions) -> InputFile:
    """Return the file's content. If that is neither text nor a workbook, try to say what it is."""
    try:
        return read_input_file(path, options.encoding)
    except InputError:
        if path != "-":
            refuse_foreign_format(display_name(path), first_bytes(Path(path), SIGNATURE_BYTES))
        raise


def _read_file(file: InputFile, options: ReadOptions) -> Listing:
    if is_list(file, options):
        return read_list(file, options).with_warnings(*file.warnings)
    try:
        return _read_by_format(file, options).with_warnings(*file.warnings)
    except InputError:
        refuse_foreign_format(file.name, file.data)
        raise


def _read_by_format(file: InputFile, options: ReadOptions) -> Listing:
    if file.is_workbook and options.format in ("json", "jsonl", "swf"):
        raise InputError(f"{file.name}: this is a zip or xlsx file, not {options.format}")
    if log := next((log for log in FILE_LOGS if _is_file_of(log, file, options)), None):
        if log.is_json:  # SWF has no headers at all, which its reader says.
            _refuse_ignored_columns(file.name, options)
        return log.read(file, options)
    if options.format in ("json", "jsonl") or (options.format is None and file.is_json):
        return read_json_jobs(file, options)
    table = _open_table(file, options)
    return _read_table(table, options).with_warnings(*table.warnings)


def _is_file_of(log: FileLog, file: InputFile, options: ReadOptions) -> bool:
    if options.format is not None:
        return options.format == log.name and (file.is_json or not log.is_json)  # --format sacct may mean its table.
    return not file.is_workbook and file.is_json == log.is_json and log.recognizes(file)


def _refuse_ignored_columns(name: str, options: ReadOptions) -> None:
    if options.ignore_column:
        raise InputError(
            f"{name}: this is a log, whose columns have fixed meanings, so --ignore-column does not apply. "
            "--format csv reads a file as a plain table."
        )


def _open_table(file: InputFile, options: ReadOptions) -> InputTable:
    if options.for_run is not None:
        return open_sheet(file, options, options.for_run)
    table = open_table(file, lambda row: _header_points(row, options), options.delimiters)
    has_header = file.is_workbook or _header_points(table.header, options) > 0
    if not has_header and is_sacct_without_header(file):
        raise InputError(f"{file.name}, row 1: this is sacct's output without its header. Leave out --noheader.")
    return table


def _header_points(row: list[str], options: ReadOptions) -> int:
    """Return how much the row looks like the header. A title may well say "job" or "name", so an id counts less."""
    if any(map(is_escaped_ids, row)):
        return _OWN_HEADER_POINTS
    if is_log_header(row):
        return _LOG_HEADER_POINTS
    wanted = {role: column for role, column in options.roles().items() if column.presence != "extra"}
    found = [role for role, column in wanted.items() if columns_for_role(row, role, column.header)]
    return sum(1 if role == "id" else 2 for role in found)


def _read_table(table: InputTable, options: ReadOptions) -> Listing:
    """Read the table as the log that --format names or that it looks like, or else as a plain table."""
    if options.format is not None:
        named = next((log for log in TABLE_LOGS if log.name == options.format), None)
        return read_plain_table(table, options) if named is None else _read_log(named, table, options)
    if any(map(is_escaped_ids, table.header)):
        return read_plain_table(table, options)
    for log in TABLE_LOGS:
        likeness = log.likeness(table)
        if likeness is Likeness.CERTAIN:
            return _read_log(log, table, options)
        if likeness is not Likeness.NONE and options.given().keys() - _OPTIONS_FOR_LOGS:
            break
        if likeness is Likeness.POSSIBLE:
            return _read_both_ways(log, table, options)
        if likeness is Likeness.FAINT and options.for_run is None:
            with suppress(InputError):
                return read_plain_table(table, options)
            return _read_log(log, table, options)
    return read_plain_table(table, options)


def _read_log(log: TableLog, table: InputTable, options: ReadOptions) -> Listing:
    _refuse_ignored_columns(table.name, options)
    return log.read(table, options)


def _read_both_ways(log: TableLog, table: InputTable, options: ReadOptions) -> Listing:
    """Read a table that may be this log or a plain one. If both fit and give different jobs, ask which it is."""
    if options.memory or not _has_plain_header(table, options):
        return _read_log(log, table, options)
    # The plain reading has demands wherever they matter, so a log without any is no rival to it.
    log_options = options.with_resources([DEMAND]) if options.wants_demand else options
    try:
        as_log = _read_log(log, table, replace(log_options, has_zero_capacity=False))
    except InputError:
        return read_plain_table(table, options)
    advice = f"Give --format {log.name} if it is {log.title}, or --format csv if it is a plain table."
    try:
        as_plain = read_plain_table(table, options)
    except InputError as error:
        raise InputError(f"{error}. {advice}") from None
    if difference := _difference(as_plain, as_log):
        raise InputError(f"{table.place(table.header_row)}: two formats fit this file, and give {difference}. {advice}")
    return as_plain


def _has_plain_header(table: InputTable, options: ReadOptions) -> bool:
    try:
        locate_columns(table.header, options.roles(), "")
    except InputError:
        return False
    return True


def _difference(one: Listing, other: Listing) -> str:
    """Say in a few words how the jobs of two readings differ. Return an empty string if they do not."""
    if len(one.jobs) != len(other.jobs):
        return f"{len(one.jobs):,} or {len(other.jobs):,} jobs"
    pairs = {"durations": (one.jobs.durations.values, other.jobs.durations.values)}
    if DEMAND in one.jobs.needs and DEMAND in other.jobs.needs:
        pairs["demands"] = one.jobs.needs[DEMAND].values, other.jobs.needs[DEMAND].values
    for what, (left, right) in pairs.items():
        if (left.above(right) | right.above(left)).any():
            return f"different {what}"
    return ""
