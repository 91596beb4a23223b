"""Opens a file as the kind of table that it is: a workbook, a fixed-width table or a delimited one."""

import re
from itertools import islice

from orthosched.formats import limits
from orthosched.formats.text.delimited import DELIMITERS, open_delimited
from orthosched.formats.text.input_file import InputFile
from orthosched.formats.text.table import HeaderScore, InputTable

_FENCE = re.compile("`{3,}|~{3,}")
_BORDER = re.compile(r"(?=.*[-=–—─]{2})[-=–—─:+|,;\s]+")
_ROW_COUNT = re.compile(r"\(\d+ rows?( affected)?\)|\d+ rows? in set \(.*\)")  # as SQL shells print it under a table
_TAIL_BYTES = 1 << 14  # The lines that close a table lie within this much of the file's end.


def open_table(source: InputFile, score: HeaderScore, delimiters: str = DELIMITERS) -> InputTable:
    """Return the file's table, whose header is the one among its first rows with the highest score.

    Text is split at one of the `delimiters`. If only one is given, the format is settled, and the text is not tried as
    a fixed-width table.
    """
    if source.is_workbook:
        from orthosched.formats.text.workbook import open_workbook

        return open_workbook(source, score)
    first_lines = list(islice(source.lines(), limits.TITLE_ROWS + 2))  # with the header and the dashes under it
    if len(delimiters) > 1 and any(line.lstrip().startswith("-") for line in first_lines):
        from orthosched.formats.text.fixed_width import open_fixed_width

        if table := open_fixed_width(source, first_lines):
            table.closing_lines = _count_closing_lines(source, may_have_border=True)
            return table
    table = open_delimited(source, first_lines, score, delimiters)
    table.closing_lines = _count_closing_lines(source, may_have_border=table.dashes_row is not None)
    return table


def _count_closing_lines(source: InputFile, may_have_border: bool) -> int:
    """Return how many of the last filled lines are a bottom border, a count of the rows and a Markdown fence."""
    _, *lines = re.split("[\r\n]", source.data[-_TAIL_BYTES:].decode(errors="ignore"))  # the first may be cut short
    filled = [text for text in map(str.strip, lines) if text]
    count = 0
    for pattern in (_FENCE, _ROW_COUNT, _BORDER) if may_have_border else (_FENCE,):
        if filled and pattern.fullmatch(filled[-1]):
            filled.pop()
            count += 1
    return count
