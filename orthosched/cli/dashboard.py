"""Lays out the live display of `run`. It is one `Text`, so that rich takes no job's name for markup."""

from collections.abc import Iterator

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.progress_bar import ProgressBar
from rich.text import Text

from orthosched.model.words import printable
from orthosched.report.tables import under_one_title
from orthosched.run.batch import Batch
from orthosched.run.progress import Progress
from orthosched.run.status.wording import BYTES, duration_in_words, end_in_words

TITLE_WIDTH, GAP = 12, 2  # columns
NARROW_TITLE_WIDTH = 7
ECHO = 3  # columns that stay free, for the "^C" that the terminal writes itself
NARROW = 64  # columns. A terminal with fewer has short titles and no bars.
SHORTEST_BAR, LONGEST_BAR = 8, 24
WIDEST_FIGURES = 50  # columns that are left beside a bar, so that its length does not change with the figures
JOB_FIGURES_WIDTH = 21  # for a job's time and memory
MOST_RUNNING = 12  # lines
MOST_FAILED = 30  # that the line of the failed jobs tries to name
LONGEST_NAME = 1000  # characters


def dashboard(batch: Batch, now: Progress, console: Console) -> Text:
    """Return a display that fits the terminal. A line that wrapped could not be erased, so none fills its width."""
    is_narrow = console.width < NARROW
    title_width = NARROW_TITLE_WIDTH if is_narrow else TITLE_WIDTH
    room = max(1, console.width - title_width - GAP - ECHO)
    bar_width = min(LONGEST_BAR, room - WIDEST_FIGURES - GAP)
    rows = []
    for title, figures, part, whole in _gauges(batch, now):
        bar = _bar(console, part, whole, bar_width) if bar_width >= SHORTEST_BAR else ""
        rows.append((title, Text.assemble(bar, figures)))
    rows.append(("end" if is_narrow else "expected end", Text(_expected_end(now))))
    failed = [("failed", Text(_failed_names(now.failed, room), "red"))] if now.failed else []
    spare_lines = console.height - len(rows) - len(failed) - 1
    running = _running_lines(now, min(MOST_RUNNING, spare_lines), room)
    rows += [(title, Text(line)) for title, line in under_one_title("running", running)]
    lines = []
    for title, text in (*rows, *failed):
        text.truncate(room)
        lines.append(Text.assemble(set_cell_size(title, title_width), " " * GAP, text))
    return Text("\n", no_wrap=True).join(lines)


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
            # A forecast that has risen since the jobs started can be above the capacity.
            set_aside = f", {unit.show(min(used, capacity))} set aside" if used else ""
            figures = f"{BYTES.show(now.memory)} of {unit.show(capacity)} used{set_aside}"
            yield resource.label, figures, now.memory * 10**unit.decimals, capacity
        else:
            figures = f"{unit.show(used)} of {unit.show(capacity)} set aside" if used else "not measured"
            yield resource.label, figures, used, capacity
    if batch.memory_row is None and now.memory is not None:
        yield "memory", f"{BYTES.show(now.memory)} used", 0, 0


def _bar(console: Console, part: int, whole: int, width: int) -> Text:
    """Return a bar with the gap after it, or as much blank space if there is no whole."""
    segments = console.render(ProgressBar(total=whole, completed=part, width=width)) if whole else []
    bar = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
    bar.truncate(width + GAP, pad=True)
    return bar


def _expected_end(now: Progress) -> str:
    if now.is_stopping:
        return "when the running jobs have ended"
    return "not known" if now.time_left is None else end_in_words(now.time_left)


def _running_lines(now: Progress, most: int, room: int) -> list[str]:
    """Return at most so many lines: for the jobs that have run longest, and one that counts the others."""
    if most < 1:
        return []
    shown = now.running if len(now.running) <= most else now.running[: most - 1]
    names = [_shortened(printable(job.id, LONGEST_NAME), room - JOB_FIGURES_WIDTH) for job in shown]
    width = max(map(cell_len, names), default=0)
    lines = []
    for job, name in zip(shown, names, strict=True):
        took = duration_in_words((now.now - job.start) / 1000)
        memory = "" if job.memory is None else BYTES.show(job.memory)
        lines.append(f"{name}{' ' * (width - cell_len(name))}  {took:>7}  {memory:>10}".rstrip())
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
    """Cut the middle out of a name that is too wide, since paths differ mostly at their ends."""
    short, kept = name, min(width, len(name))
    while cell_len(short) > width and kept > 1:
        kept -= 1
        start = kept // 3
        short = f"{name[:start]}...{name[len(name) - (kept - start) :]}"
    return short
