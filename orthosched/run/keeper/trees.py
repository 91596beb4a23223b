"""The processes that belong to each job."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import psutil

MARK = "ORTHOSCHED_ATTEMPT"
"""The variable that every process of a job inherits: the folder's token, a colon, and a name for the attempt."""
FileIdentity = tuple[int, int]  # a device and an inode


def mark_of(process: psutil.Process) -> str:
    try:
        return process.environ().get(MARK, "")
    except (psutil.Error, OSError):
        return ""


def descendants() -> list[psutil.Process]:
    """Return all processes below this one. Parents come before their children."""
    return psutil.Process().children(recursive=True)


def child_ids() -> set[int]:
    """Return the ids of our children, adopted ones too. Where Linux lists them, this is far quicker than a search."""
    try:
        return set(map(int, Path(f"/proc/self/task/{os.getpid()}/children").read_bytes().split()))
    except OSError:
        return {process.pid for process in psutil.Process().children()}


def errors_file_of(process: psutil.Process) -> FileIdentity | None:
    try:
        return identity_of(Path(f"/proc/{process.pid}/fd/2").stat())
    except OSError:
        return None


def identity_of(file: os.stat_result) -> FileIdentity:
    return file.st_dev, file.st_ino


def by_job(
    leaders: Mapping[str, int], errors: Mapping[FileIdentity | None, int], known: Mapping[psutil.Process, int]
) -> dict[int | None, list[psutil.Process]]:
    """Return all processes below this one, by the id of their job's first process, or by None if that is unknown.

    `leaders` has that id for each mark, `errors` for each job's .err file, and `known` for the processes that an
    earlier look found.
    """
    owners: dict[int, int | None] = {leader: leader for leader in leaders.values()}
    trees: dict[int | None, list[psutil.Process]] = {}
    for process in descendants():
        with suppress(psutil.Error, OSError):
            if process.pid not in owners:
                owners[process.pid] = (
                    known.get(process)
                    or owners.get(os.getsid(process.pid))
                    or owners.get(process.ppid())
                    or leaders.get(mark_of(process))
                    or errors.get(errors_file_of(process))
                )
            trees.setdefault(owners[process.pid], []).append(process)
    return trees


def names_of(processes: Iterable[psutil.Process]) -> list[str]:
    """Return a name such as `gzip[4711]` for each one that is alive. It is safe in a log's cell and on a terminal."""
    names = []
    for process in processes:
        with suppress(psutil.Error):
            if process.status() != psutil.STATUS_ZOMBIE:
                name = re.sub(r"[^A-Za-z0-9_.+-]", "?", process.name())
                names.append(f"{name}[{process.pid}]")
    return names


def send(processes: Iterable[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)
