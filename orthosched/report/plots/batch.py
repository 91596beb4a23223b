"""A batch as it ran: every attempt of every run, above the memory and the cores in use."""

from collections.abc import Sequence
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
from orthosched.report.plots.gantt import PIXEL_COLUMNS, Bars, Floats, draw_gantt
from orthosched.report.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Paths, axis_unit, picture
from orthosched.sched.machines import number_machines

WIDTH, MEMORY_HEIGHT, CORES_HEIGHT = 11, 2.0, 1.1  # inches
LANE_HEIGHT, LEAST_GANTT_HEIGHT, MOST_GANTT_HEIGHT = 0.4, 1.4, 4.0
RIGHT_MARGIN = 1 / 80  # of the width, so that a mark at the end shows
NARROWEST_BAR = 1 / 300  # of the width, where there are few enough attempts to tell them apart
MOST_WIDENED = 300  # attempts
MOST_LARGE_MARKS = 100
NEAREST_DATES = 1 / 8  # of the width. Of two runs that begin nearer than this, the longer gets its date.
FARTHEST_CAPACITY = 4  # times the most that was in use. A line above that would flatten the rest.
HEADROOM = 1.12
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
class DrawnRun:
    start: int
    end: int
    date: datetime
    cores: float | None  # the capacities, where they are known
    memory: int | None


@dataclass(frozen=True)
class DrawnBatch:
    """The attempts, on a clock in milliseconds on which each run begins where the one before it ends."""

    ids: TextColumn
    starts: Column
    ends: Column
    fates: Column
    cores: Floats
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
    heights = [min(max(LANE_HEIGHT * lanes, LEAST_GANTT_HEIGHT), MOST_GANTT_HEIGHT), MEMORY_HEIGHT, CORES_HEIGHT]
    with picture(paths, WIDTH, sum(heights) + 1.2) as figure:
        panels: list[Axes] = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights).tolist()
        top, memory, cores = panels
        draw_gantt(top, workload, bars)
        top.set(ylabel="jobs at once", yticks=[])
        if not len(batch.ids):
            top.text(0.5, 0.5, "no job has started", ha="center", va="center", transform=top.transAxes)
        handles = _mark_fates(top, bars, batch.fates)
        _draw_memory(memory, batch, step)
        _draw_cores(cores, batch, step)
        _mark_runs(panels, batch, step)
        pauses = ", without the pauses between runs" if len(batch.runs) > 1 else ""
        cores.set(xlabel=f"time{unit_name}{pauses}", xlim=(0, (1 + RIGHT_MARGIN) * batch.end / step))
        _add_legend(figure, handles, [memory, cores])
        if title:
            figure.suptitle(title, color=RED if (batch.fates == Fate.FAILED).any() else "black")
    return figure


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
    is_crowded = np.isin(fates, (Fate.FAILED, Fate.FAILED_EARLIER)).sum() > MOST_LARGE_MARKS
    for fate in map(Fate, np.unique(fates).tolist()):
        label, colour = _LOOKS[fate]
        handles[label] = Patch(color=colour)
        if fate in (Fate.FAILED, Fate.FAILED_EARLIER):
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
                rasterized=bool(is_crowded),
            )
    return handles


def _draw_memory(axes: Axes, batch: DrawnBatch, step: int) -> None:
    declared = Spans(batch.starts, batch.ends, batch.declared.astype(np.float64))
    curves = [_total(spans, batch.end) for spans in (batch.measured, batch.peaks, declared)]
    most = max(float(totals.max()) for totals, _ in curves)
    capacities = _near_capacities([run.memory for run in batch.runs], most)
    top = max([most, *filter(None, capacities)]) or 1 << 20
    size, unit_name = axis_unit(BYTES, int(top))
    looks: list[dict[str, object]] = [
        {"label": "measured", "fill": True, "color": PURPLE, "alpha": 0.7},
        {"label": "sum of the peaks", "fill": True, "color": PURPLE, "alpha": 0.3},
        {"label": "declared", "color": GREY, "linewidth": 1.2},
    ]
    for (totals, edges), look in zip(curves, looks, strict=True):
        if totals.any():
            axes.stairs(totals / size, edges / step, **look)  # type: ignore[arg-type]
    _draw_capacities(axes, batch.runs, [each and each / size for each in capacities], step)
    if batch.runs and batch.runs[-1].memory and not capacities[-1]:
        axes.set_title(f"capacity {BYTES.show(batch.runs[-1].memory)}", loc="right", fontsize=8, pad=2)
    axes.set(ylabel=f"memory{unit_name}", ylim=(0, HEADROOM * top / size))


def _draw_cores(axes: Axes, batch: DrawnBatch, step: int) -> None:
    totals, edges = _total(Spans(batch.starts, batch.ends, batch.cores), batch.end)
    capacities = [run.cores for run in batch.runs]
    axes.stairs(totals, edges / step, color=GREY, linewidth=1.2, label="declared")
    axes.stairs(totals, edges / step, color=GREY, fill=True, alpha=0.15)
    _draw_capacities(axes, batch.runs, capacities, step)
    axes.set(ylabel="cores", ylim=(0, HEADROOM * max([1, float(totals.max()), *filter(None, capacities)])))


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
