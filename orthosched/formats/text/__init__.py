"""Text and tables: reading a file as columns of numbers, and writing columns as a file.

This package knows the usual headers and units, but it does not make jobs or schedules of what it reads.
An input passes through these forms, in this order:

1. `InputFile` has the bytes, decompressed and in UTF-8. `read_input_file` makes it.
2. `InputTable` has found its header. `open_table` makes it of delimited text, fixed-width text or a workbook.
3. `TableRows` has the text of the wanted columns, by position. The table's `rows` reads it.
4. `Cells` has that text by role, such as "duration". `read_cells` makes it of a table, by way of the third form, and
   `json_reader.read_document` makes it of JSON. The readers of logs take the third form instead.
5. `Quantities` has a column's exact numbers. `read_numbers` makes it with a `NumberReader`.

An output is a list of `OutputColumn`s, for `write_table` or `json_rows`.

No form holds an object for each row. The compiled modules `splitter`, `json_scanner`, `number_scanner` and `render`
do the usual cases a column at a time, and leave the rare ones to plain Python. The modules for workbooks, JSON and
fixed-width or unquoted tables are imported only where a file needs them.
"""

from orthosched.formats.text.atomic import check_writable, replacing, write_text
from orthosched.formats.text.cells import Cells, cells_of, read_cells, require_filled
from orthosched.formats.text.column_numbers import DECIMAL_MARKS, Quantities, column_reader, read_numbers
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
from orthosched.formats.text.input_file import InputFile, as_input_file, display_name, read_bytes, read_input_file
from orthosched.formats.text.opening import open_table
from orthosched.formats.text.output import OutputColumn, as_texts, json_document, json_rows, render_rows, to_json
from orthosched.formats.text.output_formats import TABLE_FORMATS, output_format, write_table
from orthosched.formats.text.protection import csv_cell, protected, protected_for_workbook, unprotected
from orthosched.formats.text.quantities import NumberReader, ParsedCell, ParsedCells, UnreadableCell
from orthosched.formats.text.table import (
    BEING_DASHES,
    CLOSING_THE_TABLE,
    REPEATED_HEADER,
    InputTable,
    Layout,
    ListedTable,
    RowLimit,
    TableRows,
    check_job_count,
)
from orthosched.formats.text.units import SIZE_UNITS, TIME_UNITS, TOOL_SIZE_UNITS

__all__ = [
    "BEING_DASHES",
    "CLOSING_THE_TABLE",
    "CORE_COUNT",
    "DECIMAL_MARKS",
    "DELIMITERS",
    "GPU_COUNT",
    "REPEATED_HEADER",
    "SIZE_UNITS",
    "TABLE_FORMATS",
    "TIME_UNITS",
    "TOOL_SIZE_UNITS",
    "Cells",
    "InputFile",
    "InputTable",
    "Layout",
    "ListedTable",
    "NumberReader",
    "OutputColumn",
    "ParsedCell",
    "ParsedCells",
    "Quantities",
    "RowLimit",
    "TableRows",
    "UnreadableCell",
    "WantedColumn",
    "WantedColumns",
    "as_input_file",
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
]
