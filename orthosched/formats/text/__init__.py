"""Raw text and tables: opening a file, finding its header and columns, reading cells as numbers, and writing rows.

Nothing here knows what a job is. Other packages use the names below.
"""

from orthosched.formats.text.atomic import check_writable, replacing, write_text
from orthosched.formats.text.cells import (
    DECIMAL_MARKS,
    Cells,
    Quantities,
    cells_of,
    column_reader,
    read_cells,
    read_numbers,
    require_filled,
)
from orthosched.formats.text.delimited import DELIMITERS
from orthosched.formats.text.headers import (
    CORE_COUNT,
    GPU_COUNT,
    WantedColumn,
    WantedColumns,
    columns_for_role,
    columns_named,
    ignore_flag,
    is_an_id,
    is_memory,
    is_vague,
    locate_columns,
    quoted_list,
    units_of,
)
from orthosched.formats.text.naming import TABLE_FORMATS, output_format, write_table
from orthosched.formats.text.opening import open_table
from orthosched.formats.text.output import (
    OutputColumn,
    as_texts,
    csv_cell,
    json_document,
    json_rows,
    protected,
    protected_for_workbook,
    render_rows,
    to_json,
    unprotected,
)
from orthosched.formats.text.quantities import (
    SIZE_UNITS,
    TIME_UNITS,
    TOOL_SIZE_UNITS,
    NumberReader,
    ParsedCells,
    UnreadableCell,
)
from orthosched.formats.text.source import InputFile, display_name, read_bytes, read_input_file
from orthosched.formats.text.table import InputTable, ListedTable, TableRows, check_job_count

__all__ = [
    "CORE_COUNT",
    "DECIMAL_MARKS",
    "DELIMITERS",
    "GPU_COUNT",
    "SIZE_UNITS",
    "TABLE_FORMATS",
    "TIME_UNITS",
    "TOOL_SIZE_UNITS",
    "Cells",
    "InputFile",
    "InputTable",
    "ListedTable",
    "NumberReader",
    "OutputColumn",
    "ParsedCells",
    "Quantities",
    "TableRows",
    "UnreadableCell",
    "WantedColumn",
    "WantedColumns",
    "as_texts",
    "cells_of",
    "check_job_count",
    "check_writable",
    "column_reader",
    "columns_for_role",
    "columns_named",
    "csv_cell",
    "display_name",
    "ignore_flag",
    "is_an_id",
    "is_memory",
    "is_vague",
    "json_document",
    "json_rows",
    "locate_columns",
    "open_table",
    "output_format",
    "protected",
    "protected_for_workbook",
    "quoted_list",
    "read_bytes",
    "read_cells",
    "read_input_file",
    "read_numbers",
    "render_rows",
    "replacing",
    "require_filled",
    "to_json",
    "units_of",
    "unprotected",
    "write_table",
    "write_text",
]  # fmt: skip
