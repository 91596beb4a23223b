"""The signals that end a job, and how long each side waits. Times are in milliseconds."""

import os
import select
import signal
from collections.abc import Sequence

LINGER = 1000
"""How long a job's other processes may go on after its command has ended."""
GRACE = 3000
"""The time between TERM and KILL."""
SIGNAL_SKEW = 250
"""How much sooner than us a job may get a signal that is sent to every process."""

STOPPED = 128 + signal.SIGTERM
"""The status of a job that we would not call a success, although its command exited with 0."""
USER_SIGNALS = (signal.SIGUSR1, signal.SIGUSR2)
"""Slurm's --signal option sends these to the jobs, and to us with them."""


def stopping_signals() -> list[signal.Signals]:
    """Return the signals that ask a process to end. Under nohup, SIGHUP is not one of them."""
    numbers = [signal.SIGINT, signal.SIGQUIT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    return numbers


def exit_of(wait_status: int) -> int:
    """Return the exit status as a shell gives it, which is 128 plus the number of a fatal signal."""
    code = os.waitstatus_to_exitcode(wait_status)
    return code if code >= 0 else 128 - code


class SignalCatcher:
    """Catches the signals that matter to the keeper or a step. Its descriptor can be read whenever one has come."""

    def __init__(self) -> None:
        self.stopping: int | None = None  # a signal that asks us to end, once one has come
        self._reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        for number in (signal.SIGCHLD, *USER_SIGNALS):
            signal.signal(number, lambda *_: None)  # Unlike an ignored signal, it wakes us, and no child inherits it.
        for number in stopping_signals():
            signal.signal(number, self._note)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())  # The runner starts the keeper with all of them blocked.

    def _note(self, number: int, _: object) -> None:
        self.stopping = number

    def wait(self, milliseconds: int | None, descriptors: Sequence[int] = ()) -> list[int]:
        """Wait for a signal or for one of the descriptors, and return those that can be read."""
        seconds = None if milliseconds is None else max(0, milliseconds) / 1000
        ready, _, _ = select.select([self._reader, *descriptors], [], [], seconds)
        if self._reader in ready:
            os.read(self._reader, 1 << 16)
        return [descriptor for descriptor in ready if descriptor != self._reader]
