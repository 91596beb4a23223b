"""Reads numbers, times and sizes exactly, in units of 10^-18 seconds or bytes."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.formats import limits
from orthosched.formats.text.digits import BARE, UNREAD, WITH_UNIT, Scanner
from orthosched.model import TextColumn
from orthosched.model.decimals import ATTO, MOST_DIGITS, Attos, Decimals, DecimalsBuilder, ratio_to_attos


def _named(*rows: tuple[int, str]) -> dict[str, int]:
    return {name: factor for factor, names in rows for name in names.split()}


TIME_UNITS = _named(
    (ATTO // 10**9, "ns nanosecond nanoseconds"),
    (ATTO // 10**6, "us µs μs microsecond microseconds"),
    (ATTO // 1000, "ms msec millis millisecond milliseconds"),
    (ATTO, "s sec secs second seconds"),
    (ATTO * 60, "m min mins minute minutes mmss"),
    (ATTO * 3600, "h hr hrs hour hours hhmm"),
    (ATTO * 86400, "d day days"),
    (ATTO * 604800, "week weeks"),
)


def _size_units(kilo: int) -> dict[str, int]:
    units = _named((ATTO, "b byte bytes"))
    prefixes = zip(("kilo", "mega", "giga", "tera", "peta"), ("kibi", "mebi", "gibi", "tebi", "pebi"), strict=True)
    for power, (decimal, binary) in enumerate(prefixes, 1):
        letter = decimal[0]
        units |= _named(
            (ATTO * 1024**power, f"{letter} {letter}i {letter}ib {binary}byte {binary}bytes"),
            (ATTO * kilo**power, f"{letter}b {letter}byte {letter}bytes {decimal}byte {decimal}bytes"),
        )
    return units


SIZE_UNITS = _size_units(1000)  # in tables, where 1 GB is 10^9 bytes
TOOL_SIZE_UNITS = _size_units(1024)


class AmbiguousClock(ValueError):
    """Such as 12:30, with nothing to say whether those are hours or minutes."""


class UnreadableCell(Exception):
    """The cause is the rest of a sentence that starts with the cell's text."""

    def __init__(self, index: int, cause: str) -> None:
        self.index, self.cause = index, cause


class ParsedCells(NamedTuple):
    values: Decimals  # 0 where a cell is missing
    has_unit: NDArray[np.bool_]
    is_missing: NDArray[np.bool_]

    def take(self, rows: NDArray[Any]) -> "ParsedCells":
        return ParsedCells(self.values[rows], self.has_unit[rows], self.is_missing[rows])


