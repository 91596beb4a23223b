"""How a file's durations and demands are distributed."""

import os

import numpy as np

from orthosched.model import Workload
from orthosched.plots.style import BLUE, axis_unit, picture


def draw_distributions(workload: Workload, path: str | os.PathLike[str]) -> None:
    """Two histograms, each up to its 99th percentile, as in the paper."""
    problem = workload.problem
    with picture(path, 10, 3.8) as figure:
        for axes, name, values, unit in zip(
            figure.subplots(1, 2),
            ("duration", "demand"),
            (problem.durations, problem.demands),
            (workload.time, workload.size),
            strict=True,
        ):
            top = int(np.percentile(values, 99, method="inverted_cdf")) if len(values) else 0
            step, unit_name = axis_unit(unit, top)
            axes.hist(values[values <= top] / step, bins=60, range=(0, (top or 1) / step), color=BLUE)
            axes.set_yscale("symlog", linthresh=1)
            axes.yaxis.set_major_formatter("{x:,.0f}")
            axes.set(xlabel=f"{name}{unit_name}, up to the 99th percentile", ylabel="jobs", ylim=(0, None))
