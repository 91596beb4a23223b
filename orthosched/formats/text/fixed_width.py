"""Tables whose columns are as wide as the dashes under the header, as sacct prints them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from orthosched.formats.text.source import InputFile
from orthosched.formats.text.splitter import trim
from orthosched.formats.text.table import InputTable, TableRows, titles_above
from orthosched.model import Column, InputError, TextColumn

DASHES = re.compile(rb"^[ \t]*-+(?: +-+)+[ \t]*$", re.MULTILINE)
Spans = list[tuple[int, int]]


@dataclass(frozen=True)
class _Section:
    """A header with its rows. There are several where outputs were appended."""

    header: list[str]
    spans: Spans
    lines: Column  # the header's, and then the rows'


@dataclass
class FixedWidth(InputTable):
    data: bytes  # with \n between lines

    @cached_property
    def _bounds(self) -> tuple[Column, Column]:
        breaks = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))
        return np.append(0, breaks + 1), np.append(breaks, len(self.data))

    def _line(self, index: int) -> bytes:
        return self.data[self._bounds[0][index] : self._bounds[1][index]]

    @cached_property
    def _sections(self) -> list[_Section]:
        begins, ends = (bounds.copy() for bounds in self._bounds)
        trim(self.data, begins, ends)
        filled = np.flatnonzero(begins < ends)
        dashed = filled[np.frombuffer(self.data, np.uint8)[begins[filled]] == ord("-")]
        rules = [line for line in dashed.tolist() if line >= self.header_row and DASHES.fullmatch(self._line(line))]
        sections = []
        for rule, following in pairwise([*rules, len(begins) + 1]):
            spans = [dashes.span() for dashes in re.finditer(b"-+", self._line(rule))]
            lines = filled[(filled > rule) & (filled < following - 1)]
            sections.append(_Section(_header(self._line(rule - 1), spans), spans, np.append(rule - 1, lines)))
        return sections

    def rows(self, wanted: Sequence[int], most: int | None = None) -> TableRows:
        first, *others = self._sections
        parts = [self._rows(first, first.lines[1:][:most], wanted)]
        for section in others if most is None else []:
            if missing := [self.header[column] for column in wanted if self.header[column] not in section.header]:
                raise InputError(
                    f'{self.place(section.lines[0] + 1)}: this header lacks "{missing[0]}", unlike the first'
                )
            parts.append(self._rows(section, section.lines, [section.header.index(self.header[k]) for k in wanted]))
        return TableRows.joined(parts)

    def _rows(self, section: _Section, lines: Column, wanted: Sequence[int]) -> TableRows:
        """Most lines are cut at once. The others are not ASCII, or are short because a cell holds a line break."""
        view, (begins, ends) = np.frombuffer(self.data, np.uint8), (bounds[lines] for bounds in self._bounds)
        width, lengths = section.spans[-1][1], ends - begins
        is_odd = np.append(lengths[:-1] + lengths[1:] <= width, False)[: len(lines)]
        for gap in (end for _, end in section.spans):
            is_odd |= (lengths > gap) & (view[np.minimum(begins + gap, len(view) - 1)] != ord(" "))
        if not self.data.isascii():
            wide = np.flatnonzero(view >= 0x80)
            is_odd |= np.searchsorted(wide, begins) < np.searchsorted(wide, ends)
        mended, taken = [], -1
        for row in np.flatnonzero(is_odd).tolist():
            if row > taken:
                cells, count = self._mended(section, lines[row:])
                mended.append((lines[row] + 1, cells))
                is_odd[row : row + count], taken = True, row + count - 1
        columns = []
        for begin, end in (section.spans[column] for column in wanted):
            spans = [np.minimum(begins + at, ends)[~is_odd] for at in (begin, end)]
            trim(self.data, *spans)
            columns.append(TextColumn.of_spans(self.data, *spans))
        counts = np.full(len(lines) - int(is_odd.sum()), len(self.header))
        rows = TableRows(columns, lines[~is_odd] + 1, counts, counts)
        if not mended:
            return rows
        both = TableRows.joined([rows, TableRows.of_lists(mended, wanted)])
        return both.take(np.argsort(both.numbers))

    def _mended(self, section: _Section, lines: Column) -> tuple[list[str], int]:
        """The cells of the row that starts with the first of the lines, and how many of them it takes."""
        width = section.spans[-1][1]
        for count in range(2, min(len(lines), width) + 1):
            text = self.data[self._bounds[0][lines[0]] : self._bounds[1][lines[count - 1]]]
            if len(text) > width + 1:
                break
            starts_a_row = re.match(rb"\s*[0-9]", self._line(lines[1])) and _cut(self._line(lines[1]), section.spans)
            if len(text) >= width and not starts_a_row and (cells := _cut(text, section.spans)):
                return cells, count
        if cells := _cut(self._line(lines[0]), section.spans):
            return cells, 1
        raise InputError(f"{self.place(lines[0] + 1)}: its cells do not stand under the dashes of the header")


def _cut(line: bytes, spans: Spans) -> list[str] | None:
    """sacct pads by bytes, and other tools by characters. The reading that leaves the gaps blank is the right one."""
    width = spans[-1][1]
    readings: list[tuple[bool, int, list[str]]] = []
    for text, codec in ((line.decode("latin-1"), "latin-1"), (line.decode(), "utf-8")):
        gaps = [text[end:begin] for (_, end), (begin, _) in pairwise(spans)] + [text[width:], text[: spans[0][0]]]
        if not "".join(gaps).strip(" \t"):
            cells = [text[begin:end].encode(codec).decode(errors="replace") for begin, end in spans]
            readings.append((len(text) not in (width, width + 1), len(readings), cells))
    return min(readings)[2] if readings else None


def _header(line: bytes, spans: Spans) -> list[str]:
    cells = _cut(line, spans) or [line[begin:end].decode(errors="replace") for begin, end in spans]
    return [cell.strip() for cell in cells]


def open_fixed_width(source: InputFile, head: list[str]) -> FixedWidth | None:
    for number, line in enumerate(head[1:], 1):
        rule = line.rstrip("\r\n").encode()
        if DASHES.fullmatch(rule) and "|" not in head[number - 1]:
            spans = [dashes.span() for dashes in re.finditer(b"-+", rule)]
            header = _header(head[number - 1].rstrip("\r\n").encode(), spans)
            data = source.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in source.data else source.data
            titles = titles_above(number, ([text] for text in head))
            return FixedWidth(source.name, "fixed-width table", header, number, (), data, titles=titles)
    return None
