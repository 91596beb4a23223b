"""Box plots of ratios, one panel for each group of instances."""

from orthosched.model.words import printable
from orthosched.report.plots.style import BLUE, RED, Paths, picture


def draw_boxes(panels: dict[str, dict[str, list[float]]], columns: int, label: str, paths: Paths) -> None:
    """`panels` has, by title, each algorithm's ratios. They share one scale."""
    rows = -(-len(panels) // columns)
    with picture(paths, max(6, 3.1 * columns), 2.6 * rows + 0.4) as figure:
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for axes, (title, ratios) in zip(grid, panels.items(), strict=False):
            axes.axhline(1, color="#cccccc", linewidth=0.8)
            if any(ratios.values()):
                dots = {"marker": ".", "markersize": 3}
                axes.boxplot(
                    list(ratios.values()),
                    boxprops={"color": BLUE},
                    medianprops={"color": RED},
                    flierprops=dots,
                )
                axes.set_xticks(
                    range(1, len(ratios) + 1),
                    [printable(name.rpartition(":")[2], 20) for name in ratios],
                    rotation=45,
                    ha="right",
                    rotation_mode="anchor",
                )
            else:
                axes.text(0.5, 0.7, "no ratios", ha="center", transform=axes.transAxes)
            axes.set_title(printable(title, 40))
        for axes in grid[len(panels) :]:
            axes.set_visible(False)
        figure.supylabel(label)
