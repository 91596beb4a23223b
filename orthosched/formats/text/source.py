"""Reads an input: standard input or a path, gzipped or not, in whatever encoding, within the limits."""

import codecs
import io
import os
import re
import stat
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from orthosched.formats import limits
from orthosched.model import InputError
from orthosched.model.words import printable

BLOCK = 1 << 19  # half the longest line, so a line that is too long has a whole block without a break
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{"\d-]|[\[{]\s*$)')
_BREAK = re.compile(rb"[\r\n]")


@dataclass(frozen=True)
class InputFile:
    name: str
    data: bytes  # UTF-8 without a byte-order mark, unless it is a workbook
    is_workbook: bool = False
    is_json: bool = False
    not_utf8_at: int | None = None  # the first such line, if it had to guess the encoding

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.not_utf8_at is None:
            return ()
        return ("the file is not UTF-8, and was read as Windows-1252 (see --encoding).",)

    def lines(self) -> io.TextIOWrapper:
        """With their ends as they are."""
        return io.TextIOWrapper(io.BytesIO(self.data), "utf-8", newline="")


def display_name(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == "-" else printable(os.fspath(path), 4096)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """As they are."""
    name = display_name(path)
    too_large = InputError(f"{name}: the file is larger than the limit of {limits.FILE_BYTES >> 30} GiB")
    try:
        with open(sys.stdin.fileno() if path == "-" else Path(path), "rb", closefd=path != "-") as file:
            status = os.fstat(file.fileno())
            if status.st_size > limits.FILE_BYTES:
                raise too_large
            data = file.read() if stat.S_ISREG(status.st_mode) else _up_to(file, limits.FILE_BYTES)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None
    if len(data) > limits.FILE_BYTES:
        raise too_large
    return data


def _up_to(stream: BinaryIO, most: int) -> bytes:
    """All of it, or else a little more than `most`."""
    copy = io.BytesIO()
    while copy.tell() <= most and (block := stream.read(BLOCK)):
        copy.write(block)
    return copy.getvalue()


def read_input_file(path: str | os.PathLike[str], encoding: str | None = None) -> InputFile:
    name, data = display_name(path), read_bytes(path)
    if data.startswith(b"\x1f\x8b"):
        data = _decompressed(data, name)
    if data.startswith(b"PK\x03\x04"):
        return InputFile(name, data, is_workbook=True)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: this is an old or encrypted Excel file. Save it as xlsx or CSV.")
    data, not_utf8_at = _as_utf8(data, encoding, name)
    if data.endswith(b"\0") and b"\n" not in data and b"\0\0" not in data:
        raise InputError(f"{name}: this has NUL characters, as from `find -print0`. Put one name on each line.")
    if b"\0" in data:
        raise InputError(f"{name}: this is not text, as it has NUL characters")
    is_json = bool(_JSON_START.match(data))
    if not is_json:
        _check_lines(data, name)
    if not data or data.isspace():
        raise InputError(f"{name}: the file is empty")
    return InputFile(name, data, False, is_json, not_utf8_at)


def _decompressed(packed: bytes, name: str) -> bytes:
    import gzip
    import zlib

    source, copy = io.BytesIO(packed), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=source) as stream:
            while block := stream.read(BLOCK):
                copy.write(block)
                if copy.tell() > max(limits.EXPANSION_FROM, limits.EXPANSION * source.tell()):
                    raise InputError(
                        f"{name}: decompressed, it grows by more than the limit of {limits.EXPANSION} times"
                    )
                if copy.tell() > limits.FILE_BYTES:
                    raise InputError(
                        f"{name}: decompressed, it is larger than the limit of {limits.FILE_BYTES >> 30} GiB"
                    )
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the gzip data is truncated or damaged") from None
    return copy.getvalue()


def _as_utf8(data: bytes, encoding: str | None, name: str) -> tuple[bytes, int | None]:
    """Return the text, and the first line that is not UTF-8 if it had to guess Windows-1252."""
    head = data[:4096]
    known = next((codec for mark, codec in _MARKS if head.startswith(mark)), encoding)
    if known is None and head.count(0) * 3 > len(head) > head.count(0):
        known = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if known is None and data.isascii():
        return data, None
    try:
        return data.decode(known or "utf-8").encode(), None
    except UnicodeError as error:
        if known or not isinstance(error, UnicodeDecodeError):
            raise InputError(f"{name}: this is not text in {known}. Give --encoding.") from None
        line = data.count(b"\n", 0, error.start) + 1
    try:
        return data.decode("cp1252").encode(), line
    except UnicodeError:
        raise InputError(f"{name}, row {line}: this is not text in UTF-8 or Windows-1252. Give --encoding.") from None


def _check_lines(data: bytes, name: str) -> None:
    def lines_before(position: int) -> int:
        return data.count(b"\n", 0, position) or data.count(b"\r", 0, position)

    for block in range(0, len(data) - BLOCK + 1, BLOCK):
        if not _BREAK.search(data, block, block + BLOCK):
            begin = max(data.rfind(end, max(0, block - 2 * BLOCK), block) for end in (b"\n", b"\r")) + 1
            end = _BREAK.search(data, block)
            if (end.start() if end else len(data)) - begin > limits.LINE_BYTES:
                place = f"{name}, row {lines_before(begin) + 1}"
                raise InputError(f"{place}: the line is longer than the limit of {limits.LINE_BYTES:,} bytes")
    if len(data) > limits.LINES and lines_before(len(data)) > limits.LINES:
        raise InputError(f"{name}: there are more lines than the limit of {limits.LINES:,}")
