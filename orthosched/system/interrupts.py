"""Turns Ctrl-C into a request to stop searching."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import FrameType

from orthosched.system.budget import Budget


@dataclass(frozen=True)
class _EndBudget:
    """Our handler of SIGINT."""

    budget: Budget
    also_raises: bool = False

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self.budget.interrupted = True
        if self.also_raises:
            raise KeyboardInterrupt


@contextmanager
def catching_interrupts(budget: Budget) -> Iterator[None]:
    """Make Ctrl-C end the budget instead of the program, within the block."""
    with _handling_interrupts(_EndBudget(budget)):
        yield


@contextmanager
def raising_interrupts() -> Iterator[None]:
    """Make Ctrl-C raise KeyboardInterrupt again, within a block of code that does not look at the budget.

    Inside `catching_interrupts`, it ends the budget as well, and one that came before the block is raised at once.
    """
    handler = signal.getsignal(signal.SIGINT)
    if not isinstance(handler, _EndBudget) or not _is_main_thread():
        yield
        return
    with _handling_interrupts(replace(handler, also_raises=True)):
        if handler.budget.interrupted:
            raise KeyboardInterrupt
        yield


@contextmanager
def _handling_interrupts(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    if not _is_main_thread():  # Only the main thread can catch a signal.
        yield
        return
    previous = signal.getsignal(signal.SIGINT)
    try:
        signal.signal(signal.SIGINT, handler)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
