"""The files that the keeper writes. A row of the log is there in whole or not at all."""

import errno
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from orthosched.formats.run_folder import LOG_FILE

STARTED = ".started"  # the jobs' first processes, for a later run to find them by
HELD = ".held"  # the rows that wait to be logged, for a later run to log if we are killed
RESERVE = ".reserve"
RESERVED_BYTES = 1 << 20  # freed when the disk is full, so that the jobs that still run can be logged
LEAST_FREE_BYTES = 1 << 16


class Journal:
    """Writes the files. It raises OSError if the disk is full, even if the reserve then had room for the text."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._is_synced = True
        self._has_lost_a_row = False
        self._log = os.open(folder / LOG_FILE, os.O_WRONLY | os.O_APPEND)
        anew = os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_TRUNC
        self._started = os.open(folder / STARTED, anew, 0o666)
        self._held = os.open(folder / HELD, anew, 0o666)
        with suppress(OSError):  # the first real write will tell
            (folder / RESERVE).write_bytes(os.urandom(RESERVED_BYTES))

    def started(self, pid: int, birth: float) -> None:
        self._append(self._started, f"{pid} {birth!r}\n")

    def hold(self, line: str) -> None:
        self._append(self._held, line)

    def hold_only(self, lines: Iterable[str]) -> None:
        """Put these rows in the place of those that were held."""
        os.ftruncate(self._held, 0)
        self._append(self._held, "".join(lines))

    def drop_held(self) -> None:
        """Forget the held rows once all are logged. If one did not fit into the log, they stay for the next run."""
        if not self._has_lost_a_row:
            os.ftruncate(self._held, 0)

    def log(self, line: str) -> None:
        self._is_synced = False
        try:
            self._append(self._log, line)
        except OSError:
            self._has_lost_a_row = True
            raise

    def _append(self, file: int, text: str) -> None:
        try:
            _append_whole(file, text.encode())
        except OSError:
            self.free_reserve()
            _append_whole(file, text.encode())
            raise

    def require_room(self) -> None:
        disk = os.statvfs(self._folder)
        free_blocks = disk.f_bfree if os.geteuid() == 0 else disk.f_bavail
        if disk.f_blocks and free_blocks * disk.f_frsize < LEAST_FREE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def free_reserve(self) -> None:
        with suppress(OSError):
            (self._folder / RESERVE).unlink()

    def sync(self) -> None:
        if not self._is_synced:
            self._is_synced = True
            os.fsync(self._log)

    def close(self) -> None:
        """Remove the files that are needed only while a job runs or a row waits."""
        self.free_reserve()
        (self._folder / STARTED).unlink(missing_ok=True)
        self.sync()
        if not self._has_lost_a_row:
            (self._folder / HELD).unlink(missing_ok=True)


def _append_whole(file: int, data: bytes) -> None:
    size = os.fstat(file).st_size
    try:
        while data:
            data = data[os.write(file, data) :]
    except OSError:
        with suppress(OSError):
            os.ftruncate(file, size)
        raise