@cache
def _patterns(mark: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    grouping = ("," if mark == "." else ".") + " '’\u00a0\u202f"
    term = (
        rf"(?=[{mark}]?[0-9])([1-9][0-9]{{0,2}}(?:[{grouping}][0-9]{{3}})+(?![0-9])|[0-9]*)"
        rf"(?:[{mark}]([0-9]*))?(?:e([+-]?[0-9]+))?\s*([a-zµμ]*)\s*"
    )
    clock = rf"(?:([0-9]+)(?:-|\s*days?,?\s*))?([0-9]+):([0-5]?[0-9])(?::([0-5]?[0-9]))?(?:[{mark}]([0-9]+))?"
    return re.compile(term), re.compile(clock)


@dataclass
class NumberReader:
    """`read` raises ValueError with the rest of a sentence that starts with the text."""

    units: dict[str, int]
    bare: int | None = None  # what a number without a unit stands for, if that is known
    mark: str = "."
    clock: int | None = None  # what the first of two fields stands for, as in 12:30
    saw_unit: bool = False  # in the latest text

    def read_column(self, texts: TextColumn, read: Callable[[str], Attos | None] | None = None) -> ParsedCells:
        """Raises Unreadable. The cells with unusual spellings go to `read`, which gives None for a missing one."""
        whole, attos, outcomes = (np.empty(len(texts), np.int64) for _ in range(3))
        self._scanner().scan(texts.data, texts.offsets, whole, attos, outcomes)
        rows = np.flatnonzero(outcomes == UNREAD)
        if not len(rows):
            return ParsedCells(Decimals(whole, attos), outcomes == WITH_UNIT, outcomes == UNREAD)
        firsts, codes = texts.take(rows).distinct()
        builder, kinds = DecimalsBuilder(), []
        for row, text in zip(rows[firsts].tolist(), texts.take(rows[firsts]), strict=True):
            try:
                value = (read or self.read)(text)
            except ValueError as error:
                raise UnreadableCell(row, str(error)) from None
            builder.append(value or 0)
            kinds.append(UNREAD if value is None else WITH_UNIT if self.saw_unit else BARE)
        others, rest = builder.finish()[codes], None
        whole[rows], attos[rows], outcomes[rows] = others.whole, others.attos, np.array(kinds)[codes]
        if others.rest is not None:
            rest = np.zeros(len(texts), object)
            rest[rows] = others.rest
        return ParsedCells(Decimals(whole, attos, rest), outcomes == WITH_UNIT, outcomes == UNREAD)

    def _scanner(self) -> Scanner:
        rows = []
        for name, factor in {"": self.bare or ATTO, **self.units}.items():
            power = next(power for power in range(19) if factor * 10**power % ATTO == 0)
            if name.isascii() and len(name) < 8:
                rows.append((int.from_bytes(name.encode()), factor * 10**power // ATTO, power))
        return Scanner(np.array(rows, np.int64), 10 ** np.arange(19), self.mark, self.units is TIME_UNITS)

    def read(self, text: str) -> Attos:
        if len(text) > limits.CELL_CHARACTERS:
            raise ValueError(f"is longer than the limit of {limits.CELL_CHARACTERS} characters for a number")
        text, self.saw_unit = text.strip().lower(), False
        if text.startswith(("-", "−", "+")):
            return self._unsigned(text[1:]) * (1 if text[0] == "+" else -1)
        return self._unsigned(text)

    def _unsigned(self, text: str) -> Attos:
        term, clock = _patterns(self.mark)
        if ":" in text and self.units is TIME_UNITS and (found := clock.fullmatch(text)):
            return self._clock(*found.groups())
        total: Attos = 0
        at, previous = 0, None
        while at < len(text) or at == 0:
            found = term.match(text, at)
            if not found:
                raise ValueError("is not a number")
            whole, fraction, exponent, unit = found.groups("")
            alone, at = at == 0 and found.end() == len(text), found.end()
            if not whole.isdigit():
                whole = re.sub("[^0-9]", "", whole)
            digits = int(whole + fraction)
            if unit:
                self.saw_unit = True
                if unit not in self.units:
                    raise ValueError(f'has the unknown unit "{unit}"')
            factor = self.units[unit] if unit else self.bare or ATTO
            # Only times come in several parts, and those go from large units to small.
            if not alone and (not unit or self.units is not TIME_UNITS or factor >= (previous or factor + 1)):
                raise ValueError("is not a number")
            power = max(-3 * MOST_DIGITS, min(3 * MOST_DIGITS, int(exponent or 0))) - len(fraction)
            total += ratio_to_attos(digits * factor * 10 ** max(power, 0), ATTO * 10 ** max(-power, 0))
            previous = factor
        return total if alone else ratio_to_attos(total.numerator, total.denominator * ATTO)

    def _clock(self, days: str | None, first: str, second: str, third: str | None, fraction: str | None) -> Attos:
        self.saw_unit = True
        if third is not None:
            count, step = (int(first) * 60 + int(second)) * 60 + int(third), 1
        elif days is None and fraction is None and self.clock is None:
            raise AmbiguousClock(
                "could be hours and minutes, or minutes and seconds. Give --duration-unit h or --duration-unit min."
            )
        else:
            count, step = int(first) * 60 + int(second), 60 if days or self.clock == 3600 * ATTO else 1
        scale = 10 ** len(fraction or "")
        return ratio_to_attos((int(days or 0) * 86400 + count * step) * scale + int(fraction or 0) * step, scale)
