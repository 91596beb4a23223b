"""Rows of a tool that does not quote, so that free text in a cell can hold the delimiter or a line break."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from orthosched.formats.text.delimited import DelimitedTable
from orthosched.formats.text.table import InputTable, TableRows
from orthosched.model import InputError

MOST_LINES = 2000  # in one row
MOST_TRIES = 200_000  # of placing a cell, in one row


@dataclass(frozen=True)
class ColumnPatterns:
    """What the tool's columns can hold, by their positions. The others have neither the delimiter nor a break."""

    patterns: Mapping[int, re.Pattern[str]]
    free: frozenset[int]


def rejoined_rows(
    table: InputTable, wanted: Sequence[int], shapes: ColumnPatterns, left_out: Counter[str]
) -> TableRows:
    """Each row with its cells in the right columns. Lines that only continue a row are counted in `left_out`."""
    if not isinstance(table, DelimitedTable):
        return table.rows(wanted)
    witnesses = list(shapes.patterns) if shapes.free else []  # a line of a script may have the right count by chance
    split = table.split([*wanted, *witnesses[:1]], table.is_quoted, with_spans=True)
    if split.bad_quote is not None or (split.spans_lines and not table.data.startswith(b'"')):
        split = table.split([*wanted, *witnesses[:1]], is_quoted=False, with_spans=True)
    rows = split.rows
    is_regular = (rows.cells >= table.width) & (rows.cells <= len(table.header))
    if witnesses:
        cells, title = rows.columns.pop(), table.header[witnesses[0]].strip()
        if not is_regular.all():
            is_regular &= cells.mapped(
                lambda text: text == title or bool(shapes.patterns[witnesses[0]].fullmatch(text))
            )
    if is_regular.all():
        return rows
    mended: list[tuple[int, list[str]]] = []
    irregular = np.flatnonzero(~is_regular)
    for run in np.split(irregular, np.flatnonzero(np.diff(irregular) > 1) + 1):
        lines = [
            table.data[begin:end].decode().rstrip("\r\n")
            for begin, end in zip(split.begins[run], split.ends[run], strict=True)
        ]
        mended += _mended(table, lines, rows.numbers[run].tolist(), wanted, shapes, follows_row=run[0] > 0)
    left_out["continuing the row above"] += len(irregular) - len(mended)
    both = TableRows.joined([rows.take(is_regular), TableRows.of_lists(mended, wanted)])
    return both.take(np.argsort(both.numbers, kind="stable"))


def _mended(
    table: DelimitedTable,
    lines: list[str],
    numbers: list[int],
    wanted: Sequence[int],
    shapes: ColumnPatterns,
    follows_row: bool,
) -> Iterator[tuple[int, list[str]]]:
    """The rows that these lines make, none of which is a row as it stands."""
    at, width = 0, table.width
    while at < len(lines):
        pieces: list[str] = []
        readings: list[list[str]] = []
        for used, line in enumerate(lines[at : at + MOST_LINES], 1):  # noqa: B007  (`used` is for after the loop)
            first, *others = line.split(table.delimiter)
            pieces[-1:] = [f"{pieces[-1]}\n{first}" if pieces else first, *others]
            if not _fits(pieces[0], 0, shapes) or (readings := list(islice(_readings(pieces, table, shapes), 20))):
                break
        place, count = table.place(numbers[at]), lines[at].count(table.delimiter) + 1
        if len({tuple(cells[column] for column in wanted if column not in shapes.free) for cells in readings}) > 1:
            raise InputError(f"{place}: a cell holds the delimiter, and it is not clear which. Leave such columns out.")
        if readings:
            yield numbers[at], readings[0]
            at, follows_row = at + used, True
        elif follows_row and width - 1 in shapes.free and not _starts_a_row(lines[at], table, shapes):
            at += 1
        else:
            raise InputError(f"{place}: there are {count} cells, but the header has {width}, or a cell is out of place")


def _fits(text: str, column: int, shapes: ColumnPatterns) -> bool:
    pattern = shapes.patterns.get(column)
    return column in shapes.free or ("\n" not in text and (pattern is None or bool(pattern.fullmatch(text.strip()))))


def _starts_a_row(line: str, table: DelimitedTable, shapes: ColumnPatterns) -> bool:
    """Whether it has the first cell that can be told by its shape, and so is a damaged row rather than free text."""
    cells, column = line.split(table.delimiter), min(shapes.patterns, default=0)
    return len(cells) > column + 1 and bool(cells[column]) and _fits(cells[column], column, shapes)


def _readings(pieces: list[str], table: DelimitedTable, shapes: ColumnPatterns) -> Iterator[list[str]]:
    """Each way to make the header's cells of the pieces, by joining those of free text."""
    width, tries = table.width, 0
    stack: list[tuple[int, list[str]]] = [(0, [])] if len(pieces) >= width else []
    while stack:
        at, cells = stack.pop()
        if (tries := tries + 1) > MOST_TRIES:
            raise InputError(f"{table.name}: a row has too many delimiters in its cells. Leave such columns out.")
        if len(cells) == width:
            if not "".join(pieces[at:]).strip():
                yield cells
        elif len(cells) in shapes.free:
            stops = range(len(pieces) - (width - len(cells)) + 1, at, -1)
            stack += [(stop, [*cells, table.delimiter.join(pieces[at:stop])]) for stop in stops]
        elif at < len(pieces) and _fits(pieces[at], len(cells), shapes):
            stack.append((at + 1, [*cells, pieces[at]]))
