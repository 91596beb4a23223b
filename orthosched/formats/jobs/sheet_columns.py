"""What the columns of jobs to run mean. A sheet has the person's own data too, which may have a header of ours."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.options import GPUS, ReadOptions, RunReading, role_of
from orthosched.formats.jobs.sheet_rows import TOTALS
from orthosched.formats.text import (
    GPU_COUNT,
    Cells,
    column_reader,
    columns_named,
    ignore_flag,
    is_vague,
)
from orthosched.formats.text.quantities import AmbiguousClock
from orthosched.model import InputError, TextColumn
from orthosched.model.words import name_key, printable

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_NUMBER_START = re.compile(r"[-−+]?[.,]?[0-9]")


def for_running(cells: Cells, options: ReadOptions, run: RunReading) -> Cells:
    """Return the cells with ids as the person sees them, and with a duration for each job, which is 0 if unknown."""
    cells = replace(cells, columns=dict(cells.columns), headers=dict(cells.headers), warnings=list(cells.warnings))
    shown = dict(cells.every_column)
    _require_fields(cells, run)
    if "id" in cells.columns and cells.headers["id"] in shown:
        cells.columns["id"] = shown[cells.headers["id"]].or_else(cells.columns["id"])
    cells = _without_totals(cells, run)
    _drop_columns_without_numbers(cells, options)

    count = len(_first_column(cells))
    zeros = TextColumn(b"0" * count, np.arange(count + 1))
    cells.columns["duration"] = cells.columns.get("duration", zeros).or_else(zeros)
    cells.headers.setdefault("duration", "")
    for role in cells.columns.keys() & {GPU_COUNT, role_of(GPUS)}:  # The second has a capacity that was given.
        cells.columns[role] = cells.columns[role].or_else(zeros)
    return cells


def notes_on_vague_headers(cells: Cells, options: ReadOptions) -> list[str]:
    """Say which columns were taken on the strength of a header that may mean something else, such as `time`."""
    roles, meanings = options.roles(), {"duration": "the run time", "demand": "a need of memory"}
    return [
        f'"{printable(header, 40)}" was taken as {meanings.get(role, f"the {role}")}. '
        f"If it is your own data, give {ignore_flag(header)}"
        for role, header in cells.headers.items()
        if is_vague(header) and not roles[role].header
    ]


def _first_column(cells: Cells) -> TextColumn:
    return next((column for _, column in cells.every_column), TextColumn.blank(0))


def _require_fields(cells: Cells, run: RunReading) -> None:
    """Refuse a JSON object that lacks a member for the command, as a row with too few cells is refused."""
    for key, row in cells.first_lacking.items():
        if any(columns_named([key], name) for name in run.columns):
            raise InputError(f'{cells.place(row)}: it has no "{printable(key, 40)}". Add that, even if it is "".')


def _drop_columns_without_numbers(cells: Cells, options: ReadOptions) -> None:
    """Take its role from each optional column that has no number at all, and so is the sheet's own data."""
    units = {"duration": options.duration_unit, "demand": options.demand_unit}
    for name, role in options.roles().items():
        column = cells.columns.get(name)
        if name == "id" or role.presence == "required" or not column:
            continue
        header = cells.headers[name]
        if not _has_a_number(column, name, header, units.get(name)):
            del cells.columns[name], cells.headers[name]
            cells.warnings.append(
                f'no cell of the column "{printable(header, 40)}" is a number, so it was not taken as the {name}. '
                f"If that is right, {ignore_flag(header)} says so."
            )


def _has_a_number(column: TextColumn, role: str, header: str, unit: str | None) -> bool:
    reader, _ = column_reader(role, header, unit)
    for text in filter(_NUMBER_START.match, column):
        for mark in ".,":
            try:
                replace(reader, mark=mark).parse(text)
            except AmbiguousClock:
                return True
            except ValueError:
                continue
            return True
    return False


def _without_totals(cells: Cells, run: RunReading) -> Cells:
    """Leave out the rows called "Total" that lack a cell for the command, and a last one that has only sums.

    A last one that remains becomes the `last_label` if the durations can still show that it is the total.
    """
    if not cells.every_column:
        return cells
    cells = replace(cells, last_label="")
    labels = cells.columns["id"].or_else(_first_column(cells)) if "id" in cells.columns else _first_column(cells)
    lowered = labels.data.lower()
    if not any(word.encode() in lowered for word in TOTALS):  # which is far quicker than a look at each label
        return cells
    is_called_total = labels.mapped(lambda text: name_key(text) in TOTALS)
    is_total = is_called_total & _lacks_a_field(cells, run)

    last = len(labels) - 1
    has_a_command = any(name_key(header) == "command" and column[last] for header, column in cells.every_column)
    if is_called_total[last] and not is_total[last] and not has_a_command:
        if _has_only_sums(cells, labels[last]):
            is_total[last] = True
        elif "duration" in cells.columns:
            cells.last_label = labels[last]
        else:
            what = f'{cells.place(last)}: "{printable(labels[last], 40)}"'
            cells.warnings.append(f"{what} was read as a job. If it is the total, remove it.")
    return _leave_out_totals(cells, labels, is_total) if is_total.any() else cells


def _lacks_a_field(cells: Cells, run: RunReading) -> NDArray[np.bool_]:
    """Tell for each row whether one of the cells that its command is made of is empty."""
    lacks = np.zeros(len(_first_column(cells)), np.bool_)
    for header, column in cells.every_column:
        if any(columns_named([header], name) for name in run.columns):
            lacks |= ~column.filled()
    return lacks


def _leave_out_totals(cells: Cells, labels: TextColumn, is_total: NDArray[np.bool_]) -> Cells:
    first, kept = int(is_total.argmax()), np.flatnonzero(~is_total)
    what = f'{cells.place(first)}: "{printable(labels[first], 40)}"'
    return replace(
        cells,
        columns={role: column.take(kept) for role, column in cells.columns.items()},
        every_column=[(header, column.take(kept)) for header, column in cells.every_column],
        place=lambda index: cells.place(int(kept[index])),
        left_out=cells.left_out + Counter({"being the total": int(is_total.sum())}),
        warnings=[*cells.warnings, f"{what} was left out as a total. If it is a job, rename it."],
    )


def _has_only_sums(cells: Cells, label: str) -> bool:
    """Tell whether the last row has a sum, and nothing but its label and sums."""
    filled = [list(column) for _, column in cells.every_column if column[len(column) - 1] not in ("", label)]
    return bool(filled) and all(map(_ends_in_its_sum, filled))


def _ends_in_its_sum(texts: list[str]) -> bool:
    """Tell whether the last cell is the sum of two or more others."""
    *others, last = texts
    if len(others) < 2 or not all(_PLAIN_NUMBER.fullmatch(text) for text in texts if text):
        return False
    return sum(Decimal(text) for text in others if text) == Decimal(last)
