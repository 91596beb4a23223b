"""Draws programs in the kernel's part of Python. Some stray outside it on purpose, and must then be refused."""

from dataclasses import dataclass, field, replace

HEAD = """# cython: language_level=3
from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Bytes, Grid, Table, Vector, View, i64, i128
"""
PARAMETERS = "a: i64, b: i64, v: View, g: Grid, t: Bytes"
LITERALS = [0, 1, 2, 3, 5, 7, 46341, 2**31 - 1]  # The square of 46341 is just too large for a C int.
CONSTANTS = ["3", "48", "2**31", "2**40", "2**61"]
BUMP = """
@cython.cfunc
def bump_{module}(cells: Vector, step: i64) -> i64:
    cells[0] += step
    return cells[0]
"""


@dataclass
class Scope:
    """The names that an expression may use."""

    narrow: list = field(default_factory=lambda: ["a", "b", "FIRST", "SECOND"])
    wide: list = field(default_factory=list)
    assignable: list = field(default_factory=list)
    views: list = field(default_factory=lambda: ["v"])
    vectors: list = field(default_factory=list)
    tables: list = field(default_factory=list)

    def inner(self):
        return replace(self, **{name: list(names) for name, names in vars(self).items()})


class ProgramWriter:
    """Writes the functions of one module. Each takes PARAMETERS and returns an i64."""

    def __init__(self, random, module, callable_functions):
        self.random, self.module, self.callable_functions = random, module, callable_functions
        self.names = 0

    def constants(self):
        """Each module has the same names for other values."""
        first, second = self.random.sample(CONSTANTS, 2)
        declared = f"FIRST = cython.declare(i64, {first})\nSECOND = cython.declare(i64, {second})\n"
        return declared + BUMP.format(module=self.module)

    def function(self, name):
        scope = Scope()
        lines = [f"byte: i64 = t[{self.index(scope)}]"]
        scope.narrow.append("byte")
        lines += [f"x: i64 = {self.narrow(scope, 1)}", f"w: i128 = {self.wide(scope, 1)}"]
        scope.narrow.append("x")
        scope.wide.append("w")
        scope.assignable += ["x", "w"]
        lines += self.block(scope, depth=2, length=4)
        lines.append(f"return x + {self.narrow(scope, 1)} + {self.narrowed('w')}")
        return "\n    ".join([f"\ndef {name}({PARAMETERS}) -> i64:", *lines]) + "\n"

    def new_name(self):
        self.names += 1
        return f"n{self.names}"

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def block(self, scope, depth, length):
        kinds = [self.assignment, self.assignment, self.declaration, self.store]
        kinds += [self.conditional, self.loop] * bool(depth)
        return [line for _ in range(length) for line in self.random.choice(kinds)(scope, depth)]

    def nested(self, scope, inner, depth):
        lines = self.block(inner, depth - 1, length=self.random.randint(1, 3))
        if self.random.random() < 0.05:  # What follows may then read a variable whose block has ended.
            scope.narrow += [name for name in inner.narrow if name not in scope.narrow] * 5
        return [f"    {line}" for line in lines]

    def conditional(self, scope, depth):
        test, inner = self.truth(scope, 2), scope.inner()
        body = self.nested(scope, inner, depth)
        return [f"if {test}:", *body, *[f"    return {self.narrow(inner, 1)}"] * (self.random.random() < 0.2)]

    def loop(self, scope, depth):
        counter, inner = self.new_name(), scope.inner()
        first, stop = (f"max(-2, min(3, {self.narrow(scope, 1)}))" for _ in range(2))
        span = self.random.choice([stop, f"{first}, {stop}", f"{first}, {stop}, -1", "len(v)", "min(x, 3)"])
        inner.narrow.append(counter)
        return [f"{counter}: i64", f"for {counter} in range({span}):", *self.nested(scope, inner, depth)]

    def assignment(self, scope, _):
        name = self.random.choice(scope.assignable)
        value = self.wide(scope, 2) if name in scope.wide else self.narrow(scope, 2)
        return [f"{name} {self.random.choice(['=', '=', '+=', '-='])} {value}"]

    def declaration(self, scope, _):
        name, kind = self.new_name(), self.random.choice(["i64", "i64", "i128", "View", "Vector", "Table"])
        value, lists = {
            "i64": (self.narrow(scope, 2), [scope.narrow, scope.assignable]),
            "i128": (self.wide(scope, 2), [scope.wide, scope.assignable]),
            "View": (f"g[{self.index(scope)}]", [scope.views]),
            "Vector": (f"np.full(3, {self.narrow(scope, 1)}, np.int64)", [scope.views, scope.vectors]),
            "Table": (f"np.full((3, len(v)), {self.narrow(scope, 1)}, np.int64)", [scope.tables]),
        }[kind]
        for names in lists:
            names.append(name)
        return [f"{name}: {kind} = {value}"]

    def store(self, scope, depth):
        targets = [f"{name}[{self.index(scope)}]" for name in scope.vectors]
        targets += [f"{name}[{self.index(scope)}, {self.index(scope)}]" for name in scope.tables]
        if not targets:
            return self.declaration(scope, depth)
        if scope.vectors and self.random.random() < 0.4:
            call = f"bump_{self.module}({scope.vectors[0]}, {self.narrow(scope, 0)})"
            # In the second form, the order of evaluation would matter.
            return [f"x = {call}" if self.random.random() < 0.9 else f"x = {scope.vectors[0]}[0] - {call}"]
        return [f"{self.random.choice(targets)} {self.random.choice(['=', '+='])} {self.narrow(scope, 1)}"]

    def index(self, scope):
        return self.random.choice(["0", "1", "2", f"max(0, min(2, {self.random.choice(scope.narrow)}))"])

    def narrow(self, scope, depth):
        """Return an expression of the type i64."""
        if depth == 0:
            return self.one_of(
                lambda: self.random.choice(scope.narrow),
                lambda: self.random.choice(scope.narrow),
                lambda: f"{self.random.choice(scope.views)}[{self.index(scope)}]",
                lambda: f"{self.random.choice(['g', *scope.tables])}[{self.index(scope)}, {self.index(scope)}]",
                lambda: self.random.choice(["len(v)", "len(t)", "g.shape[0]", "g.shape[1]", "cython.cast(i64, 7)"]),
            )
        if self.callable_functions and self.random.random() < 0.05:
            return f"{self.random.choice(self.callable_functions)}({self.narrow(scope, 0)}, b, v, g, t)"
        if self.random.random() < 0.2:
            return self.narrowed(self.wide(scope, depth - 1))
        return self.operation(self.narrow(scope, depth - 1), self.operand(scope, depth - 1), scope)

    def narrowed(self, wide):
        return f"cython.cast(i64, (max({wide}, -{wide}) + len(v)) % 1000003)"

    def operand(self, scope, depth):
        return str(self.random.choice(LITERALS)) if self.random.random() < 0.3 else self.narrow(scope, depth)

    def wide(self, scope, depth):
        """Return an expression of the type i128, whose value often needs more than 64 bits."""
        if depth == 0:
            product = f"(cython.cast(i128, {self.narrow(scope, 0)}) * {self.random.choice(['FIRST', 'SECOND', 'a'])})"
            return self.random.choice([*scope.wide, product])
        other = self.wide(scope, 0) if self.random.random() < 0.3 else self.operand(scope, 0)
        return self.operation(self.wide(scope, depth - 1), other, scope)

    def operation(self, first, second, scope):
        left, right = self.random.sample([first, second], 2)
        return self.one_of(
            lambda: f"({left} {self.random.choice('+-+-*')} {right})",
            lambda: f"({left} {self.random.choice('+-+-*')} {right})",
            lambda: f"((max({left}, 0) + len(v)) {self.random.choice(['//', '%'])} max({right}, 1))",
            lambda: f"({left} {self.random.choice(['//', '%'])} {right})" if self.random.random() < 0.2 else first,
            lambda: f"{self.random.choice(['min', 'max'])}({left}, {right})",
            lambda: f"({left} if {self.truth(scope, 0)} else {right})",
            lambda: f"(-{first})",
        )

    def truth(self, scope, depth):
        if depth == 0 or self.random.random() < 0.3:
            count = self.random.randint(1, 2)
            others = [self.one_of(lambda: self.operand(scope, 0), lambda: self.wide(scope, 0)) for _ in range(count)]
            links = [f" {self.random.choice(['<', '<=', '>', '>=', '==', '!='])} {other}" for other in others]
            return f"({self.narrow(scope, 0)}{''.join(links)})"
        return self.one_of(
            lambda: f"(not {self.truth(scope, depth - 1)})",
            lambda: f"({self.truth(scope, depth - 1)} {self.random.choice(['and', 'or'])} {self.truth(scope, 0)})",
            lambda: f"(cython.cast(i64, {self.narrow(scope, 0)}) < {self.narrow(scope, 1)})",
        )
