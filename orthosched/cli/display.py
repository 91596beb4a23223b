"""The live display of `run`, where standard error is a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from orthosched.cli.terminal import warn
from orthosched.model import Unit, Workload
from orthosched.run.runner import Progress

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

BAR_WIDTH = 24  # columns
LATEST_END = 1 << 32  # seconds from now. The C library cannot spell every later date.


class Display:
    """The runner's observer. Without a terminal it only prints the warnings."""

    def __init__(self, workload: Workload, live: "Live | None") -> None:
        self._workload, self._live = workload, live

    def warn(self, text: str) -> None:
        with suppress(OSError):  # A full disk or a lost terminal must not keep the run from ending well.
            warn([text])

    def update(self, progress: Callable[[], Progress]) -> None:
        if self._live is not None:
            with suppress(OSError):
                self._live.update(self._table(progress()), refresh=True)

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """Give the terminal back, with its cursor, while the shell has it."""
        if self._live is not None:
            self._live.stop()
        yield
        if self._live is not None:
            self._live.start()

    def _table(self, now: Progress) -> "RenderableType":
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        problem = self._workload.problem
        table = Table.grid(padding=(0, 2))
        failed = f", {now.failed:,} failed" if now.failed else ""
        counts = f"{now.done:,} done{failed}, {now.running:,} running, {now.waiting:,} waiting"
        table.add_row("jobs", ProgressBar(total=len(problem), completed=now.done + now.failed, width=BAR_WIDTH), counts)
        for resource, used, capacity in zip(self._workload.resources, now.in_use, problem.capacities, strict=True):
            amounts = f"{resource.unit.show(used)} of {resource.unit.show(capacity)}"
            table.add_row(Text(resource.label), ProgressBar(total=capacity, completed=used, width=BAR_WIDTH), amounts)
        seconds = -(-now.time_left // 1000)
        end = time.strftime("%a %H:%M:%S", time.localtime(time.time() + min(seconds, LATEST_END)))
        table.add_row("expected end", end, f"in {Unit(0, 'seconds').show(seconds)}")
        return table


@contextmanager
def displaying(workload: Workload) -> Iterator[Display]:
    if not sys.stderr.isatty():
        yield Display(workload, None)
        return
    from rich.console import Console
    from rich.live import Live

    with Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield Display(workload, live)
