"""Reads a sheet of an xlsx file as a table of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import TypeVar

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL, ReadOnlyCell
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from orthosched.formats import limits
from orthosched.formats.text.input_file import InputFile
from orthosched.formats.text.number_formats import SPREADSHEET_DIGITS, Shown, shown_number, shown_time
from orthosched.formats.text.sheet_markup import SheetMarkup, read_markup
from orthosched.formats.text.table import (
    HeaderScore,
    InputTable,
    ListedTable,
    ShownRows,
    TableRows,
    dashes_under,
    find_header,
    titles_above,
)
from orthosched.model import InputError, TextColumn
from orthosched.model.words import printable

_LONGEST_TIME_IN_DAYS = 366  # a date before this day is taken for a duration, whose format hides its days
_SECONDS_IN_A_DAY = 86400
_CHUNK_ROWS = 256
_CONTENT_TYPES = "[Content_Types].xml"  # a member of every workbook
_ERROR_TYPE = "e"  # openpyxl's `data_type` of a cell such as #N/A
_UNUSABLE_TEXT = "?"  # stands in for a cell without a value, so that its row is taken for neither empty nor a comment

_Converted = TypeVar("_Converted")


@dataclass(kw_only=True)
class _SheetTable(ListedTable):
    sheet: ReadOnlyWorksheet
    workbook_data: bytes

    def shown_rows(self, wanted: Sequence[int], used: Collection[int]) -> ShownRows:
        numbered_rows = []
        shown_columns: list[list[str]] = [[] for _ in wanted]
        doubts: dict[int, str] = {}
        unusable: dict[int, str] = {}
        with _reading_workbook(self.name):
            markup = read_markup(self.sheet, self.workbook_data)
            for number, row in enumerate(
                _sheet_rows(self.sheet, self.name, self.header_row, list), self.header_row + 1
            ):
                texts = _exact_texts(row)
                without_value = self._cells_without_value(number, row, used, markup)
                for column, cause in without_value.items():
                    texts[column] = _UNUSABLE_TEXT
                    unusable.setdefault(number, cause)
                if not any(map(str.strip, texts)):
                    continue
                numbered_rows.append((number, texts))
                for cells, column in zip(shown_columns, wanted, strict=True):
                    has_value = column < len(row) and column not in without_value
                    text, doubt = _shown(row[column] if has_value else EMPTY_CELL)
                    cells.append(text)
                    if doubt and column not in doubts:
                        doubts[column] = f"{self.place(number)}: {self._cell_under(column)} {doubt}."

        rows = replace(TableRows.of_lists(numbered_rows, wanted), shown=list(map(TextColumn.of, shown_columns)))
        return ShownRows(rows, doubts, self._merged_away(rows.numbers.tolist(), used, markup) | unusable)

    def _cells_without_value(
        self, number: int, row: Sequence[ReadOnlyCell], used: Collection[int], markup: SheetMarkup
    ) -> dict[int, str]:
        """Return the cause and the remedy for each used column in which this row's formula gave no value."""
        causes = {}
        for column in used:
            if (number, column) in markup.unsaved_formulas:
                causes[column] = (
                    f"{self._cell_under(column)} has a formula whose value was not saved. "
                    "Recalculate and save the workbook in a spreadsheet program, or type the value in."
                )
            elif column < len(row) and row[column].data_type == _ERROR_TYPE:
                error = printable(str(row[column].value), 40)
                causes[column] = f"{self._cell_under(column)} has the error {error}. Mend it, or type the value in."
        return causes

    def _merged_away(self, numbers: list[int], used: Collection[int], markup: SheetMarkup) -> dict[int, str]:
        """Return the cause and the remedy for each of these rows in which a merged range hides a used cell."""
        return {
            number: f"{self._cell_under(column)} is merged into {merged.name}. Unmerge those cells, and fill each in."
            for merged in markup.merged_ranges
            if merged.rows.start > self.header_row  # a tall header may reach down beside a row of units
            for number, column in merged.hidden_cells(numbers, used)
        }

    def _cell_under(self, column: int) -> str:
        return f'the cell under "{printable(self.header[column].strip(), 40)}"'


def open_workbook(source: InputFile, score: HeaderScore) -> InputTable:
    """Return the visible sheet with the best header. Of several as good, return the first, and warn of the others."""
    with _reading_workbook(source.name):
        _check_archive(source)
        sheets = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        scored_tables = [_open_sheet(source, sheet, score) for sheet in visible or sheets]
        best = max(points for points, _ in scored_tables)
    table, *others = (table for points, table in scored_tables if points == best)
    table.warnings = tuple(f"only {table.kind} was read, and not {other.kind}." for other in others)
    return table


