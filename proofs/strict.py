"""Runs the kernel's source uncompiled, and raises Misbehaviour wherever the compiled code would be undefined."""

import operator
from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any

from orthosched.verify import referee


class Misbehaviour(Exception):
    pass


class Int64(int):
    BITS = 64

    def __new__(cls, value: int) -> "Int64":
        if not -(1 << cls.BITS - 1) <= value < 1 << cls.BITS - 1:
            raise Misbehaviour(f"{value} overflows {cls.BITS} bits")
        return super().__new__(cls, value)


class Int128(Int64):
    BITS = 128


def _checked(operation: Callable[[int, int], int]) -> tuple[Callable[[int, int], int], Callable[[int, int], int]]:
    def forwards(left: int, right: int) -> int:
        wide = isinstance(left, Int128) or isinstance(right, Int128)
        return (Int128 if wide else Int64)(operation(int(left), int(right)))

    return forwards, lambda right, left: forwards(left, right)


for _name in ("add", "sub", "mul", "floordiv", "mod"):
    _forwards, _backwards = _checked(getattr(operator, _name))
    setattr(Int64, f"__{_name}__", _forwards)
    setattr(Int64, f"__r{_name}__", _backwards)


class Array:
    """Of integers, or of rows."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._values = [value if isinstance(value, Array) else Int64(value) for value in values]

    def __len__(self) -> int:
        return len(self._values)

    def _inside(self, index: int) -> int:
        if not 0 <= index < len(self):
            raise Misbehaviour(f"index {index} is outside an array of {len(self)}")
        return index

    def __getitem__(self, index: int) -> Any:
        return self._values[self._inside(index)]

    def __setitem__(self, index: int, value: int) -> None:
        self._values[self._inside(index)] = Int64(value)


def converted(value: Any) -> Any:
    """An integer, a list, or a list of rows, as the kernel takes it."""
    if isinstance(value, int):
        return Int64(value)
    if len(value) and not isinstance(value[0], int):
        rows: Any = Array(map(Array, value))
        return referee.ListGrid(rows, len(value[0]))
    return Array(value)


def _full(shape: int | tuple[int, int], fill: int, _: object) -> Any:
    if isinstance(shape, int):
        return Array([fill] * int(shape))
    rows: Any = Array(Array([fill] * int(shape[1])) for _ in range(shape[0]))
    return referee.ListGrid(rows, shape[1])


def strict_kernel(sources: Mapping[str, str]) -> dict[str, Any]:
    def cast(kind: type[Int64], value: int) -> int:
        return kind(value)

    cython = SimpleNamespace(cfunc=lambda function: function, declare=cast, cast=cast, bint=bool)
    return referee.uncompiled(sources, cython=cython, np=SimpleNamespace(full=_full, int64=int), i64=Int64, i128=Int128)
