"""Catches the signals that a runner answers, and passes each on as an event."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from orthosched.run.keeper.signals import USER_SIGNALS, stopping_signals


class Interrupts:
    def __init__(self, receive: Callable[[int], None]) -> None:
        self._receive = receive
        self._should_suspend = False

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Catch the signals within the block. Only the main thread can, so in another they remain the caller's."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        # A program that has given one of these a meaning of its own keeps it.
        optional = (*USER_SIGNALS, signal.SIGTSTP, signal.SIGCONT)
        numbers = [*stopping_signals(), *(each for each in optional if signal.getsignal(each) == signal.SIG_DFL)]
        handlers = {number: signal.signal(number, self._handle) for number in numbers}
        mask = signal.pthread_sigmask(signal.SIG_UNBLOCK, numbers)
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            for number, handler in handlers.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, _: object) -> None:
        if number == signal.SIGCONT:
            self._should_suspend = False
            return
        if number == signal.SIGTSTP:
            self._should_suspend = True
        self._receive(number)

    def suspend(self) -> None:
        """Do what SIGTSTP asked for, unless SIGCONT has come since. This returns when the process is continued."""
        if self._should_suspend:
            os.kill(os.getpid(), signal.SIGSTOP)
