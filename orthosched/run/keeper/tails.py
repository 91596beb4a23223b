"""Reads the end of what a job has written, however much that is."""

import os
from pathlib import Path


def last_bytes(path: Path, count: int) -> bytes:
    """Return at most so many bytes from the end of the file, or none if it cannot be read."""
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - count))
            return file.read(count)
    except OSError:
        return b""
