"""What the columns of jobs to run mean. A sheet has the person's own data too, which may have a header of ours."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import numpy as np

from orthosched.formats.jobs.options import ReadOptions, RunReading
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

    count = len(cells.every_column[0][1]) if cells.every_column else 0
    zeros = TextColumn(b"0" * count, np.arange(count + 1))
    cells.columns["duration"] = cells.columns.get("duration", zeros).or_else(zeros)
    cells.headers.setdefault("duration", "")
    if GPU_COUNT in cells.columns:
        cells.columns[GPU_COUNT] = cells.columns[GPU_COUNT].or_else(zeros)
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


def _require_fields(cells: Cells, run: RunReading) -> None:
    """A JSON object that lacks a member is like a row with too few cells."""
    for key, row in cells.first_lacking.items():
        if any(columns_named([key], name) for name in run.columns):
            raise InputError(f'{cells.place(row)}: it has no "{printable(key, 40)}". Add that, even if it is "".')


def _drop_columns_without_numbers(cells: Cells, options: ReadOptions) -> None:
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

    A last one that remains keeps its `last_label` if the durations can still show that it is the total.
    """
    if not cells.every_column:
        return cells
    labels = cells.columns.get("id", TextColumn.blank(len(cells.every_column[0][1]))).or_else(cells.every_column[0][1])
    lowered = labels.data.lower()
    if not any(word.encode() in lowered for word in TOTALS):
        return replace(cells, last_label="")
    is_called_total = labels.mapped(lambda text: name_key(text) in TOTALS)
    lacks_a_field = np.zeros(len(labels), np.bool_)
    for header, column in cells.every_column:
        if any(columns_named([header], name) for name in run.columns):
            lacks_a_field |= ~column.filled()
    is_total = is_called_total & lacks_a_field

    last, last_label = len(labels) - 1, ""
    has_a_command = any(name_key(header) == "command" and column[last] for header, column in cells.every_column)
    if is_called_total[last] and not is_total[last] and not has_a_command:
        if _has_only_sums(cells, labels[last]):
            is_total[last] = True
        elif "duration" in cells.columns:
            last_label = labels[last]
        else:
            what = f'{cells.place(last)}: "{printable(labels[last], 40)}"'
            cells.warnings.append(f"{what} was read as a job. If it is the total, remove it.")
    if not is_total.any():
        return replace(cells, last_label=last_label)

    first, kept = int(is_total.argmax()), np.flatnonzero(~is_total)
    warning = (
        f'{cells.place(first)}: "{printable(labels[first], 40)}" was left out as a total. If it is a job, rename it.'
    )
    return replace(
        cells,
        columns={role: column.take(kept) for role, column in cells.columns.items()},
        every_column=[(header, column.take(kept)) for header, column in cells.every_column],
        place=lambda index: cells.place(int(kept[index])),
        left_out=cells.left_out + Counter({"being the total": int(is_total.sum())}),
        warnings=[*cells.warnings, warning],
        last_label=last_label,
    )


def _has_only_sums(cells: Cells, label: str) -> bool:
    """Tell whether the last row has nothing but its label and the sums of two or more rows, and at least one such."""
    filled = [list(column) for _, column in cells.every_column if column[len(column) - 1] not in ("", label)]
    for *others, last in filled:
        if len(others) < 2 or not all(_PLAIN_NUMBER.fullmatch(text) for text in (*others, last) if text):
            return False
        if sum(Decimal(text) for text in others if text) != Decimal(last):
            return False
    return bool(filled)
