"""Raw text and tables: opening a file, finding its header and columns, reading cells as numbers, and writing rows.

Nothing here knows what a job is. Other packages use the names below.
"""

from orthosched.formats.text.atomic import check_writable, replacing, write_text
from orthosched.formats.text.cells import (
    MARKS,
    Cells,
    Numbers,
    cells_of,
    column_reader,
    gather,
    read_numbers,
    require_filled,
)
from orthosched.formats.text.delimited import DELIMITERS
from orthosched.formats.text.headers import (
    CORE_COUNT,
    GPU_COUNT,
    Role,
    Roles,
    candidates,
    ignore_flag,
    is_an_id,
    is_memory,
    is_vague,
    locate,
    quoted_list,
    units_of,
)
from orthosched.formats.text.naming import TABLES, output_format, write_table
from orthosched.formats.text.opening import open_table
from orthosched.formats.text.output import (
    Field,
    as_texts,
    csv_cell,
    document,
    in_workbook,
    json_rows,
    lines,
    protected,
    to_json,
    unprotected,
)
from orthosched.formats.text.quantities import SIZE_UNITS, TIME_UNITS, TOOL_SIZE_UNITS, Reader, Readings, Unreadable
from orthosched.formats.text.source import Source, display_name, read_bytes, read_source
from orthosched.formats.text.table import ListedTable, Rows, Table, too_many

__all__ = [
    "CORE_COUNT",
    "DELIMITERS",
    "GPU_COUNT",
    "MARKS",
    "SIZE_UNITS",
    "TABLES",
    "TIME_UNITS",
    "TOOL_SIZE_UNITS",
    "Cells",
    "Field",
    "ListedTable",
    "Numbers",
    "Reader",
    "Readings",
    "Role",
    "Roles",
    "Rows",
    "Source",
    "Table",
    "Unreadable",
    "as_texts",
    "candidates",
    "cells_of",
    "check_writable",
    "column_reader",
    "csv_cell",
    "display_name",
    "document",
    "gather",
    "ignore_flag",
    "in_workbook",
    "is_an_id",
    "is_memory",
    "is_vague",
    "json_rows",
    "lines",
    "locate",
    "open_table",
    "output_format",
    "protected",
    "quoted_list",
    "read_bytes",
    "read_numbers",
    "read_source",
    "replacing",
    "require_filled",
    "to_json",
    "too_many",
    "units_of",
    "unprotected",
    "write_table",
    "write_text",
]  # fmt: skip
