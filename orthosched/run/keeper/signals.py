"""The signals that end a job, and how long each side waits. Times are in milliseconds."""

import os
import signal

LINGER = 1000
"""How long a job's other processes may go on after its command has ended."""
GRACE = 3000
"""The time between TERM and KILL."""
DOUBT = 250
"""How much sooner than us a job may get a signal that is sent to every process."""

STOPPED = 128 + signal.SIGTERM
"""The status of a job that we would not call a success, although its command exited with 0."""
WARNINGS = (signal.SIGUSR1, signal.SIGUSR2)
"""Slurm's --signal option sends these to the jobs, and to us with them."""


def stopping_signals() -> list[signal.Signals]:
    """The signals that ask a process to end. Under nohup, SIGHUP is not one of them."""
    numbers = [signal.SIGINT, signal.SIGQUIT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    return numbers


def exit_of(wait_status: int) -> int:
    """The exit status as a shell gives it, which is 128 plus the number of a fatal signal."""
    code = os.waitstatus_to_exitcode(wait_status)
    return code if code >= 0 else 128 - code


def pass_over(*_: object) -> None:
    """A handler that does nothing. Unlike an ignored signal, it wakes us, and no child inherits it."""
