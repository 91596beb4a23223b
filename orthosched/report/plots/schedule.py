"""A schedule: the machines' Gantt chart above each resource's use over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from orthosched.model import DEMAND, Claims, Column, Problem, ResultClaims, Workload
from orthosched.model.words import printable
from orthosched.report.plots.style import BLUE, GREEN, GREY, ORANGE, RED, Paths, axis_unit, picture
from orthosched.verify import Report
from orthosched.verify.report import verdict_of
from orthosched.verify.timeline import Timeline

Floats = NDArray[Any]
CLASSES = {"light (up to 1/3)": BLUE, "medium": ORANGE, "heavy (above 1/2)": "#8e5ea2"}
MOST_BARS = 3000  # more jobs are painted as pixels
PIXELS = 1400


def draw_schedule(workload: Workload, claims: Claims, report: Report, path: Paths, title: bool = True) -> Figure:
    """Also for a schedule that failed its check. Rows that are no job are left out."""
    problem, schedule = workload.problem, claims.schedule
    jobs, trace = schedule.jobs, claims.trace if isinstance(claims, ResultClaims) else None
    rows = np.flatnonzero((jobs >= 0) & (jobs < len(problem)))
    rows = rows[problem.durations[jobs[rows]] > 0]
    jobs, machines, ticks = jobs[rows], schedule.assignment.machines[rows], schedule.starts.down[rows]
    step, time_name = axis_unit(workload.time, problem.select(jobs).makespan(ticks))
    starts, ends, classes = ticks / step, (ticks + problem.durations[jobs]) / step, problem.classes()[jobs]
    colours = to_rgba_array(list(CLASSES.values()))[classes]
    overloads = [] if report.valid else _overloads(problem.select(jobs), ticks)
    for begins, stops in overloads:
        colours[np.searchsorted(stops, ticks, "right") < np.searchsorted(begins, ticks + problem.durations[jobs])] = (
            to_rgba_array(RED)
        )
    span = float(starts.min(initial=0)), float(ends.max(initial=0)) or 1.0

    heights = [4.0] + [2.0 if len(workload.resources) == 1 else 1.5] * len(workload.resources)  # in inches
    with picture(path, 11, sum(heights) + 0.5) as figure:
        chart, *uses = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights)
        used, machines = np.unique(machines, return_inverse=True)
        lanes = max(len(used), 1)
        if len(jobs) <= MOST_BARS:
            _bars(chart, starts, ends, machines, colours)
        else:
            _pixels(chart, starts, ends, machines, colours, span, lanes)
        if lanes <= 30:
            _labels(chart, workload, jobs, starts, ends, machines, span[1] - span[0])
        chart.set(ylim=(lanes - 0.4, -0.6), ylabel="machine")
        chart.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        chart.yaxis.set_major_formatter(lambda lane, _: str(used[int(lane)]) if 0 <= lane < len(used) else "")

        for use, resource, needs, capacity in zip(
            uses, workload.resources, problem.needs, problem.capacities, strict=True
        ):
            size, size_name = axis_unit(resource.unit, capacity)
            _load(use, starts, ends, needs[jobs] / size, span)
            use.axhline(capacity / size, color="black", linewidth=1, label="capacity")
            if trace is not None and len(uses) == 1:
                use.axhline(2 / 3 * capacity / size, color=GREY, linestyle=":", label="2/3 of the capacity")
            name = "resource" if resource.name == DEMAND and not resource.is_memory else resource.label
            use.set(ylabel=f"{name}{size_name}", ylim=(0, None))
        use.set(xlabel=f"time{time_name}", xlim=(span[0], span[1] + (span[1] - span[0]) / 80))
        if claims.bound is not None and report.lower_bound is not None:
            for axes in (chart, *uses):
                axes.axvline(claims.bound.value / step, color=GREEN, linestyle="--", label="lower bound")
        if trace is not None:
            _mark_trace(
                chart,
                use,
                {name: getattr(trace, name) / step for name in ("t1", "t2", "t3", "t4")},
                span,
            )
        violation = next((check.time for check in report.checks if check.time is not None), None)
        for axes, (begins, stops) in zip((chart, *uses), overloads, strict=False):
            bands = list(zip(begins / step, (stops - begins) / step, strict=True))
            axes.broken_barh(bands, (0, 1), transform=axes.get_xaxis_transform(), color=RED, alpha=0.25)
        is_overloaded = any(len(begins) for begins, _ in overloads)
        if violation is not None and not is_overloaded:
            for axes in (chart, *uses):
                axes.axvline(
                    float(violation * 10**workload.time.decimals / step),
                    color=RED,
                    linewidth=2.5,
                    label="violation",
                )
        patches = [Patch(color=colour, label=name) for k, (name, colour) in enumerate(CLASSES.items()) if k in classes]
        if is_overloaded:
            patches += [Patch(color=RED, label="job in an overload"), Patch(color=RED, alpha=0.25, label="overload")]
        figure.legend(
            handles=[*patches, *use.get_legend_handles_labels()[0]],
            loc="outside lower center",
            ncols=8,
            frameon=False,
        )
        if title:
            maker = f" ({claims.algorithm})" if isinstance(claims, ResultClaims) else ""
            figure.suptitle(
                printable(verdict_of(report).splitlines()[0] + maker, 140), color="black" if report.valid else RED
            )
    return figure


def _overloads(problem: Problem, starts: Column) -> list[tuple[Column, Column]]:
    """For the machines and then each resource: where each span begins and ends in which it is exceeded."""
    spans, earliest = [], starts.min(initial=0)
    ones = np.ones(len(problem), np.int64)
    for needs, capacity in zip([ones, *problem.needs], [problem.machines, *problem.capacities], strict=True):
        timeline = Timeline(starts - earliest, starts - earliest + problem.durations, needs)
        changes = np.flatnonzero(np.diff(np.asarray(timeline.loads > capacity, np.bool_), prepend=False))
        spans.append((timeline.times[changes[::2]] + earliest, timeline.times[changes[1::2]] + earliest))
    return spans


def _bars(axes: Axes, starts: Floats, ends: Floats, machines: Floats, colours: Floats) -> None:
    low, high = machines - 0.42, machines + 0.42
    corners = np.stack([starts, low, ends, low, ends, high, starts, high], axis=1).reshape(-1, 4, 2)
    edge = 0.8 if len(starts) <= 300 else 0.25
    axes.add_collection(PolyCollection(list(corners), facecolors=colours, edgecolors="white", linewidths=edge))


def _pixels(
    axes: Axes,
    starts: Floats,
    ends: Floats,
    machines: Floats,
    colours: Floats,
    span: tuple[float, float],
    lanes: int,
) -> None:
    """Each pixel has the mean colour of the jobs at its time, over the machines that it stands for."""
    height = min(lanes, 400)
    band = -(-lanes // height)
    height = -(-lanes // band)
    ink = np.zeros((height, PIXELS + 1, 3))
    for times, sign in ((starts, 1), (ends, -1)):
        columns = np.rint((times - span[0]) / (span[1] - span[0]) * PIXELS).astype(int)
        np.add.at(ink, (np.maximum(machines, 0) // band, columns), sign * (1 - colours[:, :3]) / band)
    image = np.clip(1 - ink.cumsum(axis=1)[:, :-1], 0, 1)
    axes.imshow(image, aspect="auto", interpolation="nearest", extent=(*span, height * band - 0.5, -0.5))


def _labels(
    axes: Axes, workload: Workload, jobs: Floats, starts: Floats, ends: Floats, machines: Floats, width: float
) -> None:
    """The ids of the jobs that are wide enough for them."""
    room = (ends - starts) / width * 150
    for k in np.flatnonzero(room >= 2)[:400]:
        if len(label := workload.label(jobs[k])) + 1 <= room[k]:
            axes.text(
                (starts[k] + ends[k]) / 2,
                machines[k],
                label,
                ha="center",
                va="center",
                color="white",
                fontsize=7,
            )


def _load(axes: Axes, starts: Floats, ends: Floats, demands: Floats, span: tuple[float, float]) -> None:
    times, positions = np.unique(np.concatenate([span, starts, ends]), return_inverse=True)
    loads = np.bincount(positions[2:], np.concatenate([demands, -demands]), len(times)).cumsum()
    if len(times) <= 2 * MOST_BARS:
        axes.fill_between(times, loads, step="post", color=BLUE, alpha=0.6, linewidth=0)
        return
    edges = np.linspace(*span, PIXELS + 1)
    means = np.diff(np.interp(edges, times, np.append(0, (loads[:-1] * np.diff(times)).cumsum()))) / np.diff(edges)
    peaks = np.maximum.reduceat(loads, np.searchsorted(times, edges[:-1], "right") - 1)
    axes.stairs(np.maximum(peaks, means), edges, fill=True, color=BLUE, alpha=0.25, label="peak")
    axes.stairs(means, edges, fill=True, color=BLUE, alpha=0.6, label="mean")


def _mark_trace(chart: Axes, use: Axes, times: dict[str, float], span: tuple[float, float]) -> None:
    groups: list[list[str]] = []
    for name in sorted(times, key=times.__getitem__):
        if not groups or times[name] - times[groups[-1][0]] > (span[1] - span[0]) / 25:
            groups.append([])  # names too near to be read apart share a label
        groups[-1].append(name)
        for axes in (chart, use):
            axes.axvline(times[name], color=GREY, linewidth=0.8)
    chart.secondary_xaxis("top").set_xticks(
        [times[group[0]] for group in groups], [", ".join(group) for group in groups]
    )
