"""Jobs from a pandas or polars data frame, without importing either."""

import datetime
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeGuard

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.jobs.plain import listing_of
from orthosched.formats.text import Cells, WantedColumns, locate_columns
from orthosched.model import InputError, TextColumn
from orthosched.model.words import printable

NAME = "the data frame"
_MICROSECOND = datetime.timedelta(microseconds=1)
_LARGEST_EXACT_FLOAT = 2**53  # Up to here, every integer is a float.


class _Series(Protocol):
    """A column of a data frame."""

    def to_list(self) -> list[Any]: ...


class DataFrame(Protocol):
    """What orthosched uses of a pandas or polars data frame."""

    @property
    def columns(self) -> Iterable[Any]: ...

    def __getitem__(self, label: str, /) -> _Series: ...


def is_data_frame(value: object) -> TypeGuard[DataFrame]:
    return hasattr(value, "columns")


def read_frame(frame: DataFrame, options: ReadOptions) -> Listing:
    if not is_data_frame(frame):
        raise InputError("jobs must be a path, or a pandas or polars data frame")
    if options.format == "lines":
        raise InputError('format="lines" is for a file, and not for a data frame')
    labels = list(frame.columns)
    if options.keep_columns and (twice := [label for label in labels if labels.count(label) > 1]):
        raise InputError(f'{NAME}: there are several columns "{printable(str(twice[0]), 40)}"')
    cells = frame_cells(frame, options.roles())
    if options.for_run is not None:
        cells.every_column = [(str(label), _shown_texts(frame[label])) for label in labels]
    elif options.keep_columns:
        cells.every_column = [(str(label), _exact_texts(frame[label])) for label in labels]
    if ids := cells.columns.get("id"):
        cells.last_label = ids[len(ids) - 1]
    return listing_of(NAME, cells, options)


def frame_cells(frame: DataFrame, roles: WantedColumns) -> Cells:
    """Return the columns that have one of the roles, as the text that a file would have."""
    labels = list(frame.columns)
    found = locate_columns([str(label) for label in labels], roles, NAME)
    series = {role: frame[labels[column]] for role, column in found.items()}
    numeric = (each for role, each in series.items() if role != "id" and roles[role].presence != "extra")
    has_floats = any(np.asarray(each).dtype.kind == "f" for each in numeric)
    return Cells(
        kind="columns",
        headers={role: str(labels[column]) for role, column in found.items()},
        columns={role: _exact_texts(each) for role, each in series.items()},
        place=lambda index: f"{NAME}, position {index}",
        marks="." if has_floats else ".,",
        ignored=[str(label) for column, label in enumerate(labels) if column not in found.values()],
    )


def _values(series: _Series) -> Iterable[Any]:
    """Return the values as Python's objects, but float32 as numpy's own, since only those print as they were meant."""
    array = np.asarray(series)
    return array if array.dtype == np.float32 else series.to_list()


def _exact_texts(series: _Series) -> TextColumn:
    return TextColumn.of(map(_exact_text, _values(series)))


def _exact_text(value: object) -> str:
    """Return text that reads as exactly this value. It is empty for a gap."""
    if isinstance(value, datetime.timedelta):
        return f"{value // _MICROSECOND}us"
    is_gap = value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT"))
    return "" if is_gap else str(value)


def _shown_texts(series: _Series) -> TextColumn:
    """Return a column as its owner thinks of it. pandas makes floats of integers with a gap, and times of dates."""
    values = list(_values(series))
    texts = list(map(_exact_text, values))
    filled = [value for value, text in zip(values, texts, strict=True) if text]
    show: Callable[[Any], str]
    if len(filled) < len(values) and all(map(_is_whole_float, filled)):
        show = "{:.0f}".format
    elif all(isinstance(value, datetime.datetime) and str(value).endswith(" 00:00:00") for value in filled):
        show = "{:%Y-%m-%d}".format
    elif all(isinstance(value, datetime.timedelta) for value in filled):
        show = _as_clock
    else:
        return TextColumn.of(texts)
    return TextColumn.of(show(value) if text else "" for value, text in zip(values, texts, strict=True))


def _is_whole_float(value: object) -> bool:
    if not isinstance(value, float | np.floating):
        return False
    return float(value).is_integer() and abs(float(value)) <= _LARGEST_EXACT_FLOAT


def _as_clock(duration: datetime.timedelta) -> str:
    """Spell the duration as hours, minutes and seconds, such as 26:30:00."""
    seconds, microseconds = divmod(abs(duration) // _MICROSECOND, 10**6)
    sign = "-" if duration < datetime.timedelta(0) else ""
    fraction = f".{microseconds:06}".rstrip("0") if microseconds else ""
    return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"
