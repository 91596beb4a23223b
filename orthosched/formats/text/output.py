"""Turns columns into the text of CSV, TSV and JSON, a chunk of rows at a time."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from json.encoder import encode_basestring_ascii as json_string
from typing import NamedTuple

import numpy as np

from orthosched.formats.text.protection import csv_cell
from orthosched.formats.text.render import STRINGS, render
from orthosched.model import Column, TextColumn
from orthosched.model.text_column import CHUNK

_PRINTABLE_ASCII = frozenset(range(ord(" "), ord("~") + 1))
_PLAIN_IN_JSON = bytes(_PRINTABLE_ASCII - set(b'"\\'))
_PLAIN_IN_TABLES = bytes(_PRINTABLE_ASCII - set(b" \"\\,;|=+-@'"))


class OutputColumn(NamedTuple):
    """A column to write, of strings or of ticks that are not negative."""

    values: TextColumn | Column
    decimals: int = 0  # of a tick
    as_text: bool = False  # whether JSON gets the ticks as strings
    is_id: bool = False  # whether each value has to keep a spelling of its own
    spells_numbers: bool = False  # whether JSON gets the strings without quotes

    @property
    def is_text(self) -> bool:
        return self.as_text or (isinstance(self.values, TextColumn) and not self.spells_numbers)


def to_json(value: object) -> str:
    """Return the value as json.dumps does, but with exact Decimals, and "p/q" for a Fraction that is not whole."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json_string(key)}: {to_json(member)}" for key, member in value.items()) + "}"
    if isinstance(value, np.ndarray) and value.dtype != object:
        numbers = "".join(render_rows(["", ","], [OutputColumn(value)]))
        return f"[{numbers.removesuffix(',')}]"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(to_json, value))}]"
    if isinstance(value, Fraction):
        return str(value) if value.denominator == 1 else f'"{value}"'
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value)


def render_rows(
    pieces: Sequence[str],
    columns: Sequence[OutputColumn],
    escape: Callable[[TextColumn, OutputColumn], TextColumn] = lambda texts, _: texts,
) -> Iterator[str]:
    """Yield chunks of rows. A row is the first piece, its cell of the first column, the second piece, and so on."""
    packed_pieces, count = TextColumn.of(pieces), len(columns[0].values)
    decimals = [STRINGS if isinstance(column.values, TextColumn) else column.decimals for column in columns]
    for first in range(0, count, CHUNK):
        chunk, strings = slice(first, first + CHUNK), b""
        values, ends = np.zeros((2, len(columns), min(CHUNK, count - first)), np.int64)
        for k, column in enumerate(columns):
            if isinstance(column.values, TextColumn):
                texts = escape(column.values.take(chunk), column)
                values[k], ends[k] = texts.offsets[:-1] + len(strings), texts.offsets[1:] + len(strings)
                strings += texts.data
            else:
                values[k] = column.values[chunk]
        yield render(packed_pieces, strings, values, ends, np.array(decimals, np.int64)).decode()


def as_texts(numbers: Column) -> TextColumn:
    """Return the decimal spellings of whole numbers that are not negative."""
    data = "".join(render_rows(["", " "], [OutputColumn(numbers)])).encode()
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord(" "))
    return TextColumn.of_spans(data, np.append(0, ends + 1)[:-1], ends)


def delimited_text(columns: Sequence[tuple[str, OutputColumn]], delimiter: str) -> Iterator[str]:
    """Yield a header and the rows under it. Texts are protected, so they have no tabs or line breaks."""
    yield delimiter.join(csv_cell(title, is_id=False) for title, _ in columns) + "\n"
    pieces = ["", *[delimiter] * (len(columns) - 1), "\n"]
    yield from render_rows(pieces, [column for _, column in columns], _escaped_for_table)


def _escaped_for_table(texts: TextColumn, column: OutputColumn) -> TextColumn:
    special = texts.data.translate(None, _PLAIN_IN_TABLES)
    if not special:
        return texts
    if not special.strip(b"-"):  # many ids have a hyphen, which is harmless unless it comes first
        first_bytes = np.frombuffer(texts.data + b" ", np.uint8)[texts.offsets]
        if not (first_bytes == ord("-")).any():
            return texts
    return texts.translated(lambda text: csv_cell(text, column.is_id))


def json_rows(columns: Sequence[tuple[str, OutputColumn]]) -> Iterator[str]:
    """Yield chunks of JSON objects, one for each row. Each stands after a comma and a line break."""
    pieces, before_key = [], ",\n  {"
    for key, column in columns:
        quote = '"' if column.is_text else ""
        pieces.append(f"{before_key}{json_string(key)}: {quote}")
        before_key = f"{quote}, "
    pieces.append(before_key.removesuffix(", ") + "}")
    return render_rows(pieces, [column for _, column in columns], _escaped_for_json)


def _escaped_for_json(texts: TextColumn, _: OutputColumn) -> TextColumn:
    is_plain = not texts.data.translate(None, _PLAIN_IN_JSON)
    return texts if is_plain else TextColumn.of(json_string(text)[1:-1] for text in texts)


def json_document(members: Mapping[str, object], key: str, rows: Iterator[str]) -> Iterator[str]:
    """Yield an object with the members that are not None, and then the `json_rows` as a list under the key."""
    texts = (f" {json_string(name)}: {to_json(value)},\n" for name, value in members.items() if value is not None)
    yield "{\n" + "".join(texts) + f" {json_string(key)}: ["
    yield next(rows, "").removeprefix(",")
    yield from rows
    yield "\n ]\n}\n"
