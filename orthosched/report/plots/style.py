"""What all pictures share: colours, axis units, and saving."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from orthosched.formats.text import replacing
from orthosched.model import Unit
from orthosched.report.plots import picture_format

BLUE, ORANGE, RED, GREEN, GREY = "#4c78a8", "#f2a541", "#c0392b", "#2e8b57", "#555555"
Paths = str | os.PathLike[str] | list[Path] | None
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        """For a notebook, which shows a plain figure only once pyplot is loaded."""
        with _styled():
            self.savefig(data := io.BytesIO(), format="png")
        return data.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    """Text is never taken for markup, and stays text in SVG and PDF."""
    settings = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "orthosched", "font.size": 9}
    settings |= {"svg.fonttype": "none", "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def picture(paths: Paths, width: float, height: float) -> Iterator[Figure]:
    """A figure that is saved to each path when the block ends."""
    targets = paths if isinstance(paths, list) else [] if paths is None else [paths]
    kinds = list(map(picture_format, targets))
    with _styled():
        figure = Picture(figsize=(width, height), dpi=130, layout="constrained")
        yield figure
        for path, kind in zip(targets, kinds, strict=True):
            with replacing(path) as draft:
                figure.savefig(draft, format=kind, metadata=_UNDATED[kind])


def axis_unit(unit: Unit, largest: int) -> tuple[int, str]:
    """How many ticks make one step of an axis, and that step's name in brackets."""
    steps = {
        "seconds": [(86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds")],
        "bytes": [(1 << 40, "TiB"), (1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB"), (1, "bytes")],
        "": [(1, "")],
    }[unit.name]
    one = 10**unit.decimals
    size, name = next((step for step in steps if largest >= 3 * step[0] * one), steps[-1])
    return size * one, f" ({name})" if name else ""
