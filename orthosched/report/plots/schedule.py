"""A schedule: the machines' Gantt chart above each resource's use over time."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from orthosched.model import Claims, Column, Problem, ResultClaims, StatedSchedule, Trace, Workload
from orthosched.model.problem import HEAVY, LIGHT, MEDIUM
from orthosched.model.words import printable
from orthosched.report.plots.gantt import Bars, Floats, draw_gantt
from orthosched.report.plots.loads import draw_load
from orthosched.report.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Paths, axis_unit, picture
from orthosched.verify import Report
from orthosched.verify.report import verdict_of
from orthosched.verify.timeline import Timeline

CLASS_NAMES = {LIGHT: "light (up to 1/3)", MEDIUM: "medium", HEAVY: "heavy (above 1/2)"}
CLASS_COLOURS = {LIGHT: BLUE, MEDIUM: ORANGE, HEAVY: PURPLE}
WIDTH, GANTT_HEIGHT, ONLY_LOAD_HEIGHT, LOAD_HEIGHT = 11, 4.0, 2.0, 1.5  # inches
RIGHT_MARGIN = 1 / 80  # of the width, so that a line at the makespan shows
NEAREST_LABELS = 1 / 25  # of the width. Times of a trace that are nearer than this share a label.
OVERLOAD_ALPHA = 0.25
LONGEST_TITLE = 140  # characters


class Overloads(NamedTuple):
    """The spans of time, in ticks, in which one limit is exceeded."""

    begins: Column
    ends: Column


def draw_schedule(workload: Workload, claims: Claims, report: Report, paths: Paths, title: bool = True) -> Figure:
    """Draw the schedule, and save the picture to each path. One that failed its check shows where it fails."""
    jobs, machines, starts = _shown_rows(workload.problem, claims.schedule)
    shown = workload.problem.select(jobs)
    step, unit_name = axis_unit(workload.time, shown.makespan(starts))
    overloads = [] if report.valid else _overloads(shown, starts)
    is_overloaded = any(len(each.begins) for each in overloads)
    bars = Bars(
        jobs=jobs,
        machines=machines,
        machine_names=claims.schedule.assignment.names,
        starts=starts / step,
        ends=(starts + shown.durations) / step,
        colours=_colours(shown, starts, overloads),
    )
    trace = claims.trace if isinstance(claims, ResultClaims) else None

    count = len(workload.resources)
    load_heights = [ONLY_LOAD_HEIGHT] if count == 1 else [LOAD_HEIGHT] * count
    heights = [GANTT_HEIGHT, *load_heights]
    with picture(paths, WIDTH, sum(heights) + 0.5) as figure:
        panels: list[Axes] = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights).tolist()
        top, bottom = panels[0], panels[-1]
        draw_gantt(top, workload, bars)
        for row, axes in enumerate(panels[1:]):
            draw_load(axes, workload, row, bars, marks_two_thirds=trace is not None and count == 1)
        bottom.set(xlabel=f"time{unit_name}", xlim=(bars.first, bars.last + RIGHT_MARGIN * bars.width))
        if claims.bound is not None and report.lower_bound is not None:
            for axes in panels:
                axes.axvline(claims.bound.value / step, color=GREEN, linestyle="--", label="lower bound")
        if trace is not None:
            _mark_trace(top, bottom, trace, step, bars.width)
        if is_overloaded:
            _shade_overloads(panels, overloads, step)
        else:
            _mark_violation(panels, report, step / 10**workload.time.decimals)
        _add_legend(figure, bottom, shown, is_overloaded)
        if title:
            _add_title(figure, claims, report)
    return figure


def _shown_rows(problem: Problem, schedule: StatedSchedule) -> tuple[Column, Column, Column]:
    """Return the job, the machine and the start of each row that is a job and takes some time."""
    rows = np.flatnonzero((schedule.jobs >= 0) & (schedule.jobs < len(problem)))
    rows = rows[problem.durations[schedule.jobs[rows]] > 0]
    return schedule.jobs[rows], schedule.assignment.machines[rows], schedule.starts.down[rows]


def _overloads(problem: Problem, starts: Column) -> list[Overloads]:
    """Return the overloads of the machines, and then those of each resource."""
    earliest = starts.min(initial=0)  # A wrong schedule may start before 0, where a Timeline does not.
    limits = [(np.ones(len(problem), np.int64), problem.machines), *zip(problem.needs, problem.capacities, strict=True)]
    overloads = []
    for needs, capacity in limits:
        timeline = Timeline(starts - earliest, starts - earliest + problem.durations, needs)
        is_over = np.asarray(timeline.loads > capacity, np.bool_)
        changes = timeline.times[np.flatnonzero(np.diff(is_over, prepend=False))] + earliest
        overloads.append(Overloads(begins=changes[::2], ends=changes[1::2]))
    return overloads


def _colours(problem: Problem, starts: Column, overloads: list[Overloads]) -> Floats:
    """Return each job's colour: that of its class, or red if it runs during an overload."""
    colours: Floats = to_rgba_array([CLASS_COLOURS[each] for each in (LIGHT, MEDIUM, HEAVY)])[problem.classes()]
    for each in overloads:
        over_by_its_start = np.searchsorted(each.ends, starts, "right")
        begun_by_its_end = np.searchsorted(each.begins, starts + problem.durations)
        colours[over_by_its_start < begun_by_its_end] = to_rgba_array(RED)
    return colours


