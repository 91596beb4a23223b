"""The inside of a child process. It imports little, so that a child starts quickly.

A child is two processes. The worker serves the parent's requests. The guard, which is the worker's parent, only waits:
when the parent asks or dies, or when the worker ends, it kills the worker and all that the worker started. A thread
could not do that, since the worker may be stuck in code that holds the interpreter's lock.
"""

import os
import select
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from orthosched.system.channel import Channel, ReplyT, RequestT
from orthosched.system.subreaper import adopt_orphans

POLL_MILLISECONDS = 200
"""How often the guard looks for an end that no socket shows, because a forked process holds a copy of the socket."""


def main(arguments: str) -> NoReturn:
    """Run a fresh interpreter as a child. The first message has the parent's `sys.argv` and the function to run."""
    parent, connection, lifeline, stack_limit = map(int, arguments.split(","))
    if stack_limit:
        _restart_with_stack_within(stack_limit)

    def serve_as_told(channel: Channel[Any, Any]) -> None:
        sys.argv, serve = channel.receive()
        serve(channel)

    run_guarded(serve_as_told, parent, socket.socket(fileno=connection), socket.socket(fileno=lifeline))


def run_guarded(
    serve: Callable[[Channel[RequestT, ReplyT]], None], parent: int, connection: socket.socket, lifeline: socket.socket
) -> NoReturn:
    """Fork the worker, and guard it. The caller must lead a session of its own.

    The parent shuts `lifeline` down to ask for the end, and then reads the worker's exit status from it.
    """
    os.dup2(2, 1)  # What a child prints must stay out of the parent's results.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If the parent ignores it, there is no status to wait for.
    adopt_orphans()
    worker = os.fork()
    if worker == 0:
        lifeline.close()
        _work(serve, connection)
    try:
        connection.close()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)  # A signal to every process must leave the guard to clean up.
        status = _watch(worker, parent, lifeline)
        _kill_descendants()
        lifeline.sendall(str(os.waitstatus_to_exitcode(status)).encode())
    finally:
        os.killpg(0, signal.SIGKILL)  # This ends the guard too. Only Linux lets it find more than its own group.
        os._exit(1)


def _work(serve: Callable[[Channel[RequestT, ReplyT]], None], connection: socket.socket) -> NoReturn:
    try:
        connection.set_inheritable(False)
        serve(Channel(connection))
    except (EOFError, ConnectionError):
        pass  # The parent has gone.
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)
    os._exit(0)


def _watch(worker: int, parent: int, lifeline: socket.socket) -> int:
    """Wait until the worker ends or has to be killed, and return its wait status."""
    poller = select.poll()
    poller.register(lifeline, select.POLLIN)
    while not poller.poll(POLL_MILLISECONDS) and os.getppid() == parent:
        ended, status = os.waitpid(-1, os.WNOHANG)
        while ended not in (0, worker):  # An orphan that we adopted has ended.
            ended, status = os.waitpid(-1, os.WNOHANG)
        if ended == worker:
            return status
    os.kill(worker, signal.SIGKILL)
    return os.waitpid(worker, 0)[1]


def has_children() -> bool:
    """Return whether a child of this process is still running. Those that have ended are reaped."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _kill_descendants() -> None:
    """Kill in rounds, since a process may start another just before it dies."""
    while has_children():
        import psutil

        killed = []
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
                killed.append(process)
        if not killed:  # What is left runs as another user.
            return


def _restart_with_stack_within(limit: int) -> None:
    """Lower the stack limit, and start again: threads get stacks of the size that the process started with."""
    import resource

    stack, hard_limit = resource.getrlimit(resource.RLIMIT_STACK)
    if stack == resource.RLIM_INFINITY or stack > limit:
        with suppress(ValueError, OSError):  # Not every system can limit it.
            resource.setrlimit(resource.RLIMIT_STACK, (limit, hard_limit))
            os.execv(sys.executable, sys.orig_argv)
