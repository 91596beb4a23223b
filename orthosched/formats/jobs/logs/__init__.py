"""The logs that schedulers and workflow managers write.

A reader takes the fields that it needs as Records, which are text. It decides which rows are jobs, and reads their
times and sizes into LoggedJobs. From there on all logs are alike, and `logged_jobs.to_listing` does the rest.

A new format needs a module with its reader, a test for its files in `recognition.py`, and an entry in LOG_FORMATS.
If --format is to name it, `Format` needs that name too. Each reader is imported only when it is called, so that a
plain table loads none of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs import recognition
from orthosched.formats.jobs.logs.recognition import Likeness
from orthosched.formats.jobs.options import Format, ReadOptions
from orthosched.formats.text import InputFile, InputTable


@dataclass(frozen=True)
class TableLog:
    """A log that is a table with a header."""

    name: Format | None  # for --format
    title: str
    has_header: Callable[[set[str]], bool]  # tells from a row's field names whether it is this log's header
    likeness: Callable[[InputTable], Likeness]
    read: Callable[[InputTable, ReadOptions], Listing]


@dataclass(frozen=True)
class FileLog:
    """A log that is no table, so that its reader takes the whole file."""

    name: Format
    is_json: bool
    recognizes: Callable[[InputFile], bool]
    read: Callable[[InputFile, ReadOptions], Listing]


@dataclass(frozen=True)
class FolderLog:
    """A log that is spread over the files of a folder."""

    recognizes: Callable[[Path], bool]
    read: Callable[[Path, str, ReadOptions], Listing]  # takes the folder, and its name for messages


def _run_table(table: InputTable, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import run

    return run.read_table(table, options)


def _run_folder(folder: Path, name: str, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import run

    return run.read_folder(folder, name, options)


def _snakemake_table(table: InputTable, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import snakemake

    return snakemake.read_table(table, options)


def _snakemake_json(file: InputFile, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import snakemake

    return snakemake.read_json(file, options)


def _snakemake_folder(folder: Path, name: str, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import snakemake

    return snakemake.read_folder(folder, name, options)


def _sacct_table(table: InputTable, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import sacct

    return sacct.read_table(table, options)


def _sacct_json(file: InputFile, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import sacct_json

    return sacct_json.read_json(file, options)


def _nextflow_table(table: InputTable, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import nextflow

    return nextflow.read_table(table, options)


def _swf_file(file: InputFile, options: ReadOptions) -> Listing:
    from orthosched.formats.jobs.logs import swf

    return swf.read_file(file, options)


# Of the entries that fit an input, the first is taken.
LOG_FORMATS: tuple[TableLog | FileLog | FolderLog, ...] = (
    TableLog(None, "the log of a run", recognition.has_run_header, recognition.like_run_log, _run_table),
    TableLog(
        "snakemake",
        "Snakemake's benchmarks",
        recognition.has_snakemake_header,
        recognition.like_snakemake,
        _snakemake_table,
    ),
    TableLog("sacct", "Slurm's accounting", recognition.has_sacct_header, recognition.like_sacct, _sacct_table),
    TableLog(
        "nextflow", "a Nextflow trace", recognition.has_nextflow_header, recognition.like_nextflow, _nextflow_table
    ),
    FileLog("snakemake", is_json=True, recognizes=recognition.is_snakemake_json, read=_snakemake_json),
    FileLog("sacct", is_json=True, recognizes=recognition.is_sacct_json, read=_sacct_json),
    FileLog("swf", is_json=False, recognizes=recognition.is_swf, read=_swf_file),
    FolderLog(recognition.is_run_folder, _run_folder),
    FolderLog(Path.is_dir, _snakemake_folder),
)
TABLE_LOGS = [log for log in LOG_FORMATS if isinstance(log, TableLog)]
FILE_LOGS = [log for log in LOG_FORMATS if isinstance(log, FileLog)]
FOLDER_LOGS = [log for log in LOG_FORMATS if isinstance(log, FolderLog)]


def is_log_header(row: list[str]) -> bool:
    """Tell whether the row could be the header of some log."""
    names = recognition.field_names(row)
    return any(log.has_header(names) for log in TABLE_LOGS)
