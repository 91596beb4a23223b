"""Carries a person's function to another process, so that it does there what it would do here."""

import importlib
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import EnumType
from types import FunctionType, ModuleType
from typing import Any, TypeAlias

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.solving.own.function import GivenFunction, Heuristic, ReferencedFunction
from orthosched.solving.own.reach import Reach, ReadGlobal


@dataclass(frozen=True)
class _PickledVariable:
    """A variable that the other process gets by a fresh import. The person may have set it since it was imported here.

    It is a global of a module, or an attribute of a class or a function in one.
    """

    owner: str  # as "module" or "module:definition"
    name: str
    digest: bytes
    pickled: bytes | None  # None if it cannot be pickled, which does no harm if the import gives it the same value

    @classmethod
    def of(cls, owner: str, name: str, value: object, digest: bytes) -> "_PickledVariable":
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(value)
        except Exception:
            pickled = None
        return cls(owner, name, digest, pickled)

    def restore(self, own_package: str) -> None:
        owner = _find(self.owner)
        if self.name in vars(owner) and Reach(vars(owner)[self.name], own_package).digest == self.digest:
            return
        if self.pickled is None:
            raise pickle.PicklingError(f"{self.name} in {self.owner} has been set to a value that cannot be pickled")
        setattr(owner, self.name, pickle.loads(self.pickled))


@dataclass(frozen=True)
class PickledFunction:
    """A given function on its way to another process. It is unpickled only where it is called."""

    name: str
    pickled: bytes  # the function, and by name the definitions of the main script or the notebook that it uses
    variables: list[_PickledVariable]
    own_package: str  # which counts as the person's, even if it is installed
    is_complete: bool  # False if it looks names up as it runs, so that it may need globals that are not here
    recursion_limit: int
    numpy_random_state: dict[str, Any] | None  # which `numpy.random.seed` sets

    @contextmanager
    def loaded(self) -> Iterator[Heuristic]:
        """Yield the function. This changes the process's state, so it is for a process that has no other work."""
        try:
            sys.setrecursionlimit(self.recursion_limit)
            function, definitions = pickle.loads(self.pickled)
            vars(sys.modules["__main__"]).update(definitions)  # If it uses multiprocessing, that looks for them there.
            for each in self.variables:
                each.restore(self.own_package)
        except (Exception, SystemExit) as error:
            raise InputError(_cause_of(error)) from None
        if self.numpy_random_state is not None:
            import numpy.random

            numpy.random.set_state(self.numpy_random_state)
        yield function


PortableAlgorithm: TypeAlias = ReferencedFunction | PickledFunction


def pickled_function(algorithm: GivenFunction) -> PickledFunction:
    """Return the function in a form that can be sent to another process. Raises InputError if there is none."""
    try:
        return _pickle(algorithm)
    except Exception as error:
        raise InputError(
            f"{printable(algorithm.name)} cannot be sent to another process ({_cause_of(error)}). "
            "Have the function itself make what cannot be pickled, or name it as file.py:function."
        ) from None


def _pickle(algorithm: GivenFunction) -> PickledFunction:
    """Pickle the function. What the main script or a notebook defines goes as code, and the rest by its name."""
    import cloudpickle

    reach = Reach(algorithm.function, algorithm.package, follows_inner_imports=True)
    main = vars(sys.modules["__main__"])
    definitions = {each.__name__: each for each in reach.definitions if main.get(each.__name__) is each}
    numpy_random = sys.modules.get("numpy.random")
    return PickledFunction(
        name=algorithm.name,
        pickled=cloudpickle.dumps((algorithm.function, definitions)),
        variables=[*_pickled_attributes(reach, algorithm.package), *_pickled_globals(reach)],
        own_package=algorithm.package,
        is_complete=not reach.looks_up_names,
        recursion_limit=sys.getrecursionlimit(),
        numpy_random_state=numpy_random.get_state(legacy=False) if numpy_random else None,
    )


def _pickled_globals(reach: Reach) -> Iterator[_PickledVariable]:
    for each in reach.globals:
        if _is_imported_anew(each.module) and not isinstance(each.value, ModuleType) and not _is_definition(each):
            yield _PickledVariable.of(each.module, each.name, each.value, each.digest)


def _is_definition(variable: ReadGlobal) -> bool:
    """Return whether the global still holds the function or the class that its module defines under its name."""
    value = variable.value
    if not isinstance(value, FunctionType | type):
        return False
    return value.__module__ == variable.module and value.__qualname__ == variable.name


def _pickled_attributes(reach: Reach, own_package: str) -> Iterator[_PickledVariable]:
    """Yield the attributes of the classes and functions that go by their names, as pickle leaves those behind."""
    for definition in reach.definitions:
        owner = f"{definition.__module__}:{definition.__qualname__}"
        if not _is_imported_anew(definition.__module__) or _find(owner) is not definition:
            continue
        if isinstance(definition, EnumType):  # Its members cannot be set.
            continue
        for name, value in vars(definition).items():
            if _may_have_been_set(name, value):
                yield _PickledVariable.of(owner, name, value, Reach(value, own_package).digest)


def _may_have_been_set(name: str, value: object) -> bool:
    """Return whether an attribute is data, or else a method that the main script has put in."""
    if isinstance(value, FunctionType):
        return value.__module__ == "__main__"
    is_descriptor = hasattr(type(value), "__get__")  # such as a property or a static method
    return not name.startswith("__") and not is_descriptor


def _is_imported_anew(module: str) -> bool:
    return module != "__main__" and module in sys.modules


def _find(owner: str) -> object:
    """Return what "module" or "module:definition" names, or None if the module has no such definition."""
    module, _, definition = owner.partition(":")
    found: object = importlib.import_module(module)
    for name in filter(None, definition.split(".")):
        found = getattr(found, name, None)
    return found


def _cause_of(error: BaseException) -> str:
    return printable(f"{type(error).__name__}: {error}")
