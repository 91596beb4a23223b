"""Starts a job's first process, with none of the signal settings that we have or that we inherited."""

import os
import signal
from collections.abc import Mapping
from typing import NoReturn

CANNOT_START = 126  # as a shell says it

_RESETTABLE = signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP}


def complaint_about(error: OSError) -> str:
    return f"orthosched could not start the job: {error.strerror}\n"


def spawn_in_session(argv: list[str], environment: Mapping[str, str], output: int, errors: int) -> int:
    """Start a process in a session of its own, which the terminal's Ctrl-C does not reach, and return its id.

    `output` and `errors` are the descriptors that it writes to. It has nothing on standard input.
    """
    actions = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_DUP2, output, 1),
        (os.POSIX_SPAWN_DUP2, errors, 2),
    ]
    try:
        return os.posix_spawnp(
            argv[0], argv, environment, file_actions=actions, setsid=True, setsigdef=_to_reset(), setsigmask=()
        )
    except NotImplementedError:  # Python lacks `setsid` where it was built against an old C library.
        return _fork_in_session(argv, environment, output, errors)


def spawn_beside(argv: list[str]) -> int:
    """Start a process with our own environment, streams and process group, and return its id."""
    return os.posix_spawnp(argv[0], argv, os.environ, setsigdef=_to_reset(), setsigmask=())


def _to_reset() -> set[signal.Signals]:
    """Return the signals that get their default action: all, except that nohup holds for the jobs too."""
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        return _RESETTABLE - {signal.SIGHUP}
    return _RESETTABLE


def _fork_in_session(argv: list[str], environment: Mapping[str, str], output: int, errors: int) -> int:
    """Start the process, and return once it has left our session and replaced our program, as posix_spawn does."""
    reader, writer = os.pipe()  # The child's end closes at its exec.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _RESETTABLE)  # Our handlers must not run in the child.
    try:
        pid = os.fork()
        if pid == 0:
            _become_job(argv, environment, output, errors)
    except OSError:
        os.close(reader)
        raise
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.close(writer)
    os.read(reader, 1)
    os.close(reader)
    return pid


def _become_job(argv: list[str], environment: Mapping[str, str], output: int, errors: int) -> NoReturn:
    try:
        os.setsid()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(output, 1)
        os.dup2(errors, 2)
        for number in _to_reset():
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        os.execvpe(argv[0], argv, environment)
    except OSError as error:
        os.write(errors, complaint_about(error).encode())
    finally:
        os._exit(CANNOT_START)
