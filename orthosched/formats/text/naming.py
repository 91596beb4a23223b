"""What an output's name says about its format."""

import os
from collections.abc import Sequence
from pathlib import Path

from orthosched.formats.text.atomic import write_text
from orthosched.formats.text.output import OutputColumn, delimited
from orthosched.formats.text.source import display_name
from orthosched.model import InputError
from orthosched.model.words import listed

TABLE_FORMATS = ("csv", "tsv", "xlsx")
_OTHERS = (
    "png svg pdf jpg jpeg gif xls xlsm ods parquet feather arrow pkl pickle npy npz h5 db sqlite yaml yml toml xml "
    "html htm md docx jsonl ndjson swf proof gz bz2 xz zst zip"
)


def output_format(path: str | os.PathLike[str], offered: Sequence[str]) -> str:
    """One of the offered formats. A name that says nothing, such as result.out, gets JSON."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix in offered or suffix not in (*TABLE_FORMATS, *_OTHERS.split()):
        return suffix if suffix in offered else "json"
    hint = " A picture comes from --plot." if suffix in ("png", "svg", "pdf") else ""
    formats = listed([f".{each}" for each in offered])
    raise InputError(f"{display_name(path)}: cannot write .{suffix} here, but only {formats}.{hint}")


def write_table(path: str | os.PathLike[str], kind: str, fields: Sequence[tuple[str, OutputColumn]]) -> None:
    if kind == "xlsx":
        from orthosched.formats.text.sheets import write_workbook

        write_workbook(path, fields)
    else:
        write_text(path, delimited(fields, "\t" if kind == "tsv" else ","))
