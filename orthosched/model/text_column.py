"""Columns of text without an object per job."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from orthosched.model.packed import first_equal, gather
from orthosched.model.problem import Column

CHUNK = 1 << 14  # strings that are Python objects at one time


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Strings packed end to end as UTF-8: string i is data[offsets[i]:offsets[i + 1]]."""

    data: bytes
    offsets: Column

    @classmethod
    def of(cls, strings: Iterable[str]) -> "TextColumn":
        parts, strings = [], iter(strings)
        while chunk := list(islice(strings, CHUNK)):
            joined = "".join(chunk)
            if joined.isascii():
                data, lengths = joined.encode(), map(len, chunk)
            else:
                encoded = [string.encode(errors="backslashreplace") for string in chunk]
                data, lengths = b"".join(encoded), map(len, encoded)
            parts.append(cls(data, np.cumsum([0, *lengths])))
        return cls.joined(parts)

    @classmethod
    def of_spans(cls, data: bytes, begins: Column, ends: Column) -> "TextColumn":
        """Make the column whose string i is data[begins[i]:ends[i]]."""
        return cls(*gather(data, np.ascontiguousarray(begins), np.ascontiguousarray(ends)))

    @classmethod
    def blank(cls, count: int) -> "TextColumn":
        return cls(b"", np.zeros(count + 1, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["TextColumn"]) -> "TextColumn":
        bases = np.cumsum([0, *(len(part.data) for part in parts)])
        offsets = [part.offsets[1:] + base for part, base in zip(parts, bases, strict=False)]
        return cls(b"".join(part.data for part in parts), np.concatenate([bases[:1], *offsets]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> str:
        return self.span(index, index + 1)[0]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.span(first, first + CHUNK) for first in range(0, len(self), CHUNK))

    def span(self, first: int, stop: int) -> list[str]:
        """Return the strings from position `first` up to `stop`."""
        data = self.data
        return [data[a:b].decode() for a, b in pairwise(self.offsets[first : stop + 1].tolist())]

    def take(self, rows: NDArray[Any] | slice) -> "TextColumn":
        """Return some of the strings, chosen by their positions, by a mask or by a slice."""
        if isinstance(rows, np.ndarray) and rows.dtype == np.bool_ and rows.all():
            return self
        return TextColumn.of_spans(self.data, self.offsets[:-1][rows], self.offsets[1:][rows])

    def patched(self, texts: Mapping[int, str]) -> "TextColumn":
        """Return the column with these texts at these positions."""
        if not texts:
            return self
        rows = np.arange(len(self))
        rows[list(texts)] = len(self) + np.arange(len(texts))
        return TextColumn.joined([self, TextColumn.of(texts.values())]).take(rows)

    def or_else(self, other: "TextColumn") -> "TextColumn":
        """Return the column with the other's string wherever its own is empty."""
        if not other.data or (filled := self.filled()).all():
            return self
        own = np.arange(len(self))
        return TextColumn.joined([self, other]).take(np.where(filled, own, len(self) + own))

    def filled(self) -> NDArray[np.bool_]:
        """Tell for each string whether it is not empty."""
        return np.diff(self.offsets) > 0

    def equals(self, text: str) -> NDArray[np.bool_]:
        """Tell for each string whether it is this text."""
        wanted, found = text.encode(), np.zeros(len(self), np.bool_)
        if wanted not in self.data:
            return found
        view = np.frombuffer(self.data, np.uint8)
        rows = np.flatnonzero(np.diff(self.offsets) == len(wanted))
        for at, byte in enumerate(wanted):
            rows = rows[view[self.offsets[rows] + at] == byte]
        found[rows] = True
        return found

    def find(self, character: str) -> Column:
        """Return where in `data` each string first has this ASCII character, or else where it ends."""
        places = np.append(np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord(character)), len(self.data))
        return np.asarray(np.minimum(places[np.searchsorted(places, self.offsets[:-1])], self.offsets[1:]))

    def firsts(self) -> Column:
        """Return, for each string, the position of the first one that equals it."""
        return first_equal(self.data, self.offsets) if self.data else np.zeros(len(self), np.int64)

    def distinct(self) -> tuple[Column, Column]:
        """Return the positions of the first occurrences, and for each string its place among those."""
        firsts = self.firsts()
        is_first = firsts == np.arange(len(self))
        return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[firsts]

    def mapped(self, function: Callable[[str], object], kind: DTypeLike = np.bool_) -> NDArray[Any]:
        """Return an array with the function's value for each string. It is called once for each distinct one."""
        rows, codes = self.distinct()
        values: NDArray[Any] = np.array(list(map(function, self.take(rows))), kind)[codes]
        return values

    def translated(self, function: Callable[[str], str]) -> "TextColumn":
        """Return the column of the function's text for each string. It is called once for each distinct one."""
        rows, codes = self.distinct()
        return TextColumn.of(map(function, self.take(rows))).take(codes)

    def first_repeat(self) -> tuple[int, int] | None:
        """Return both positions of the first string that occurs twice, or None if all differ."""
        firsts = self.firsts()
        repeats = firsts != np.arange(len(self))
        return (int(firsts[repeats.argmax()]), int(repeats.argmax())) if repeats.any() else None
