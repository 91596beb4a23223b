"""Shows that an input beyond each limit is refused quickly, under a cap on memory and processor time."""

import gzip
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.common import Rows, print_table, timed

MEMORY_CAP, SECONDS_CAP = 2 << 30, 60
MEBIBYTE = 1 << 20
HEADER = b"duration,demand\n"
BAD_INPUT_STATUS = 2


def gzipped_table(repeated: bytes, mebibytes: int) -> bytes:
    """Return a header and this much of the same bytes. gzip members may follow each other, so one serves for all."""
    return gzip.compress(HEADER) + gzip.compress(repeated * (MEBIBYTE // len(repeated))) * mebibytes


def write_sparse_file(path: Path, mebibytes: int) -> None:
    with path.open("wb") as file:
        file.truncate(mebibytes * MEBIBYTE)


def write_blank_workbook(path: Path, mebibytes: int) -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("sheet.xml", "w") as sheet,
    ):
        for _ in range(mebibytes):
            sheet.write(b" " * MEBIBYTE)


def write_each_input(path: Path) -> Iterator[str]:
    """Write one input after the other to the path, and each time yield the name of the limit that it exceeds."""
    write_sparse_file(path, mebibytes=3072)
    yield "file size"
    write_blank_workbook(path, mebibytes=600)
    yield "workbook size"
    contents = {
        "decompression": gzipped_table(b" " * 1023 + b"\n", mebibytes=8000),
        "lines": gzipped_table(b"\n", mebibytes=8000),
        "jobs": gzipped_table(b"1,1\n", mebibytes=100),
        "line length": gzipped_table(b"1", mebibytes=8000),
        "digits": HEADER + b"9" * 100_000 + b",1",
        "exponent": HEADER + b"1e999999999,1",
        "JSON depth": b"[" * 10_000_000,
    }
    for limit, content in contents.items():
        path.write_bytes(content)
        yield limit


def solve_capped(path: Path) -> subprocess.CompletedProcess[str]:
    def set_caps() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))

    command = [sys.executable, "-m", "orthosched", "solve", path.name, "-m", "2", "-R", "9"]
    return subprocess.run(command, cwd=path.parent, capture_output=True, text=True, preexec_fn=set_caps, check=False)


def limit_rows(path: Path) -> Rows:
    for limit in write_each_input(path):
        done, seconds = timed(partial(solve_capped, path))
        if done.returncode != BAD_INPUT_STATUS or "limit" not in done.stderr:
            raise SystemExit(f"{limit}: status {done.returncode}: {done.stderr}")
        yield [limit, f"{seconds:.1f} s", done.stderr.strip()]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Limit", "Refused in", "Message"], limit_rows(Path(folder) / "input"))
