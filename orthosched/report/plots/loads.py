"""How much of one resource a schedule uses over time."""

import numpy as np
from matplotlib.axes import Axes

from orthosched.model import DEMAND, Workload
from orthosched.report.plots.gantt import MOST_BARS, PIXEL_COLUMNS, Bars, Floats
from orthosched.report.plots.style import BLUE, GREY, axis_unit


def draw_load(axes: Axes, workload: Workload, row: int, bars: Bars, marks_two_thirds: bool) -> None:
    """Draw the use of the resource in this row of the needs, under its capacity. ApAlg aims at two thirds of that."""
    resource, capacity = workload.resources[row], workload.problem.capacities[row]
    step, unit_name = axis_unit(resource.unit, capacity)
    needs = workload.problem.needs[row, bars.jobs] / step
    times, positions = np.unique(np.concatenate([bars.starts, bars.ends, [bars.first, bars.last]]), return_inverse=True)
    loads = np.bincount(positions[:-2], np.concatenate([needs, -needs]), len(times)).cumsum()
    if len(times) <= 2 * MOST_BARS:
        axes.fill_between(times, loads, step="post", color=BLUE, alpha=0.6, linewidth=0)
    else:
        _draw_by_pixel(axes, times, loads)
    axes.axhline(capacity / step, color="black", linewidth=1, label="capacity")
    if marks_two_thirds:
        axes.axhline(2 / 3 * capacity / step, color=GREY, linestyle=":", label="2/3 of the capacity")
    name = "resource" if resource.name == DEMAND and not resource.is_memory else resource.label
    axes.set(ylabel=f"{name}{unit_name}", ylim=(0, None))


def _draw_by_pixel(axes: Axes, times: Floats, loads: Floats) -> None:
    """Draw the mean and the peak within each column of pixels. Load k holds from time k to the next."""
    edges = np.linspace(times[0], times[-1], PIXEL_COLUMNS + 1)
    area_until = np.append(0, (loads[:-1] * np.diff(times)).cumsum())
    means = np.diff(np.interp(edges, times, area_until)) / np.diff(edges)
    peaks = np.maximum.reduceat(loads, np.searchsorted(times, edges[:-1], "right") - 1)
    axes.stairs(np.maximum(peaks, means), edges, fill=True, color=BLUE, alpha=0.25, label="peak")
    axes.stairs(means, edges, fill=True, color=BLUE, alpha=0.6, label="mean")
