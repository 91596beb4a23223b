"""The advice as a picture: a panel for each limit, with a bar for each amount of it."""

import math
import os

from matplotlib.axes import Axes

from orthosched.advice.changes import FACTORS, Change, Obstacle
from orthosched.advice.explore import Advice, Forecast
from orthosched.advice.report import amount_text
from orthosched.model import Solution, Workload
from orthosched.report.limits import limit_label, limits_of
from orthosched.report.plots.style import BLUE, GREEN, GREY, axis_unit, panel_grid, picture

PANELS_IN_A_ROW = 4
PANEL_WIDTH, PANEL_HEIGHT = 3.7, 3.2  # inches
HALF_A_BAR = 0.4  # as matplotlib draws them
LONGEST_CAUSE = 32  # characters that fit a panel's height


def draw_advice(advice: Advice, path: str | os.PathLike[str]) -> None:
    panels = _panels(advice)
    step, unit_name = axis_unit(advice.workload.time, advice.today.makespan)
    columns = min(len(panels), PANELS_IN_A_ROW)
    rows = math.ceil(len(panels) / columns)
    with picture([path], max(6, PANEL_WIDTH * columns), PANEL_HEIGHT * rows + 0.4) as figure:
        grid = panel_grid(figure, len(panels), columns, share_y=True)
        for axes, (title, bars) in zip(grid, panels, strict=True):
            _draw_bars(axes, bars, advice.today, step)
            axes.set_title(title)
        figure.supylabel(f"makespan{unit_name}", fontsize=9)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", frameon=False)


def _panels(advice: Advice) -> list[tuple[str, dict[str, Forecast]]]:
    """Return each panel's title, and its bars by their labels."""
    workload, panels = advice.workload, []
    for limit in limits_of(workload):
        changes = [Change(limit, factor) for factor in FACTORS]
        half, *larger = ((_bar_label(workload, change), advice.changes[change]) for change in changes)
        panels.append((limit_label(workload, limit), dict([half, ("today", advice.today), *larger])))
    if advice.used_memory is not None:
        panels.append(("memory of each job", {"as requested": advice.today, "as used": advice.used_memory}))
    return panels


def _bar_label(workload: Workload, change: Change) -> str:
    return f"{FACTORS[change.factor]}\n{amount_text(workload, change)}".rstrip()


def _draw_bars(axes: Axes, bars: dict[str, Forecast], today: Solution, step: int) -> None:
    solved = {position: each for position, each in enumerate(bars.values()) if isinstance(each, Solution)}
    colours = [GREY if solution is today else BLUE for solution in solved.values()]
    axes.bar(list(solved), [solution.makespan / step for solution in solved.values()], color=colours, alpha=0.6)
    axes.hlines(
        [solution.bound.value / step for solution in solved.values()],
        [position - HALF_A_BAR for position in solved],
        [position + HALF_A_BAR for position in solved],
        color=GREEN,
        linewidth=2,
        label="checked lower bound",
    )
    for position, forecast in enumerate(bars.values()):
        if isinstance(forecast, Obstacle):
            cause = forecast.cause if len(forecast.cause) <= LONGEST_CAUSE else "not every job fits"
            axes.text(position, 0, f" {cause}", rotation=90, ha="center", va="bottom", color=GREY)
    axes.set_xticks(range(len(bars)), list(bars), fontsize=7)
    axes.set_xlim(-0.6, len(bars) - 0.4)
