"""Tables whose columns are as wide as the dashes under the header, as sacct prints them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.text.input_file import InputFile
from orthosched.formats.text.splitter import trim
from orthosched.formats.text.table import InputTable, Layout, RowLimit, TableRows, titles_above
from orthosched.model import Column, InputError, TextColumn

_RUNS_OF_DASHES = re.compile(rb"[ \t]*-+(?: +-+)+[ \t]*")
_JOB_NUMBER_START = re.compile(rb"\s*[0-9]")
_LAST_ASCII = 127

_Spans = list[tuple[int, int]]
"""Where each column begins and ends in a line."""


class _Lines:
    """The lines of a text that has a newline between them, counted from 0."""

    def __init__(self, data: bytes) -> None:
        self.data, self.bytes = data, np.frombuffer(data, np.uint8)
        breaks = np.flatnonzero(self.bytes == ord("\n"))
        self.begins, self.ends = np.append(0, breaks + 1), np.append(breaks, len(data))

    def __len__(self) -> int:
        return len(self.begins)

    def __getitem__(self, line: int) -> bytes:
        return self.between(line, line)

    def between(self, first: int, last: int) -> bytes:
        return self.data[self.begins[first] : self.ends[last]]

    def cells(self, lines: Column, span: tuple[int, int]) -> TextColumn:
        """Return the trimmed text that each of these lines has between two offsets."""
        line_begins, line_ends = self.begins[lines], self.ends[lines]
        begins, ends = (np.minimum(line_begins + offset, line_ends) for offset in span)
        trim(self.data, begins, ends)
        return TextColumn.of_spans(self.data, begins, ends)


@dataclass(frozen=True)
class _Block:
    """A header with its rows. A file has several where outputs were appended, each with widths of its own."""

    header: list[str]
    spans: _Spans
    header_line: int
    row_lines: Column


@dataclass(kw_only=True)
class _FixedWidthTable(InputTable):
    lines: _Lines

    def rows(self, wanted: Sequence[int], limit: RowLimit) -> TableRows:
        limit.check(sum(len(block.row_lines) for block in self._blocks), self.name)
        first, *others = self._blocks
        parts = [self._rows(first, first.row_lines, wanted)]
        for block in others:
            # A later header stays among the rows, so that it is counted as in any other table.
            lines = np.append(block.header_line, block.row_lines)
            parts.append(self._rows(block, lines, [self._column_in(block, column) for column in wanted]))
        return TableRows.joined(parts)

    def first_rows(self, wanted: Sequence[int], count: int) -> TableRows:
        first = self._blocks[0]
        return self._rows(first, first.row_lines[:count], wanted)

    @cached_property
    def _filled(self) -> tuple[Column, Column]:
        """The lines that are not blank, and the first byte of each that is no space."""
        begins, ends = self.lines.begins.copy(), self.lines.ends.copy()
        trim(self.lines.data, begins, ends)
        filled = np.flatnonzero(begins < ends)
        return filled, self.lines.bytes[begins[filled]]

    @property
    def _first_closing_line(self) -> int:
        filled, _ = self._filled
        return int(filled[-self.closing_lines]) if self.closing_lines else len(self.lines)

    @cached_property
    def _blocks(self) -> list[_Block]:
        lines, (filled, first_bytes) = self.lines, self._filled
        with_dash = filled[first_bytes == ord("-")].tolist()
        underlines = [line for line in with_dash if line >= self.header_row and _RUNS_OF_DASHES.fullmatch(lines[line])]
        if len(underlines) > 1 and self._is_bottom_border(underlines[-1]):
            underlines.pop()
        header_lines = [underline - 1 for underline in underlines]
        blocks = []
        for header_line, next_header_line in pairwise([*header_lines, len(lines)]):
            spans = _spans_of(lines[header_line + 1])
            row_lines = filled[(filled > header_line + 1) & (filled < next_header_line)]
            blocks.append(_Block(_header(lines[header_line], spans), spans, header_line, row_lines))
        return blocks

    def _is_bottom_border(self, line: int) -> bool:
        """Tell whether these dashes close the table, and do not underline the header of an empty one."""
        above = _header(self.lines[line - 1], _spans_of(self.lines[line]))
        is_at_end = line >= self._first_closing_line
        return is_at_end and set(filter(None, above)).isdisjoint(self.header)

    def _column_in(self, block: _Block, column: int) -> int:
        """Return the position that a column of the first block has in a later one."""
        title = self.header[column]
        if title not in block.header:
            raise InputError(f'{self.place(block.header_line + 1)}: this header lacks "{title}", unlike the first')
        return block.header.index(title)

    def _rows(self, block: _Block, lines: Column, wanted: Sequence[int]) -> TableRows:
        """Cut the regular lines a column at a time, and the few others one by one."""
        is_closing = lines >= self._first_closing_line  # Such a line has no cells, and is no part of the row above it.
        irregular_rows = [(line + 1, [self.lines[line].decode()]) for line in lines[is_closing].tolist()]
        lines, first_free = lines[~is_closing], 0
        is_irregular = self._is_irregular(block, lines)
        for at in np.flatnonzero(is_irregular).tolist():
            if at >= first_free:
                cells, line_count = self._irregular_row(block, lines[at:])
                irregular_rows.append((lines[at] + 1, cells))
                first_free = at + line_count
                is_irregular[at:first_free] = True

        regular = lines[~is_irregular]
        columns = [self.lines.cells(regular, block.spans[column]) for column in wanted]
        widths = np.full(len(regular), len(self.header))
        rows = TableRows(columns, numbers=regular + 1, cells=widths, filled=widths)
        return rows.merged_with(TableRows.of_lists(irregular_rows, wanted)) if irregular_rows else rows

    def _is_irregular(self, block: _Block, lines: Column) -> NDArray[np.bool_]:
        """Return a mask of the lines that may be part of a row, have text in a gap, or are not ASCII."""
        text, begins, ends = self.lines.bytes, self.lines.begins[lines], self.lines.ends[lines]
        lengths = ends - begins
        is_irregular = np.zeros(len(lines), np.bool_)
        # Where a cell holds a line break, two lines together are no longer than one row.
        is_irregular[:-1] = lengths[:-1] + lengths[1:] <= _row_length(block.spans)
        for _, gap in block.spans:
            is_irregular |= (lengths > gap) & (text[np.minimum(begins + gap, len(text) - 1)] != ord(" "))
        if not self.lines.data.isascii():
            beyond_ascii = np.flatnonzero(text > _LAST_ASCII)
            is_irregular |= np.searchsorted(beyond_ascii, begins) < np.searchsorted(beyond_ascii, ends)
        return is_irregular

    def _irregular_row(self, block: _Block, lines: Column) -> tuple[list[str], int]:
        """Return the cells of the row that starts with the first of the lines, and how many lines it takes."""
        length = _row_length(block.spans)
        for count in range(2, min(len(lines), length) + 1):
            text = self.lines.between(lines[0], lines[count - 1])
            if len(text) > length + 1:
                break
            fills_a_row = len(text) >= length and not _starts_a_row(self.lines[lines[1]], block.spans)
            if fills_a_row and (cells := _cut(text, block.spans)):
                return cells, count
        if cells := _cut(self.lines[lines[0]], block.spans):
            return cells, 1
        raise InputError(f"{self.place(lines[0] + 1)}: its cells do not stand under the dashes of the header")


def open_fixed_width(source: InputFile, first_lines: list[str]) -> InputTable | None:
    """Return the table if one of the first lines has runs of dashes that mark its columns, and otherwise None."""
    lines = [line.rstrip("\r\n").encode() for line in first_lines]
    for header_row, (header, underline) in enumerate(pairwise(lines), 1):
        if b"|" in header or not _RUNS_OF_DASHES.fullmatch(underline):
            continue
        spans = _spans_of(underline)
        first_row = lines[header_row + 1] if header_row + 1 < len(lines) else b""
        if not _marks_columns(spans, header, first_row):
            return None  # the dashes only underline the header of a delimited table
        data = source.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in source.data else source.data
        return _FixedWidthTable(
            name=source.name,
            kind=Layout.FIXED_WIDTH,
            header=_header(header, spans),
            header_row=header_row,
            titles=titles_above(header_row, ([line] for line in first_lines)),
            lines=_Lines(data),
        )
    return None


def _marks_columns(spans: _Spans, header: bytes, first_row: bytes) -> bool:
    """Tell whether the dashes mark columns. A padded header may have slipped a little, as it does when it is pasted."""
    is_padded = b"  " in header
    return bool(_cut(header, spans) or (is_padded and _cut(first_row, spans)))


def _spans_of(underline: bytes) -> _Spans:
    return [dashes.span() for dashes in re.finditer(b"-+", underline)]


def _row_length(spans: _Spans) -> int:
    _, last_end = spans[-1]
    return last_end


def _starts_a_row(line: bytes, spans: _Spans) -> bool:
    return bool(_JOB_NUMBER_START.match(line) and _cut(line, spans))


def _header(line: bytes, spans: _Spans) -> list[str]:
    cells = _cut(line, spans) or [line[begin:end].decode(errors="replace") for begin, end in spans]
    return [cell.strip() for cell in cells]


def _cut(line: bytes, spans: _Spans) -> list[str] | None:
    """Return the line's cells, or None if it has text between or beside the columns.

    sacct pads its cells to a number of bytes, and other tools to a number of characters. If both ways of counting leave
    the gaps blank, one that gives the line the length of a whole row wins, and otherwise that by bytes.
    """
    length = _row_length(spans)
    gaps = [(0, spans[0][0]), *((end, begin) for (_, end), (begin, _) in pairwise(spans)), (length, len(line))]
    fallback = None
    for encoding in ("latin-1", "utf-8"):  # Latin-1 has a character for each byte
        text = line.decode(encoding)
        if "".join(text[begin:end] for begin, end in gaps).strip(" \t"):
            continue
        cells = [text[begin:end].encode(encoding).decode(errors="replace") for begin, end in spans]
        if len(text) in (length, length + 1):  # sacct puts a space after the last cell too
            return cells
        fallback = fallback or cells
    return fallback
