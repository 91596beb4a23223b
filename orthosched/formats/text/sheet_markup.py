"""Finds a sheet's merged ranges and its formulas without a saved value.

When openpyxl reads a row at a time, it gives the cells of both as empty ones. So they are looked up in the sheet's XML.
"""

import io
import re
import zipfile
from bisect import bisect_left
from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.xml.constants import ARC_WORKBOOK, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

_ROW = f"{{{SHEET_MAIN_NS}}}row"
_FORMULA = f"{{{SHEET_MAIN_NS}}}f"
_VALUE = f"{{{SHEET_MAIN_NS}}}v"
_MERGED_RANGE = f"{{{SHEET_MAIN_NS}}}mergeCell"
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')


class MergedRange(NamedTuple):
    name: str  # such as B2:B4
    rows: range  # counted from 1
    columns: range  # counted from 0

    def hidden_cells(self, rows: list[int], columns: Collection[int]) -> Iterator[tuple[int, int]]:
        """Yield the range's cells in these ascending rows and these columns, but not its first, which has the value."""
        first_cell = self.rows.start, self.columns.start
        for row in rows[bisect_left(rows, self.rows.start) : bisect_left(rows, self.rows.stop)]:
            for column in columns:
                if column in self.columns and (row, column) != first_cell:
                    yield row, column


class SheetMarkup(NamedTuple):
    unsaved_formulas: set[tuple[int, int]]  # the row of each, counted from 1, and its column, counted from 0
    merged_ranges: list[MergedRange]


def read_markup(sheet: ReadOnlyWorksheet, workbook_data: bytes) -> SheetMarkup:
    markup, number = SheetMarkup(unsaved_formulas=set(), merged_ranges=[]), 0
    is_uncalculated = _is_uncalculated(workbook_data)
    with sheet._get_source() as xml:  # openpyxl has no public way to a sheet's XML
        for _, element in iterparse(xml):
            if element.tag == _ROW:
                number = int(float(element.get("r", number + 1)))
                markup.unsaved_formulas.update((number, column) for column in _unsaved_in(element, is_uncalculated))
                element.clear()
            elif element.tag == _MERGED_RANGE:
                markup.merged_ranges.append(_merged_range(element.get("ref")))
    return markup


def _is_uncalculated(workbook_data: bytes) -> bool:
    """Tell whether the program that wrote the workbook left its formulas to the one that opens it."""
    with zipfile.ZipFile(io.BytesIO(workbook_data)) as archive:
        return ARC_WORKBOOK in archive.namelist() and bool(_ASKS_FOR_CALCULATION.search(archive.read(ARC_WORKBOOK)))


def _unsaved_in(row: Element, is_uncalculated: bool) -> Iterator[int]:
    """Yield the columns in which the row has a formula without a saved value."""
    if next(row.iter(_FORMULA), None) is None:
        return
    column = -1
    for cell in row:
        name = cell.get("r")
        column = coordinate_to_tuple(name)[1] - 1 if name else column + 1
        if cell.find(_FORMULA) is not None and not _has_saved_value(cell, is_uncalculated):
            yield column


def _has_saved_value(cell: Element, is_uncalculated: bool) -> bool:
    value, kind = cell.findtext(_VALUE), cell.get("t")
    if kind == "inlineStr":
        return True
    if kind == "str":
        return value is not None  # a formula may well give an empty text
    is_placeholder = is_uncalculated and value == "0"  # which XlsxWriter saves for every formula
    return bool(value) and not is_placeholder


def _merged_range(name: str) -> MergedRange:
    first_column, first_row, last_column, last_row = range_boundaries(name)
    return MergedRange(name, range(first_row, last_row + 1), range(first_column - 1, last_column))
