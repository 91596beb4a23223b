"""Finds the header of a table of jobs to run, and makes sure that it is one."""

import re
from itertools import islice

from orthosched.formats.jobs.logs import recognition
from orthosched.formats.jobs.options import ReadOptions, RunReading
from orthosched.formats.text import (
    CORE_COUNT,
    DELIMITERS,
    GPU_COUNT,
    InputFile,
    InputTable,
    columns_for_role,
    columns_named,
    open_table,
    quoted_list,
)
from orthosched.formats.text.delimited import DelimitedTable
from orthosched.model import InputError
from orthosched.model.words import printable

LIST_ADVICE = "If each line is a command, give --format lines."
_ROLES = ("id", "duration", "demand", CORE_COUNT, GPU_COUNT)
_TOOL_POINTS = 1000  # above any plain header
_COMMAND_HEADER = re.compile(r"#?command(\s*[(\[][\w ]*[)\]])?", re.IGNORECASE)
# One word, or words that start with a capital letter. A line of shell starts with a program and its arguments.
_NO_PROGRAM = re.compile(r"[\w.-]*|[A-Z][\w .()-]*")


def is_known_header(text: str) -> bool:
    """Tell whether this is one of the usual headers."""
    return bool(_COMMAND_HEADER.fullmatch(text.strip())) or any(columns_for_role([text], role) for role in _ROLES)


def open_sheet(source: InputFile, options: ReadOptions, run: RunReading) -> InputTable:
    """Open the table. It is split at spaces only if it has no fitting header without that."""

    def score(row: list[str]) -> int:
        """Of rows with equal points, one with several cells beats a title, and then any beats a comment."""
        points = header_points(row, options, run)
        if not points:
            return 0
        has_several_cells, is_comment = sum(map(bool, row)) > 1, row[0].startswith("#")
        return 4 * points + (2 if has_several_cells else 0) + (0 if is_comment else 1)

    table = open_table(source, score, options.delimiters)
    if isinstance(table, DelimitedTable) and table.delimiter == " ":
        unsplit = open_table(source, score, DELIMITERS.replace(" ", ""))
        has_more_than_ids = header_points(table.header, options, run) > 1
        fits = _has_columns(unsplit.header, run) and (score(unsplit.header) > 0 or not has_more_than_ids)
        is_a_title = unsplit.header_row < table.header_row and _has_only_names(table.header, run)
        if fits and not is_a_title:
            table = unsplit
    if not run.has_template:
        _check_commands(source, table, options, run)
    return table


def header_points(row: list[str], options: ReadOptions, run: RunReading) -> int:
    """Return how much the row looks like the header. The columns that the commands need count most."""
    if recognition.tools_by_header(row):
        return _TOOL_POINTS
    roles = [name for name, role in options.roles().items() if columns_for_role(row, name, role.header)]
    fields = [name for name in (*run.columns, *run.own_fields, *options.ignore_column) if columns_named(row, name)]
    return sum(1 if name == "id" else 2 for name in roles) + 4 * len(fields)


def _has_columns(header: list[str], run: RunReading) -> bool:
    return all(columns_named(header, name) for name in run.columns)


def _has_only_names(header: list[str], run: RunReading) -> bool:
    fields = {column for name in run.columns for column in columns_named(header, name)}
    return all(column in fields or is_known_header(text) for column, text in enumerate(header) if text.strip())


def _check_commands(source: InputFile, table: InputTable, options: ReadOptions, run: RunReading) -> None:
    """A list of commands may have the word "command" in a line, and pieces of its other lines must never run."""
    if not _has_columns(table.header, run):
        raise InputError(
            f'{table.place(table.header_row)}: there is no column "command" among {quoted_list(table.header)}. '
            f"Give the jobs' commands there, or a template with --command. {LIST_ADVICE}"
        )
    if options.format is not None or source.is_workbook:
        return
    *above, line = [text.strip() for text in islice(source.lines(), table.header_row)]
    has_titles = any(text.strip(",;") and not text.startswith("#") for text in above)
    if not _is_surely_a_header(table, line, has_titles, run):
        raise InputError(
            f'{table.place(table.header_row)}: "{printable(line, 60)}" could be a header or a command. {LIST_ADVICE} '
            "If this is a table, give --format csv."
        )


def _is_surely_a_header(table: InputTable, line: str, has_titles: bool, run: RunReading) -> bool:
    names = [text.strip() for text in table.header]
    first = names[0].lstrip("# ")
    if not any(map(_COMMAND_HEADER.fullmatch, names)):
        return False  # such as `$COMMAND` or `./command`
    if not (_NO_PROGRAM.fullmatch(first) or is_known_header(first)):
        return False  # such as `ps -o pid,time,command`
    delimiter = table.delimiter if isinstance(table, DelimitedTable) else None
    if delimiter == " ":
        starts_with_ids = columns_for_role(names, "id") == [0]  # unlike `time command`
        return starts_with_ids and _has_only_names(names, run) and not has_titles
    has_shell_syntax = delimiter in ("|", None) or "; " in line
    if has_titles or has_shell_syntax:
        return sum(map(is_known_header, names)) > 1
    return True