def _mark_trace(top: Axes, bottom: Axes, trace: Trace, step: int, width: float) -> None:
    times = {"t1": trace.t1 / step, "t2": trace.t2 / step, "t3": trace.t3 / step, "t4": trace.t4 / step}
    labels: dict[float, list[str]] = {}
    for name, time in sorted(times.items(), key=lambda pair: pair[1]):
        if not labels or time - max(labels) > NEAREST_LABELS * width:
            labels[time] = []
        labels[max(labels)].append(name)
        for axes in (top, bottom):
            axes.axvline(time, color=GREY, linewidth=0.8)
    top.secondary_xaxis("top").set_xticks(list(labels), [", ".join(names) for names in labels.values()])


def _shade_overloads(panels: list[Axes], overloads: list[Overloads], step: int) -> None:
    for axes, (begins, ends) in zip(panels, overloads, strict=True):
        bands = list(zip(begins / step, (ends - begins) / step, strict=True))
        axes.broken_barh(bands, (0, 1), transform=axes.get_xaxis_transform(), color=RED, alpha=OVERLOAD_ALPHA)


def _mark_violation(panels: list[Axes], report: Report, step_in_input_units: float) -> None:
    """Draw a line at the first fault that the report gives a time for."""
    time = next((check.time for check in report.checks if check.time is not None), None)
    if time is not None:
        for axes in panels:
            axes.axvline(float(time) / step_in_input_units, color=RED, linewidth=2.5, label="violation")


def _add_legend(figure: Figure, bottom: Axes, problem: Problem, is_overloaded: bool) -> None:
    classes = np.unique(problem.classes()).tolist()
    patches = [Patch(color=CLASS_COLOURS[each], label=CLASS_NAMES[each]) for each in classes]
    if is_overloaded:
        patches.append(Patch(color=RED, label="job in an overload"))
        patches.append(Patch(color=RED, alpha=OVERLOAD_ALPHA, label="overload"))
    lines, _ = bottom.get_legend_handles_labels()
    figure.legend(handles=[*patches, *lines], loc="outside lower center", ncols=8, frameon=False)


def _add_title(figure: Figure, claims: Claims, report: Report) -> None:
    title = verdict_of(report).splitlines()[0]
    if isinstance(claims, ResultClaims):
        title += f" ({claims.algorithm})"
    figure.suptitle(printable(title, LONGEST_TITLE), color="black" if report.valid else RED)
