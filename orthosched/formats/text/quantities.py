"""The grammar of numbers, times and sizes. They are read exactly, as attos: 10^-18 seconds, bytes or plain units."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.formats import limits
from orthosched.formats.text.number_scanner import NumberScanner
from orthosched.formats.text.units import DAY, HOUR, MINUTE, SECOND, TIME_UNITS
from orthosched.model import Column, TextColumn
from orthosched.model.decimals import ATTO, MOST_DIGITS, Attos, Decimals, DecimalsBuilder, ratio_to_attos

NOT_A_NUMBER = "is not a number"

_LARGEST_EXPONENT = 3 * MOST_DIGITS  # beyond which a number is too large, or as good as 0, whatever its digits are


class AmbiguousClock(ValueError):
    """Raised for a time such as 12:30, if nothing says whether it starts with hours or with minutes."""


class UnreadableCell(Exception):
    """Raised for the cell at `index` of a column. The cause is the rest of a sentence that starts with its text."""

    def __init__(self, index: int, cause: str) -> None:
        self.index, self.cause = index, cause


class ParsedCell(NamedTuple):
    value: Attos
    has_unit: bool


class ParsedCells(NamedTuple):
    values: Decimals  # 0 where a cell is missing
    has_unit: NDArray[np.bool_]
    is_missing: NDArray[np.bool_]

    def take(self, rows: NDArray[np.bool_] | Column) -> "ParsedCells":
        return ParsedCells(self.values[rows], self.has_unit[rows], self.is_missing[rows])


@dataclass(frozen=True)
class NumberReader:
    """Reads a number with or without a unit. A time may also have several terms, as `1h 5m`, or be a clock."""

    units: dict[str, int]
    bare: int | None = None  # the unit of a number that has none of its own, if that is known
    mark: str = "."  # the decimal mark
    clock: int | None = None  # the unit of the first field of a clock such as 12:30, if that is known

    def read_column(self, texts: TextColumn, parse: Callable[[str], ParsedCell | None]) -> ParsedCells:
        """Read the usual spellings a column at a time, and pass each other distinct text to `parse`.

        That is this reader's `parse` or a function built on it, which may return None for a missing value.
        Its ValueError is raised as an UnreadableCell.
        """
        scanner = NumberScanner(self.units, self.bare or ATTO, self.mark, is_time=self._is_time)
        whole, attos, has_unit, is_read = scanner.scan(texts.data, texts.offsets)
        is_missing, rest = np.zeros(len(texts), np.bool_), None
        if not is_read.all():
            rows = np.flatnonzero(~is_read)
            others = _parse_rows(texts, rows, parse)
            whole[rows], attos[rows] = others.values.whole, others.values.attos
            has_unit[rows], is_missing[rows] = others.has_unit, others.is_missing
            if others.values.rest is not None:
                rest = np.zeros(len(texts), object)
                rest[rows] = others.values.rest
        return ParsedCells(Decimals(whole, attos, rest), has_unit, is_missing)

    def parse(self, text: str) -> ParsedCell:
        """Read one cell, or raise a ValueError with the rest of a sentence that starts with its text."""
        if len(text) > limits.CELL_CHARACTERS:
            raise ValueError(f"is longer than the limit of {limits.CELL_CHARACTERS} characters for a number")
        text = text.strip().lower()
        if text.startswith(("-", "−")):
            value, has_unit = self._unsigned(text[1:])
            return ParsedCell(-value, has_unit)
        return self._unsigned(text.removeprefix("+"))

    @property
    def _is_time(self) -> bool:
        return self.units is TIME_UNITS

    def _unsigned(self, text: str) -> ParsedCell:
        if ":" in text and self._is_time and (clock := _clock_pattern(self.mark).fullmatch(text)):
            return ParsedCell(self._clock_value(clock), has_unit=True)
        term = self._term_at(text, 0)
        if term.end() < len(text):
            return ParsedCell(self._sum_of_terms(text), has_unit=True)
        return ParsedCell(_term_value(term, self._unit_of(term)), has_unit=bool(term["unit"]))

    def _term_at(self, text: str, at: int) -> re.Match[str]:
        if term := _term_pattern(self.mark).match(text, at):
            return term
        raise ValueError(NOT_A_NUMBER)

    def _unit_of(self, term: re.Match[str]) -> int:
        name = term["unit"]
        if name and name not in self.units:
            raise ValueError(f'has the unknown unit "{name}"')
        return self.units[name] if name else self.bare or ATTO

    def _sum_of_terms(self, text: str) -> Attos:
        """Read a time such as `1h 5m`. Each term has a unit, and the units go from large to small."""
        total: Attos = 0
        at, previous_unit = 0, None
        while at < len(text):
            term = self._term_at(text, at)
            unit = self._unit_of(term)
            is_in_order = previous_unit is None or unit < previous_unit
            if not (self._is_time and term["unit"] and is_in_order):
                raise ValueError(NOT_A_NUMBER)
            total += _term_value(term, unit)
            at, previous_unit = term.end(), unit
        return ratio_to_attos(total.numerator, total.denominator * ATTO)  # which checks the sum against the limit

    def _clock_value(self, clock: re.Match[str]) -> Attos:
        days, first, second, third, fraction = clock.groups("")
        count = int(first) * 60 + int(second)
        if third:
            count, last_unit = count * 60 + int(third), SECOND
        elif days or self.clock == HOUR:
            last_unit = MINUTE
        elif fraction or self.clock is not None:
            last_unit = SECOND
        else:
            raise AmbiguousClock(
                "could be hours and minutes, or minutes and seconds. Give --duration-unit h or --duration-unit min."
            )
        scale = 10 ** len(fraction)
        whole = int(days or 0) * DAY + count * last_unit
        return ratio_to_attos(whole * scale + int(fraction or 0) * last_unit, scale * ATTO)


def _parse_rows(texts: TextColumn, rows: Column, parse: Callable[[str], ParsedCell | None]) -> ParsedCells:
    """Parse these rows of a column, each distinct text once."""
    firsts, codes = texts.take(rows).distinct()
    values, has_unit, is_missing = DecimalsBuilder(), [], []
    for row, text in zip(rows[firsts].tolist(), texts.take(rows[firsts]), strict=True):
        try:
            cell = parse(text)
        except ValueError as error:
            raise UnreadableCell(row, str(error)) from None
        values.append(0 if cell is None else cell.value)
        has_unit.append(cell is not None and cell.has_unit)
        is_missing.append(cell is None)
    return ParsedCells(values.finish(), np.array(has_unit), np.array(is_missing)).take(codes)


def _term_value(term: re.Match[str], unit: int) -> Attos:
    whole, fraction, exponent, _ = term.groups("")
    if not whole.isdigit():
        whole = re.sub("[^0-9]", "", whole)  # without its thousands separators
    amount, decimals = int(whole + fraction) * unit, len(fraction)
    if exponent:
        decimals -= max(-_LARGEST_EXPONENT, min(_LARGEST_EXPONENT, int(exponent)))
    if decimals < 0:
        return ratio_to_attos(amount * 10**-decimals, ATTO)
    return ratio_to_attos(amount, ATTO * 10**decimals)


@cache
def _term_pattern(mark: str) -> re.Pattern[str]:
    separators = ("," if mark == "." else ".") + " '’\u00a0\u202f"
    return re.compile(
        rf"""
        (?=[{mark}]?[0-9])  # there is a digit on one side of the mark at least
        (?P<whole> [1-9][0-9]{{0,2}} (?:[{separators}][0-9]{{3}})+ (?![0-9]) | [0-9]* )
        (?: [{mark}] (?P<fraction>[0-9]*) )?
        (?: e (?P<exponent>[+-]?[0-9]+) )?
        \s* (?P<unit>[a-zµμ]*) \s*
        """,
        re.VERBOSE,
    )


@cache
def _clock_pattern(mark: str) -> re.Pattern[str]:
    return re.compile(
        rf"""
        (?: (?P<days>[0-9]+) (?: - | \s*days?,?\s* ) )?
        (?P<first>[0-9]+) : (?P<second>[0-5]?[0-9]) (?: : (?P<third>[0-5]?[0-9]) )?
        (?: [{mark}] (?P<fraction>[0-9]+) )?
        """,
        re.VERBOSE,
    )
