"""Box plots of ratios, one panel for each group of instances."""

import math

from matplotlib.axes import Axes

from orthosched.model.words import printable
from orthosched.report.plots.style import BLUE, RED, Paths, panel_grid, picture

PANEL_WIDTH, PANEL_HEIGHT = 3.1, 2.6  # inches
SHORT_LABEL, LONG_LABEL = 20, 40  # characters


def draw_boxes(panels: dict[str, dict[str, list[float]]], columns: int, label: str, paths: Paths) -> None:
    """Draw a panel for each title, with a box for each algorithm's ratios. All panels share one scale."""
    rows = math.ceil(len(panels) / columns)
    with picture(paths, max(6, PANEL_WIDTH * columns), PANEL_HEIGHT * rows + 0.4) as figure:
        grid = panel_grid(figure, len(panels), columns, share_y=True)
        for axes, (title, ratios) in zip(grid, panels.items(), strict=True):
            _draw_panel(axes, ratios)
            axes.set_title(printable(title, 40))
        figure.supylabel(label)


def _draw_panel(axes: Axes, ratios: dict[str, list[float]]) -> None:
    axes.axhline(1, color="#cccccc", linewidth=0.8)
    if not any(ratios.values()):
        axes.text(0.5, 0.7, "no ratios", ha="center", transform=axes.transAxes)
        return
    axes.boxplot(
        list(ratios.values()),
        boxprops={"color": BLUE},
        medianprops={"color": RED},
        flierprops={"marker": ".", "markersize": 3},
    )
    labels = _labels(list(ratios))
    axes.set_xticks(range(1, len(ratios) + 1), labels, rotation=45, ha="right", rotation_mode="anchor")


def _labels(algorithms: list[str]) -> list[str]:
    """Return the names without their files and cut short, unless two would then look the same."""
    short = [printable(name.rpartition(":")[2], SHORT_LABEL) for name in algorithms]
    if len(set(short)) == len(short):
        return short
    return [printable(name, LONG_LABEL) for name in algorithms]
