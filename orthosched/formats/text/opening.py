"""Opens a source as the kind of table that it is."""

from itertools import islice

from orthosched.formats import limits
from orthosched.formats.text.delimited import DELIMITERS, open_delimited
from orthosched.formats.text.source import InputFile
from orthosched.formats.text.table import InputTable, Score


def open_table(source: InputFile, score: Score, delimiters: str = DELIMITERS) -> InputTable:
    """Text is split at one of the delimiters. It can be a fixed-width table if there is a choice of those."""
    if source.is_workbook:
        from orthosched.formats.text.workbook import open_workbook

        return open_workbook(source, score)
    head = list(islice(source.lines(), limits.TITLE_ROWS + 2))
    if len(delimiters) > 1 and any(line.lstrip().startswith("-") for line in head):
        from orthosched.formats.text.fixed_width import open_fixed_width

        if table := open_fixed_width(source, head):
            return table
    return open_delimited(source, head, score, delimiters)
