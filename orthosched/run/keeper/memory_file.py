"""The file in which the keeper leaves its latest measurements, for whoever looks in on the run."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

MEMORY_FILE = ".memory"


class MemoryUse(NamedTuple):
    """The bytes that a running attempt holds, and the most that it has held."""

    now: int
    peak: int


def write_memory(folder: Path, uses: Mapping[str, MemoryUse]) -> None:
    """Replace the file. The keys name the attempts' files, such as `output/liver.1`. A run can do without it."""
    draft = folder / f"{MEMORY_FILE}.new"
    with suppress(OSError):
        draft.write_text(json.dumps(uses))
        draft.replace(folder / MEMORY_FILE)


def read_memory(folder: Path) -> dict[str, MemoryUse]:
    """Return what was measured about a second ago. It may be far older if no keeper is alive."""
    try:
        members = json.loads((folder / MEMORY_FILE).read_bytes())
        return {output: MemoryUse(int(now), int(peak)) for output, (now, peak) in members.items()}
    except (OSError, ValueError, TypeError, AttributeError, OverflowError):
        return {}


def remove_memory(folder: Path) -> None:
    for name in (MEMORY_FILE, f"{MEMORY_FILE}.new"):
        with suppress(OSError):
            (folder / name).unlink()
