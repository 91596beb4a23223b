"""What goes to standard error: warnings, and progress where that is a terminal."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from orthosched.model import Unit
from orthosched.model.units import percent_above
from orthosched.system.budget import Budget


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@dataclass
class Status:
    doing: str
    budget: Budget | None = None
    time: Unit | None = None

    def __str__(self) -> str:
        budget = self.budget
        if budget is None or self.time is None or budget.makespan is None or not budget.bound:
            return self.doing
        gap = percent_above(budget.makespan, budget.bound)
        doing = "finishing" if budget.over() else self.doing
        show = self.time.show
        return f"{doing}: makespan {show(budget.makespan)}, lower bound {show(budget.bound)}, gap {gap}"


@contextmanager
def showing(doing: str) -> Iterator[Status]:
    """A line that appears after half a second, follows the status, and goes at the end."""
    status, done, began = Status(doing), threading.Event(), time.monotonic()

    def follow() -> None:
        if done.wait(0.5):
            return
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as line:
            while not done.is_set():
                line.update(Text(f"{time.monotonic() - began:.0f}s  {status}"))
                done.wait(0.1)

    thread = threading.Thread(target=follow if sys.stderr.isatty() else None, daemon=True)
    thread.start()
    try:
        yield status
    finally:
        done.set()
        thread.join()


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function that takes how many are done, and of how many."""
    from rich import progress
    from rich.console import Console

    columns = (
        title,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        "left",
    )
    hidden = not sys.stderr.isatty()
    with progress.Progress(*columns, console=Console(stderr=True, quiet=hidden), disable=hidden, transient=True) as bar:
        task = bar.add_task(title, total=None)

        def update(done: int, total: int) -> None:
            if bar.tasks[0].total is None:  # what an earlier run did says nothing about the speed
                bar.reset(task, total=total, completed=done)
            bar.update(task, completed=done)

        yield update
