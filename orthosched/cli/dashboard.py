"""Lays out the live display of `run`. Every cell is a `Text`, so that rich takes no job's name for markup."""

from collections.abc import Iterator

from rich.cells import cell_len
from rich.console import ConsoleDimensions, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from orthosched.model.words import printable
from orthosched.run.batch import Batch
from orthosched.run.progress import Progress
from orthosched.run.status.wording import BYTES, duration_in_words, end_in_words

TITLE_WIDTH, GAP = 12, 2  # columns
NARROW_TITLE_WIDTH = 7
NARROW = 64  # columns. A terminal with fewer has short titles and no bars.
SHORTEST_BAR, LONGEST_BAR = 8, 24
WIDEST_FIGURES = 52  # columns that are left beside a bar, so that its length does not change with the figures
JOB_FIGURES_WIDTH = 18  # for a job's time and memory
MOST_RUNNING = 10  # jobs with a line of their own
MOST_FAILED = 30  # that the line of the failed jobs tries to name
LONGEST_NAME = 200  # characters


def dashboard(batch: Batch, now: Progress, size: ConsoleDimensions) -> RenderableType:
    """Return a display that fits the terminal. No line wraps, since rich could then not erase it after a resize."""
    is_narrow = size.width < NARROW
    title_width = NARROW_TITLE_WIDTH if is_narrow else TITLE_WIDTH
    room = max(1, size.width - title_width - GAP)
    rows = [(title, _with_bar(text, part, whole, room)) for title, text, part, whole in _gauges(batch, now)]
    rows.append(("end" if is_narrow else "expected end", _plain(_expected_end(now))))
    failed = [("failed", _plain(_failed_names(now.failed, room), "red"))] if now.failed else []
    spare_lines = size.height - len(rows) - len(failed) - 1
    for index, line in enumerate(_running_lines(now, min(MOST_RUNNING, spare_lines - 1), room)):
        rows.append(("" if index else "running", _plain(line)))
    table = Table.grid()
    table.add_column(width=title_width + GAP, no_wrap=True)
    table.add_column(width=room, no_wrap=True)
    for title, cell in (*rows, *failed):
        table.add_row(_plain(_shortened(title, title_width)), cell)
    return table


def _plain(text: str, style: str = "") -> Text:
    return Text(text, style, no_wrap=True, overflow="ellipsis")


def _gauges(batch: Batch, now: Progress) -> Iterator[tuple[str, str, int, int]]:
    """Yield a title, some figures, and the part and the whole of a bar: for the jobs, and for each resource."""
    failed = f", {len(now.failed):,} failed" if now.failed else ""
    counts = f"{now.succeeded:,} done{failed}, {len(now.running):,} running, {now.waiting:,} waiting"
    yield "jobs", counts, now.succeeded + len(now.failed), len(batch)
    workload = batch.workload
    for row, (resource, used) in enumerate(zip(workload.resources, now.in_use, strict=True)):
        unit, capacity = resource.unit, workload.problem.capacities[row]
        if row != batch.memory_row:
            yield resource.label, f"{unit.show(used)} of {unit.show(capacity)}", used, capacity
        elif now.memory is not None:
            set_aside = f", {unit.show(used)} set aside" if used else ""
            figures = f"{BYTES.show(now.memory)} of {unit.show(capacity)} used{set_aside}"
            yield resource.label, figures, now.memory * 10**unit.decimals, capacity
        else:
            figures = f"{unit.show(used)} of {unit.show(capacity)} set aside" if used else "not measured"
            yield resource.label, figures, used, capacity
    if batch.memory_row is None and now.memory is not None:
        yield "memory", f"{BYTES.show(now.memory)} used", 0, 0


def _with_bar(figures: str, part: int, whole: int, room: int) -> RenderableType:
    width = min(LONGEST_BAR, room - WIDEST_FIGURES - GAP)
    if width < SHORTEST_BAR:
        return _plain(figures)
    line = Table.grid()
    line.add_column(width=width + GAP)
    line.add_column(width=room - width - GAP, no_wrap=True)
    line.add_row(ProgressBar(total=whole, completed=part, width=width) if whole else "", _plain(figures))
    return line


def _expected_end(now: Progress) -> str:
    if now.is_stopping:
        return "when the running jobs have ended"
    return "not known" if now.time_left is None else end_in_words(now.time_left)


def _running_lines(now: Progress, most: int, room: int) -> list[str]:
    """Return a line for each of the jobs that have run longest, and one that counts the others."""
    shown = now.running if len(now.running) <= most + 1 else now.running[: max(most, 0)]
    names = [_shortened(printable(job.id, LONGEST_NAME), room - JOB_FIGURES_WIDTH - 2 * GAP) for job in shown]
    width = max(map(cell_len, names), default=0)
    lines = []
    for job, name in zip(shown, names, strict=True):
        took = duration_in_words((now.now - job.start) / 1000)
        memory = "" if job.memory is None else BYTES.show(job.memory)
        lines.append(f"{name}{' ' * (width - cell_len(name))}  {took:>7}  {memory:>11}".rstrip())
    if len(shown) < len(now.running):
        lines.append(f"and {len(now.running) - len(shown):,} more")
    return lines


def _failed_names(failed: list[str], room: int) -> str:
    """Name as many of the failed jobs as fit, the latest first."""
    names = [printable(name, LONGEST_NAME) for name in reversed(failed[-MOST_FAILED:])]
    while True:
        more = f" and {len(failed) - len(names):,} more" if len(names) < len(failed) else ""
        if len(names) == 1 or cell_len(", ".join(names) + more) <= room:
            return _shortened(", ".join(names), room - len(more)) + more
        names.pop()


def _shortened(name: str, width: int) -> str:
    """Cut the middle out of a name that is too wide. Paths differ at their ends, and commands at their starts too."""
    if cell_len(name) <= width:
        return name
    kept = max(min(width, len(name)), 2)
    while True:
        kept -= 1
        start = kept // 3
        short = f"{name[:start]}…{name[len(name) - (kept - start) :]}"
        if kept <= 1 or cell_len(short) <= width:
            return short
