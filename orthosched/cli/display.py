"""How `run` shows its progress on standard error: as a live display on a terminal, and otherwise in lines."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING

from orthosched.cli.terminal import warn
from orthosched.run.batch import Batch
from orthosched.run.progress import Observer, Progress
from orthosched.run.status.wording import BYTES, counts_in_words, end_in_words

if TYPE_CHECKING:
    from rich.live import Live

FIRST_GAP, LONGEST_GAP = 5, 600  # seconds before a line of progress. Each gap is twice the one before it.


class ProgressLines:
    """The runner's observer where standard error goes to a file or a pipe."""

    def __init__(self) -> None:
        self._gap = FIRST_GAP
        self._due = time.monotonic() + self._gap

    def warn(self, text: str) -> None:
        _warn_if_possible(text)

    def update(self, progress: Callable[[], Progress]) -> None:
        if time.monotonic() < self._due:
            return
        self._gap = min(2 * self._gap, LONGEST_GAP)
        self._due = time.monotonic() + self._gap
        with suppress(OSError):  # A line that stayed in Python's buffer would change the exit status.
            os.write(sys.stderr.fileno(), _line(progress()).encode())

    def suspended(self) -> AbstractContextManager[None]:
        return nullcontext()


class LiveDisplay:
    """The runner's observer on a terminal."""

    def __init__(self, batch: Batch, live: "Live") -> None:
        self._batch, self._live = batch, live

    def warn(self, text: str) -> None:
        _warn_if_possible(text)

    def update(self, progress: Callable[[], Progress]) -> None:
        from orthosched.cli.dashboard import dashboard

        with suppress(OSError):
            self._live.update(dashboard(self._batch, progress(), self._live.console), refresh=True)

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """Give the terminal back, with its cursor, while the shell has it."""
        self._live.update("")  # or rich would later erase as many of the shell's lines as the display has
        self._live.stop()
        yield
        self._live.start()


@contextmanager
def displaying(batch: Batch) -> Iterator[Observer]:
    if not sys.stderr.isatty():
        yield ProgressLines()
        return
    from rich.console import Console
    from rich.live import Live

    console = Console(stderr=True)
    if console.is_dumb_terminal:  # It cannot move its cursor.
        yield ProgressLines()
        return
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield LiveDisplay(batch, live)


def _warn_if_possible(text: str) -> None:
    with suppress(OSError):  # A full disk or a lost terminal must not keep the run from ending well.
        warn([text])


def _line(now: Progress) -> str:
    parts = [counts_in_words(now.succeeded, len(now.failed), len(now.running), now.waiting)]
    if now.memory is not None:
        parts.append(f"{BYTES.show(now.memory)} measured")
    if now.is_stopping:
        parts.append("no more jobs will start")
    elif now.time_left is not None:
        parts.append(f"expected end {end_in_words(now.time_left)}")
    return f"progress at {time.strftime('%H:%M:%S')}: {'; '.join(parts)}\n"
