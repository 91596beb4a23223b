"""A batch as it ran: every attempt of every run, above the memory and the other resources in use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import IntEnum

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from orthosched.model import Column, Problem, TextColumn, Unit, Workload
from orthosched.model.words import listed, printable
from orthosched.report.plots.gantt import PIXEL_COLUMNS, Bars, Floats, draw_gantt
from orthosched.report.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Paths, axis_unit, picture
from orthosched.sched.machines import number_machines

WIDTH, MEMORY_HEIGHT, LOAD_HEIGHT = 11, 2.0, 1.1  # inches
LANE_HEIGHT, LEAST_GANTT_HEIGHT, MOST_GANTT_HEIGHT = 0.4, 1.4, 4.0
RIGHT_MARGIN = 1 / 80  # of the width, so that a mark at the end shows
NARROWEST_BAR = 1 / 300  # of the width, where there are few enough attempts to tell them apart
MOST_WIDENED = 300  # attempts
MOST_LARGE_MARKS = 100
NEAREST_DATES = 1 / 8  # of the width. Of two runs that begin nearer than this, the longer gets its date.
FARTHEST_CAPACITY = 4  # times the most that was in use. A line above that would flatten the rest.
HEADROOM = 1.12  # times the highest line of a panel
EMPTY_MEMORY_AXIS = 100 << 20  # bytes
DECLARED_ALPHA = 0.22
LONGEST_NAME, LONGEST_ID = 16, 24  # characters, of a resource and of a job in the title
MOST_NAMED = 4  # failed jobs in the title
MILLISECONDS, BYTES = Unit(3, "seconds"), Unit(0, "bytes")


class Fate(IntEnum):
    SUCCEEDED = 0
    FAILED = 1
    FAILED_EARLIER = 2
    CUT_SHORT = 3
    RUNNING = 4


_LOOKS = {
    Fate.SUCCEEDED: ("succeeded", BLUE),
    Fate.FAILED: ("failed", RED),
    Fate.FAILED_EARLIER: ("earlier failure", ORANGE),
    Fate.CUT_SHORT: ("cut short", "#8c8c8c"),
    Fate.RUNNING: ("running", GREEN),
}


@dataclass(frozen=True)
class Spans:
    """Amounts that each hold for a span of time, in milliseconds."""

    starts: Column
    ends: Column
    amounts: Floats


@dataclass(frozen=True)
class Load:
    """What each attempt declared of a resource other than the memory."""

    name: str
    amounts: Floats
    is_in_bytes: bool


@dataclass(frozen=True)
class DrawnRun:
    start: int
    end: int
    date: datetime
    memory: int | None  # the capacity, where it is known
    capacities: Mapping[str, float]  # of the other resources


@dataclass(frozen=True)
class DrawnBatch:
    """The attempts, on a clock in milliseconds on which each run begins where the one before it ends."""

    ids: TextColumn
    starts: Column
    ends: Column
    fates: Column
    loads: Sequence[Load]
    declared: Column  # bytes
    measured: Spans  # the bytes that all jobs held together
    peaks: Spans  # of the attempts in the runs that have no such measurements
    runs: Sequence[DrawnRun]

    @property
    def end(self) -> int:
        return max(1, self.runs[-1].end) if self.runs else 1000


def draw_batch(batch: DrawnBatch, paths: Paths, title: str | None) -> Figure:
    step, unit_name = axis_unit(MILLISECONDS, batch.end)
    workload, bars = _bars(batch, step)
    lanes = int(bars.machines.max(initial=0)) + 1
    heights = [min(max(LANE_HEIGHT * lanes, LEAST_GANTT_HEIGHT), MOST_GANTT_HEIGHT), MEMORY_HEIGHT]
    heights += [LOAD_HEIGHT] * len(batch.loads)
    with picture(paths, WIDTH, sum(heights) + 1.2) as figure:
        panels: list[Axes] = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights).tolist()
        top, memory, *others = panels
        draw_gantt(top, workload, bars)
        top.set(ylabel=f"jobs, up to {lanes:,} at once" if lanes > 1 else "jobs", yticks=[])
        if not len(batch.ids):
            top.text(0.5, 0.5, "no job has started", ha="center", va="center", transform=top.transAxes)
        handles = _mark_fates(top, bars, batch.fates)
        _draw_memory(memory, batch, step)
        for axes, load in zip(others, batch.loads, strict=True):
            _draw_load(axes, batch, load, step)
        _mark_runs(panels, batch, step)
        pauses = ", without the pauses between runs" if len(batch.runs) > 1 else ""
        panels[-1].set(xlabel=f"time{unit_name}{pauses}", xlim=(0, (1 + RIGHT_MARGIN) * batch.end / step))
        _add_legend(figure, handles, panels[1:])
        if title:
            _add_title(figure, title, batch.ids.take(batch.fates == Fate.FAILED))
    return figure


def _add_title(figure: Figure, title: str, failed: TextColumn) -> None:
    """Name the first failed jobs under the title, since their bars are often too short for a name."""
    names = [printable(name, LONGEST_ID) for name in failed.span(0, min(len(failed), MOST_NAMED))]
    if len(failed) > len(names):
        names.append(f"{len(failed) - len(names):,} more")
    figure.suptitle(f"{title}\nfailed: {listed(names)}" if names else title, color=RED if names else "black")


def _add_legend(figure: Figure, fates: dict[str, Artist], loads: Sequence[Axes]) -> None:
    entries = dict(fates)
    for axes in loads:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=9, frameon=False)


def _bars(batch: DrawnBatch, step: int) -> tuple[Workload, Bars]:
    """Give each attempt a lane that is free, and a bar that is wide enough to see."""
    count = len(batch.ids)
    problem = Problem(batch.ends - batch.starts, np.zeros((1, count), np.int64), max(count, 1), (1,))
    ends = batch.ends.astype(np.float64)
    if count <= MOST_WIDENED:
        ends = np.maximum(ends, batch.starts + NARROWEST_BAR * batch.end)
    colours = to_rgba_array([_LOOKS[fate][1] for fate in Fate])[batch.fates]
    lanes = number_machines(problem, batch.starts)
    bars = Bars(
        np.arange(count), lanes, machine_names=None, starts=batch.starts / step, ends=ends / step, colours=colours
    )
    return replace(Workload.of(problem), names=batch.ids), bars


def _mark_fates(axes: Axes, bars: Bars, fates: Column) -> dict[str, Artist]:
    """Put a cross where each failure ends, which shows however short it was. Return what the legend needs."""
    handles: dict[str, Artist] = {}
    for fate in map(Fate, np.unique(fates).tolist()):
        label, colour = _LOOKS[fate]
        handles[label] = Patch(color=colour)
        if fate in (Fate.FAILED, Fate.FAILED_EARLIER):
            is_crowded = bool((fates == fate).sum() > MOST_LARGE_MARKS)
            (handles[label],) = axes.plot(
                bars.ends[fates == fate],
                bars.machines[fates == fate],
                "X",
                color=colour,
                markersize=4 if is_crowded else 8,
                markeredgecolor="black",
                markeredgewidth=0 if is_crowded else 0.6,
                zorder=4 if fate == Fate.FAILED else 3,
                clip_on=False,
                rasterized=is_crowded,
            )
    return handles


def _draw_memory(axes: Axes, batch: DrawnBatch, step: int) -> None:
    declared = Spans(batch.starts, batch.ends, batch.declared.astype(np.float64))
    curves = [_total(spans, batch.end) for spans in (declared, batch.peaks, batch.measured)]
    most = max(float(totals.max()) for totals, _ in curves)
    capacities = _near_capacities([run.memory for run in batch.runs], most)
    top = max([most, *filter(None, capacities)]) or EMPTY_MEMORY_AXIS
    size, unit_name = axis_unit(BYTES, int(top))
    looks = [("declared", GREY, DECLARED_ALPHA), ("sum of the peaks", PURPLE, 0.3), ("measured", PURPLE, 0.65)]
    for (totals, edges), (label, colour, alpha) in zip(curves, looks, strict=True):
        if totals.any():
            axes.stairs(totals / size, edges / step, fill=True, label=label, color=colour, alpha=alpha)
    _draw_capacities(axes, batch.runs, [each and each / size for each in capacities], step)
    if batch.runs and batch.runs[-1].memory and not capacities[-1]:
        axes.set_title(f"capacity {BYTES.show(batch.runs[-1].memory)}", loc="right", fontsize=8, pad=2)
    axes.set(ylabel=f"memory{unit_name}", ylim=(0, HEADROOM * top / size))


def _draw_load(axes: Axes, batch: DrawnBatch, load: Load, step: int) -> None:
    totals, edges = _total(Spans(batch.starts, batch.ends, load.amounts), batch.end)
    capacities = [run.capacities.get(load.name) for run in batch.runs]
    top = max([float(totals.max()), *filter(None, capacities)]) or 1
    size, unit_name = axis_unit(BYTES, int(top)) if load.is_in_bytes else (1, "")
    axes.stairs(totals / size, edges / step, fill=True, label="declared", color=GREY, alpha=DECLARED_ALPHA)
    _draw_capacities(axes, batch.runs, [each and each / size for each in capacities], step)
    axes.set(ylabel=f"{printable(load.name, LONGEST_NAME)}{unit_name}", ylim=(0, HEADROOM * top / size))


def _near_capacities(capacities: Sequence[int | None], most: float) -> list[int | None]:
    return [each if each and each <= FARTHEST_CAPACITY * most else None for each in capacities]


def _draw_capacities(axes: Axes, runs: Sequence[DrawnRun], capacities: Sequence[float | None], step: int) -> None:
    lines = [(each, run.start / step, run.end / step) for run, each in zip(runs, capacities, strict=True) if each]
    if lines:
        heights, lefts, rights = zip(*lines, strict=True)
        axes.hlines(heights, lefts, rights, color="black", linewidth=1, linestyle="--", label="capacity")


def _total(spans: Spans, end: int) -> tuple[Floats, Floats]:
    """Return the sum of the amounts as steps, with their edges. Of many steps, each pixel shows the highest."""
    times, positions = np.unique(np.concatenate([spans.starts, spans.ends, [0, end]]), return_inverse=True)
    changes = np.bincount(positions[:-2], np.concatenate([spans.amounts, -spans.amounts]), len(times))
    totals = changes.cumsum(dtype=np.float64)[:-1]
    if len(times) <= PIXEL_COLUMNS:
        return totals, times.astype(np.float64)
    edges = np.linspace(times[0], times[-1], PIXEL_COLUMNS + 1)
    at_the_left = np.searchsorted(times, edges[:-1], "right") - 1
    at_the_right = np.searchsorted(times, edges[1:]) - 1
    return np.maximum(np.maximum.reduceat(totals, at_the_left), totals[at_the_right]), edges


def _mark_runs(panels: list[Axes], batch: DrawnBatch, step: int) -> None:
    """Draw a line between the runs, and say above the picture when they began."""
    for axes in panels:
        starts = [run.start / step for run in batch.runs[1:]]
        axes.vlines(starts, 0, 1, transform=axes.get_xaxis_transform(), color="black", linewidth=0.8, linestyle=":")
    dated: list[DrawnRun] = []
    for run in sorted(batch.runs, key=lambda run: run.start - run.end):
        if all(abs(run.start - other.start) > NEAREST_DATES * batch.end for other in dated):
            dated.append(run)
    for run in dated:
        is_at_the_edge = batch.end - run.start < NEAREST_DATES * batch.end / 2
        panels[0].annotate(
            f"{run.date:%Y-%m-%d %H:%M}",
            (run.start / step, 1),
            xycoords=panels[0].get_xaxis_transform(),
            xytext=(0, 3),
            textcoords="offset points",
            ha="center" if is_at_the_edge else "left",
            fontsize=8,
        )
