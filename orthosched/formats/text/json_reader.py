"""Reads JSON whose bulk is one list of flat objects, without holding an object for each."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple, NoReturn

import numpy as np

from orthosched.formats import limits
from orthosched.formats.text.cells import Cells
from orthosched.formats.text.headers import WantedColumns, locate_columns
from orthosched.formats.text.json_scanner import RowScanner, value_end
from orthosched.formats.text.output import to_json
from orthosched.formats.text.source import InputFile
from orthosched.formats.text.table import check_job_count
from orthosched.model import InputError, TextColumn
from orthosched.model.text_column import CHUNK
from orthosched.model.words import name_key, printable

_SPACE = re.compile(rb"[ \t\r\n]*")
MOST_KEYS = 1000  # that are kept track of, in all rows together


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError("an object has the same key twice")
    return members


_DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_object)


class _Spelled(Decimal):
    """A number that prints as the file spells it, so that 1e-5 stays 1e-5."""

    text: str

    def __new__(cls, text: str) -> "_Spelled":
        number = super().__new__(cls, text)
        number.text = text
        return number

    def __str__(self) -> str:
        return self.text


_SPELLING_DECODER = json.JSONDecoder(parse_float=_Spelled, parse_constant=_Spelled, object_pairs_hook=_object)


class JsonStream:
    """A position in JSON text."""

    def __init__(self, source: InputFile) -> None:
        self.name, self.data, self.at = source.name, source.data, 0

    def fail(self, cause: str, lines_on: int = 0) -> NoReturn:
        line = self.data.count(b"\n", 0, self.at) + 1 + lines_on
        raise InputError(f"{self.name}, line {line}: {cause}") from None

    def peek(self) -> str:
        """The next character that is not white space, or an empty string at the end."""
        self.at = _SPACE.match(self.data, self.at).end()  # type: ignore[union-attr]
        return self.data[self.at : self.at + 1].decode("latin-1")

    def take(self, allowed: str) -> str:
        char = self.peek()
        if not char or char not in allowed:
            self.fail(f"invalid JSON: expected {' or '.join(allowed)}" if char else "the JSON is truncated")
        self.at += 1
        return char

    def skip(self, extra_depth: int = 0) -> int:
        """Move past a value without reading it, and return where it began."""
        self.peek()
        begin, end = self.at, value_end(self.data, self.at, limits.JSON_DEPTH + extra_depth)
        if end < 0:
            self.fail(f"the JSON is nested deeper than the limit of {limits.JSON_DEPTH} levels")
        self.at = end
        return begin

    def value(self, decoder: json.JSONDecoder = _DECODER) -> Any:
        begin, end = self.skip(), self.at
        self.at = begin
        if end - begin > limits.JSON_VALUE_BYTES:
            self.fail(f"a value is longer than the limit of {limits.JSON_VALUE_BYTES:,} bytes")
        try:
            value = decoder.decode(self.data[begin:end].decode())
        except json.JSONDecodeError as error:
            self.fail(f"{'truncated or ' if end == len(self.data) else ''}invalid JSON: {error.msg}", error.lineno - 1)
        except InvalidOperation:
            self.fail("a number's exponent is out of range")
        except ValueError as error:
            long = f"a number has more digits than the limit of {limits.CELL_CHARACTERS}"
            self.fail(long if "digits" in str(error) else str(error))
        self.at = end
        return value

    def items(self, brackets: str) -> Iterator[None]:
        """Stops before each item of a list or an object."""
        self.take(brackets[0])
        if self.peek() == brackets[1]:
            self.take(brackets[1])
            return
        while True:
            yield
            if self.take("," + brackets[1]) != ",":
                return

    def members(self) -> Iterator[str]:
        """Stops before each value of an object."""
        seen = set()
        for _ in self.items("{}"):
            key = self.value()
            if not isinstance(key, str) or key in seen:
                self.fail("invalid JSON: a key is not a string, or stands twice")
            seen.add(key)
            self.take(":")
            yield key


class Document(NamedTuple):
    members: dict[str, Any]  # all but the rows
    cells: Cells
    has_quoted_numbers: bool


def members_ahead(stream: JsonStream, keys: tuple[str, ...]) -> dict[str, Any]:
    """The next document's members beside a list under one of the keys, or none. The stream stays where it is."""
    begin, members, has_list = stream.at, {}, False
    for key in stream.members() if stream.peek() == "{" else ():
        if name_key(key) in keys and stream.peek() == "[":
            stream.skip(extra_depth=1)
            has_list = True
        else:
            members[key] = stream.value()
    stream.at = begin
    return members if has_list else {}


