"""Rows of text under a header, from delimited text, a fixed-width listing or a workbook."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from orthosched.formats import limits
from orthosched.formats.source import Source
from orthosched.model import InputError

DELIMITERS = {
    ",": "CSV",
    ";": "CSV with semicolons",
    "\t": "TSV",
    "|": "table with bars",
    " ": "table with spaces",
}
Score = Callable[[list[str]], int]
"""How much a row looks like the header that is wanted."""


@dataclass
class Table:
    name: str
    kind: str
    header: list[str]
    header_row: int  # counted from 1, as a spreadsheet does
    rows: Iterator[list[str]]  # all that follow the header, the empty ones too
    delimiter: str = ""
    warnings: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"

    def numbered(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not empty, with their numbers."""
        number = self.header_row
        try:
            for number, row in enumerate(self.rows, self.header_row + 1):
                if (row and row[0].strip()) or "".join(row).strip():
                    yield number, row
        except csv.Error as error:
            raise InputError(f"{self.place(number + 1)}: a quote is not closed, or misplaced ({error})") from None


def open_table(source: Source, score: Score) -> Table:
    if source.encoding is None:
        from orthosched.formats.workbook import open_workbook

        return open_workbook(source, score)
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    lines = source.text()
    head = list(islice(lines, limits.TITLE_ROWS + 2))
    for number, line in enumerate(head[1:], 1):
        if re.fullmatch(r"-+( -+)+\s*", line) and "|" not in head[number - 1]:
            # The dashes under sacct's header show how wide each column is.
            spans = [slice(*dashes.span()) for dashes in re.finditer("-+", line)]
            rows = ([text[span] for span in spans] for text in chain([head[number - 1], ""], head[number + 1 :], lines))
            return Table(source.name, "fixed-width table", next(rows), number, rows)
    tries = {delimiter: find_header(_lenient(head, delimiter), score) for delimiter in DELIMITERS}
    # A title's words can look like a header, so spaces have to do clearly better than the others.
    delimiter = max(tries, key=lambda each: (2 * tries[each][0] - 3 * (each == " "), len(tries[each][2])))
    _, number, header = tries[delimiter]
    # sacct does not quote, so between its bars a quote in a job's name is just a character.
    rest = _split(chain(head, lines), delimiter, quoted=delimiter != "|" or '"|"' in "".join(head[:number]))
    return Table(
        source.name,
        DELIMITERS[delimiter],
        header,
        number,
        islice(rest, number, None),
        delimiter,
        source.warnings,
    )


def find_header(rows: Iterable[list[str]], score: Score) -> tuple[int, int, list[str]]:
    """The score, number and cells of the first of the best rows."""
    scored = [(score(row), number, row) for number, row in enumerate(rows, 1) if any(row)]
    return max(scored, key=lambda each: each[0], default=(0, 1, []))


def _split(lines: Iterable[str], delimiter: str, quoted: bool = True, strict: bool = True) -> Iterator[list[str]]:
    return csv.reader(
        lines, delimiter=delimiter, skipinitialspace=True, quotechar='"' if quoted else None, strict=strict
    )


def _lenient(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    try:
        yield from _split(lines, delimiter, strict=False)
    except csv.Error:
        return
