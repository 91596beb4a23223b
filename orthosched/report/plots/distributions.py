"""How a file's durations and needs are distributed."""

import os

import numpy as np

from orthosched.model import Workload
from orthosched.model.words import printable
from orthosched.report.plots.style import BLUE, axis_unit, picture


def draw_distributions(workload: Workload, path: str | os.PathLike[str]) -> None:
    """A histogram of the durations and of each resource's needs, up to the 99th percentile as in the paper."""
    problem = workload.problem
    panels = [("duration", problem.durations, workload.time)]
    for resource, needs in [*zip(workload.resources, problem.needs, strict=True), *workload.unlimited]:
        panels.append((printable(resource.name, 40), needs, resource.unit))
    columns = 2 if len(panels) in (2, 4) else 3
    rows = -(-len(panels) // columns)
    with picture(path, 1 + 4.5 * columns, 3.8 * rows) as figure:
        grid = figure.subplots(rows, columns, squeeze=False).ravel()
        for axes in grid[len(panels) :]:
            axes.set_visible(False)
        for axes, (name, values, unit) in zip(grid, panels, strict=False):
            top = int(np.percentile(values, 99, method="inverted_cdf")) if len(values) else 0
            step, unit_name = axis_unit(unit, top)
            axes.hist(values[values <= top] / step, bins=60, range=(0, (top or 1) / step), color=BLUE)
            axes.set_yscale("symlog", linthresh=1)
            axes.yaxis.set_major_formatter("{x:,.0f}")
            axes.set(xlabel=f"{name}{unit_name}, up to the 99th percentile", ylabel="jobs", ylim=(0, None))
