"""The folder that `orthosched run` writes, and its log."""

import json
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs import is_log_header
from orthosched.formats.jobs.logs.logged_jobs import FieldTitles, LoggedJobs, read_durations, to_listing
from orthosched.formats.jobs.logs.recognition import field_name
from orthosched.formats.jobs.logs.records import NO_SIZE, Records, largest_by, read_records, require_column
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.run_folder import LOG_FILE, RUN_FILE
from orthosched.formats.text import InputTable, display_name, open_table, read_bytes, read_input_file, unprotected
from orthosched.model import Column, InputError, TextColumn
from orthosched.model.decimals import ATTO, Decimals
from orthosched.model.words import printable

RUN_FORMAT = "orthosched-run/2"
FIRST_RUN_FORMAT = "orthosched-run/1"  # Its log has no notes.
FIRST_LOG_HEADER = (
    "id",
    "attempt",
    "start",
    "end",
    "exit",
    "peak_memory",
    "cores",
    "demand",
    "resources",
    "output",
    "command",
)
LOG_HEADER = (*FIRST_LOG_HEADER, "note")
_TIME_DECIMALS = 3  # The log has its times in seconds, to the millisecond.
_LARGEST_NUMBER = 10**12  # that a time or an exit status can be
_TITLES = FieldTitles(
    format="the log of a run", id="id", duration="start and end", requested="demand", used="peak_memory", cores="cores"
)


@dataclass(frozen=True)
class Attempts:
    """The rows of a run's log, each of which is one attempt at a job. Times are in milliseconds."""

    ids: TextColumn
    commands: TextColumn
    starts: Column
    ends: Column
    exits: Column


@dataclass(frozen=True)
class RunFile:
    """The members of run.json."""

    format: str
    token: str  # It marks the processes of the folder's jobs.
    began: int  # when the log's clock began, in milliseconds since 1970


def _require_a_run(folder: Path) -> None:
    try:
        (folder / RUN_FILE).stat()
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {RUN_FILE}" if folder.is_dir() else "there is no such folder"
        advice = "Give the folder that `orthosched run` got with -o."
        raise InputError(f"{display_name(folder)}: {cause}. {advice}") from None
    except OSError as error:
        raise InputError(f"{display_name(folder)}: {error.strerror}") from None


def read_run_file(folder: Path) -> RunFile:
    _require_a_run(folder)
    name, data = display_name(folder / RUN_FILE), read_bytes(folder / RUN_FILE)
    not_ours = InputError(f"{name}: this is not a file that `orthosched run` wrote")
    try:
        members = json.loads(data)
    except (ValueError, RecursionError):
        raise not_ours from None
    if not isinstance(members, dict) or "format" not in members:
        raise not_ours
    if members["format"] not in (FIRST_RUN_FORMAT, RUN_FORMAT):
        found = printable(str(members["format"]), 40)
        raise InputError(f'{name}: this release reads "{FIRST_RUN_FORMAT}" and "{RUN_FORMAT}", and not "{found}"')
    token, began = members.get("token"), members.get("began")
    if not isinstance(token, str) or not re.fullmatch("[0-9a-f]+", token) or type(began) is not int:
        raise not_ours
    return RunFile(members["format"], token, began)


def read_attempts(folder: Path) -> Attempts:
    return attempts_of(read_folder_rows(folder))


def read_folder_rows(folder: Path) -> Records:
    return read_rows(_open_log(folder), ReadOptions())


def read_folder(folder: Path, name: str, options: ReadOptions) -> Listing:
    if options.format is not None:
        raise InputError(f"{name}: this is the folder of a run, so --format does not apply")
    return read_table(_open_log(folder), options)


def read_table(table: InputTable, options: ReadOptions) -> Listing:
    """Return a job for each id, with the figures of its last attempt that succeeded, or else of its last attempt."""
    records = read_rows(table, options)
    attempts = attempts_of(records)
    records = records.with_cells({"id": attempts.ids, "command": attempts.commands})
    records, kept = records.without({"being other attempts": ~_are_decisive(attempts)})

    durations = read_durations(records, options, ("end",), "s")
    if not options.duration_column:
        elapsed = (attempts.ends - attempts.starts)[kept]
        durations = durations._replace(values=Decimals.of_ticks(elapsed, _TIME_DECIMALS))
    is_memory = records["demand"].mapped(lambda text: text.endswith("B"))
    has_other_demands = (records["demand"].filled() & ~is_memory).any()
    if has_other_demands and not options.demand_column and not options.memory:
        options = replace(options, demand_column="demand")
    jobs = LoggedJobs(
        records=records,
        titles=_TITLES,
        ids=records["id"],
        durations=durations,
        further_needs={
            resource: records.needs(records["resources"].translated(partial(_need_in_cell, resource)), resource)
            for resource in options.further_resources
        },
        requested=np.where(is_memory, records.sizes(records["demand"], "b"), NO_SIZE),
        used=records.sizes(records["peakmemory"], "b"),
        cores=records.counts(records["cores"], "number of cores"),
        memory_fields={"peakmemory": "used"},
    )
    return to_listing(jobs, options)


def _are_decisive(attempts: Attempts) -> NDArray[np.bool_]:
    """Tell which attempts stand for their jobs. A success outranks a failure, and a later row an earlier one."""
    jobs, rows = attempts.ids.firsts(), np.arange(len(attempts.ids))
    ranks = np.where(attempts.exits == 0, len(rows) + rows, rows)
    return np.asarray(ranks == largest_by(jobs, ranks, len(rows))[jobs])


def _need_in_cell(resource: str, cell: str) -> str:
    """Return a resource's amount from a cell such as `gpus=1 scratch=5000B`, or an empty string."""
    pairs = (pair.partition("=") for pair in cell.split())
    return next((amount for name, _, amount in pairs if field_name(name) == field_name(resource)), "")


def _open_log(folder: Path) -> InputTable:
    read_run_file(folder)  # which refuses a folder of another release
    return open_table(read_input_file(folder / LOG_FILE), is_log_header)


def read_rows(table: InputTable, options: ReadOptions) -> Records:
    for header in FIRST_LOG_HEADER:
        require_column(table, f'"{header}"', [field_name(header)], "The log of a run has it.")
    return read_records(table, map(field_name, LOG_HEADER), options)


def attempts_of(records: Records) -> Attempts:
    starts = _required_numbers(records, "start", _TIME_DECIMALS)
    ends = _required_numbers(records, "end", _TIME_DECIMALS)
    exits = _required_numbers(records, "exit", decimals=0)
    if (is_backwards := ends < starts).any():
        raise records.fault(is_backwards.argmax(), "the end is before the start")
    return Attempts(_unprotected(records["id"]), _unprotected(records["command"]), starts, ends, exits)


def _unprotected(cells: TextColumn) -> TextColumn:
    """Return the cells' texts. Most logs have no cell that starts with an apostrophe, and so need no work."""
    has_protected = (cells.find("'") == cells.offsets[:-1])[cells.filled()].any()
    return cells.translated(unprotected) if has_protected else cells


def _required_numbers(records: Records, field: str, decimals: int) -> Column:
    values, _, is_missing = records.parse(records[field], field, {"": ATTO}, "")
    if (is_wrong := is_missing | (values.whole > _LARGEST_NUMBER)).any():
        raise records.fault(is_wrong.argmax(), f"the {field} is missing or out of range")
    return values.ticks(decimals)
