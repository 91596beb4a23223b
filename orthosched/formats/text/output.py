"""Rows and documents as text, a piece at a time."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from json.encoder import encode_basestring_ascii as quoted
from typing import NamedTuple

import numpy as np

from orthosched.formats.text.render import render
from orthosched.model import Column, TextColumn
from orthosched.model.text_column import CHUNK
from orthosched.model.words import printable

_SAFE_TEXT = re.compile(r"[^=+\-@'\s＝＋－＠].*(?<!\s)")
_NEGATIVE = re.compile(r"-[0-9.]*")
_PLAIN_BYTES = bytes(sorted(set(range(33, 127)) - set(b"\"\\,;|=+-@'")))


class OutputColumn(NamedTuple):
    """A column to write: strings, or ticks with their decimals. With `as_text`, ticks are written as strings."""

    values: TextColumn | Column
    decimals: int = 0
    as_text: bool = False
    is_id: bool = False  # so that no two values may give the same cell


def to_json(value: object) -> str:
    """Like json.dumps, with Decimals written exactly. A Fraction that is not whole becomes "p/q"."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{quoted(key)}: {to_json(member)}" for key, member in value.items()) + "}"
    if isinstance(value, np.ndarray) and value.dtype != object:
        return f"[{''.join(render_rows(['', ','], [OutputColumn(value)]))[:-1]}]"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(to_json, value))}]"
    if isinstance(value, Fraction):
        return str(value) if value.denominator == 1 else f'"{value}"'
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value)


def protected(text: str) -> str:
    """An id as a CSV cell holds it. One that a spreadsheet or a terminal would act on, or a reader would
    trim, gets an apostrophe in front and backslash escapes. No two ids give the same cell."""
    if text.isprintable() and _SAFE_TEXT.fullmatch(text):
        return text
    return "'" + re.sub(" $", r"\\x20", printable(text.replace("\\", "\\\\"), 2 * len(text)))


def unprotected(cell: str) -> str:
    if not cell.startswith("'"):
        return cell
    return cell[1:].encode("latin-1", "backslashreplace").decode("unicode_escape", "replace")


def protected_for_workbook(text: str) -> str:
    """A workbook can hold any text as text, but for what XML cannot hold or a reader would trim or decode."""
    is_safe = text.isprintable() and text == text.strip() and not re.search("^'|_x[0-9A-Fa-f]{4}_", text)
    return text if is_safe else "'" + protected(text).removeprefix("'").replace("_x", "\\x5fx")


def render_rows(
    pieces: Sequence[str],
    fields: Sequence[OutputColumn],
    escape: Callable[[TextColumn, OutputColumn], TextColumn] | None = None,
) -> Iterator[str]:
    """For each row: a piece, a field, a piece, and so on."""
    packed = TextColumn.of(pieces)
    decimals = np.array([-1 if isinstance(each.values, TextColumn) else each.decimals for each in fields], np.int64)
    for first in range(0, len(fields[0].values), CHUNK):
        part, strings = slice(first, first + CHUNK), b""
        begins, ends = np.zeros((2, len(fields), min(CHUNK, len(fields[0].values) - first)), np.int64)
        for row, field in enumerate(fields):
            if isinstance(field.values, TextColumn):
                texts = escape(field.values.take(part), field) if escape else field.values.take(part)
                begins[row], ends[row] = texts.offsets[:-1] + len(strings), texts.offsets[1:] + len(strings)
                strings += texts.data
            else:
                begins[row] = field.values[part]
        yield render(packed.data, packed.offsets, strings, begins, ends, decimals).decode()


def as_texts(numbers: Column) -> TextColumn:
    """Whole numbers that are not negative."""
    data = "".join(render_rows(["", " "], [OutputColumn(numbers)])).encode()
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord(" "))
    return TextColumn.of_spans(data, np.append(0, ends + 1)[:-1], ends)


def csv_cell(text: str, is_id: bool) -> str:
    if not is_id and (not text or _NEGATIVE.fullmatch(text)):
        return text
    text = protected(text)
    return '"' + text.replace('"', '""') + '"' if re.search('[",;|]', text) else text


def _for_table(texts: TextColumn, field: OutputColumn) -> TextColumn:
    odd = texts.data.translate(None, _PLAIN_BYTES)
    if not odd or (not odd.strip(b"-") and not (np.frombuffer(texts.data + b" ", np.uint8)[texts.offsets] == 45).any()):
        return texts
    return texts.translated(lambda text: csv_cell(text, field.is_id))


def _for_json(texts: TextColumn, _: OutputColumn) -> TextColumn:
    is_plain = not texts.data.translate(None, _PLAIN_BYTES + b" ,;|=+-@'")
    return texts if is_plain else TextColumn.of(quoted(text)[1:-1] for text in texts)


def delimited(fields: Sequence[tuple[str, OutputColumn]], delimiter: str) -> Iterator[str]:
    """A header and rows. Text is protected, so it has no tabs or line breaks."""
    yield delimiter.join(csv_cell(title, is_id=False) for title, _ in fields) + "\n"
    yield from render_rows(["", *[delimiter] * (len(fields) - 1), "\n"], [field for _, field in fields], _for_table)


def json_rows(fields: Sequence[tuple[str, OutputColumn]]) -> Iterator[str]:
    """Objects, each after a comma and a line break."""
    pieces, closing = [], ",\n  {"
    for key, field in fields:
        mark = '"' if field.as_text or isinstance(field.values, TextColumn) else ""
        pieces.append(f"{closing}{quoted(key)}: {mark}")
        closing = f"{mark}, "
    return render_rows([*pieces, closing.removesuffix(", ") + "}"], [field for _, field in fields], _for_json)


def json_document(members: Mapping[str, object], key: str, rows: Iterator[str]) -> Iterator[str]:
    """The members that are not None, and then the rows as a list under the key."""
    texts = (f" {quoted(name)}: {to_json(value)},\n" for name, value in members.items() if value is not None)
    yield "{\n" + "".join(texts) + f" {quoted(key)}: ["
    for index, chunk in enumerate(rows):
        yield chunk if index else chunk[1:]
    yield "\n ]\n}\n"
