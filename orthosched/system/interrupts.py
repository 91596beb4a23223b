"""Turns Ctrl-C into a request to stop searching."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from orthosched.system.budget import Budget


@contextmanager
def catching_interrupts(budget: Budget) -> Iterator[None]:
    """Within the block, Ctrl-C ends the budget instead of the program. Only the main thread can catch a signal."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        budget.interrupted = True

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)
