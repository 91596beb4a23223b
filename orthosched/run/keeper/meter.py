"""Measures the memory that a job holds, in bytes.

The pages of mapped files do not count. Jobs share them, and the kernel drops them when memory is short. Other pages
that several processes share count once.
"""

import os
import re
import resource
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import psutil

LEAST_CERTAIN = 24 << 20  # bytes, and more than a keeper holds
SIZABLE = 4 << 20  # A process with fewer bytes shares too little with others to matter.
SHARING_REST = 40  # Finding what is shared is slow, so it is repeated only after this many times what it cost.

_HAS_NO_PROGRAM_OF_ITS_OWN = 0x40  # Linux's flag PF_FORKNOEXEC
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024
_LISTS_CHILDREN = os.access(f"/proc/self/task/{os.getpid()}/children", os.R_OK)
_RESIDENT = re.compile(rb"RssAnon:\s*(\d+) kB\s*RssFile:\s*(\d+) kB\s*RssShmem:\s*(\d+) kB")
_PROPORTIONAL = re.compile(rb"Pss_Anon:\s*(\d+) kB.*Pss_Shmem:\s*(\d+) kB", re.DOTALL)
_WHOLE_PROPORTIONAL = re.compile(rb"^Pss:\s*(\d+) kB", re.MULTILINE)


class Resident(NamedTuple):
    """The bytes of one process that are in memory."""

    anonymous: int
    files: int = 0
    shared: int = 0  # as in /dev/shm, which the kernel cannot drop

    @property
    def counted(self) -> int:
        return self.anonymous + self.shared


class Meter:
    """Follows the memory of one job."""

    def __init__(self) -> None:
        self.now = 0
        self.peak = 0
        self._most_mapped = 0  # by one process. The kernel's peak includes that.
        self._sharers: set[int] = set()  # the processes that were last searched for shared pages
        self._counted_twice = 0  # what that search found
        self._next_search = 0

    def measure(self, pids: Iterable[int]) -> None:
        """Look at these processes, which are all that the job has."""
        sizes = {pid: size for pid in pids if (size := _resident(pid)) is not None}
        sizes = {pid: size for pid, size in sizes.items() if not _borrows_its_memory(pid, sizes)}
        self._search_for_sharing({pid: size for pid, size in sizes.items() if size.counted >= SIZABLE})
        largest = max((size.anonymous for size in sizes.values()), default=0)
        self.now = max(largest, sum(size.counted for size in sizes.values()) - self._counted_twice)
        self.peak = max(self.peak, self.now)
        self._most_mapped = max([self._most_mapped, *(size.files + size.shared for size in sizes.values())])

    def finish(self, usage: resource.struct_rusage) -> None:
        """Add the kernel's peak of the largest process, which misses no spike but counts our own memory too."""
        largest = usage.ru_maxrss * _MAXRSS_UNIT
        if largest > LEAST_CERTAIN or not self.peak:
            self.peak = max(self.peak, largest - self._most_mapped)

    def _search_for_sharing(self, sizes: dict[int, Resident]) -> None:
        may_share = len(sizes) > 1 or any(size.shared >= SIZABLE for size in sizes.values())
        if not may_share:
            self._sharers, self._counted_twice = set(), 0
            return
        counted = sum(size.counted for size in sizes.values())
        would_be_a_jump = counted - self._counted_twice > self.peak + self.peak // 4
        if sizes.keys() != self._sharers or would_be_a_jump or time.monotonic_ns() >= self._next_search:
            began = time.process_time_ns()
            self._sharers = set(sizes)
            self._counted_twice = max(0, counted - sum(_own_share(pid, size) for pid, size in sizes.items()))
            self._next_search = time.monotonic_ns() + SHARING_REST * (time.process_time_ns() - began)


def with_descendants(pids: Iterable[int]) -> set[int]:
    """Add the processes below these, where Linux lists them. That is far quicker than a search of all processes."""
    found = set(pids)
    unvisited = list(found) if _LISTS_CHILDREN else []
    while unvisited:
        children = _children(unvisited.pop()) - found
        found |= children
        unvisited += children
    return found


def _children(pid: int) -> set[int]:
    children: set[int] = set()
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):  # noqa: PTH208 (a Path costs more than the call)
            children.update(map(int, _read(f"/proc/{pid}/task/{thread}/children").split()))
    return children


def _resident(pid: int) -> Resident | None:
    """Return what the process has in memory, or None if it has ended. Only Linux tells files from the rest."""
    with suppress(OSError):
        if found := _RESIDENT.search(_read(f"/proc/{pid}/status")):
            return Resident(*(int(kibibytes) << 10 for kibibytes in found.groups()))
    try:
        return Resident(psutil.Process(pid).memory_info().rss)
    except psutil.Error:
        return None


def _borrows_its_memory(pid: int, sizes: dict[int, Resident]) -> bool:
    """Tell whether the process runs in its parent's memory, as one does between vfork and the start of its program.

    Linux then reports all of that memory for both. After a true fork, the child has fewer pages of files.
    """
    own = sizes[pid]
    if len(sizes) == 1 or own.counted < SIZABLE:
        return False
    try:
        _, parent_id, _, _, _, _, flags, *_ = _read(f"/proc/{pid}/stat").rpartition(b")")[2].split()
    except (OSError, ValueError):
        return False
    parent = sizes.get(int(parent_id))
    if parent is None or not int(flags) & _HAS_NO_PROGRAM_OF_ITS_OWN:
        return False
    return own.files == parent.files and abs(own.counted - parent.counted) < SIZABLE


def _own_share(pid: int, size: Resident) -> int:
    """Return the process's bytes, with each page divided among all the processes that have it."""
    try:
        totals = _read(f"/proc/{pid}/smaps_rollup")
    except OSError:
        still_there = _resident(pid)
        return still_there.counted if still_there else 0
    if found := _PROPORTIONAL.search(totals):
        return (int(found[1]) + int(found[2])) << 10
    found = _WHOLE_PROPORTIONAL.search(totals)  # Before Linux 5.3, this has a share of the files too.
    return min(size.counted, int(found[1]) << 10) if found else 0


def _read(path: str) -> bytes:
    with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (a Path costs more than the call)
        return file.readall()