def _check_archive(source: InputFile) -> None:
    members = zipfile.ZipFile(io.BytesIO(source.data)).infolist()
    if sum(member.file_size for member in members) > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{source.name}: decompressed, it is larger than the limit of "
            f"{limits.WORKBOOK_BYTES >> 20} MiB for a workbook"
        )
    if not any(member.filename == _CONTENT_TYPES for member in members):
        raise InputError(f"{source.name}: this is a zip archive, which orthosched does not read. Unpack it first.")


def _open_sheet(source: InputFile, sheet: ReadOnlyWorksheet, score: HeaderScore) -> tuple[int, InputTable]:
    """Return the score of the sheet's header, and its table."""
    first_rows = list(islice(_sheet_rows(sheet, source.name, 0, _exact_texts), limits.TITLE_ROWS + 2))
    header = find_header(first_rows[: limits.TITLE_ROWS + 1], score)
    return header.score, _SheetTable(
        name=source.name,
        kind=f'sheet "{printable(sheet.title)}"',
        header=header.cells,
        header_row=header.number,
        titles=titles_above(header.number, first_rows),
        dashes_row=dashes_under(header.number, first_rows),
        lists=partial(_sheet_rows, sheet, source.name, header.number, _exact_texts),
        sheet=sheet,
        workbook_data=source.data,
    )


@contextmanager
def _reading_workbook(name: str) -> Iterator[None]:
    """Turn what openpyxl raises into an InputError, and silence its warnings, which are about styles and extensions."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever its parsers raise
        raise InputError(f"{name}: this is not a readable xlsx file ({printable(str(error))})") from None


def _sheet_rows(
    sheet: ReadOnlyWorksheet, name: str, rows_above: int, convert: Callable[[Sequence[ReadOnlyCell]], _Converted]
) -> Iterator[_Converted]:
    """Yield the converted rows. They are read in chunks, so that the caller's own code runs with its warnings on."""
    sheet.reset_dimensions()  # files often state them wrongly
    rows = islice(sheet.iter_rows(), rows_above, None)
    for _ in range(limits.SHEET_ROWS // _CHUNK_ROWS + 1):
        with _reading_workbook(name):
            chunk = [convert(row) for row in islice(rows, _CHUNK_ROWS)]
        yield from chunk
        if len(chunk) < _CHUNK_ROWS:
            return
    raise InputError(f"{name}: a sheet has more rows than the limit of {limits.SHEET_ROWS:,}")


def _shown(cell: ReadOnlyCell) -> Shown:
    """Return the cell as the spreadsheet shows it."""
    value = cell.value
    if isinstance(value, bool):
        return Shown("TRUE" if value else "FALSE")
    if isinstance(value, int | float):
        return shown_number(value, cell.number_format)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        elapsed = _as_duration(_days_in(cell))
        moment = value if isinstance(value, datetime.datetime) else _day_zero(cell) + elapsed
        return shown_time(moment, elapsed, cell.number_format)
    return Shown("" if value is None else str(value).strip())


def _exact_texts(row: Sequence[ReadOnlyCell]) -> list[str]:
    return [_exact_text(cell) for cell in row]


def _exact_text(cell: ReadOnlyCell) -> str:
    """Return the cell's value in a form that reads as exactly that number, whatever its format hides."""
    value = cell.value
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.datetime):
        days, shows_a_date = _days_in(cell), re.search("[dy]", cell.number_format.lower())
        if days < _LONGEST_TIME_IN_DAYS or not shows_a_date:
            value = _as_duration(days)
    if isinstance(value, datetime.timedelta):
        return f"{value // datetime.timedelta(milliseconds=1)}ms"
    if isinstance(value, float):
        text = f"{Decimal(f'{value:.{SPREADSHEET_DIGITS}g}'):f}"
        _, _, decimals = text.partition(".")
        return text + "0" if len(decimals) == 3 else text  # 1.234 could be taken for 1234, but 1.2340 cannot
    if type(value) is int and set(cell.number_format or "") == {"0"}:
        return str(value).zfill(len(cell.number_format))  # an id shown as 007
    return "" if value is None else str(value)


def _day_zero(cell: ReadOnlyCell) -> datetime.datetime:
    workbook = cell.parent.parent
    epoch: datetime.datetime = workbook.epoch
    return epoch


def _days_in(cell: ReadOnlyCell) -> float:
    """Return the number that the workbook stores for a date or a time."""
    return float(to_excel(cell.value, _day_zero(cell)))


def _as_duration(days: float) -> datetime.timedelta:
    """Round to milliseconds, which is as fine as a spreadsheet shows."""
    return datetime.timedelta(seconds=round(days * _SECONDS_IN_A_DAY, 3))