def read_document(
    stream: JsonStream,
    keys: tuple[str, ...],
    roles: WantedColumns,
    every_column: bool = False,
    as_spelled: bool = False,
) -> Document:
    """A list of rows, an object that has one under one of the keys, or JSON Lines.

    With `as_spelled`, numbers keep their spelling, and an optional column of numbers may hold any value.
    """
    rows = _Rows(stream, roles, every_column, as_spelled)
    if stream.peek() == "[":
        rows.read(stream.items("[]"), in_list=True)
        return rows.document({}, "JSON")
    begin, members, found = stream.at, {}, False
    for key in stream.members():
        if name_key(key) in keys and found:
            stream.fail("invalid JSON: a key is not a string, or stands twice")
        if name_key(key) in keys and stream.peek() == "[":
            rows.read(stream.items("[]"), in_list=True)
            found = True
        else:
            members[key] = stream.value()
    if found:
        return rows.document(members, "JSON")
    if not stream.peek() and {"format", "machines", "capacity", "makespan", *keys} & set(members):
        raise InputError(f'{stream.name}: there is no list under "{keys[0]}"')
    stream.at = begin
    rows.read(iter(stream.peek, ""), in_list=False)
    return rows.document({}, "JSON Lines")


class _Rows:
    """Collects each role's cells as spans of the text, and as strings for the rows that Python's json module read."""

    def __init__(self, stream: JsonStream, roles: WantedColumns, every_column: bool, as_spelled: bool) -> None:
        self.as_spelled = as_spelled
        self.stream, self.roles, self.count = stream, roles, 0
        self.headers: dict[str, str] = {}
        self.others: dict[str, None] = {}  # the keys that have no role
        self.without_id: list[range] = []
        self.whole_rows: list[dict[str, Any]] | None = [] if every_column else None
        self.parts: dict[str, list[TextColumn]] = {role: [] for role in roles}
        self.begins, self.ends = np.zeros((2, len(roles), min(CHUNK, len(stream.data) // 2 + 1)), np.int64)
        self.texts: dict[str, dict[int, str]] = {role: {} for role in roles}
        self.filled, self.seen = 0, np.zeros(len(roles), np.int64)

    def read(self, steps: Iterator[object], in_list: bool) -> None:
        layouts: dict[tuple[str, ...], tuple[dict[str, str], RowScanner | None]] = {}
        for _ in steps:
            row = self.stream.value(_SPELLING_DECODER if self.as_spelled else _DECODER)
            if not isinstance(row, dict):
                raise InputError(f"{self._place()}: each row must be an object")
            if (layout := tuple(row)) not in layouts:
                if len(layouts) > MOST_KEYS:
                    layouts.clear()
                layouts[layout] = self._layout(layout)
            keys, scanner = layouts[layout]
            for slot, role in enumerate(self.roles):
                self.begins[slot, self.filled] = self.ends[slot, self.filled] = 0
                if role in keys:
                    self.texts[role][self.filled] = self._text(slot, role, row[keys[role]])
            if self.whole_rows is not None:
                self.whole_rows.append(row)
            first = self.count
            self._advance(1)
            while scanner and (taken := self._scan(scanner, in_list)):
                self._advance(taken)
            if "id" not in keys:
                self.without_id.append(range(first, self.count))

    def _place(self) -> str:
        return f"{self.stream.name}, row {self.count + 1}"

    def _layout(self, names: tuple[str, ...]) -> tuple[dict[str, str], RowScanner | None]:
        """Each role's key in a row with these keys, and a scanner for the rows like it."""
        keys = {role: names[k] for role, k in locate_columns(list(names), self.roles, self._place()).items()}
        for role, key in list(keys.items()):
            if name_key(self.headers.setdefault(role, key)) != name_key(key):
                if self.roles[role].presence != "extra":
                    raise InputError(f'{self._place()}: the {role} is under "{printable(key)}", unlike above')
                del keys[role]
        if len(self.others) < MOST_KEYS:
            self.others |= {name: None for name in names if name not in keys.values()}
        slots = {keys[role]: slot for slot, role in enumerate(self.roles) if role in keys}
        if self.whole_rows is not None or len(slots) < len(keys):
            return keys, None
        spelled = TextColumn.of(json.dumps(name, ensure_ascii=False) for name in names)
        places = np.array([slots.get(name, -1) for name in names], np.int64)
        return keys, RowScanner(self.stream.data, spelled.data, spelled.offsets, places)

    def _scan(self, scanner: RowScanner, in_list: bool) -> int:
        taken = scanner.scan(self.stream.at, in_list, self.begins, self.ends, self.filled, self.seen) - self.filled
        self.stream.at = scanner.position
        return taken

    def _text(self, slot: int, role: str, value: object) -> str:
        if type(value) is not int and not isinstance(value, str | Decimal):
            if self.roles[role].presence == "extra":
                return ""
            if self.as_spelled and role != "id" and self.roles[role].presence == "optional":
                return "" if value is None else to_json(value)
            shown = "null" if value is None else {bool: "true or false", list: "a list"}.get(type(value), "an object")
            raise InputError(f"{self._place()}: the {role} cannot be {shown}")
        self.seen[slot] |= (isinstance(value, str) and value != "") | isinstance(value, Decimal) << 1
        return str(value)

    def _advance(self, rows: int) -> None:
        self.count, self.filled = self.count + rows, self.filled + rows
        if self.filled == self.begins.shape[1]:
            self._pack()

    def _pack(self) -> None:
        check_job_count(self.count, self.stream.name)
        for slot, role in enumerate(self.roles):
            cells = TextColumn.of_spans(
                self.stream.data, self.begins[slot, : self.filled], self.ends[slot, : self.filled]
            )
            self.parts[role].append(cells.patched(self.texts[role]))
            self.texts[role].clear()
        self.begins[:] = self.ends[:] = self.filled = 0

    def document(self, members: dict[str, Any], kind: str) -> Document:
        self._pack()
        headers = {name: role.header or name for name, role in self.roles.items() if role.presence == "required"}
        headers |= self.headers
        columns = {role: TextColumn.joined(self.parts.pop(role)) for role in headers}
        if "id" in columns:  # a row without an id has its position for one
            columns["id"] = columns["id"].patched({row: str(row) for rows in self.without_id for row in rows})
        numeric = [
            slot for slot, (name, role) in enumerate(self.roles.items()) if name != "id" and role.presence != "extra"
        ]
        seen, name = int(np.bitwise_or.reduce(self.seen[numeric], initial=0)), self.stream.name
        rows = self.whole_rows or []
        keys = dict.fromkeys(key for row in rows for key in row)
        every_column = [(key, TextColumn.of(_plain(row.get(key, "")) for row in rows)) for key in keys]
        marks = "." if seen & 2 else ".,"
        cells = Cells(kind, headers, columns, lambda index: f"{name}, row {index + 1}", marks)
        cells.ignored, cells.every_column = list(self.others), every_column
        for key in keys:
            lacking = next((index for index, row in enumerate(rows) if key not in row), None)
            if lacking is not None:
                cells.first_lacking[key] = lacking
        return Document(members, cells, bool(seen & 1))


def _plain(value: object) -> str:
    return str(value) if isinstance(value, str | _Spelled) else to_json(value)
