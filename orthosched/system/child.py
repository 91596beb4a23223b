"""Runs a function of ours in a child process, which can be held to a deadline.

The child has a session of its own, so Ctrl-C is for the parent alone to handle. It ends, with every process that it
started, when the parent calls `end` or dies. guard.py is the other side of this module.
"""

import math
import os
import pickle
import select
import signal
import socket
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Generic

from orthosched.system import guard
from orthosched.system.channel import LENGTH_BYTES, Channel, ReplyT, RequestT, encode

ENDING_SECONDS = 10  # that the guard gets to kill what the child started
_LONGEST_POLL_SECONDS = 3600  # `poll` cannot wait for as long as a time limit can be
_READ_BYTES = 1 << 18
_PROGRAM = "import sys; sys.path[:] = sys.argv[2:]; from orthosched.system.guard import main; main(sys.argv[1])"


class ChildEnded(Exception):
    """The child ended while a reply was awaited."""

    def __init__(self, status: int) -> None:
        super().__init__(f"its process ended with status {status}")


class Child(Generic[RequestT, ReplyT]):
    """The parent's handle on a child that takes requests and sends replies.

    No call waits for longer than it is told to, whatever the child does. So a large request is not written at once,
    but piece by piece while the parent waits for a reply.
    """

    def __init__(
        self, pid: int, reap: Callable[[], object], connection: socket.socket, lifeline: socket.socket
    ) -> None:
        self._pid, self._reap = pid, reap
        self._connection, self._lifeline = connection, lifeline
        self._parent = os.getpid()
        self._unsent, self._received = bytearray(), bytearray()
        self._has_hung_up = False
        self._status: int | None = None
        connection.settimeout(0)  # It never blocks.

    @staticmethod
    def start(
        serve: Callable[[Channel[RequestT, ReplyT]], None],
        *,
        environment: Mapping[str, str] | None = None,
        stack_limit: int = 0,
        quiet: bool = False,
    ) -> "Child[RequestT, ReplyT]":
        """Start a fresh interpreter that imports `serve` by its name, and calls it. It does not run the main script.

        `environment` is added to ours. `stack_limit`, unless it is 0, is the most bytes for each thread's stack. What
        the child prints goes to standard error, or nowhere if it is `quiet`.
        """
        (connection, far_connection), (lifeline, far_lifeline) = socket.socketpair(), socket.socketpair()
        with far_connection, far_lifeline:
            inherited = far_connection.fileno(), far_lifeline.fileno()
            arguments = ",".join(map(str, [os.getpid(), *inherited, stack_limit]))
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, arguments, *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL if quiet else None,
                env={**os.environ, **(environment or {})},
                pass_fds=inherited,
                start_new_session=True,
            )
        child: Child[RequestT, ReplyT] = Child(process.pid, process.wait, connection, lifeline)
        child._post((sys.argv, serve))
        return child

    @staticmethod
    def fork(serve: Callable[[Channel[RequestT, ReplyT]], None]) -> "Child[RequestT, ReplyT]":
        """Call `serve` in a copy of this process, for work that cannot be sent to a fresh interpreter.

        The copy lacks our threads, so a library that has started some, such as polars, may hang in it.
        """
        (connection, far_connection), (lifeline, far_lifeline) = socket.socketpair(), socket.socketpair()
        parent = os.getpid()
        for stream in (sys.stdout, sys.stderr):
            stream.flush()  # The copy would print again what is still in the buffer.
        with far_connection, far_lifeline, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)  # It warns of those threads.
            pid = os.fork()
            if pid == 0:
                try:
                    os.setsid()
                    connection.close()
                    lifeline.close()
                    guard.run_guarded(serve, parent, far_connection, far_lifeline)
                finally:
                    os._exit(1)
        return Child(pid, lambda: os.waitpid(pid, 0), connection, lifeline)

    def send(self, request: RequestT) -> None:
        """Send a request without waiting. If the child has ended, `receive` says so."""
        self._post(request)

    def receive(self, seconds: float = math.inf) -> ReplyT:
        """Return the next reply. Raises TimeoutError if none comes in time, and ChildEnded if none can come."""
        first_ready([self], seconds)
        length = self._length_of_reply()
        if length is None:
            raise ChildEnded(self.end())
        pickled = self._received[LENGTH_BYTES:length]
        del self._received[:length]
        reply: ReplyT = pickle.loads(pickled)
        return reply

    def is_usable(self) -> bool:
        """Return whether the child is running, and is our own and not that of a process that we were forked from."""
        if self._parent != os.getpid():
            return False
        self._exchange()
        return not self._has_hung_up

    def end(self) -> int:
        """Kill the child and all that it started, wait for that, and return the child's exit status."""
        if self._status is None:
            self._status, self._has_hung_up = -signal.SIGKILL, True
            with self._connection, self._lifeline:
                if self._parent == os.getpid():
                    self._end_through_guard()
        return self._status

    def _end_through_guard(self) -> None:
        with suppress(OSError, ValueError):  # The guard may have been killed.
            self._lifeline.shutdown(socket.SHUT_WR)
            self._lifeline.settimeout(ENDING_SECONDS)
            self._status = int(self._lifeline.recv(_READ_BYTES))
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._pid, signal.SIGKILL)
        with suppress(ChildProcessError):
            self._reap()

    def _post(self, message: object) -> None:
        self._unsent += encode(message)
        self._exchange()

    def _exchange(self) -> None:
        """Write and read as much as is possible without waiting."""
        if self._has_hung_up:
            return
        try:
            while self._unsent:
                del self._unsent[: self._connection.send(self._unsent)]
        except BlockingIOError:
            pass
        except ConnectionError:
            self._unsent.clear()
        try:
            while data := self._connection.recv(_READ_BYTES):
                self._received += data
        except BlockingIOError:
            return
        except ConnectionError:
            pass
        self._has_hung_up = True

    def _length_of_reply(self) -> int | None:
        """Return how many of the received bytes belong to the first reply, or None if it is not all here yet."""
        length = LENGTH_BYTES + int.from_bytes(self._received[:LENGTH_BYTES])
        return length if len(self._received) >= length else None


def first_ready(children: Collection[Child[RequestT, ReplyT]], seconds: float = math.inf) -> Child[RequestT, ReplyT]:
    """Wait for a child that has replied or ended, and return it. Raises TimeoutError if there is none in time."""
    deadline = time.monotonic() + seconds
    while True:
        is_late = time.monotonic() >= deadline
        poller = select.poll()
        for child in children:
            child._exchange()
        for child in children:
            if child._has_hung_up or child._length_of_reply() is not None:
                return child
            poller.register(child._connection, (select.POLLIN | select.POLLOUT) if child._unsent else select.POLLIN)
        if is_late:
            raise TimeoutError
        poller.poll(1000 * min(max(0, deadline - time.monotonic()), _LONGEST_POLL_SECONDS))
