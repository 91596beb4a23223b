"""Finds the header of a table of jobs to run, and makes sure that it is one."""

import re
from functools import partial
from itertools import islice

from orthosched.formats.jobs.logs import is_log_header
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

# How much each kind of header says that its row is the table's header.
_POINTS_OF_ID = 1
_POINTS_OF_AMOUNT = 2  # a duration or a need
_POINTS_OF_FIELD = 4  # a column that the commands need
_POINTS_OF_LOG = 1000  # the whole header of a tool's log, which beats any other

_COMMAND_HEADER = re.compile(r"#?command(\s*[(\[][\w ]*[)\]])?", re.IGNORECASE)
# One word, or words that start with a capital letter. A line of shell starts with a program and its arguments.
_UNLIKE_A_COMMAND = re.compile(r"[\w.-]*|[A-Z][\w .()-]*")


def is_known_header(text: str) -> bool:
    """Tell whether this is one of the usual headers."""
    return bool(_COMMAND_HEADER.fullmatch(text.strip())) or any(columns_for_role([text], role) for role in _ROLES)


def open_sheet(source: InputFile, options: ReadOptions, run: RunReading) -> InputTable:
    """Open the table. It is split at spaces only if it has no fitting header without that."""
    rank = partial(_rank, options=options, run=run)
    table = open_table(source, rank, options.delimiters)
    if _delimiter_of(table) == " ":
        unsplit = open_table(source, rank, DELIMITERS.replace(" ", ""))
        if _is_better_unsplit(table, unsplit, options, run):
            table = unsplit
    if not run.has_template:
        _require_table_of_commands(source, table, options, run)
    return table


def header_points(row: list[str], options: ReadOptions, run: RunReading) -> int:
    """Return how much the row looks like the header, which is 0 if it has no name that we know or look for."""
    if is_log_header(row):
        return _POINTS_OF_LOG
    roles = [name for name, role in options.roles().items() if columns_for_role(row, name, role.header)]
    fields = [name for name in (*run.columns, *run.own_fields, *options.ignore_column) if columns_named(row, name)]
    return sum(_POINTS_OF_ID if name == "id" else _POINTS_OF_AMOUNT for name in roles) + _POINTS_OF_FIELD * len(fields)


def _rank(row: list[str], options: ReadOptions, run: RunReading) -> int:
    """Order rows by their points. Among equals, one with several cells beats a title, and then any beats a comment."""
    points = header_points(row, options, run)
    if not points:
        return 0
    has_several_cells = len([cell for cell in row if cell]) > 1
    is_comment = row[0].startswith("#")
    tie_breakers = [(False, True), (False, False), (True, True), (True, False)]  # from the worst to the best
    return len(tie_breakers) * points + tie_breakers.index((has_several_cells, is_comment))


def _is_better_unsplit(split: InputTable, unsplit: InputTable, options: ReadOptions, run: RunReading) -> bool:
    """Tell whether the spaces of a table belong to its cells, as under the header `input file`."""
    if not _has_columns(unsplit.header, run):
        return False
    is_only_a_title = unsplit.header_row < split.header_row and _has_only_known_names(split.header, run)
    if is_only_a_title:
        return False
    splitting_finds_only_ids = header_points(split.header, options, run) <= _POINTS_OF_ID
    return splitting_finds_only_ids or header_points(unsplit.header, options, run) > 0


def _delimiter_of(table: InputTable) -> str | None:
    return table.delimiter if isinstance(table, DelimitedTable) else None


def _has_columns(header: list[str], run: RunReading) -> bool:
    return all(columns_named(header, name) for name in run.columns)


def _has_only_known_names(header: list[str], run: RunReading) -> bool:
    fields = {column for name in run.columns for column in columns_named(header, name)}
    return all(column in fields or is_known_header(text) for column, text in enumerate(header) if text.strip())


def _require_table_of_commands(source: InputFile, table: InputTable, options: ReadOptions, run: RunReading) -> None:
    """Refuse a file that may be a list with the word "command" in some line, since pieces of its lines would run."""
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
    if not (_UNLIKE_A_COMMAND.fullmatch(first) or is_known_header(first)):
        return False  # such as `ps -o pid,time,command`
    delimiter = _delimiter_of(table)
    if delimiter == " ":
        starts_with_ids = columns_for_role(names, "id") == [0]  # unlike `time command`
        return starts_with_ids and _has_only_known_names(names, run) and not has_titles
    has_shell_syntax = delimiter in ("|", None) or "; " in line
    if has_titles or has_shell_syntax:
        return len([name for name in names if is_known_header(name)]) > 1
    return True
