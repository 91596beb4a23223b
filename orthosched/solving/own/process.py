"""The process in which a person's function runs, as its parent sees it."""

import pickle
import time
from contextlib import suppress
from typing import Self, TypeAlias

from orthosched.model import AlgorithmFailed, InputError, Workload
from orthosched.model.words import printable
from orthosched.solving.own import worker
from orthosched.solving.own.function import GivenFunction, OwnAlgorithm
from orthosched.solving.own.pickling import PickledFunction, PortableAlgorithm, pickled_function
from orthosched.solving.own.worker import (
    CallFunction,
    FunctionFailed,
    FunctionReply,
    FunctionRequest,
    LoadFunction,
)
from orthosched.system.channel import Channel
from orthosched.system.child import Child, ChildEnded

LOADING_SECONDS = 300
"""How long a process may take to start and to import a function. That is not taken from the function's time limit."""

_Child: TypeAlias = Child[FunctionRequest, FunctionReply]


class FunctionProcess:
    """Runs a person's functions under a time limit, one at a time. Leaving the block ends all that they started.

    It starts at the first call. Since that takes longer than most calls, it is kept until a function hangs or crashes.
    """

    def __init__(self) -> None:
        self.seconds_loading = 0.0  # in all
        self._child: _Child | None = None
        self._loaded: OwnAlgorithm | PickledFunction | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def end(self) -> None:
        if self._child is not None:
            self._child.end()
        self._child = self._loaded = None

    def start_afresh(self) -> None:
        """Have the next call load its function anew, so that no state is left from the calls before it."""
        self._loaded = None

    def call(self, algorithm: OwnAlgorithm | PickledFunction, workload: Workload, seconds: float) -> object:
        """Return what the function returns for the jobs. Raises AlgorithmFailed, with the cause alone."""
        child = self._child_with(algorithm)
        child.send(CallFunction(workload))
        try:
            reply = child.receive(seconds)
        except TimeoutError:
            self.end()
            reply = FunctionFailed(f"did not return within {float(seconds):g} s")
        except ChildEnded:
            self.end()
            reply = FunctionFailed("crashed its process")
        if isinstance(reply, FunctionFailed):
            raise AlgorithmFailed(reply.cause)
        try:
            return pickle.loads(reply.pickled)
        except Exception as error:
            raise AlgorithmFailed(f"did not return start times: {printable(str(error))}") from None

    def _child_with(self, algorithm: OwnAlgorithm | PickledFunction) -> _Child:
        if self._child is not None and self._loaded is algorithm:
            return self._child
        began = time.perf_counter()
        try:
            child = self._load(algorithm)
        except TimeoutError:
            self.end()
            raise AlgorithmFailed(f"could not be loaded within {LOADING_SECONDS} s") from None
        self._loaded = algorithm
        self.seconds_loading += time.perf_counter() - began
        return child

    def _load(self, algorithm: OwnAlgorithm | PickledFunction) -> _Child:
        """Load the function in the running process, or else in a fresh interpreter, or else in a copy of this one."""
        if (sendable := _sendable(algorithm)) is not None:
            if self._child is not None:
                self._child.send(LoadFunction(sendable))
                with suppress(AlgorithmFailed):
                    return self._once_loaded(self._child)
            self._child = Child.start(worker.serve)
            self._child.send(LoadFunction(sendable))
            with suppress(AlgorithmFailed):
                return self._once_loaded(self._child)

        def serve_in_copy(channel: Channel[FunctionRequest, FunctionReply]) -> None:
            worker.serve_function(algorithm, channel)

        self.end()
        self._child = Child.fork(serve_in_copy)
        return self._once_loaded(self._child)

    def _once_loaded(self, child: _Child) -> _Child:
        """Return the child when it has loaded its function. If it cannot, end it and raise AlgorithmFailed."""
        try:
            reply = child.receive(LOADING_SECONDS)
        except ChildEnded:
            reply = FunctionFailed("crashed its process")
        if isinstance(reply, FunctionFailed):
            self.end()
            raise AlgorithmFailed(reply.cause)
        return child


def _sendable(algorithm: OwnAlgorithm | PickledFunction) -> PortableAlgorithm | None:
    """Return the algorithm in a form that does the same in a fresh interpreter, or None if it has no such form."""
    if not isinstance(algorithm, GivenFunction):
        return algorithm
    with suppress(InputError):
        pickled = pickled_function(algorithm)
        if pickled.is_complete:
            return pickled
    return None
