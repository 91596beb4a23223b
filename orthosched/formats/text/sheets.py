"""Writes a table as a workbook, in which text stays text."""

import os
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell

from orthosched.formats.text.atomic import replacing
from orthosched.formats.text.output import OutputColumn, protected_for_workbook
from orthosched.formats.text.source import display_name
from orthosched.formats.text.workbook import SHEET_ROWS
from orthosched.model import InputError, TextColumn, Unit

DIGITS = 15  # that a spreadsheet keeps of a number
CELL_CHARACTERS = 32_767
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?")


def write_workbook(path: str | os.PathLike[str], fields: Sequence[tuple[str, OutputColumn]]) -> None:
    if len(fields[0][1].values) >= SHEET_ROWS:
        raise InputError(f"{display_name(path)}: a sheet holds at most {SHEET_ROWS - 1:,} jobs. Write CSV instead.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("jobs")

    def cell(text: str, is_text: bool) -> Any:
        if not is_text and _NUMBER.fullmatch(text) and len(text.lstrip("-").replace(".", "")) <= DIGITS:
            return Decimal(text) if "." in text else int(text)
        if len(text := protected_for_workbook(text)) > CELL_CHARACTERS:
            raise InputError(
                f"{display_name(path)}: a cell holds at most {CELL_CHARACTERS:,} characters. Write CSV instead."
            )
        made = WriteOnlyCell(sheet, text)
        made.data_type = "s"  # or one that starts with = would be a formula
        return made if text else None

    def cells(field: OutputColumn) -> Iterator[Any]:
        texts = (
            field.values
            if isinstance(field.values, TextColumn)
            else map(Unit(field.decimals).text, field.values.tolist())
        )
        return (cell(text, field.is_id) for text in texts)

    with replacing(path) as draft:
        try:
            sheet.append([cell(title, is_text=True) for title, _ in fields])
            for row in zip(*(cells(field) for _, field in fields), strict=True):
                sheet.append(row)
        finally:
            book.save(draft)  # which also removes openpyxl's own temporary file
