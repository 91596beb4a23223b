"""Writes a table as a workbook, in which text stays text."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

import openpyxl
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.worksheet._write_only import WriteOnlyWorksheet

from orthosched.formats import limits
from orthosched.formats.text.atomic import replacing
from orthosched.formats.text.input_file import display_name
from orthosched.formats.text.number_formats import SPREADSHEET_DIGITS
from orthosched.formats.text.output import OutputColumn
from orthosched.formats.text.protection import protected_for_workbook
from orthosched.model import InputError, TextColumn, Unit

_LONGEST_TEXT = 32_767  # characters in a cell, which is Excel's limit
_SHORTEST_SPELLING = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?")  # of a number, unlike 007 or 1.50


def write_workbook(path: str | os.PathLike[str], columns: Sequence[tuple[str, OutputColumn]]) -> None:
    name, most_jobs = display_name(path), limits.SHEET_ROWS - 1
    if any(len(column.values) > most_jobs for _, column in columns):
        raise InputError(f"{name}: a sheet holds at most {most_jobs:,} jobs. Write CSV instead.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("jobs")
    with replacing(path) as draft:
        try:
            sheet.append([_text_cell(sheet, title, name) for title, _ in columns])
            for row in zip(*(_cells(sheet, column, name) for _, column in columns), strict=True):
                sheet.append(row)
        finally:
            book.save(draft)  # which also removes openpyxl's own temporary file


def _cells(sheet: WriteOnlyWorksheet, column: OutputColumn, name: str) -> Iterator[Cell | Decimal | int | None]:
    texts: Iterable[str]
    if isinstance(column.values, TextColumn):
        texts = column.values
    else:
        texts = map(Unit(column.decimals).text, column.values.tolist())
    for text in texts:
        if column.is_id or not _survives_as_number(text):
            yield _text_cell(sheet, text, name)
        else:
            yield Decimal(text) if "." in text else int(text)


def _survives_as_number(text: str) -> bool:
    """Tell whether a spreadsheet that holds this text as a number shows the same text again."""
    digits = text.lstrip("-").replace(".", "")
    return len(digits) <= SPREADSHEET_DIGITS and bool(_SHORTEST_SPELLING.fullmatch(text))


def _text_cell(sheet: WriteOnlyWorksheet, text: str, name: str) -> Cell | None:
    if not text:
        return None
    text = protected_for_workbook(text)
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{name}: a cell holds at most {_LONGEST_TEXT:,} characters. Write CSV instead.")
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # or a text that starts with = would be a formula
    return cell
