"""Finds a function by `module:function` or `file.py:function`, and carries it to other processes and machines."""

import hashlib
import importlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from orthosched.formats.text import read_bytes
from orthosched.model import InputError, Instance
from orthosched.model.words import printable

Algorithm = Callable[[Instance], Any]


def is_reference(name: str) -> bool:
    place, colon, function = name.rpartition(":")
    return bool(place and colon and name.isprintable()) and function.isidentifier()


@dataclass(frozen=True)
class Function:
    name: str
    source: bytes = b""  # of its file, so that a worker needs no copy. It also tells one version from another.
    folder: str = ""  # where its imports are looked for first
    given: Algorithm | None = None

    @classmethod
    def of(cls, algorithm: str | Algorithm, folder: Path | None = None) -> "Function":
        """A reference is loaded at once, so that a wrong one is refused before any work. It starts from `folder`."""
        if not isinstance(algorithm, str):
            name = f"{getattr(algorithm, '__module__', None) or 'python'}:{getattr(algorithm, '__name__', 'function')}"
            return cls(name, _source_of(algorithm), given=algorithm)
        place, base = algorithm.rpartition(":")[0], (folder or Path()).absolute()
        if not place.endswith(".py"):
            function = cls(algorithm, folder=str(base))
            return cls(algorithm, _source_of(inspect.getmodule(function.load())), function.folder)
        function = cls(algorithm, read_bytes((folder or Path()) / place), str((base / place).parent))
        function.load()
        return function

    def digest(self) -> str:
        return f"sha256:{hashlib.sha256(self.source).hexdigest()}"

    def load(self) -> Algorithm:
        return self.given or _load(self.name, self.source, self.folder)

    def __reduce__(self) -> tuple[Any, ...]:
        """A function from a notebook has no name that another process could import."""
        import cloudpickle

        return _unpickled, (self.name, self.source, self.folder, cloudpickle.dumps(self.given))


def _unpickled(name: str, source: bytes, folder: str, given: bytes) -> Function:
    return Function(name, source, folder, pickle.loads(given))


def _source_of(thing: Any) -> bytes:
    with suppress(OSError, TypeError):
        return inspect.getsource(thing).encode()
    return b""


@cache
def _load(name: str, source: bytes, folder: str) -> Algorithm:
    place, _, attribute = name.rpartition(":")
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        with redirect_stdout(sys.stderr):
            module = _run_file(place, source, folder) if place.endswith(".py") else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{printable(place)}: it cannot be loaded ({printable(f'{type(error).__name__}: {error}')})"
        ) from None
    if not callable(function := getattr(module, attribute, None)):
        raise InputError(f'{printable(place)}: it has no function "{printable(attribute)}"')
    return function  # type: ignore[no-any-return]


def _run_file(place: str, source: bytes, folder: str) -> ModuleType:
    module = ModuleType(f"orthosched_own_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = str(Path(folder) / Path(place).name)
    sys.modules[module.__name__] = module
    exec(compile(source, module.__file__, "exec"), vars(module))
    return module
