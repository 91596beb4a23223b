"""Finds out whether the processes of a run are alive, without a lock and without a signal that they would notice."""

import os
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import psutil

from orthosched.run.keeper import trees

LONGEST_SILENCE = 90  # seconds. A runner writes every few seconds, but NFS may show an old file for a minute.
BIRTH_TOLERANCE = 2  # seconds by which two readings of a process's birth may differ
KEEPER_MODULE = "orthosched.run.keeper"

Liveness: TypeAlias = Literal["alive", "suspended", "dead", "unknown"]


@dataclass(frozen=True)
class ProcessIdentity:
    """Tells a process from all others. Its id alone is used again, and means something else in a container."""

    host: str
    boot: str
    namespace: str
    pid: int
    birth: float  # in seconds since the boot, which setting the clock does not change

    @classmethod
    def own(cls) -> "ProcessIdentity":
        boot = namespace = ""
        with suppress(OSError):  # Only Linux has these.
            boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        with suppress(OSError):
            namespace = str(Path("/proc/self/ns/pid").readlink())
        return cls(socket.gethostname(), boot, namespace, os.getpid(), _birth_of(os.getpid()))

    def is_local(self) -> bool:
        """Tell whether its id means here what it meant to itself."""
        own = ProcessIdentity.own()
        return (self.host, self.boot, self.namespace) == (own.host, own.boot, own.namespace)


def liveness_of(runner: ProcessIdentity, last_written: float) -> Liveness:
    """Judge a runner by its process where we can see that, and otherwise by when it last wrote to the folder."""
    seen = _look_at(runner) if runner.is_local() else "unknown"
    if seen in ("dead", "suspended"):
        return seen
    if _was_before_a_reboot(runner, last_written):
        return "dead"
    # Even a process that we see may have left the run: it may be a notebook, and the folder a copy.
    return "alive" if abs(time.time() - last_written) <= LONGEST_SILENCE else "unknown"


def _look_at(process: ProcessIdentity) -> Liveness:
    try:
        status, birth = psutil.Process(process.pid).status(), _birth_of(process.pid)
    except psutil.NoSuchProcess:
        return "unknown" if _is_hidden(process.pid) else "dead"
    except (psutil.AccessDenied, ValueError):
        return "unknown"
    if status == psutil.STATUS_ZOMBIE or abs(birth - process.birth) > BIRTH_TOLERANCE:
        return "dead"
    return "suspended" if status == psutil.STATUS_STOPPED else "alive"


def _birth_of(pid: int) -> float:
    boot = psutil.boot_time()  # first, since older releases of psutil count from what this call last returned
    return psutil.Process(pid).create_time() - boot


def _is_hidden(pid: int) -> bool:
    """Tell whether another user has such a process. Many clusters keep those out of /proc."""
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _was_before_a_reboot(runner: ProcessIdentity, last_written: float) -> bool:
    own = ProcessIdentity.own()
    return runner.host == own.host and runner.boot != own.boot and last_written < psutil.boot_time()


def has_keeper(folder: Path) -> bool:
    """Tell whether a keeper on this host works in the folder."""
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError, ValueError, IndexError):
            words = process.cmdline()
            if folder.samefile(words[words.index(KEEPER_MODULE) + 1]):
                return True
    return False


def jobs_with_processes(token: str) -> set[int]:
    """Return the positions of the jobs that have a process on this host, by the mark that each process inherits."""
    jobs = set()
    for process in psutil.process_iter():
        marked_token, _, attempt = trees.mark_of(process).partition(":")
        job = attempt.partition(".")[0]
        if marked_token == token and job.isdecimal():
            jobs.add(int(job))
    return jobs
