"""Shows that an input beyond each limit is refused quickly, under a cap on memory and processor time."""

import gzip
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import print_table

MEMORY, SECONDS = 2 << 30, 60
HEAD = b"duration,demand\n"


def bomb(head: bytes, piece: bytes, mebibytes: int) -> bytes:
    """gzip members may follow each other, so one compressed mebibyte serves for all."""
    return gzip.compress(head) + gzip.compress(piece * ((1 << 20) // len(piece))) * mebibytes


def inputs(path: Path) -> Iterator[str]:
    with path.open("wb") as file:
        file.truncate(3 << 30)
    yield "file size"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("sheet.xml", "w") as sheet,
    ):
        for _ in range(600):
            sheet.write(b" " * (1 << 20))
    yield "workbook size"
    for title, content in {
        "decompression": bomb(HEAD, b" " * 1023 + b"\n", 8000),
        "lines": bomb(HEAD, b"\n", 8000),
        "jobs": bomb(HEAD, b"1,1\n", 100),
        "line length": bomb(HEAD, b"1", 8000),
        "digits": HEAD + b"9" * 100_000 + b",1",
        "exponent": HEAD + b"1e999999999,1",
        "JSON depth": b"[" * 10_000_000,
    }.items():
        path.write_bytes(content)
        yield title


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))


def rows(path: Path) -> Iterator[list[object]]:
    for title in inputs(path):
        began, command = (
            time.perf_counter(),
            [sys.executable, "-m", "orthosched", "solve", path.name, "-m", "2", "-R", "9"],
        )
        done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, preexec_fn=cap, check=False)
        if done.returncode != 2 or "limit" not in done.stderr:
            raise SystemExit(f"{title}: status {done.returncode}: {done.stderr}")
        yield [title, f"{time.perf_counter() - began:.1f} s", done.stderr.strip()]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Limit", "Refused in", "Message"], rows(Path(folder) / "input"))
