"""Follows a function to all that it depends on: its closure, its defaults, the globals that it reads, and so on."""

import copyreg
import dis
import hashlib
import inspect
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType

from orthosched.solving.own.modules import IMPORTING_FUNCTIONS, is_own_file, location_of

_SCALARS = {type(None), type(...), bool, int, float, complex, str, bytes}
_PICKLE_PROTOCOL = 4
_DOTTED_NAME = re.compile(r"\w+(\.\w+)*")


@dataclass(frozen=True)
class ReadGlobal:
    """A global variable of the person's, which the function may read."""

    module: str
    name: str
    value: object
    digest: bytes


class Reach:
    """All that a function can reach, as far as its code shows. It stops at libraries.

    A value's digest is the same in every process, which its pickle is not: that has the order of sets, file names, line
    numbers and random ids of classes. What cannot be pickled, such as a lock, counts by its type alone.
    """

    def __init__(self, function: object, own_package: str, *, follows_inner_imports: bool = False) -> None:
        """Follow the function. `own_package` counts as the person's even if it is installed.

        `follows_inner_imports` adds the globals of modules that are imported inside a function, if this process has
        imported them yet. So they may differ between two processes.
        """
        self.globals: list[ReadGlobal] = []
        self.definitions: list[FunctionType | type] = []
        self.imports: set[str] = set()  # the modules that it holds or imports, and perhaps other names
        self.looks_up_names = False  # whether it may read any global, by `eval` or the like

        self._own_package, self._follows_inner_imports = own_package, follows_inner_imports
        self._digests: dict[int, tuple[object, bytes]] = {}  # by id. The value is kept, so that its id is not reused.
        self._modules: list[ModuleType] = []
        self._attributes: set[str] = set()  # every name in the code, any of which may be looked up in those modules
        self._reads: dict[tuple[int, str], Mapping[str, object]] = {}  # by the id of the namespace, and the name
        self.digest = self.digest_of(function)
        self._follow_globals()

    def digest_of(self, value: object) -> bytes:
        """Return a digest of the value. A function's covers the names of its globals, but not their values."""
        if type(value) in _SCALARS:
            return _hash(_scalar_bytes(value))
        if id(value) not in self._digests:
            self._digests[id(value)] = value, b"itself"  # A value may contain itself.
            kind = type(value).__qualname__.encode()
            self._digests[id(value)] = value, _hash(kind, *self._parts_of(value))
        return self._digests[id(value)][1]

    def _digests_of(self, values: Iterable[object]) -> list[bytes]:
        return list(map(self.digest_of, values))

    def _parts_of(self, value: object) -> list[bytes]:
        if isinstance(value, list | tuple) and type(value) in (list, tuple):
            return self._digests_of(value)
        if isinstance(value, set | frozenset):
            return sorted(self._digests_of(value))
        if isinstance(value, dict | MappingProxyType) and type(value) in (dict, MappingProxyType):
            return self._digests_of(value.items())
        if isinstance(value, ModuleType):
            return self._parts_of_module(value)
        if isinstance(value, FunctionType):
            return self._parts_of_function(value)
        if isinstance(value, type):
            return self._parts_of_class(value)
        return self._digests_of(self._state_of(value))

    def _parts_of_module(self, module: ModuleType) -> list[bytes]:
        if self._is_own(module.__name__):
            self._modules.append(module)
            self.imports.add(module.__name__)
        return [module.__name__.encode()]

    def _parts_of_function(self, function: FunctionType) -> list[bytes]:
        code, module = function.__code__, function.__globals__.get("__name__", "")
        bound = [function.__defaults__, function.__kwdefaults__, function.__closure__]
        if self._is_own(module):
            self.definitions.append(function)
            self._note_names(code, function.__globals__)
            return self._digests_of([code, *bound, vars(function)])
        if "<locals>" in code.co_qualname:  # A library's decorator has made it around one of the person's.
            return self._digests_of([module, code.co_qualname, *bound])
        return self._digests_of([module, code.co_qualname])

    def _parts_of_class(self, cls: type) -> list[bytes]:
        if not self._is_own(cls.__module__):
            return self._digests_of([cls.__module__, cls.__qualname__])
        self.definitions.append(cls)
        # Python and libraries keep their own records in members such as __slotnames__, some of them only once used.
        members = {name: each for name, each in vars(cls).items() if not name.startswith("__") or callable(each)}
        return self._digests_of([cls.__qualname__, cls.__bases__, members])

    def _state_of(self, value: object) -> list[object]:
        """Return the values that make up any other object."""
        match value:
            case CodeType():
                arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars
                return [value.co_code, value.co_consts, value.co_names, value.co_exceptiontable, arguments]
            case CellType():
                with suppress(ValueError):  # The variable has no value yet.
                    return [value.cell_contents]
                return []
            case property():
                return [value.fget, value.fset]
            case cached_property():
                return [value.func]
            case staticmethod() | classmethod():
                return [value.__func__]
        owner = getattr(value, "__self__", None) if inspect.isroutine(value) else None
        if owner is not None:
            return self._state_of_method(value, owner)
        wrapped = inspect.getattr_static(value, "__wrapped__", None)  # A cache pickles as a name alone.
        is_compiled_by_numba = str(type(value).__module__).startswith("numba.")  # whose pickles have random ids
        return [type(value), wrapped, *([] if is_compiled_by_numba else _pickled_state(value))]

    def _state_of_method(self, method: object, owner: object) -> list[object]:
        name, library = getattr(method, "__name__", ""), type(owner).__module__
        # Such as random.shuffle, which is a method of a generator whose state differs in every process.
        if not self._is_own(library) and getattr(sys.modules[library], name, None) is method:
            return [library, name]
        return [owner, getattr(method, "__func__", name)]

    def _note_names(self, code: CodeType, namespace: Mapping[str, object]) -> None:
        self._attributes.update(code.co_names)
        spelled_names = [each for each in code.co_consts if isinstance(each, str) and _DOTTED_NAME.fullmatch(each)]
        if "getattr" in code.co_names:
            self._attributes.update(spelled_names)
        if not IMPORTING_FUNCTIONS.isdisjoint(code.co_names):
            self.imports.update(spelled_names)
        for instruction in dis.get_instructions(code):
            name = instruction.argval
            if instruction.opname == "IMPORT_NAME":
                self.imports |= {name, *(f"{name}.{member}" for member in code.co_names)}
            elif instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self.looks_up_names |= name in ("eval", "exec", "globals")
                self._note_read(namespace, name)
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self._note_names(constant, namespace)

    def _note_read(self, namespace: Mapping[str, object], name: str) -> None:
        is_pythons_own = name.startswith("__")
        if name in namespace and not is_pythons_own:
            self._reads[id(namespace), name] = namespace

    def _follow_globals(self) -> None:
        """Take the digest of each global that is read. It may lead to more functions, which read more globals."""
        followed: set[tuple[int, str]] = set()
        while True:
            for module in [*self._modules, *self._modules_imported_inside()]:
                for name in sorted(self._attributes):
                    self._note_read(vars(module), name)
            unfollowed = {key: namespace for key, namespace in self._reads.items() if key not in followed}
            if not unfollowed:
                return
            followed |= unfollowed.keys()
            for (_, name), namespace in unfollowed.items():
                value = namespace[name]
                self.globals.append(ReadGlobal(str(namespace.get("__name__")), name, value, self.digest_of(value)))

    def _modules_imported_inside(self) -> list[ModuleType]:
        if not self._follows_inner_imports:
            return []
        return [sys.modules[name] for name in sorted(self.imports) if sys.modules.get(name) and self._is_own(name)]

    def _is_own(self, module_name: str) -> bool:
        module, package = sys.modules.get(module_name), str(module_name).partition(".")[0]
        if module is None or package in ("__main__", self._own_package):
            return True
        location = location_of(module)
        return package not in sys.stdlib_module_names if location is None else is_own_file(location)


def _hash(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(len(part).to_bytes(8) + part for part in parts)).digest()


def _scalar_bytes(value: object) -> bytes:
    if isinstance(value, bytes):
        return b"bytes " + value
    return (hex(value) if type(value) is int else ascii(value)).encode()  # Python refuses to print a huge decimal.


def _pickled_state(value: object) -> list[object]:
    """Return what pickle would store of the object, or nothing if pickle refuses it."""
    reducer = copyreg.dispatch_table.get(type(value))
    try:
        state = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
    except Exception:
        return []
    if isinstance(state, str):  # the name of a global
        return [state]
    return [list(part) if isinstance(part, Iterator) else part for part in state]
