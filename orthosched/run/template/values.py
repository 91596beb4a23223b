"""The values of a template's fields. They are handled for many rows at once, which is far quicker than row by row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

from orthosched.run.template.syntax import Part, Slot


@dataclass(frozen=True)
class FieldValues:
    by_field: Mapping[str, Sequence[str]]  # each field as it is written, with its value in each row
    rows: int

    def texts_of(self, parts: Iterable[Part]) -> list[str]:
        """Return a word as a program gets it in each row, except that its expansions stay as they are written."""
        pieces = [self.by_field[part.field] if isinstance(part, Slot) else part.text for part in parts]
        return join_in_each_row(pieces, self.rows)


@dataclass(frozen=True)
class Refusal:
    """Why a row must not run."""

    row: int
    reason: str  # It continues a sentence that begins with the job.
    depends_on_files: bool = False  # whether it holds only because of the files that exist now


def join_in_each_row(pieces: Sequence[str | Sequence[str]], rows: int) -> list[str]:
    """Join the pieces. A string is the same in all rows, and any other piece has a text for each row."""
    if not pieces:
        return [""] * rows
    columns = [repeat(piece, rows) if isinstance(piece, str) else piece for piece in _with_strings_merged(pieces)]
    return list(map("".join, zip(*columns, strict=True)))


def _with_strings_merged(pieces: Sequence[str | Sequence[str]]) -> list[str | Sequence[str]]:
    merged: list[str | Sequence[str]] = []
    for piece in pieces:
        if merged and isinstance(merged[-1], str) and isinstance(piece, str):
            merged[-1] += piece
        else:
            merged.append(piece)
    return merged
