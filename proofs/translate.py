"""Translates the kernel's Python, node by node, to a WhyML module. It refuses all that it does not know.

Integers become unbounded, and each operation gets the obligation that its result fits the C type that
Cython computes it in. `#@` comments become contracts and ghost code, which cannot affect the rest.
"""

import ast
import io
import re
import tokenize
from collections.abc import Mapping
from typing import NamedTuple, NoReturn

from proofs.assumptions import RESERVED, UNPROVED

IMPORTS = re.compile(
    r"from __future__ import annotations|import cython|import numpy as np"
    r"|from cython\.cimports\.orthosched\.native import ((Bytes|Grid|Table|Vector|View|i64|i128)(, |$))+"
)
KERNEL = "orthosched.verify.kernel."
HEADER = """module Kernel
use int.Int use int.MinMax use int.EuclideanDivision use array.Array use matrix.Matrix as Matrix
use Machine use Lemmas
"""
TYPES = {  # those of orthosched/native.pxd, and what they become
    "i64": "int",
    "i128": "int",
    "cython.bint": "bool",
    "Bytes": "array int",
    "View": "array int",
    "Vector": "array int",
    "Grid": "Matrix.matrix int",
    "Table": "Matrix.matrix int",
}
WRITABLE = {"Vector", "Table"}
WIDENINGS = {("byte", "i64"), ("i64", "i128"), ("Vector", "View"), ("Table", "Grid")}
BOOL = "cython.bint"
FIT = {"i64": "fit64", "i128": "fit128"}  # in machine.mlw: each returns its argument, which must fit
ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}
DIVISION = {ast.FloorDiv: "quotient", ast.Mod: "remainder"}
COMPARISON = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "=", ast.NotEq: "<>"}
SMALLEST_LONG_LITERAL = 2**31  # below it, a literal is a C int


class Signature(NamedTuple):
    parameters: list[str]
    result: str


class Annotation(NamedTuple):
    """A `#@` comment, with the lines that continue it."""

    line: int
    column: int
    keyword: str
    text: str


Typed = tuple[str, str]
"""An expression in WhyML, and its type as the kernel spells it."""


class Refused(Exception):
    """The source is outside the subset."""


def refuse(node: ast.AST) -> NoReturn:
    raise Refused(f"line {getattr(node, 'lineno', '?')}: cannot translate `{ast.unparse(node)}`")


def translate(sources: Mapping[str, str]) -> str:
    """Translate the kernel's modules, which are given by name, each after those that it imports from."""
    exports: dict[str, dict[str, Signature]] = {}
    parts = [Translator(source, exports, KERNEL + name).module() for name, source in sources.items()]
    return HEADER + "".join(parts) + "end\n"


def read_annotations(source: str) -> list[Annotation]:
    """Return the `#@` comments. One whose text is indented further continues the one before."""
    # With another encoding or other line ends, Python, Cython and this module could each read another program.
    if not re.fullmatch(r"[ -~\n]*", source) or re.search(r"coding\s*[:=]", source):
        raise Refused("the source must be printable ASCII, without a coding line")
    found: list[Annotation] = []
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type != tokenize.COMMENT:
            continue
        if token.string.startswith("#@  ") and found:
            found[-1] = found[-1]._replace(text=found[-1].text + token.string.removeprefix("#@"))
        elif token.string.startswith("#@"):
            keyword, _, text = token.string[len("#@ ") :].partition(" ")
            found.append(Annotation(*token.start, keyword, text))
        elif re.match(r"#\s*(cython|distutils)\s*:", token.string) and token.string != "# cython: language_level=3":
            raise Refused(f"line {token.start[0]}: a compiler directive")
    for each in found:
        if not stays_in_brackets(each.text) or UNPROVED.search(each.text):
            raise Refused(f"line {each.line}: the annotation could escape its brackets, or assume something")
    return found


def stays_in_brackets(text: str) -> bool:
    """Tell whether the parentheses are balanced, with no brace, string or comment that could hide one."""
    depth = 0
    for bracket in re.findall(r"[()]", text):
        depth += 1 if bracket == "(" else -1
        if depth < 0:
            return False
    return depth == 0 and not re.search(r'[{}"]|\(\*|\*\)', text)


