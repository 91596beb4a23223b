"""What this process may use of its machine, by its affinity, its control groups and its Slurm allocation."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
KERNEL_COUNTS = Path("/proc/vmstat")
MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")  # Above the second, the kernel throttles.


def cores() -> int:
    """Return how many cores this process may use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [_cores_in_quota(group) for group in _groups("cpu")]
    return _tightest(usable, *quotas, slurm_number("SLURM_CPUS_ON_NODE"))


def memory() -> int:
    """Return how many bytes this process may use."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _groups("memory"):
        limits += [limit for name in MEMORY_LIMITS for limit in _numbers(group / name)]
    return _tightest(*limits, slurm_memory(slurm_number("SLURM_CPUS_ON_NODE")))


def kills_for_memory() -> int:
    """Return how many processes the kernel has killed for lack of memory: in our control group, or else anywhere."""
    files = [group / name for group in _groups("memory") for name in ("memory.events", "memory.oom_control")]
    for file in (*files, KERNEL_COUNTS):
        if found := re.search(r"^oom_kill ([0-9]+)", _text(file), re.MULTILINE):
            return int(found[1])
    return 0


def slurm_number(variable: str) -> int:
    """Return the number in one of Slurm's environment variables, or 0 if Slurm has not set it."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def slurm_memory(cpus: int) -> int:
    """Return the allocation's bytes on a node where it has this many CPUs, or 0 if Slurm does not say."""
    mebibytes = slurm_number("SLURM_MEM_PER_NODE") or cpus * slurm_number("SLURM_MEM_PER_CPU")
    return mebibytes << 20


def system_bytes(text: str) -> bytes:
    """Encode the text as a program's argument or a file's name. Where the locale cannot spell it, use UTF-8."""
    try:
        return os.fsencode(text)
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogateescape")


def _tightest(*limits: int) -> int:
    """Return the least of the limits, among which 0 means that there is none."""
    return min(limit for limit in limits if limit)


def _cores_in_quota(group: Path) -> int:
    """Return the whole cores that a control group's share of CPU time amounts to, or 0 if it has no quota."""
    match _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"):
        case [quota, period] if quota and period:
            return max(1, quota // period)
        case _:
            return 0


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of our control group and of those above it, in version 2 and in version 1."""
    for line in _text(MEMBERSHIPS).splitlines():
        _, controllers, name = line.split(":", 2)
        is_version_2 = not controllers
        if is_version_2 or controller in controllers.split(","):
            root = CGROUPS if is_version_2 else CGROUPS / controller
            path = Path(name.lstrip("/"))
            yield from (root / each for each in (path, *path.parents))


def _numbers(*files: Path) -> list[int]:
    """Return the numbers in the files, or none at all if one of them is `max` or -1, which mean no limit."""
    words = " ".join(map(_text, files)).split()
    return list(map(int, words)) if all(map(str.isdecimal, words)) else []


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="surrogateescape")
    except OSError:
        return ""
