"""Opens a file as the kind of table that it is: a workbook, a fixed-width table or a delimited one."""

from itertools import islice

from orthosched.formats import limits
from orthosched.formats.text.delimited import DELIMITERS, open_delimited
from orthosched.formats.text.input_file import InputFile
from orthosched.formats.text.table import HeaderScore, InputTable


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
            return table
    return open_delimited(source, first_lines, score, delimiters)
