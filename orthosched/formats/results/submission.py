"""Reads a result, or another tool's schedule, before the jobs are known."""

import os
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from orthosched.formats.jobs import ReadOptions, StatedCluster, frame_cells
from orthosched.formats.jobs.schema import complaint
from orthosched.formats.results.columns import ROLES
from orthosched.formats.results.schema import ForeignMembers, ResultMembers
from orthosched.formats.text import (
    DECIMAL_MARKS,
    Cells,
    columns_for_role,
    open_table,
    quoted_list,
    read_cells,
    read_input_file,
    require_filled,
)
from orthosched.formats.text.json_reader import read_document
from orthosched.formats.text.json_stream import JsonStream
from orthosched.model import InputError
from orthosched.model.words import name_key

NAMED_BOUNDS = ("area", "big-job", "machine")
_FOREIGN_SPELLINGS = {"machines": "machines", "capacity": "capacity", "makespan": "makespan", "cmax": "makespan"}
_INFORMATION = {"optimal_by", "interrupted", "warnings", "compare"}


@dataclass(frozen=True)
class Submission:
    name: str
    members: ResultMembers | ForeignMembers
    cells: Cells
    notes: tuple[str, ...]  # on what it states that will not be checked

    def ours(self) -> ResultMembers | None:
        return self.members if isinstance(self.members, ResultMembers) else None

    def cluster(self) -> StatedCluster:
        members = self.members
        resources = members.resources if isinstance(members, ResultMembers) else None
        return StatedCluster.of(
            "the result", members.machines, members.capacity, None, resources, f"{self.name}, resources"
        )


def read_submission(path: str | os.PathLike[str], options: ReadOptions) -> Submission:
    source = read_input_file(path)
    if source.data.startswith(b"orthosched-proof/"):
        raise InputError(f"{source.name}: a proof file has its own jobs. Give it to `orthosched verify` alone.")
    if source.is_json:
        stream = JsonStream(source)
        members, cells, quoted = read_document(stream, ("schedule", "jobs"), ROLES)
        if stream.peek():
            stream.fail("there is more after the end of the JSON")
    else:
        table = open_table(source, lambda row: sum(bool(columns_for_role(row, role)) for role in ROLES))
        members, cells, quoted = {}, read_cells(table, ROLES), False
        if options.decimal and table.kind != "CSV":
            cells.marks = DECIMAL_MARKS[options.decimal]
    require_filled(cells.with_roles("id", "start", "end", "machine"))
    is_ours = "certificate" in members or "trace" in members or "orthosched" in str(members.get("format"))
    if is_ours and quoted:
        raise InputError(f"{source.name}: a number in the schedule is written as a string")
    try:
        checked, ignored = _our_members(members) if is_ours else _foreign_members(members, source.name)
    except ValidationError as error:
        raise complaint(source.name, error) from None
    notes = [
        f"{what} not checked: {quoted_list(list(names))}"
        for what, names in (("columns ignored, and", cells.ignored), ("members ignored, and", ignored))
        if names
    ]
    if "machine" not in cells.columns and len(cells.columns["id"]):
        notes.append("machines not stated: only the number of jobs at once was checked")
    return Submission(source.name, checked, cells, tuple(notes))


def submission_of_frame(frame: Any) -> Submission:
    cells = frame_cells(frame, ROLES)
    require_filled(cells.with_roles("id", "start", "end", "machine"))
    notes = [f"columns ignored, and not checked: {quoted_list(list(cells.ignored))}"] if cells.ignored else []
    return Submission("the data frame", ForeignMembers(), cells, tuple(notes))


def _our_members(members: dict[str, Any]) -> tuple[ResultMembers, list[str]]:
    ignored = [key for key in members if key not in ResultMembers.model_fields and key not in _INFORMATION]
    if isinstance(bounds := members.get("bounds"), dict):
        ignored += [f"bounds.{name}" for name in bounds if name not in NAMED_BOUNDS]
        members = members | {"bounds": {name: bounds[name] for name in bounds if name in NAMED_BOUNDS}}
    return ResultMembers.model_validate(members), ignored


def _foreign_members(members: dict[str, Any], name: str) -> tuple[ForeignMembers, list[str]]:
    known: dict[str, Any] = {}
    for key, value in members.items():
        if (meaning := _FOREIGN_SPELLINGS.get(name_key(key))) and known.setdefault(meaning, value) != value:
            raise InputError(f"{name}: it states two values for the {meaning}")
    return ForeignMembers.model_validate(known), [key for key in members if name_key(key) not in _FOREIGN_SPELLINGS]
