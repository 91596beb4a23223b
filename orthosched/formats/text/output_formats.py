"""Chooses an output's format by its name, and writes a table in that format."""

import os
from collections.abc import Sequence
from pathlib import Path

from orthosched.formats.text.atomic import write_text
from orthosched.formats.text.input_file import display_name
from orthosched.formats.text.output import OutputColumn, delimited_text
from orthosched.model import InputError
from orthosched.model.words import listed

TABLE_FORMATS = ("csv", "tsv", "xlsx")

_PLOT_FORMATS = ("png", "svg", "pdf")
_FOREIGN_FORMATS = (
    "jpg jpeg gif xls xlsm ods parquet feather arrow pkl pickle npy npz h5 db sqlite yaml yml toml xml "
    "html htm md docx jsonl ndjson swf gz bz2 xz zst zip"
)
_KNOWN_FORMATS = {*TABLE_FORMATS, "proof", *_PLOT_FORMATS, *_FOREIGN_FORMATS.split()}


def output_format(path: str | os.PathLike[str], offered: Sequence[str]) -> str:
    """Return the offered format that the name asks for, or "json" if it asks for none, as result.out does."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix in offered:
        return suffix
    if suffix not in _KNOWN_FORMATS:
        return "json"
    hint = " A picture comes from --plot." if suffix in _PLOT_FORMATS else ""
    formats = listed([f".{each}" for each in offered])
    raise InputError(f"{display_name(path)}: cannot write .{suffix} here, but only {formats}.{hint}")


def write_table(path: str | os.PathLike[str], kind: str, columns: Sequence[tuple[str, OutputColumn]]) -> None:
    """Write the columns, each with its header, in one of the `TABLE_FORMATS`."""
    if kind == "xlsx":
        from orthosched.formats.text.workbook_writer import write_workbook

        write_workbook(path, columns)
    else:
        write_text(path, delimited_text(columns, "\t" if kind == "tsv" else ","))
