"""Runs the kernel's source uncompiled, and raises UndefinedBehaviour wherever the compiled code would have it."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import TypeAlias

from orthosched.verify import referee

Argument: TypeAlias = int | list[int] | list[list[int]]
Operation: TypeAlias = Callable[[int, int], int]


class UndefinedBehaviour(Exception):
    """An integer has overflowed, or an index is out of bounds."""


def _checked(operation: Operation) -> tuple[Operation, Operation]:
    """Return the operation and its reflection as C computes them: in the wider type of the two operands."""

    def forwards(left: int, right: int) -> int:
        is_wide = isinstance(left, Int128) or isinstance(right, Int128)
        return (Int128 if is_wide else Int64)(operation(int(left), int(right)))

    return forwards, lambda right, left: forwards(left, right)


class Int64(int):
    BITS = 64

    def __new__(cls, value: int) -> "Int64":
        if not -(2 ** (cls.BITS - 1)) <= value < 2 ** (cls.BITS - 1):
            raise UndefinedBehaviour(f"{value} overflows {cls.BITS} bits")
        return super().__new__(cls, value)

    __add__, __radd__ = _checked(operator.add)
    __sub__, __rsub__ = _checked(operator.sub)
    __mul__, __rmul__ = _checked(operator.mul)
    __floordiv__, __rfloordiv__ = _checked(operator.floordiv)
    __mod__, __rmod__ = _checked(operator.mod)


class Int128(Int64):
    BITS = 128


class CheckedArray:
    """An array of 64-bit integers, or of such arrays, in which a negative index is out of bounds too."""

    def __init__(self, values: "Iterable[int | CheckedArray]") -> None:
        self._values = [value if isinstance(value, CheckedArray) else Int64(value) for value in values]

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: int) -> "int | CheckedArray":
        return self._values[self._inside(index)]

    def __setitem__(self, index: int, value: int) -> None:
        self._values[self._inside(index)] = Int64(value)

    def _inside(self, index: int) -> int:
        if not 0 <= index < len(self):
            raise UndefinedBehaviour(f"index {index} is outside an array of {len(self)}")
        return index


def call_strictly(sources: Mapping[str, str], function: str, arguments: Sequence[Argument]) -> int:
    """Call a function of the kernel that has these sources, and return its answer."""
    cython = SimpleNamespace(cfunc=lambda function: function, declare=_cast, cast=_cast, bint=bool)
    numpy = SimpleNamespace(full=_full, int64=int)
    kernel = referee.uncompiled(sources, cython=cython, np=numpy, i64=Int64, i128=Int128)
    return int(kernel[function](*map(_converted, arguments)))


def _cast(kind: type[Int64], value: int) -> int:
    return kind(value)


def _converted(argument: Argument) -> Int64 | CheckedArray | referee.ListGrid:
    if isinstance(argument, int):
        return Int64(argument)
    if rows := [row for row in argument if isinstance(row, list)]:
        return _grid(rows, columns=len(rows[0]))
    return CheckedArray(number for number in argument if isinstance(number, int))


def _full(shape: int | tuple[int, int], fill: int, _dtype: object) -> CheckedArray | referee.ListGrid:
    if isinstance(shape, int):
        return CheckedArray([fill] * int(shape))
    rows, columns = shape
    return _grid([[fill] * int(columns)] * int(rows), columns)


def _grid(rows: list[list[int]], columns: int) -> referee.ListGrid:
    return referee.ListGrid(CheckedArray(map(CheckedArray, rows)), columns)  # type: ignore[arg-type]  # it acts as a list
