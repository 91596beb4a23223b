"""The process in which a person's function runs if it has a time limit, and the messages to and from it."""

import os
import pickle
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import ExitStack, chdir, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import TypeAlias

from orthosched.model import AlgorithmFailed, InputError, Workload
from orthosched.model.instance import instance_of
from orthosched.model.words import printable
from orthosched.solving.own.function import Heuristic, OwnAlgorithm, forget_loaded_functions
from orthosched.solving.own.modules import is_own_file, location_of
from orthosched.solving.own.pickling import PickledFunction, PortableAlgorithm
from orthosched.system.channel import Channel
from orthosched.system.guard import has_children

LONGEST_CAUSE = 300  # characters


@dataclass(frozen=True)
class LoadFunction:
    algorithm: PortableAlgorithm


@dataclass(frozen=True)
class CallFunction:
    workload: Workload


@dataclass(frozen=True)
class FunctionSucceeded:
    """The function has been loaded, or has returned."""

    pickled: bytes = b""  # what it returned. It is pickled apart, since the parent may be unable to unpickle it.


@dataclass(frozen=True)
class FunctionFailed:
    cause: str


FunctionRequest: TypeAlias = LoadFunction | CallFunction
FunctionReply: TypeAlias = FunctionSucceeded | FunctionFailed


def call_function(function: Heuristic, workload: Workload) -> object:
    """Return what the function returns. If it raises, raise AlgorithmFailed with the cause, which names its line."""
    try:
        with redirect_stdout(sys.stderr):
            starts = function(instance_of(workload))
            return list(starts) if isinstance(starts, Iterator) else starts
    except (Exception, SystemExit) as error:
        ours, *theirs = traceback.walk_tb(error.__traceback__)
        frame, line = theirs[0] if theirs else ours
        cause = f"raised {type(error).__name__} at {_place_of(frame)}, line {line}: {error}"
        raise AlgorithmFailed(printable(cause, LONGEST_CAUSE)) from error


def _place_of(frame: FrameType) -> str:
    """Name the frame's file, or else its function. Code that came in a pickle has lost its file's name."""
    file = frame.f_code.co_filename
    if file.startswith("<"):
        file = frame.f_globals.get("__file__") or frame.f_code.co_name
    return Path(file).name


def serve(channel: Channel[FunctionRequest, FunctionReply]) -> None:
    """Load one function after another, as the parent asks, and answer the calls of each.

    Each function starts afresh, and only libraries stay imported. Where that cannot be had, the process ends instead.
    """
    request: FunctionRequest | None = channel.receive()
    while isinstance(request, LoadFunction):
        imported_before, path_before = set(sys.modules), sys.path.copy()
        with chdir("."):
            request = serve_function(request.algorithm, channel)
        sys.path[:] = path_before
        if has_children() or not _forget_own_modules(set(sys.modules) - imported_before):
            return


def serve_function(
    algorithm: OwnAlgorithm | PickledFunction, channel: Channel[FunctionRequest, FunctionReply]
) -> LoadFunction | None:
    """Load the function and answer its calls, until the parent asks for another.

    Return that request, or None if the function cannot be loaded.
    """
    with ExitStack() as stack:
        try:
            with _silenced():  # The parent has loaded it too, and has shown what that prints.
                function = stack.enter_context(algorithm.loaded())
        except InputError as error:
            channel.send(FunctionFailed(f"could not be loaded in its own process: {error}"))
            return None
        channel.send(FunctionSucceeded())
        while isinstance(request := channel.receive(), CallFunction):
            channel.send(_answer(function, request.workload))
        return request


def _answer(function: Heuristic, workload: Workload) -> FunctionReply:
    try:
        return FunctionSucceeded(pickle.dumps(_in_plain_container(call_function(function, workload))))
    except AlgorithmFailed as failure:
        return FunctionFailed(str(failure))
    except Exception as error:
        return FunctionFailed(f"did not return start times: {printable(str(error))}")
    finally:
        sys.stderr.flush()  # This process will be killed, with no chance to do it then.


def _in_plain_container(starts: object) -> object:
    """Return the start times in a dict or a list, since the parent may not know the class that they came in."""
    if isinstance(starts, Mapping):
        return {str(job): start for job, start in starts.items()}
    is_array_or_mistake = hasattr(starts, "__array__") or isinstance(starts, Set | str | bytes)
    return list(starts) if isinstance(starts, Iterable) and not is_array_or_mistake else starts


def _forget_own_modules(names: Iterable[str]) -> bool:
    """Have the person's modules among these imported anew next time, and return whether that is possible."""
    forget_loaded_functions()
    locations = {name: location_of(sys.modules[name]) for name in names}  # Finding one may need its package.
    for name, location in locations.items():
        if location is not None and is_own_file(location):
            if location.suffix == ".so":  # Python cannot load an extension module twice.
                return False
            del sys.modules[name]
    return True


@contextmanager
def _silenced() -> Iterator[None]:
    """Discard what is printed. The streams stay the same objects, since a module may keep them for its log."""
    errors = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            _point_output_at(nowhere.fileno())
        yield
    finally:
        _point_output_at(errors)
        os.close(errors)


def _point_output_at(descriptor: int) -> None:
    for stream, number in ((sys.stdout, 1), (sys.stderr, 2)):
        stream.flush()
        os.dup2(descriptor, number)
