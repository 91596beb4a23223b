"""The two ways in which a person hands us a function: by a reference such as `file.py:function`, or itself."""

import hashlib
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import TypeAlias

from orthosched.formats.text import read_bytes
from orthosched.model import InputError, Instance
from orthosched.model.words import printable
from orthosched.solving.own.modules import SiblingModules
from orthosched.system.interrupts import raising_interrupts

Heuristic: TypeAlias = Callable[[Instance], object]
"""A person's function. It should return start times, which we do not take on trust."""


def is_reference(name: str) -> bool:
    """Return whether the name has the form `file.py:function` or `module:function`."""
    place, _, function = name.rpartition(":")
    return bool(place) and name.isprintable() and function.isidentifier()


@dataclass(frozen=True)
class ReferencedFunction:
    """A function that is named as `file.py:function` or `module:function`."""

    name: str  # what results call it, which is the reference unless the person chose a name
    place: str  # the file or the module
    attribute: str
    folder: str  # where its imports are looked for first
    source: bytes  # of the file or the module. A file is run from this, so that a study's workers need no copy.

    @classmethod
    def of(cls, reference: str, base: Path = Path()) -> "ReferencedFunction":
        """Find the function, starting from `base`. It is loaded at once, to refuse a wrong name before any work."""
        place, _, attribute = reference.rpartition(":")
        if place.endswith(".py"):
            file = base / place
            found = cls(reference, place, attribute, str(file.absolute().parent), read_bytes(file))
            with found.loaded():
                return found
        found = cls(reference, place, attribute, str(base.absolute()), source=b"")
        with found.loaded() as function:
            return replace(found, source=source_of(inspect.getmodule(function)))

    @property
    def is_in_file(self) -> bool:
        return self.place.endswith(".py")

    @contextmanager
    def loaded(self) -> Iterator[Heuristic]:
        """Yield the function, which can import the modules beside it within the block. Raises InputError."""
        module, siblings = _load(self.place, self.folder, self.source if self.is_in_file else None)
        with siblings.first():
            function = getattr(module, self.attribute, None)
            if not callable(function):
                raise InputError(f'{printable(self.place)}: it has no function "{printable(self.attribute)}"')
            yield function


@dataclass(frozen=True)
class GivenFunction:
    """A function, or anything else that can be called, that a Python program has passed to us."""

    name: str
    function: Heuristic

    @classmethod
    def of(cls, function: Heuristic) -> "GivenFunction":
        module = getattr(function, "__module__", None) or "python"
        return cls(f"{module}:{getattr(function, '__name__', 'function')}", function)

    @property
    def module(self) -> str:
        """The name of the module that defines the function, or the class of a callable object."""
        function = self.function
        while isinstance(function, partial):
            function = function.func
        return getattr(function, "__module__", None) or "__main__"

    @property
    def package(self) -> str:
        return self.module.partition(".")[0]

    @contextmanager
    def loaded(self) -> Iterator[Heuristic]:
        yield self.function


OwnAlgorithm: TypeAlias = ReferencedFunction | GivenFunction


def source_of(definition: object) -> bytes:
    """Return the source text of a module, a class or a function, or nothing if it has none."""
    try:
        return inspect.getsource(definition).encode()  # type: ignore[arg-type]
    except (OSError, TypeError, SyntaxError):
        return b""


def forget_loaded_functions() -> None:
    """Have each file run again when its function is next loaded."""
    _load.cache_clear()


@cache
def _load(place: str, folder: str, file_source: bytes | None) -> tuple[ModuleType, SiblingModules]:
    importlib.invalidate_caches()  # The person may have written a module a moment ago.
    siblings = SiblingModules(folder)
    try:
        with siblings.first(), redirect_stdout(sys.stderr), raising_interrupts():
            if file_source is None:
                return importlib.import_module(place), siblings
            return _run_file(Path(folder, Path(place).name), file_source, siblings), siblings
    except (Exception, SystemExit) as error:
        cause = printable(f"{type(error).__name__}: {error}")
        raise InputError(f"{printable(place)}: it cannot be loaded ({cause})") from None


def _run_file(file: Path, source: bytes, siblings: SiblingModules) -> ModuleType:
    """Run the file as a module. It gets its own name where it can, as a process that it spawns imports that."""
    has_own_name = file.stem.isidentifier() and siblings.is_unimported(file.stem) and not file.with_suffix("").is_dir()
    module = ModuleType(file.stem if has_own_name else f"orthosched_own_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # Data classes and pickle look for it there.
    exec(compile(source, module.__file__, "exec"), vars(module))
    return module
