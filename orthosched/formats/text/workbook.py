"""The rows of an xlsx file, as text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.datetime import to_excel

from orthosched.formats import limits
from orthosched.formats.text.number_formats import Shown, shown_number, shown_time
from orthosched.formats.text.source import InputFile
from orthosched.formats.text.table import InputTable, ListedTable, Score, TableRows, find_header, titles_above
from orthosched.model import InputError, TextColumn
from orthosched.model.words import printable

SHEET_ROWS = 1 << 20  # Excel's own limit
LONGEST_TIME = 366  # days, below which a date is a time that its format shows modulo a day


@dataclass
class _Sheet(ListedTable):
    cells: Callable[[], Iterator[Sequence[Any]]]  # gives openpyxl's rows under the header

    def shown_rows(self, wanted: Sequence[int]) -> tuple[TableRows, dict[int, str]]:
        numbered, doubts = [], {}
        shown: list[list[str]] = [[] for _ in wanted]
        with _translated(self.name):
            for number, row in enumerate(self.cells(), self.header_row + 1):
                texts = [_text(cell) for cell in row]
                if not any(map(str.strip, texts)):
                    continue
                numbered.append((number, texts))
                for cells, column in zip(shown, wanted, strict=True):
                    text, doubt = _shown(row[column]) if column < len(row) else Shown("")
                    cells.append(text)
                    if doubt and column not in doubts:
                        title = printable(self.header[column].strip(), 40)
                        doubts[column] = f'{self.place(number)}: the cell under "{title}" {doubt}.'
        return replace(TableRows.of_lists(numbered, wanted), shown=list(map(TextColumn.of, shown))), doubts


def open_workbook(source: InputFile, score: Score) -> InputTable:
    """The first of the visible sheets with the best header."""
    with _translated(source.name):
        if (
            sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(source.data)).infolist())
            > limits.WORKBOOK_BYTES
        ):
            raise InputError(
                f"{source.name}: decompressed, it is larger than the limit of "
                f"{limits.WORKBOOK_BYTES >> 20} MiB for a workbook"
            )
        sheets = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets
        tables = []
        for sheet in [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets:
            head = list(islice(_rows(sheet, source.name), limits.TITLE_ROWS + 1))
            points, number, header = find_header(head, score)
            kind, titles = f'sheet "{printable(sheet.title)}"', titles_above(number, head)
            texts, cells = partial(_rows, sheet, source.name, number), partial(_cells, sheet, source.name, number)
            tables.append((points, _Sheet(source.name, kind, header, number, (), texts, cells, titles=titles)))
        best = max(points for points, _ in tables)
    table, *others = (table for points, table in tables if points == best)
    table.warnings = tuple(f"only {table.kind} was read, and not {other.kind}." for other in others)
    return table


@contextmanager
def _translated(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles and extensions
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever its parsers raise
        raise InputError(f"{name}: this is not a readable xlsx file ({printable(str(error))})") from None


def _rows(sheet: Any, name: str, rows_above: int = 0) -> Iterator[list[str]]:
    return _chunked(sheet, name, rows_above, lambda row: [_text(cell) for cell in row])


def _cells(sheet: Any, name: str, rows_above: int) -> Iterator[Sequence[Any]]:
    return _chunked(sheet, name, rows_above, list)


def _chunked(sheet: Any, name: str, rows_above: int, convert: Callable[[Any], list[Any]]) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # files often state them wrongly
    rows = islice(sheet.iter_rows(), rows_above, None)
    for _ in range(SHEET_ROWS // 256 + 1):
        with _translated(name):
            chunk = [convert(row) for row in islice(rows, 256)]
        yield from chunk
        if len(chunk) < 256:
            return
    raise InputError(f"{name}: a sheet has more rows than the limit of {SHEET_ROWS:,}")


def _shown(cell: Any) -> Shown:
    """Return the cell as the spreadsheet shows it."""
    value = cell.value
    if isinstance(value, bool):
        return Shown("TRUE" if value else "FALSE")
    if isinstance(value, int | float):
        return shown_number(value, cell.number_format)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        epoch = cell.parent.parent.epoch
        elapsed = datetime.timedelta(seconds=round(to_excel(value, epoch) * 86400, 3))
        moment = value if isinstance(value, datetime.datetime) else epoch + elapsed
        return shown_time(moment, elapsed, cell.number_format)
    return Shown("" if value is None else str(value).strip())


def _text(cell: Any) -> str:
    """Return the cell's value in a form that reads as exactly that number, whatever its format hides."""
    value = cell.value
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.datetime):
        days = to_excel(value, cell.parent.parent.epoch)
        if days < LONGEST_TIME or not re.search("[dy]", cell.number_format.lower()):
            value = datetime.timedelta(seconds=round(days * 86400, 3))
    if isinstance(value, datetime.timedelta):
        return f"{value // datetime.timedelta(milliseconds=1)}ms"
    if isinstance(value, float):
        number = Decimal(f"{value:.15g}")  # the digits that a spreadsheet shows
        text = f"{number:f}"
        return text + "0" if text[-4:-3] == "." else text  # 1.2340 cannot be taken for 1234
    if isinstance(value, int) and not isinstance(value, bool) and set(cell.number_format or "") == {"0"}:
        return str(value).zfill(len(cell.number_format))  # an id shown as 007
    return "" if value is None else str(value)
