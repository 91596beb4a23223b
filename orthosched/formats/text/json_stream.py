"""Reads JSON text a value at a time, with exact numbers and within the limits."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any, NoReturn

from orthosched.formats import limits
from orthosched.formats.text.input_file import InputFile
from orthosched.formats.text.json_scanner import value_end
from orthosched.model import InputError

BAD_KEY = "invalid JSON: a key is not a string, or stands twice"

_NOT_SPACE = re.compile(rb"[^ \t\r\n]")


class SpelledNumber(Decimal):
    """A number that prints as the file spells it, so that 1e-5 stays 1e-5."""

    text: str

    def __new__(cls, text: str) -> "SpelledNumber":
        number = super().__new__(cls, text)
        number.text = text
        return number

    def __str__(self) -> str:
        return self.text


def _object_of(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError("an object has the same key twice")
    return members


_DECODER = json.JSONDecoder(parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_object_of)
_SPELLING_DECODER = json.JSONDecoder(
    parse_float=SpelledNumber, parse_constant=SpelledNumber, object_pairs_hook=_object_of
)


class JsonStream:
    """A position in JSON text. Its errors name the file and the line."""

    def __init__(self, source: InputFile) -> None:
        self.name, self.data, self.at = source.name, source.data, 0

    def fail(self, cause: str, lines_ahead: int = 0) -> NoReturn:
        line = self.data.count(b"\n", 0, self.at) + 1 + lines_ahead
        raise InputError(f"{self.name}, line {line}: {cause}") from None

    def peek(self) -> str:
        """Move past white space, and return the next character, or an empty string at the end of the text."""
        found = _NOT_SPACE.search(self.data, self.at)
        self.at = found.start() if found else len(self.data)
        return found[0].decode("latin-1") if found else ""

    def take(self, allowed: str) -> str:
        """Move past the next character, which must be one of those allowed, and return it."""
        character = self.peek()
        if not character:
            self.fail("the JSON is truncated")
        if character not in allowed:
            self.fail(f"invalid JSON: expected {' or '.join(allowed)}")
        self.at += 1
        return character

    def skip(self, extra_depth: int = 0) -> None:
        """Move past the next value without reading it."""
        self.at = self._end_of_value(extra_depth)

    def value(self, as_spelled: bool = False) -> Any:  # noqa: ANN401  (the file decides, as for json.loads)
        """Read the next value. A number that is not an int is a Decimal, or with `as_spelled` a SpelledNumber."""
        end = self._end_of_value(extra_depth=0)
        if end - self.at > limits.JSON_VALUE_BYTES:
            self.fail(f"a value is longer than the limit of {limits.JSON_VALUE_BYTES:,} bytes")
        try:
            value = (_SPELLING_DECODER if as_spelled else _DECODER).decode(self.data[self.at : end].decode())
        except json.JSONDecodeError as error:
            fault = "truncated or invalid" if end == len(self.data) else "invalid"
            self.fail(f"{fault} JSON: {error.msg}", lines_ahead=error.lineno - 1)
        except InvalidOperation:
            self.fail("a number's exponent is out of range")
        except ValueError as error:
            if "digits" in str(error):  # Python's own limit on an int, which is higher than ours
                self.fail(f"a number has more digits than the limit of {limits.CELL_CHARACTERS}")
            self.fail(str(error))
        self.at = end
        return value

    def items(self, brackets: str) -> Iterator[None]:
        """Yield before each item of a list or an object, which the caller must then read. `brackets` is [] or {}."""
        opening, closing = brackets[0], brackets[1]
        self.take(opening)
        if self.peek() == closing:
            self.take(closing)
            return
        yield
        while self.take("," + closing) == ",":
            yield

    def members(self) -> Iterator[str]:
        """Yield each key of an object, after which the caller must read or skip its value."""
        seen = set()
        for _ in self.items("{}"):
            key = self.value()
            if not isinstance(key, str) or key in seen:
                self.fail(BAD_KEY)
            seen.add(key)
            self.take(":")
            yield key

    def _end_of_value(self, extra_depth: int) -> int:
        """Move to the beginning of the next value, and return where it ends."""
        self.peek()
        end = value_end(self.data, self.at, limits.JSON_DEPTH + extra_depth)
        if end is None:
            self.fail(f"the JSON is nested deeper than the limit of {limits.JSON_DEPTH} levels")
        return end
