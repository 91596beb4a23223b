"""Reads a file or standard input whole, and undoes its compression and its encoding, within the limits."""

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

_BLOCK_BYTES = limits.LINE_BYTES // 2  # so a line that is too long has a whole block without a line break
_LONGEST_PATH = 4096
_ENCODING_SAMPLE_BYTES = 4096

_GZIP_START = b"\x1f\x8b"
_ZIP_START = b"PK\x03\x04"
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{"\d-]|[\[{]\s*$)')
_LINE_BREAK = re.compile(rb"[\r\n]")
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before that of UTF-16, with which it starts
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


@dataclass(frozen=True)
class InputFile:
    """The content of a file, and the name by which messages call it."""

    name: str
    data: bytes  # UTF-8 without a byte-order mark, unless it is a workbook
    is_workbook: bool = False
    is_json: bool = False
    not_utf8_at: int | None = None  # the first line that is not UTF-8, if the encoding had to be guessed

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.not_utf8_at is None:
            return ()
        return ("the file is not UTF-8, and was read as Windows-1252 (see --encoding).",)

    def lines(self) -> io.TextIOWrapper:
        """Return an iterator over the lines, each with the line break that it has in the file."""
        return io.TextIOWrapper(io.BytesIO(self.data), "utf-8", newline="")


def display_name(path: str | os.PathLike[str]) -> str:
    """Return the name by which messages call a path. The path `-` is standard input."""
    return "standard input" if path == "-" else printable(os.fspath(path), _LONGEST_PATH)


def read_input_file(path: str | os.PathLike[str], encoding: str | None = None) -> InputFile:
    return as_input_file(display_name(path), read_bytes(path), encoding)


def as_input_file(name: str, data: bytes, encoding: str | None = None) -> InputFile:
    """Take the bytes as a workbook or a text, which may be gzipped. A byte-order mark wins over `encoding`."""
    if data.startswith(_GZIP_START):
        data = _decompressed(data, name)
    if data.startswith(_ZIP_START):
        return InputFile(name, data, is_workbook=True)
    if data.startswith(_OLD_EXCEL_START):
        raise InputError(f"{name}: this is an old or encrypted Excel file. Save it as xlsx or CSV.")

    data, not_utf8_at = _as_utf8(data, encoding, name)
    if _is_nul_separated(data):
        raise InputError(f"{name}: this has NUL characters, as from `find -print0`. Put one name on each line.")
    if b"\0" in data:
        raise InputError(f"{name}: this is not text, as it has NUL characters")
    is_json = bool(_JSON_START.match(data))
    if not is_json:
        _check_lines(data, name)
    if not data or data.isspace():
        raise InputError(f"{name}: the file is empty")
    return InputFile(name, data, is_json=is_json, not_utf8_at=not_utf8_at)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return the bytes of a file, or of standard input for `-`, without decompressing or decoding them."""
    name, is_stdin = display_name(path), path == "-"
    too_large = InputError(f"{name}: the file is larger than the limit of {limits.FILE_BYTES >> 30} GiB")
    try:
        with open(sys.stdin.fileno() if is_stdin else Path(path), "rb", closefd=not is_stdin) as file:
            status = os.fstat(file.fileno())
            if status.st_size > limits.FILE_BYTES:
                raise too_large
            data = file.read() if stat.S_ISREG(status.st_mode) else _read_stream(file)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None
    if len(data) > limits.FILE_BYTES:
        raise too_large
    return data


def first_bytes(path: Path, count: int) -> bytes:
    """Return the start of a file, decompressed if it is gzipped. Return nothing for a pipe, or if reading fails."""
    import gzip
    import zlib

    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            is_gzipped = file.peek().startswith(_GZIP_START)
            return gzip.GzipFile(fileobj=file).read(count) if is_gzipped else file.read(count)
    except (OSError, EOFError, zlib.error):
        return b""


def _read_stream(stream: BinaryIO) -> bytes:
    """Read a pipe or a device to its end, or until it has given more than a file may have."""
    copy = io.BytesIO()
    while copy.tell() <= limits.FILE_BYTES and (block := stream.read(_BLOCK_BYTES)):
        copy.write(block)
    return copy.getvalue()


def _decompressed(data: bytes, name: str) -> bytes:
    import gzip
    import zlib

    packed, unpacked = io.BytesIO(data), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=packed) as stream:
            while block := stream.read(_BLOCK_BYTES):
                unpacked.write(block)
                _check_growth(packed.tell(), unpacked.tell(), name)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the gzip data is truncated or damaged") from None
    return unpacked.getvalue()


def _check_growth(packed_bytes: int, unpacked_bytes: int, name: str) -> None:
    if unpacked_bytes > max(limits.EXPANSION_FROM, limits.EXPANSION * packed_bytes):
        raise InputError(f"{name}: decompressed, it grows by more than the limit of {limits.EXPANSION} times")
    if unpacked_bytes > limits.FILE_BYTES:
        raise InputError(f"{name}: decompressed, it is larger than the limit of {limits.FILE_BYTES >> 30} GiB")


def _as_utf8(data: bytes, given_encoding: str | None, name: str) -> tuple[bytes, int | None]:
    """Return the text in UTF-8, and the first line that was not UTF-8 if Windows-1252 had to be guessed."""
    if encoding := _known_encoding(data, given_encoding):
        try:
            return data.decode(encoding).encode(), None
        except UnicodeError:
            raise InputError(f"{name}: this is not text in {encoding}. Give --encoding.") from None
    line = _first_line_not_utf8(data)
    if line is None:
        return data, None
    try:
        return data.decode("cp1252").encode(), line
    except UnicodeError:
        raise InputError(f"{name}, row {line}: this is not text in UTF-8 or Windows-1252. Give --encoding.") from None


def _known_encoding(data: bytes, given_encoding: str | None) -> str | None:
    """Return the encoding that the file marks, or else the given one, or else UTF-16 if the text looks like that."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if given_encoding is not None:
        return given_encoding
    start = data[:_ENCODING_SAMPLE_BYTES]
    # Names of one letter, each with its NUL, are also one line of UTF-16. Only JSON is likely to have just one line.
    if _is_nul_separated(data) and not _JSON_START.match(start.replace(b"\0", b"")):
        return None
    # In UTF-16, one of the two bytes of each Latin letter and digit is zero.
    zeros = start.count(0)
    if len(start) / 3 < zeros < len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _is_nul_separated(data: bytes) -> bool:
    """Tell whether this looks like names that each end with a NUL, as `find -print0` writes them."""
    return data.endswith(b"\0") and not _LINE_BREAK.search(data) and b"\0\0" not in data


def _first_line_not_utf8(data: bytes) -> int | None:
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            return data.count(b"\n", 0, error.start) + 1
    return None


def _check_lines(data: bytes, name: str) -> None:
    """Refuse a line that is too long, and too many lines, without splitting the text."""
    for block in range(0, len(data) - _BLOCK_BYTES + 1, _BLOCK_BYTES):
        if _LINE_BREAK.search(data, block, block + _BLOCK_BYTES):
            continue
        earliest = max(0, block - 2 * _BLOCK_BYTES)
        begin = max(data.rfind(b"\n", earliest, block), data.rfind(b"\r", earliest, block)) + 1
        next_break = _LINE_BREAK.search(data, block)
        end = next_break.start() if next_break else len(data)
        if end - begin > limits.LINE_BYTES:
            place = f"{name}, row {_lines_before(data, begin) + 1}"
            raise InputError(f"{place}: the line is longer than the limit of {limits.LINE_BYTES:,} bytes")
    if len(data) > limits.LINES and _lines_before(data, len(data)) > limits.LINES:
        raise InputError(f"{name}: there are more lines than the limit of {limits.LINES:,}")


def _lines_before(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) or data.count(b"\r", 0, position)
