"""Reads a result, or another tool's schedule, before the jobs are known."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import ValidationError

from orthosched.formats.jobs import DataFrame, ReadOptions, StatedCluster, frame_cells
from orthosched.formats.jobs.schema import complaint
from orthosched.formats.proofs import PROOF_PREFIX, ProofFile, parse_proof
from orthosched.formats.results.columns import SCHEDULE_COLUMNS
from orthosched.formats.results.schema import ForeignMembers, ResultMembers
from orthosched.formats.text import (
    DECIMAL_MARKS,
    Cells,
    InputFile,
    Layout,
    as_input_file,
    columns_for_role,
    display_name,
    open_table,
    quoted_list,
    read_bytes,
    read_cells,
    require_filled,
)
from orthosched.formats.text.json_reader import read_document
from orthosched.formats.text.json_stream import JsonStream
from orthosched.model import InputError
from orthosched.model.words import name_key
from orthosched.verify.certificates import NAMED_BOUNDS

_FOREIGN_SPELLINGS = {name: name for name in ForeignMembers.model_fields} | {"cmax": "makespan"}
_INFORMATION = {"optimal_by", "interrupted", "warnings", "compare"}  # members of ours that claim nothing
_NEVER_EMPTY = ("id", "start", "end", "machine")


@dataclass(frozen=True)
class Submission:
    """A result or another tool's schedule as it was written, with ids for jobs and text for times."""

    name: str
    members: ResultMembers | ForeignMembers
    cells: Cells  # the schedule's rows
    notes: tuple[str, ...]  # on what it states that will not be checked

    def ours(self) -> ResultMembers | None:
        """Return the members if this is a result of orthosched."""
        return self.members if isinstance(self.members, ResultMembers) else None

    def cluster(self) -> StatedCluster:
        """Return the machines and the capacities that it states."""
        members = self.members
        return StatedCluster.of(
            "the result", members.machines, members.capacity, None, members.resources, f"{self.name}, resources"
        )


def read_submission(path: str | os.PathLike[str], options: ReadOptions) -> Submission | ProofFile:
    """Read whatever may be checked against jobs: a result, another tool's schedule, or a proof file."""
    name, data = display_name(path), read_bytes(path)
    if data.startswith(PROOF_PREFIX):
        return parse_proof(name, data)
    source = as_input_file(name, data)
    if source.data.startswith(PROOF_PREFIX):
        raise InputError(f"{source.name}: this proof file was compressed or converted. Give it as it was written.")
    return _read_json(source) if source.is_json else _read_table(source, options)


def submission_of_frame(frame: DataFrame) -> Submission:
    cells = frame_cells(frame, SCHEDULE_COLUMNS)
    require_filled(cells.with_roles(*_NEVER_EMPTY))
    return Submission("the data frame", ForeignMembers(), cells, _note_on_ignored("columns", cells.ignored))


def _read_table(source: InputFile, options: ReadOptions) -> Submission:
    def known_headers(row: list[str]) -> int:
        return sum(1 for role in SCHEDULE_COLUMNS if columns_for_role(row, role))

    table = open_table(source, known_headers)
    cells = read_cells(table, SCHEDULE_COLUMNS)
    if options.decimal and table.kind != Layout.COMMAS:
        cells.marks = DECIMAL_MARKS[options.decimal]
    require_filled(cells.with_roles(*_NEVER_EMPTY))
    return Submission(source.name, ForeignMembers(), cells, _notes(cells, ignored_members=[]))


def _read_json(source: InputFile) -> Submission:
    stream = JsonStream(source)
    members, cells, has_quoted_numbers = read_document(stream, ("schedule", "jobs"), SCHEDULE_COLUMNS)
    if stream.peek():
        stream.fail("there is more after the end of the JSON")
    require_filled(cells.with_roles(*_NEVER_EMPTY))
    is_ours = "certificate" in members or "trace" in members or "orthosched" in str(members.get("format"))
    if is_ours and has_quoted_numbers:
        raise InputError(f"{source.name}: a number in the schedule is written as a string")
    try:
        validated, ignored = _our_members(members) if is_ours else _foreign_members(members, source.name)
    except ValidationError as error:
        raise complaint(source.name, error) from None
    return Submission(source.name, validated, cells, _notes(cells, ignored))


def _our_members(members: dict[str, object]) -> tuple[ResultMembers, list[str]]:
    """Return the validated members of a result, and the names of those that will not be checked."""
    ignored = [key for key in members if key not in ResultMembers.model_fields and key not in _INFORMATION]
    if isinstance(bounds := members.get("bounds"), dict):
        ignored += [f"bounds.{name}" for name in bounds if name not in NAMED_BOUNDS]
        members = members | {"bounds": {name: bounds[name] for name in bounds if name in NAMED_BOUNDS}}
    return ResultMembers.model_validate(members), ignored


def _foreign_members(members: dict[str, object], name: str) -> tuple[ForeignMembers, list[str]]:
    """Return the validated members of another tool's schedule, and the names of those that will not be checked."""
    known: dict[str, object] = {}
    ignored = []
    for key, value in members.items():
        meaning = _FOREIGN_SPELLINGS.get(name_key(key))
        is_no_table_of_capacities = meaning == "resources" and not isinstance(value, dict)
        if meaning is None or is_no_table_of_capacities:
            ignored.append(key)
        elif known.setdefault(meaning, value) != value:
            raise InputError(f"{name}: it states two values for the {meaning}")
    return ForeignMembers.model_validate(known), ignored


def _notes(cells: Cells, ignored_members: Sequence[str]) -> tuple[str, ...]:
    notes = _note_on_ignored("columns", cells.ignored) + _note_on_ignored("members", ignored_members)
    if "machine" not in cells.columns and len(cells.columns["id"]):
        return (*notes, "machines not stated: only the number of jobs at once was checked")
    return notes


def _note_on_ignored(what: str, names: Sequence[str]) -> tuple[str, ...]:
    return (f"{what} ignored, and not checked: {quoted_list(list(names))}",) if names else ()
