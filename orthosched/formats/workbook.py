"""The rows of an xlsx file, as text."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import openpyxl

from orthosched.formats import limits
from orthosched.formats.source import Source
from orthosched.formats.tables import Score, Table, find_header
from orthosched.model import InputError
from orthosched.model.names import inert

SHEET_ROWS = 1 << 20  # Excel's own limit


def open_workbook(source: Source, score: Score) -> Table:
    """The first of the sheets with the best header."""
    with _translated(source.name):
        if sum(member.file_size for member in zipfile.ZipFile(source.data).infolist()) > limits.WORKBOOK_BYTES:
            raise InputError(
                f"{source.name}: decompressed, it is larger than the limit of "
                f"{limits.WORKBOOK_BYTES >> 20} MiB for a workbook"
            )
        sheets = openpyxl.load_workbook(source.data, read_only=True, data_only=True).worksheets
        tables = []
        for sheet in sheets:
            rows = _rows(sheet, source.name)
            head = list(islice(rows, limits.TITLE_ROWS + 1))
            points, number, header = find_header(head, score)
            kind = f'sheet "{inert(sheet.title)}"'
            tables.append((points, Table(source.name, kind, header, number, chain(head[number:], rows))))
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
        raise InputError(f"{name}: this is not a readable xlsx file ({inert(str(error))})") from None


def _rows(sheet: Any, name: str) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # files often state them wrongly
    rows = sheet.iter_rows()
    for _ in range(SHEET_ROWS // 256 + 1):
        with _translated(name):
            chunk = [[_text(cell) for cell in row] for row in islice(rows, 256)]
        yield from chunk
        if len(chunk) < 256:
            return
    raise InputError(f"{name}: a sheet has more rows than the limit of {SHEET_ROWS:,}")


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return f"{value // datetime.timedelta(milliseconds=1)}ms"
    if isinstance(value, float):
        number = Decimal(f"{value:.15g}")  # the digits that a spreadsheet shows
        text = f"{number:f}"
        return text + "0" if text[-4:-3] == "." else text  # 1.2340 cannot be taken for 1234
    if isinstance(value, int) and not isinstance(value, bool) and set(cell.number_format or "") == {"0"}:
        return str(value).zfill(len(cell.number_format))  # an id shown as 007
    return "" if value is None else str(value)
