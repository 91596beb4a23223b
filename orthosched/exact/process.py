"""The process that runs OR-Tools."""

import atexit
import resource
from collections.abc import Iterator
from contextlib import suppress

from orthosched.exact.messages import Finding, SolverDone, SolverFault, SolverReply, SolverRequest
from orthosched.system.channel import Channel
from orthosched.system.child import Child, ChildEnded

MEMORY_LIMIT = 4 << 30
STACK_LIMIT = 8 << 20  # of each thread, whose stack counts towards the memory limit
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}  # More of either only use up that memory.

_idle: list[Child[SolverRequest, SolverReply]] = []
"""Loading OR-Tools takes longer than most small problems, so a process that has finished is used again."""


class SolverRun:
    """One request to the solver's process, from when it is sent until `close`."""

    def __init__(self, request: SolverRequest) -> None:
        self.is_running = True
        self._child = _idle_or_new_child()
        self._child.send(request)

    def findings(self, wait: float) -> Iterator[Finding]:
        """Yield the findings that have come, and each further one that comes within `wait` seconds of the last."""
        while self.is_running:
            try:
                reply = self._child.receive(wait)
            except TimeoutError:
                return
            except ChildEnded as ending:
                self.is_running = False
                reply = SolverFault(f"{ending}, perhaps out of memory")
            if isinstance(reply, SolverDone):
                self.is_running = False
            else:
                yield reply

    def close(self) -> None:
        """End the process if it is still at work, and otherwise keep it for the next request."""
        if self.is_running:
            self._child.end()
        else:
            _idle.append(self._child)


def _idle_or_new_child() -> Child[SolverRequest, SolverReply]:
    with suppress(IndexError):  # Another thread may take the last one at any moment.
        while not (child := _idle.pop()).is_usable():
            child.end()
        return child
    return Child.start(serve, environment=ENVIRONMENT, stack_limit=STACK_LIMIT, quiet=True)


@atexit.register
def end_idle() -> None:
    while _idle:
        _idle.pop().end()


def serve(channel: Channel[SolverRequest, SolverReply]) -> None:
    """Answer requests, in the solver's process."""
    with suppress(ValueError, OSError):  # Not every system can limit it.
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
    while True:
        request = channel.receive()
        try:
            from orthosched.exact import cpsat

            cpsat.solve(request, channel.send)
        except Exception as error:
            channel.send(SolverFault(f"{type(error).__name__}: {error}"))
        channel.send(SolverDone())
