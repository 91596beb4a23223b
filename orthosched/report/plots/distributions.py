"""How a file's durations and needs are distributed."""

import math
import os

import numpy as np
from matplotlib.axes import Axes

from orthosched.model import Column, Unit, Workload
from orthosched.model.words import printable
from orthosched.report.plots.style import BLUE, axis_unit, panel_grid, picture

PANEL_WIDTH, PANEL_HEIGHT = 4.5, 3.8  # inches
PERCENTILE = 99  # Larger values are left out, as in the paper.
BINS = 60


def draw_distributions(workload: Workload, path: str | os.PathLike[str]) -> None:
    """Draw a histogram of the durations, and one of each resource's needs."""
    panels = [("duration", workload.problem.durations, workload.time)]
    panels += [(printable(resource.name, 40), needs, resource.unit) for resource, needs in workload.all_needs()]
    columns = 2 if len(panels) in (2, 4) else 3
    rows = math.ceil(len(panels) / columns)
    with picture([path], 1 + PANEL_WIDTH * columns, PANEL_HEIGHT * rows) as figure:
        grid = panel_grid(figure, len(panels), columns, share_y=False)
        for axes, (name, values, unit) in zip(grid, panels, strict=True):
            _draw_histogram(axes, name, values, unit)


def _draw_histogram(axes: Axes, name: str, values: Column, unit: Unit) -> None:
    top = int(np.percentile(values, PERCENTILE, method="inverted_cdf")) if len(values) else 0
    step, unit_name = axis_unit(unit, top)
    axes.hist(values[values <= top] / step, bins=BINS, range=(0, max(top, 1) / step), color=BLUE)
    axes.set_yscale("symlog", linthresh=1)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(xlabel=f"{name}{unit_name}, up to the {PERCENTILE}th percentile", ylabel="jobs", ylim=(0, None))