class Translator:
    """Translates one module. A method that is named for a kind of syntax returns the WhyML for it."""

    def __init__(self, source: str, exports: dict[str, dict[str, Signature]], name: str) -> None:
        self.annotations = read_annotations(source)  # those that are still to be placed
        self.tree = ast.parse(source, feature_version=(3, 11))  # A later Python has type parameters, which hide names.
        self.exports = exports  # the functions of each module so far
        self.own = exports.setdefault(name, {})
        self.constants: dict[str, int] = {}
        self.functions: dict[str, Signature] = {}  # those that this module can call
        self.variables: dict[str, str] = {}  # those of the current function, with their declared types
        self.counters: set[str] = set()  # variables declared without a value, which exist only inside their loops
        self.expired: set[str] = set()  # variables whose block has ended: Python still has them, and WhyML does not
        self.returns = BOOL  # the current function's type

    def module(self) -> str:
        parts = []
        for node in without_docstring(self.tree.body):
            match node:
                case ast.Import() | ast.ImportFrom() if IMPORTS.fullmatch(ast.unparse(node)):
                    pass
                case ast.ImportFrom(str(module), names, 0) if all(not each.asname for each in names):
                    for each in names:
                        self.functions[each.name] = self.exports.get(module, {}).get(each.name) or refuse(node)
                case ast.Assign([ast.Name(name)], value) if name.isupper() and name not in self.constants:
                    found = re.fullmatch(r"cython\.declare\(i64, (\d+)(?: \*\* (\d+))?\)", ast.unparse(value))
                    if not found or (constant := int(found[1]) ** int(found[2] or 1)) >= 2**63:
                        refuse(node)
                    self.constants[name] = constant
                case ast.FunctionDef():
                    parts.append(self.function(node))
                case _:
                    refuse(node)
        if self.annotations:
            raise Refused(f"line {self.annotations[0].line}: an annotation that belongs to nothing")
        return "\n".join(parts)

    def function(self, node: ast.FunctionDef) -> str:
        decorators = [ast.unparse(decorator) for decorator in node.decorator_list]
        has_plain_parameters = ", ".join(map(ast.unparse, node.args.args)) == ast.unparse(node.args)
        if decorators not in ([], ["cython.cfunc"]) or not has_plain_parameters or not node.args.args:
            refuse(node)
        self.variables, self.counters, self.expired = {}, set(), set()
        self.require_new_name(node.name, node)
        kinds = [self.declare(arg.arg, arg.annotation, arg) for arg in node.args.args]
        self.returns = ast.unparse(node.returns or node)
        body = without_docstring(node.body)
        # Why3 refuses a call whose writable arguments overlap, but it cannot see Python's calls.
        may_alias = not decorators and bool(WRITABLE & set(kinds))
        if self.returns not in ("i64", BOOL) or may_alias or not isinstance(body[-1], ast.Return):
            refuse(node)
        contract = self.clauses(body[0], ("requires", "ensures"))
        parameters = " ".join(f"({name}: {TYPES[kind]})" for name, kind in self.variables.items())
        text = f"let {node.name} {parameters} : {TYPES[self.returns]}\n{contract}= {self.block(body)}; absurd\n"
        self.functions[node.name] = self.own[node.name] = Signature(kinds, self.returns)
        return text

    def require_new_name(self, name: str, node: ast.AST) -> None:
        taken = self.variables, self.expired, RESERVED, TYPES, *self.exports.values()
        if any(name in names for names in taken) or not re.fullmatch("[a-z][a-z0-9_]*", name):
            refuse(node)

    def declare(self, name: str, annotation: ast.expr | None, node: ast.AST) -> str:
        self.require_new_name(name, node)
        if annotation is None or ast.unparse(annotation) not in TYPES:
            refuse(node)
        self.variables[name] = ast.unparse(annotation)
        return self.variables[name]

    def annotation_before(self, line: int) -> Annotation | None:
        """Return the next annotation if it stands before this line."""
        return self.annotations[0] if self.annotations and self.annotations[0].line < line else None

    def take_annotation(self) -> Annotation:
        """Remove the next annotation, and return it with the constants' values in place of their names."""
        taken = self.annotations.pop(0)
        text = re.sub(r"\b[A-Z_]{2,}\b", lambda name: str(self.constants.get(name[0], name[0])), taken.text)
        return taken._replace(text=text)

    def clauses(self, before: ast.stmt, keywords: tuple[str, ...]) -> str:
        text = ""
        while (ahead := self.annotation_before(before.lineno)) and ahead.keyword in keywords:
            clause = self.take_annotation()
            text += f"{clause.keyword} {{ {clause.text} }}\n"
        return text

    def ghost(self) -> str:
        line, _, keyword, text = self.take_annotation()
        if keyword == "let":
            name, _, value = text.partition(" = ")
            self.require_new_name(name, ast.Name(name, lineno=line))
            return f"let ghost {name} = pure {{ {value} }} in\n"
        if keyword == "use":
            return f"ghost ({text});\n"
        if keyword == "assert":
            return f"assert {{ {text} }};\n"
        raise Refused(f"line {line}: `{keyword}` cannot stand here")

    def block(self, body: list[ast.stmt], until: int = 0) -> str:
        """Translate the statements, the annotations among them, and those at their depth before line `until`."""
        text, outer = "", dict(self.variables)
        next_lines = [*(node.lineno for node in body[1:]), until]
        for node, next_line in zip(body, next_lines, strict=True):
            while self.annotation_before(node.lineno):
                text += self.ghost()
            text += self.statement(node, next_line) + "\n"
        while (ahead := self.annotation_before(until)) and ahead.column == body[0].col_offset:
            text += self.ghost()
        self.expired |= self.variables.keys() - outer.keys()
        self.variables, self.counters = outer, self.counters - self.expired
        return f"({text}())"

    def statement(self, node: ast.stmt, until: int) -> str:
        match node:
            case ast.Return(ast.expr() as value):
                return f"(return {self.typed(value, self.returns)});"
            case ast.If(test, body, []):
                return f"(if {self.typed(test, BOOL)} then {self.block(body, until)});"
            case ast.AnnAssign():
                return self.declaration(node)
            case ast.AugAssign(target, operator, value):
                return self.assign(target, ast.BinOp(target, operator, value, lineno=node.lineno))
            case ast.Assign([target], value):
                return self.assign(target, value)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), limits, []), body, []) if name in self.counters:
                span = self.span(limits, node)
                self.counters.remove(name)  # a nested loop may not reuse it
                text = f"for {name} = {span} do\n{self.clauses(body[0], ('invariant',))}{self.block(body, until)} done;"
                self.counters.add(name)
                return text
        refuse(node)

    def span(self, limits: list[ast.expr], loop: ast.stmt) -> str:
        """Translate the arguments of `range`. WhyML's loops include their last value."""
        match limits:
            case [stop]:
                return f"fit64 0 to fit64 {self.typed(stop, 'i64')} - 1"
            case [first, stop]:
                return f"fit64 {self.typed(first, 'i64')} to fit64 {self.typed(stop, 'i64')} - 1"
            case [first, stop, step] if ast.unparse(step) == "-1":
                return f"fit64 {self.typed(first, 'i64')} downto fit64 {self.typed(stop, 'i64')} + 1"
        refuse(loop)

    def declaration(self, node: ast.AnnAssign) -> str:
        match node:
            case ast.AnnAssign(ast.Name(name), ast.Name("i64") as kind, None):
                self.declare(name, kind, node)
                self.counters.add(name)
                return ""
            case ast.AnnAssign(ast.Name(name), ast.Name("i64" | "i128") as kind, ast.expr() as value):
                text = self.typed(value, kind.id)
                self.declare(name, kind, node)
                return f"let ref {name} = {text} in"
            case ast.AnnAssign(ast.Name(name), ast.Name("View") as kind, ast.Subscript() as value):  # a grid's row
                text = self.typed(value, "View")
                self.declare(name, kind, node)
                return f"let {name} = {text} in"
            case ast.AnnAssign(ast.Name(name), kind, ast.Call(maker, [shape, fill, dtype], [])) if (
                ast.unparse(maker) == "np.full" and ast.unparse(dtype) == "np.int64"
            ):
                sizes = shape.elts if isinstance(shape, ast.Tuple) else [shape]
                text = " ".join(self.typed(part, "i64") for part in [*sizes, fill])
                if (self.declare(name, kind, node), len(sizes)) not in (("Vector", 1), ("Table", 2)):
                    refuse(node)
                return f"let {name} = {'Array' if len(sizes) == 1 else 'Matrix'}.make {text} in"
        refuse(node)

    def assign(self, target: ast.expr, value: ast.expr) -> str:
        match target:
            case ast.Name(name) if self.variables.get(name) in FIT and name not in self.counters:
                return f"{name} <- {self.typed(value, self.variables[name])};"
            case ast.Subscript(ast.Name(name), index) if self.variables.get(name) == "Vector":
                return f"{name}[{self.typed(index, 'i64')}] <- {self.typed(value, 'i64')};"
            case ast.Subscript(ast.Name(name), ast.Tuple([row, column])) if self.variables.get(name) == "Table":
                return f"Matrix.set {name} {' '.join(self.typed(part, 'i64') for part in (row, column, value))};"
        refuse(target)

    def typed(self, node: ast.expr, wanted: str) -> str:
        """Translate an expression that has the wanted type, or widens to it without loss."""
        text, kind = self.expression(node)
        if kind != wanted and (kind, wanted) not in WIDENINGS:
            refuse(node)
        return text

    def operands(self, *nodes: ast.expr) -> tuple[list[str], str]:
        """Translate integer operands, and also return the type in which C computes with them."""
        texts, kinds = zip(*map(self.expression, nodes), strict=True)
        if not set(kinds) <= set(FIT):
            refuse(nodes[0])
        return list(texts), "i128" if "i128" in kinds else "i64"

    def expression(self, node: ast.expr) -> Typed:
        match node:
            case ast.Constant(bool(value)):
                return str(value).lower(), BOOL
            case ast.Constant(int(value)) if value < SMALLEST_LONG_LITERAL:
                return str(value), "i64"
            case ast.Name(name) if name in self.constants:
                return str(self.constants[name]), "i64"
            case ast.Name(name) if name in self.variables and name not in self.counters:
                return name, self.variables[name]
            case ast.Subscript():
                return self.subscript(node)
            case ast.Call(function, arguments, []):
                return self.call(ast.unparse(function), arguments, node)
        return self.operation(node)

    def subscript(self, node: ast.Subscript) -> Typed:
        match node:
            case ast.Subscript(grid, ast.Tuple([row, column])):
                indices = f"{self.typed(row, 'i64')} {self.typed(column, 'i64')}"
                return f"(Matrix.get {self.typed(grid, 'Grid')} {indices})", "i64"
            case ast.Subscript(ast.Attribute(grid, "shape"), ast.Constant(0 | 1 as axis)) if type(axis) is int:
                return f"({self.typed(grid, 'Grid')}.Matrix.{'columns' if axis else 'rows'})", "i64"
            case ast.Subscript(ast.Name(name), row) if self.variables.get(name) == "Grid":
                return f"(row {name} {self.typed(row, 'i64')})", "View"
            case ast.Subscript(ast.Name(name), index) if self.variables.get(name) == "Bytes":
                return f"({name}[{self.typed(index, 'i64')}])", "byte"  # which can only be widened
        return f"({self.typed(node.value, 'View')}[{self.typed(node.slice, 'i64')}])", "i64"

    def operation(self, node: ast.expr) -> Typed:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {self.typed(operand, BOOL)})", BOOL
            case ast.UnaryOp(ast.USub(), operand):
                (text,), kind = self.operands(operand)
                return f"({FIT[kind]} (- {text}))", kind
            case ast.BinOp(left, operator, right) if is_wide(left) or is_wide(right):
                (a, b), kind = self.operands(left, right)
                if type(operator) in ARITHMETIC:
                    return f"({FIT[kind]} ({a} {ARITHMETIC[type(operator)]} {b}))", kind
                if type(operator) in DIVISION:
                    return f"({DIVISION[type(operator)]} {a} {b})", kind
            case ast.BoolOp(operator, values):
                joint = " && " if isinstance(operator, ast.And) else " || "
                return f"({joint.join(self.typed(value, BOOL) for value in values)})", BOOL
            case ast.Compare(left, operators, rest) if all(type(each) in COMPARISON for each in operators):
                texts, _ = self.operands(left, *rest)
                links = (f"{texts[k]} {COMPARISON[type(each)]} {texts[k + 1]}" for k, each in enumerate(operators))
                return f"({' && '.join(links)})", BOOL
            case ast.IfExp(test, yes, no):
                (a, b), kind = self.operands(yes, no)
                return f"(if {self.typed(test, BOOL)} then {a} else {b})", kind
        refuse(node)

    def call(self, name: str, arguments: list[ast.expr], node: ast.expr) -> Typed:
        match name, arguments:
            case "len", [ast.Name(array)] if self.variables.get(array) == "Bytes":
                return f"(length {array})", "i64"
            case "len", [array]:
                return f"(length {self.typed(array, 'View')})", "i64"
            case "min" | "max", [left, right]:
                (a, b), kind = self.operands(left, right)
                return f"({name} {a} {b})", kind
            case "cython.cast", [ast.Name("i64" | "i128" as kind), value]:
                return f"({FIT[kind]} {self.typed(value, 'i128')})", kind
        kinds, returns = self.functions.get(name) or refuse(node)
        # WhyML evaluates operands in another order than C. A call that may write to an array must therefore
        # stand alone, and never be an operand.
        if len(kinds) != len(arguments) or (WRITABLE & set(kinds) and not stands_alone(node, self.tree)):
            refuse(node)
        return f"({name} {' '.join(map(self.typed, arguments, kinds))})", returns


def stands_alone(call: ast.expr, tree: ast.AST) -> bool:
    """Tell whether the call is all of an `if not`, or all that is assigned to a variable."""
    for node in ast.walk(tree):
        match node:
            case ast.If(ast.UnaryOp(_, value)) | ast.Assign([ast.Name()], value) | ast.AnnAssign(_, _, value):
                if value is call:
                    return True
    return False


def is_wide(node: ast.expr) -> bool:
    """Tell whether the value is sure to be 64 bits wide or more in C, where a bare literal is narrower."""
    match node:
        case ast.UnaryOp(_, operand):
            return is_wide(operand)
        case ast.IfExp() | ast.Constant() | ast.Call(ast.Name("min" | "max")):
            return False
    return True


def without_docstring(body: list[ast.stmt]) -> list[ast.stmt]:
    match body:
        case [ast.Expr(ast.Constant(str())), _, *_]:
            return body[1:]
    return body
