"""What this process may use of its machine, by its affinity, its control groups and its Slurm allocation."""

import os
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cores() -> int:
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _groups("cpu"):
        quota = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(quota) == 2 and all(quota):
            limits.append(max(1, quota[0] // quota[1]))
    return min(filter(None, [*limits, slurm_number("SLURM_CPUS_ON_NODE")]))


def memory() -> int:
    """In bytes."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return min(filter(None, [*limits, slurm_memory(slurm_number("SLURM_CPUS_ON_NODE"))]))


def slurm_number(variable: str) -> int:
    """0 where Slurm has not set it."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def slurm_memory(cpus: int) -> int:
    """The bytes that the allocation has on a node where it has this many CPUs, or 0 if it does not say."""
    return (slurm_number("SLURM_MEM_PER_NODE") or cpus * slurm_number("SLURM_MEM_PER_CPU")) << 20


def system_bytes(text: str) -> bytes:
    """The text as a program's argument or a file's name. A locale that cannot spell it, such as C, gets UTF-8."""
    try:
        return os.fsencode(text)
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogateescape")


def _groups(controller: str) -> Iterator[Path]:
    """Our control group and those above it, in version 2 and in version 1."""
    for line in _text(MEMBERSHIPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            root, path = CGROUPS / controller if controllers else CGROUPS, Path(name.lstrip("/"))
            yield from (root / each for each in (path, *path.parents))


def _numbers(*files: Path) -> list[int]:
    """Empty if one of them is `max` or -1, which mean no limit."""
    words = " ".join(map(_text, files)).split()
    return list(map(int, words)) if all(map(str.isdecimal, words)) else []


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="surrogateescape")
    except OSError:
        return ""
