"""What all pictures share: colours, axis units, panels, and saving."""

import io
import math
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orthosched.formats.text import replacing
from orthosched.model import Unit
from orthosched.report.plots import picture_format

BLUE, ORANGE, PURPLE, RED, GREEN, GREY = "#4c78a8", "#f2a541", "#8e5ea2", "#c0392b", "#2e8b57", "#555555"
Paths = Sequence[str | os.PathLike[str]]

# Without a date, the same picture gives the same bytes.
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_AXIS_STEPS = {
    "seconds": [(86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds")],
    "bytes": [(1 << 40, "TiB"), (1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB"), (1, "bytes")],
    "": [(1, "")],
}
_LEAST_STEPS = 3  # on an axis


class NotebookFigure(Figure):
    """A notebook shows a plain figure only once pyplot is loaded, and this one always."""

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        with _styled():
            self.savefig(data, format="png")
        return data.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    """Within the block, text is never taken for markup, and it stays text in SVG and PDF."""
    settings = {
        "font.size": 9,
        "text.parse_math": False,
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "orthosched",
        "pdf.fonttype": 42,  # TrueType
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def picture(paths: Paths, width: float, height: float) -> Iterator[Figure]:
    """Yield a figure of this size in inches, and save it to each path when the block ends."""
    kinds = list(map(picture_format, paths))
    with _styled():
        figure = NotebookFigure(figsize=(width, height), dpi=130, layout="constrained")
        yield figure
        for path, kind in zip(paths, kinds, strict=True):
            with replacing(path) as draft:
                figure.savefig(draft, format=kind, metadata=_UNDATED[kind])


def panel_grid(figure: Figure, count: int, columns: int, share_y: bool) -> list[Axes]:
    """Return this many panels, in rows of `columns`. The rest of the last row stays empty."""
    rows = math.ceil(count / columns)
    grid: list[Axes] = figure.subplots(rows, columns, sharey=share_y, squeeze=False).ravel().tolist()
    for unused in grid[count:]:
        unused.set_visible(False)
    return grid[:count]


def axis_unit(unit: Unit, largest: int) -> tuple[int, str]:
    """Return how many ticks make one step of an axis that goes up to `largest`, and that step's name in brackets."""
    steps, one = _AXIS_STEPS[unit.name], 10**unit.decimals
    fitting = [(size, name) for size, name in steps if largest >= _LEAST_STEPS * size * one]
    size, name = fitting[0] if fitting else steps[-1]
    return size * one, f" ({name})" if name else ""
