"""The advice as a picture: a panel for each limit, with a bar for each amount of it."""

import os

from matplotlib.axes import Axes

from orthosched.advice.cases import Advice, Case
from orthosched.advice.report import amount_unit, factor_name
from orthosched.report.plots.style import BLUE, GREEN, GREY, axis_unit, picture
from orthosched.report.summary import limit_label, limits_of

PANELS_IN_A_ROW = 4


def draw_advice(advice: Advice, path: str | os.PathLike[str]) -> None:
    today, workload = advice.today, advice.today.workload
    panels: list[tuple[str, dict[str, Case]]] = []
    for limit in limits_of(workload):
        half, *larger = ((_tick(case), case) for case in advice.changes if case.limit == limit)
        panels.append((limit_label(workload, limit), dict([half, ("today", today), *larger])))
    if advice.used_memory is not None:
        panels.append(("memory of each job", {"as requested": today, "as used": advice.used_memory}))
    step, unit_name = axis_unit(workload.time, today.makespan)
    columns = min(len(panels), PANELS_IN_A_ROW)
    rows = -(-len(panels) // columns)
    with picture(path, max(6, 3.7 * columns), 3.2 * rows + 0.4) as figure:
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for axes, (title, cases) in zip(grid, panels, strict=False):
            _bars(axes, cases, today, step)
            axes.set_title(title)
        for axes in grid[len(panels) :]:
            axes.set_visible(False)
        figure.supylabel(f"makespan{unit_name}", fontsize=9)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", frameon=False)


def _tick(case: Case) -> str:
    name = factor_name(case.factor)
    return name if case.amount is None else f"{name}\n{amount_unit(case).show(case.amount)}"


def _bars(axes: Axes, cases: dict[str, Case], today: Case, step: int) -> None:
    solved = {position: case for position, case in enumerate(cases.values()) if not case.obstacle}
    colours = [GREY if case is today else BLUE for case in solved.values()]
    axes.bar(list(solved), [case.makespan / step for case in solved.values()], color=colours, alpha=0.6)
    bounds = [case.bound / step for case in solved.values()]
    lefts, rights = ([position + side for position in solved] for side in (-0.4, 0.4))
    axes.hlines(bounds, lefts, rights, color=GREEN, linewidth=2, label="checked lower bound")
    for position in set(range(len(cases))) - set(solved):
        axes.text(position, 0, " a job does not fit", rotation=90, ha="center", va="bottom", color=GREY)
    axes.set_xticks(range(len(cases)), list(cases), fontsize=7)
    axes.set_xlim(-0.6, len(cases) - 0.4)
