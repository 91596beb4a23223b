"""Reads the times of --timeout and --deadline. They are in milliseconds, and 0 stands for no limit."""

import re
from datetime import timedelta
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from orthosched.formats.jobs import Listing
from orthosched.formats.text import (
    TIME_UNITS,
    NumberReader,
    column_reader,
    columns_named,
    quoted_list,
    read_numbers,
)
from orthosched.formats.text.quantities import AmbiguousClock
from orthosched.model import Column, InputError, TextColumn
from orthosched.model.decimals import Decimals, to_attos
from orthosched.model.words import printable

TimeSpan: TypeAlias = int | float | Decimal | str | timedelta
"""Seconds, or a text with units."""

LONGEST_TIME = 1 << 26  # seconds, which are two years
_ATTOSECONDS_IN_A_MILLISECOND = 10**15
_FIELD = re.compile(r"\{([^{}]+)\}")


def milliseconds(seconds: Decimals) -> Column:
    """Return the times rounded up, and cut down to the longest time."""
    fractions = -(-seconds.attos // _ATTOSECONDS_IN_A_MILLISECOND)
    rounded: Column = np.minimum(seconds.whole, LONGEST_TIME) * 1000 + fractions
    return rounded


def read_span(span: TimeSpan, option: str) -> int:
    """Return the time that a person gave to an option, or raise InputError unless it is above 0."""
    if isinstance(span, timedelta):
        span = span.total_seconds()
    try:
        attos = NumberReader(TIME_UNITS).parse(span).value if isinstance(span, str) else to_attos(span)
    except AmbiguousClock:
        cause = "could be hours and minutes, or minutes and seconds"
    except ValueError as error:
        cause = str(error)
    else:
        if attos > 0:
            return max(1, int(milliseconds(Decimals.of([attos]))[0]))
        cause = "is not above 0"
    raise InputError(f'{option}: "{printable(str(span), 40)}" {cause}. Write a time like 90s, 45min, 2h or 1:30:00.')


def read_timeouts(timeout: TimeSpan | None, listing: Listing) -> tuple[Column, list[str]]:
    """Return each job's limit, and a note on how a `{column}` was read."""
    count = len(listing.jobs)
    field = _FIELD.fullmatch(timeout.strip()) if isinstance(timeout, str) else None
    if field and count:
        return _read_column(*_column_named(field[1], listing), listing)
    limit = 0 if timeout is None or field else read_span(timeout, "--timeout")
    return np.full(count, limit, np.int64), []


def _column_named(name: str, listing: Listing) -> tuple[str, TextColumn]:
    if listing.is_list:
        raise InputError(f"--timeout: a list has no columns, so there is no {{{printable(name, 40)}}}. Give a time.")
    headers = [header for header, _ in listing.columns]
    found = columns_named(headers, name)
    if len(found) != 1:
        cause = "are several columns" if found else "is no column"
        raise InputError(
            f'{listing.name}: there {cause} "{printable(name, 40)}" for --timeout among {quoted_list(headers)}'
        )
    return listing.columns[found[0]]


def _read_column(header: str, texts: TextColumn, listing: Listing) -> tuple[Column, list[str]]:
    """Read the limits as a column of run times is read. A job whose cell is empty has none."""
    options, role = listing.options, "time limit"
    reader, unit = column_reader("duration", header)
    if not unit:
        reader, unit = column_reader("duration", header, options.duration_unit)
    zeros = TextColumn(b"0" * len(texts), np.arange(len(texts) + 1))
    cells = listing.cells_of(role, header, texts.or_else(zeros))
    numbers = read_numbers(cells, {role: reader})[role]
    limits = milliseconds(numbers.values)
    is_too_short = texts.filled() & (limits <= 0)
    if is_too_short.any():
        raise listing.jobs.fault(
            int(is_too_short.argmax()), "has a time limit that is not above 0. For no limit, leave the cell empty."
        )
    unit = unit or ("each cell's unit" if numbers.has_unit else "seconds")
    return limits, [f'time limits from "{printable(header, 40)}" in {unit}']
