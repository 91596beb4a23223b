"""Carries a person's function to another process, so that it does there what it would do here."""

import importlib
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any, TypeAlias

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.solving.own.function import GivenFunction, Heuristic, ReferencedFunction
from orthosched.solving.own.reach import Reach, ReadGlobal


@dataclass(frozen=True)
class _PickledGlobal:
    """A global of a module that the other process imports anew. The person may have set it since it was imported."""

    module: str
    name: str
    digest: bytes
    pickled: bytes | None  # None if it cannot be pickled, which does no harm if the import gives it the same value

    def restore(self, own_package: str) -> None:
        module = importlib.import_module(self.module)
        if hasattr(module, self.name) and Reach(getattr(module, self.name), own_package).digest == self.digest:
            return
        if self.pickled is None:
            raise pickle.PicklingError(f"{self.module}.{self.name} has been set to a value that cannot be pickled")
        setattr(module, self.name, pickle.loads(self.pickled))


@dataclass(frozen=True)
class PickledFunction:
    """A given function on its way to another process. It is unpickled only where it is called."""

    name: str
    pickled: bytes  # the function, and by name the definitions of the main script or the notebook that it uses
    globals: list[_PickledGlobal]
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
            for each in self.globals:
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

    reach = Reach(algorithm.function, algorithm.package)
    main = vars(sys.modules["__main__"])
    definitions = {each.__name__: each for each in reach.definitions if main.get(each.__name__) is each}
    numpy_random = sys.modules.get("numpy.random")
    return PickledFunction(
        name=algorithm.name,
        pickled=cloudpickle.dumps((algorithm.function, definitions)),
        globals=[_pickled_global(each) for each in reach.globals if _is_state_of_a_module(each)],
        own_package=algorithm.package,
        is_complete=not reach.looks_up_names,
        recursion_limit=sys.getrecursionlimit(),
        numpy_random_state=numpy_random.get_state(legacy=False) if numpy_random else None,
    )


def _is_state_of_a_module(variable: ReadGlobal) -> bool:
    """Return whether the global is in a module that will be imported anew, and is more than one of its definitions."""
    value = variable.value
    is_definition = isinstance(value, FunctionType | type) and value.__qualname__ == variable.name
    is_imported_anew = variable.module != "__main__" and variable.module in sys.modules
    return is_imported_anew and not is_definition and not isinstance(value, ModuleType)


def _pickled_global(variable: ReadGlobal) -> _PickledGlobal:
    import cloudpickle

    try:
        pickled = cloudpickle.dumps(variable.value)
    except Exception:
        pickled = None
    return _PickledGlobal(variable.module, variable.name, variable.digest, pickled)


def _cause_of(error: BaseException) -> str:
    return printable(f"{type(error).__name__}: {error}")
