"""The folder that `orthosched run` writes, and its log."""

import json
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.recognition import field_name, tools_by_header
from orthosched.formats.jobs.logs.records import Records, largest_by, need, records_of
from orthosched.formats.jobs.logs.usage import Usage, durations_of, listing_from
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.run_folder import LOG_FILE, RUN_FILE
from orthosched.formats.text import (
    TOOL_SIZE_UNITS,
    InputTable,
    display_name,
    open_table,
    read_bytes,
    read_input_file,
    unprotected,
)
from orthosched.model import Column, InputError, TextColumn
from orthosched.model.decimals import Decimals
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
SOURCES = {
    "format": "the log of a run",
    "id": "id",
    "duration": "start and end",
    "requested": "demand",
    "used": "peak_memory",
    "cores": "cores",
}


@dataclass(frozen=True)
class Attempts:
    """The rows of a log. Times are in milliseconds."""

    ids: TextColumn
    commands: TextColumn
    starts: Column
    ends: Column
    exits: Column


@dataclass(frozen=True)
class RunFile:
    """The members of run.json."""

    format: str
    token: str  # that marks the processes of the folder's jobs
    began: int  # when the log's clock began, in milliseconds since 1970


def read_run_file(folder: Path) -> RunFile:
    name = display_name(folder / RUN_FILE)
    try:
        members = json.loads(read_bytes(folder / RUN_FILE))
        if members["format"] not in (FIRST_RUN_FORMAT, RUN_FORMAT):
            found = printable(str(members["format"]), 40)
            raise InputError(f'{name}: this release reads "{FIRST_RUN_FORMAT}" and "{RUN_FORMAT}", and not "{found}"')
        if re.fullmatch("[0-9a-f]+", members["token"]) and type(members["began"]) is int:
            return RunFile(members["format"], members["token"], members["began"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{name}: this is not a file that `orthosched run` wrote")


def read_attempts(folder: Path) -> Attempts:
    return _attempts(_records(_table(folder), ReadOptions()))


def read_folder(folder: Path, name: str, options: ReadOptions) -> Listing:
    if options.format is not None:
        raise InputError(f"{name}: this is the folder of a run, so --format does not apply")
    return read(_table(folder), options)


def read(table: InputTable, options: ReadOptions) -> Listing:
    """A job is its last attempt that succeeded, or else its last."""
    records = _records(table, options)
    attempts, count = _attempts(records), len(records)
    records.cells |= {"id": attempts.ids, "command": attempts.commands}
    jobs, ranks = attempts.ids.firsts(), np.arange(count) + count * (attempts.exits == 0)
    records, kept = records.without({"being other attempts": largest_by(jobs, ranks, count)[jobs] != ranks})
    times = durations_of(records, options, ("end",), "s")
    if not options.duration_column:
        times = times._replace(values=Decimals.of_ticks((attempts.ends - attempts.starts)[kept], 3))
    is_memory = records["demand"].mapped(lambda text: text.endswith("B"))
    if (records["demand"].filled() & ~is_memory).any() and not options.demand_column and not options.memory:
        options = replace(options, demand_column="demand")
    further = {
        name: records.read(
            records["resources"].translated(partial(_need, name)), f"need of {name}", TOOL_SIZE_UNITS, "b"
        )
        for name in options.further_resources
    }
    requested = np.where(is_memory, records.sizes(records["demand"], "b"), -1)
    used, cores = records.sizes(records["peakmemory"], "b"), records.counts(records["cores"], "number of cores")
    usage = Usage(records, records["id"], times, requested, used, cores, SOURCES, further, {"peakmemory": "used"})
    return listing_from(usage, options)


def _need(resource: str, cell: str) -> str:
    """From a cell such as `gpus=1 scratch=5000B`."""
    pairs = (pair.partition("=") for pair in cell.split())
    return next((amount for name, _, amount in pairs if field_name(name) == field_name(resource)), "")


def _table(folder: Path) -> InputTable:
    read_run_file(folder)
    return open_table(read_input_file(folder / LOG_FILE), lambda row: len(tools_by_header(row)))


def _records(table: InputTable, options: ReadOptions) -> Records:
    for name in FIRST_LOG_HEADER:
        need(table, f'"{name}"', [field_name(name)], "The log of a run has it.")
    return records_of(table, map(field_name, FIRST_LOG_HEADER), options)


def _attempts(records: Records) -> Attempts:
    numbers = {}
    for name, decimals in (("start", 3), ("end", 3), ("exit", 0)):
        values, _, is_missing = records.read(records[name], name, {"": 10**18}, "")
        if (wrong := is_missing | (values.whole > 10**12)).any():
            raise records.fault(wrong.argmax(), f"the {name} is missing or out of range")
        numbers[name] = values.ticks(decimals)
    if (backwards := numbers["end"] < numbers["start"]).any():
        raise records.fault(backwards.argmax(), "the end is before the start")
    return Attempts(
        records["id"].translated(unprotected), records["command"].translated(unprotected), *numbers.values()
    )
