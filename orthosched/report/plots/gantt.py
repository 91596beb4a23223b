"""The Gantt chart of a schedule: a lane for each machine that is in use, and a bar for each job."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from orthosched.model import Column, Workload
from orthosched.model.words import printable

Floats: TypeAlias = NDArray[np.float64]

MOST_BARS = 3000  # More jobs than this are painted as pixels.
PIXEL_COLUMNS, MOST_PIXEL_ROWS = 1400, 400
MOST_WITH_THICK_EDGES = 300  # jobs
BAR_HEIGHT = 0.84  # of a lane
MOST_LABELLED_LANES, MOST_LABELS = 30, 400
CHARACTERS_ACROSS = 150  # that fit the chart's width
LONGEST_MACHINE_NAME = 20  # characters


@dataclass(frozen=True)
class Bars:
    """The jobs that a picture shows. The times are in the unit of its axis."""

    jobs: Column
    machines: Column
    machine_names: Sequence[str] | None  # what the schedule calls the machines, unless it counts them from 0
    starts: Floats
    ends: Floats
    colours: Floats  # a row of red, green, blue and alpha for each

    @property
    def first(self) -> float:
        """Where the axis of time begins."""
        return float(self.starts.min(initial=0))

    @property
    def last(self) -> float:
        """Where the axis of time ends. Without any jobs it still has a width."""
        return float(self.ends.max(initial=0)) or 1.0

    @property
    def width(self) -> float:
        return self.last - self.first


def draw_gantt(axes: Axes, workload: Workload, bars: Bars) -> None:
    machines, lanes = np.unique(bars.machines, return_inverse=True)
    count = max(len(machines), 1)
    if len(bars.jobs) <= MOST_BARS:
        _draw_rectangles(axes, bars, lanes)
    else:
        _paint_pixels(axes, bars, lanes, count)
    if count <= MOST_LABELLED_LANES:
        _write_ids(axes, workload, bars, lanes)

    def machine_of(lane: float, _: object) -> str:
        if not 0 <= lane < len(machines):
            return ""
        machine, names = machines[int(lane)], bars.machine_names
        return str(machine) if names is None else printable(names[machine], LONGEST_MACHINE_NAME)

    axes.set(ylim=(count - 0.4, -0.6), ylabel="machine")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(machine_of)


def _draw_rectangles(axes: Axes, bars: Bars, lanes: Column) -> None:
    left, right, low, high = bars.starts, bars.ends, lanes - BAR_HEIGHT / 2, lanes + BAR_HEIGHT / 2
    corners = np.stack([left, low, right, low, right, high, left, high], axis=1).reshape(-1, 4, 2)
    edge = 0.8 if len(bars.jobs) <= MOST_WITH_THICK_EDGES else 0.25
    axes.add_collection(PolyCollection(list(corners), facecolors=bars.colours, edgecolors="white", linewidths=edge))


def _paint_pixels(axes: Axes, bars: Bars, lanes: Column, count: int) -> None:
    """Give each pixel the mean colour of the jobs at its time, over the lanes that it stands for."""
    lanes_in_a_row = math.ceil(count / MOST_PIXEL_ROWS)
    rows = math.ceil(count / lanes_in_a_row)
    # Each job adds its ink where it starts and takes it away where it ends, so a running sum has the picture.
    ink, changes = (1 - bars.colours[:, :3]) / lanes_in_a_row, np.zeros((rows, PIXEL_COLUMNS + 1, 3))
    for times, change in ((bars.starts, ink), (bars.ends, -ink)):
        columns = np.rint((times - bars.first) / bars.width * PIXEL_COLUMNS).astype(int)
        np.add.at(changes, (lanes // lanes_in_a_row, columns), change)
    image = np.clip(1 - changes.cumsum(axis=1)[:, :-1], 0, 1)
    extent = (bars.first, bars.last, rows * lanes_in_a_row - 0.5, -0.5)
    axes.imshow(image, aspect="auto", interpolation="nearest", extent=extent)


def _write_ids(axes: Axes, workload: Workload, bars: Bars, lanes: Column) -> None:
    """Write each job's id on its bar, if there is room for it and for a character more."""
    room = (bars.ends - bars.starts) / bars.width * CHARACTERS_ACROSS
    for bar in np.flatnonzero(room >= 2)[:MOST_LABELS]:
        label = workload.label(bars.jobs[bar])
        if len(label) + 1 <= room[bar]:
            middle = (bars.starts[bar] + bars.ends[bar]) / 2
            axes.text(middle, lanes[bar], label, ha="center", va="center", color="white", fontsize=7)
