"""A stand-in for a tool. The first line of its input says how long it runs, and how it takes how much memory."""

import mmap
import sys
import time
from collections.abc import Callable

STEP = 0.02  # seconds

SHAPES: dict[str, Callable[[float], float]] = {
    "at once": lambda _: 1,
    "over its first third": lambda progress: min(1, 3 * progress),
    "steadily to its end": lambda progress: progress,
    "in two steps": lambda progress: 0.5 if progress < 1 / 2 else 1,
    "in eight steps": lambda progress: min(8, 1 + int(10 * progress)) / 8,
    "in its last third": lambda progress: 0 if progress < 2 / 3 else 1,
}
"""The share of its peak that a job holds, by the share of its time that has passed."""


def held_by(pid: int | str) -> int:
    """Return the bytes of a process that are no file's, or 0 if it has ended."""
    try:
        with open(f"/proc/{pid}/statm") as file:  # noqa: PTH123 (pathlib would slow the start of each job)
            _, resident, of_files, *_ = map(int, file.read().split())
    except (OSError, ValueError):
        return 0
    return (resident - of_files) * mmap.PAGESIZE


def main(path: str) -> None:
    began = time.monotonic()
    with open(path) as file:  # noqa: PTH123
        seconds, peak, shape = file.readline().strip().split(",")
    blocks, held = [], held_by("self")
    while True:
        progress = min(1, (time.monotonic() - began) / float(seconds))
        if (wanted := int(SHAPES[shape](progress) * int(peak))) > held + mmap.PAGESIZE:
            blocks.append(mmap.mmap(-1, wanted - held, mmap.MAP_PRIVATE | mmap.MAP_POPULATE))
            held = held_by("self")
        if progress == 1:
            return
        time.sleep(STEP)


if __name__ == "__main__":
    main(sys.argv[1])
