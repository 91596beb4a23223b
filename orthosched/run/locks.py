"""Keeps a second run out of a folder, for as long as the first one's runner or keeper lives."""

import errno
import fcntl
import os
import re
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Literal, TypeAlias

import psutil

from orthosched.formats.text import display_name
from orthosched.model import InputError

WAIT = 30  # seconds, for the keeper of a dead runner to end the jobs
CLOCK_DRIFT = 5  # seconds by which two readings of a process's birth may differ
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)
_CLAIM = re.compile(r"\.(?P<holder>runner|keeper)@(?P<host>.*)@(?P<pid>[0-9]+)@(?P<birth>[0-9]+)")

LockHolder: TypeAlias = Literal["runner", "keeper"]


class KernelLock:
    """A file for each holder, locked with flock. The kernel releases it however its process ends."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._files = {name: stack.enter_context((folder / f".{name}").open("a")) for name in ("runner", "keeper")}
        self.descriptors_for_keeper = [self._files["keeper"].fileno()]

    def try_to_take(self, holder: LockHolder) -> bool:
        try:
            fcntl.flock(self._files[holder], fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def share_with(self, keeper: int) -> None:
        """Do nothing, since the keeper has inherited its lock."""


class ClaimLock:
    """For file systems without flock: each process makes a file whose name says who it is.

    A runner makes its claim before it looks for those of others, so two that start together cannot both go on.
    """

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._folder, self._stack = folder, stack
        self._own = self._claim("runner", os.getpid())
        self.descriptors_for_keeper: list[int] = []

    def try_to_take(self, holder: LockHolder) -> bool:
        for path in self._folder.iterdir():
            claim = _CLAIM.fullmatch(path.name)
            if claim is None or claim["holder"] != holder or path == self._own:
                continue
            if claim["host"] != socket.gethostname():
                raise InputError(
                    f"{display_name(self._folder)}: this file system has no locks, and a run on another host has "
                    f"claimed the folder. If that run has ended, remove {display_name(path)}."
                )
            if _is_alive(int(claim["pid"]), int(claim["birth"])):
                return False
            path.unlink(missing_ok=True)
        return True

    def share_with(self, keeper: int) -> None:
        self._claim("keeper", keeper)

    def _claim(self, holder: LockHolder, pid: int) -> Path:
        path = self._folder / f".{holder}@{socket.gethostname()}@{pid}@{int(psutil.Process(pid).create_time())}"
        try:
            path.touch(exist_ok=False)
        except FileExistsError:  # Another thread of this process has made it.
            raise _in_use(self._folder) from None
        self._stack.callback(path.unlink, missing_ok=True)
        return path


FolderLock: TypeAlias = KernelLock | ClaimLock


@contextmanager
def locked(folder: Path) -> Iterator[FolderLock]:
    with ExitStack() as stack:
        lock: FolderLock = KernelLock(folder, stack)
        try:
            is_free = lock.try_to_take("runner")
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            lock = ClaimLock(folder, stack)
            is_free = lock.try_to_take("runner")
        if not is_free:
            raise _in_use(folder)
        if not _happens_in_time(lambda: lock.try_to_take("keeper")):
            raise InputError(f"{display_name(folder)}: the jobs of an earlier run have not ended yet")
        yield lock


def _in_use(folder: Path) -> InputError:
    return InputError(f"{display_name(folder)}: another orthosched is running in this folder")


def _happens_in_time(condition: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + WAIT
    while not condition():
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.05)
    return True


def _is_alive(pid: int, birth: int) -> bool:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        return abs(process.create_time() - birth) < CLOCK_DRIFT and process.status() != psutil.STATUS_ZOMBIE
    return False
