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

QUIET_SECONDS = 0.5  # A command that is quicker than this shows no progress.
REFRESH_SECONDS = 0.1


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@dataclass
class Activity:
    """What a command is doing, for the line that `showing` keeps up to date."""

    doing: str
    search: tuple[Budget, Unit] | None = None  # the budget of a search that is under way, and the unit of its times

    def begin(self, doing: str) -> None:
        self.doing, self.search = doing, None

    def begin_search(self, budget: Budget, time: Unit) -> None:
        self.doing, self.search = "searching", (budget, time)

    def __str__(self) -> str:
        search = self.search  # Another thread may end it.
        if search is None:
            return self.doing
        budget, time = search
        if budget.makespan is None or budget.bound == 0:
            return self.doing
        doing = "finishing" if budget.over() else self.doing
        gap = percent_above(budget.makespan, budget.bound)
        return f"{doing}: makespan {time.show(budget.makespan)}, lower bound {time.show(budget.bound)}, gap {gap}"


@contextmanager
def showing(doing: str) -> Iterator[Activity]:
    """Show a line that follows the yielded activity, if the block takes a while and standard error is a terminal."""
    activity = Activity(doing)
    if not sys.stderr.isatty():
        yield activity
        return
    done = threading.Event()
    thread = threading.Thread(target=_follow, args=(activity, done), daemon=True)
    thread.start()
    try:
        yield activity
    finally:
        done.set()
        thread.join()


def _follow(activity: Activity, done: threading.Event) -> None:
    began = time.monotonic()
    if done.wait(QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as line:
        while not done.is_set():
            line.update(Text(f"{time.monotonic() - began:.0f}s  {activity}"))
            done.wait(REFRESH_SECONDS)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on a terminal, and yield a function that is told how many are done, and of how many."""
    from rich import progress
    from rich.console import Console

    columns = (title, progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn(), "left")
    is_hidden = not sys.stderr.isatty()
    console = Console(stderr=True, quiet=is_hidden)
    with progress.Progress(*columns, console=console, disable=is_hidden, transient=True) as bar:
        task = bar.add_task(title, total=None)

        def update(done: int, total: int) -> None:
            if bar.tasks[0].total is None:  # What an earlier run did says nothing about the speed.
                bar.reset(task, total=total, completed=done)
            bar.update(task, completed=done)

        yield update
