"""Checks the numbers that a Python program passes in, and converts them exactly."""

from collections.abc import Iterable, Mapping, MappingView, Set
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthosched.model.decimals import Attos, Decimals, to_attos
from orthosched.model.errors import InputError
from orthosched.model.problem import LIMIT
from orthosched.model.words import printable

Scalar: TypeAlias = int | float | Decimal | Fraction | np.integer[Any] | np.floating[Any]
"""A number that we take. A float counts as its shortest decimal form, so 0.1 is exactly a tenth."""
Scalars: TypeAlias = Iterable[Scalar]
"""A number for each job, in the jobs' order: a list, an array, or a pandas or polars series."""
StartTimes: TypeAlias = Scalars | Mapping[str, Scalar] | Mapping[int, Scalar]
"""A start for each job: in the jobs' order, or by id."""
Capacity: TypeAlias = Scalar | str
"""A number, or a text that may have a unit, such as "64GiB"."""


def count_of(machines: object) -> int:
    """Return the number of machines as an int. Raises InputError unless it is a whole number."""
    if isinstance(machines, bool) or not isinstance(machines, Integral):
        raise InputError(f"the number of machines must be a whole number, not {printable(repr(machines), 30)}")
    return int(machines)


def decimals_of(values: Iterable[object], name: str, indexed: bool = True) -> Decimals:
    """Convert Python's or numpy's numbers. An error calls one `name[index]`, or just `name` if not `indexed`."""
    if hasattr(values, "__array__") and not np.ma.is_masked(values):
        values = np.asarray(values)
        if values.ndim != 1:
            raise InputError(f"{name} must have one dimension")
        are_whole = values.dtype.kind in "iu" or (values.dtype.kind == "f" and _are_whole(values))
        if are_whole and int(values.min(initial=0)) >= -LIMIT and int(values.max(initial=0)) <= LIMIT:
            return Decimals.whole_numbers(values)
    require_sequence(values, name)

    def convert(index: int, value: object) -> Attos:
        try:
            return to_attos(value)
        except ValueError as error:
            raise InputError(f"{name}[{index}] {error}" if indexed else f"the {name} {error}") from None

    return Decimals.of(convert(index, value) for index, value in enumerate(values))


def as_nanoseconds(times: Iterable[object]) -> Iterable[object]:
    """Return an array of timedeltas in nanoseconds as their numbers, which programs rely on, and all else as it is."""
    is_in_nanoseconds = hasattr(times, "__array__") and np.asarray(times).dtype == np.dtype("timedelta64[ns]")
    return np.asarray(times).astype(np.int64) if is_in_nanoseconds else times


def require_sequence(values: object, name: str) -> None:
    """Refuse a dict, which would give its keys, a set, which has no order, and a string."""
    misleads = isinstance(values, Mapping | Set | str | bytes) and not isinstance(values, MappingView)
    if misleads or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list or an array in the jobs' order, and not a {type(values).__name__}")


def _are_whole(floats: NDArray[Any]) -> bool:
    """Tell whether the floats are whole, and small enough for each to equal its shortest decimal form."""
    return bool(((np.abs(floats) <= 2 ** np.finfo(floats.dtype).nmant) & (floats == np.floor(floats))).all())
