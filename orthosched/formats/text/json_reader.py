"""Reads JSON whose bulk is one list of flat objects into columns, without holding an object for each row."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from orthosched.formats.text.cells import Cells
from orthosched.formats.text.headers import WantedColumns, locate_columns
from orthosched.formats.text.json_scanner import RowScanner, ValueSpans
from orthosched.formats.text.json_stream import BAD_KEY, JsonStream, SpelledNumber
from orthosched.formats.text.output import to_json
from orthosched.formats.text.table import check_job_count
from orthosched.model import InputError, TextColumn
from orthosched.model.text_column import CHUNK
from orthosched.model.words import name_key, printable

_MOST_REMEMBERED = 1000  # layouts of rows, and keys without a role
_DOCUMENT_KEYS = ("format", "machines", "capacity", "makespan")  # by which a lone object is a document, and no row
_SHORTEST_ROW = len("{}")


class JsonDocument(NamedTuple):
    members: dict[str, Any]  # all but the list of rows
    cells: Cells
    has_quoted_numbers: bool


def members_ahead(stream: JsonStream, keys: tuple[str, ...]) -> dict[str, Any]:
    """Return the next document's members other than its rows, without moving the stream.

    There are none unless the document is an object with a list under one of the keys.
    """
    if stream.peek() != "{":
        return {}
    begin, members, has_list = stream.at, {}, False
    for key in stream.members():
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
) -> JsonDocument:
    """Read a list of rows, an object that has such a list under one of the keys, or JSON Lines.

    With `every_column`, the keys without a role are read too. With `as_spelled`, numbers keep their spelling, and an
    optional column of numbers may hold any value.
    """
    rows = _RowCollector(stream, roles, every_column, as_spelled)
    if stream.peek() == "[":
        rows.read(stream.items("[]"), in_list=True)
        return rows.document({}, "JSON")

    begin, members, has_list = stream.at, {}, False
    for key in stream.members():
        if name_key(key) in keys and has_list:
            stream.fail(BAD_KEY)
        if name_key(key) in keys and stream.peek() == "[":
            rows.read(stream.items("[]"), in_list=True)
            has_list = True
        else:
            members[key] = stream.value()
    if has_list:
        return rows.document(members, "JSON")
    if not stream.peek() and any(key in members for key in (*_DOCUMENT_KEYS, *keys)):
        raise InputError(f'{stream.name}: there is no list under "{keys[0]}"')

    stream.at = begin  # the object was the first row of JSON Lines
    rows.read(iter(stream.peek, ""), in_list=False)
    return rows.document({}, "JSON Lines")


class _Layout(NamedTuple):
    """What is known of the rows that have certain keys in a certain order."""

    keys: dict[str, str]  # by role
    scanner: RowScanner | None  # if such rows can be scanned


class _RowCollector:
    """Collects each role's cells, a chunk of rows at a time.

    Python's json module reads a row, and then a scanner takes all the plain rows of the same layout that follow it.
    A role's slot in the chunk is its position among the roles.
    """

    def __init__(self, stream: JsonStream, roles: WantedColumns, every_column: bool, as_spelled: bool) -> None:
        self._stream, self._roles, self._every_column, self._as_spelled = stream, roles, every_column, as_spelled
        self._count = 0
        self._layouts: dict[tuple[str, ...], _Layout] = {}
        self._headers: dict[str, str] = {}  # each role's key, as the first row that has it spells it
        self._ignored: dict[str, None] = {}  # the keys without a role, as an ordered set
        self._rows_without_id: list[range] = []
        self._objects: list[dict[str, object]] = []  # the rows, if every column is wanted
        self._chunks: dict[str, list[TextColumn]] = {role: [] for role in roles}

        self._chunk_size = min(CHUNK, len(stream.data) // _SHORTEST_ROW + 1)
        self._rows_in_chunk = 0
        self._scanned = ValueSpans.blank(len(roles), self._chunk_size)
        self._decoded: dict[str, dict[int, str]] = {role: {} for role in roles}  # the chunk's other cells, by row

    def read(self, rows: Iterator[object], in_list: bool) -> None:
        """Read rows for as long as the iterator yields, which it does with the stream before a row."""
        for _ in rows:
            first = self._count
            layout = self._decode_row()
            if layout.scanner is not None:
                self._scan_rows(layout.scanner, in_list)
            if "id" not in layout.keys:
                self._rows_without_id.append(range(first, self._count))

    def document(self, members: dict[str, Any], kind: str) -> JsonDocument:
        """Return the document that has these members beside the rows that were read."""
        self._finish_chunk()
        roles, name = self._roles, self._stream.name
        required = {role: wanted.header or role for role, wanted in roles.items() if wanted.presence == "required"}
        headers = required | self._headers
        columns = {role: TextColumn.joined(self._chunks.pop(role)) for role in headers}
        if "id" in columns:  # a row without an id has its position for one
            columns["id"] = columns["id"].patched({row: str(row) for rows in self._rows_without_id for row in rows})
        numeric = [slot for slot, role in enumerate(roles) if role != "id" and roles[role].presence != "extra"]
        keys = list(dict.fromkeys(key for row in self._objects for key in row))
        cells = Cells(
            kind=kind,
            headers=headers,
            columns=columns,
            place=lambda index: f"{name}, row {index + 1}",
            marks="." if self._scanned.has_point[numeric].any() else ".,",
            ignored=list(self._ignored),
            every_column=[(key, TextColumn.of(_shown(row.get(key, "")) for row in self._objects)) for key in keys],
            first_lacking=_first_lacking(keys, self._objects),
        )
        return JsonDocument(members, cells, has_quoted_numbers=bool(self._scanned.has_string[numeric].any()))

    def _decode_row(self) -> _Layout:
        row = self._stream.value(self._as_spelled)
        if not isinstance(row, dict):
            raise self._fault("each row must be an object")
        names = tuple(row)
        if names not in self._layouts:
            if len(self._layouts) > _MOST_REMEMBERED:
                self._layouts.clear()
            self._layouts[names] = self._new_layout(names)
        layout, at = self._layouts[names], self._rows_in_chunk
        for slot, role in enumerate(self._roles):
            self._scanned.begins[slot, at] = self._scanned.ends[slot, at] = 0  # a scanner may have begun this row
            if role in layout.keys:
                self._decoded[role][at] = self._cell(slot, role, row[layout.keys[role]])
        if self._every_column:
            self._objects.append(row)
        self._advance(1)
        return layout

    def _scan_rows(self, scanner: RowScanner, in_list: bool) -> None:
        while count := scanner.scan(self._stream.at, self._rows_in_chunk, in_list):
            self._stream.at = scanner.position
            self._advance(count)

    def _new_layout(self, names: tuple[str, ...]) -> _Layout:
        keys = self._keys_by_role(names)
        if len(self._ignored) < _MOST_REMEMBERED:
            self._ignored |= dict.fromkeys(name for name in names if name not in keys.values())
        slot_of = {keys[role]: slot for slot, role in enumerate(self._roles) if role in keys}
        has_key_with_two_roles = len(slot_of) < len(keys)
        if self._every_column or has_key_with_two_roles:
            return _Layout(keys, scanner=None)
        quoted_names = TextColumn.of(json.dumps(name, ensure_ascii=False) for name in names)
        slots = np.array([slot_of.get(name, -1) for name in names], np.int64)
        return _Layout(keys, RowScanner(self._stream.data, quoted_names, slots, self._scanned))

    def _keys_by_role(self, names: tuple[str, ...]) -> dict[str, str]:
        """Return each role's key among these. It must be the one that the rows above had, but for its spelling."""
        keys = {}
        for role, column in locate_columns(list(names), self._roles, self._place()).items():
            key = names[column]
            if name_key(key) == name_key(self._headers.setdefault(role, key)):
                keys[role] = key
            elif self._roles[role].presence != "extra":
                raise self._fault(f'the {role} is under "{printable(key)}", unlike above')
        return keys

    def _cell(self, slot: int, role: str, value: object) -> str:
        """Return the text of a role's value, and note its kind as a scanner does."""
        if type(value) is int:
            return str(value)
        if isinstance(value, Decimal):
            self._scanned.has_point[slot] = True
            return str(value)
        if isinstance(value, str):
            if value:
                self._scanned.has_string[slot] = True
            return value
        presence = self._roles[role].presence
        if presence == "extra":
            return ""
        if self._as_spelled and presence == "optional" and role != "id":
            return "" if value is None else to_json(value)
        kinds: dict[type, str] = {type(None): "null", bool: "true or false", list: "a list", dict: "an object"}
        raise self._fault(f"the {role} cannot be {kinds[type(value)]}")

    def _advance(self, rows: int) -> None:
        self._count += rows
        self._rows_in_chunk += rows
        if self._rows_in_chunk == self._chunk_size:
            self._finish_chunk()

    def _finish_chunk(self) -> None:
        check_job_count(self._count, self._stream.name)
        begins, ends, count = self._scanned.begins, self._scanned.ends, self._rows_in_chunk
        for slot, role in enumerate(self._roles):
            cells = TextColumn.of_spans(self._stream.data, begins[slot, :count], ends[slot, :count])
            self._chunks[role].append(cells.patched(self._decoded[role]))
            self._decoded[role].clear()
        begins.fill(0)
        ends.fill(0)
        self._rows_in_chunk = 0

    def _place(self) -> str:
        return f"{self._stream.name}, row {self._count + 1}"

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{self._place()}: {cause}")


def _first_lacking(keys: list[str], rows: list[dict[str, object]]) -> dict[str, int]:
    """Return the index of the first row that lacks a key, for each key that some row lacks."""
    firsts = {key: next((index for index, row in enumerate(rows) if key not in row), None) for key in keys}
    return {key: index for key, index in firsts.items() if index is not None}


def _shown(value: object) -> str:
    return str(value) if isinstance(value, str | SpelledNumber) else to_json(value)
