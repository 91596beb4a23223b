"""Ends the jobs of a keeper that was killed, so that none of them runs beside its next attempt."""

import os
import re
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil

from orthosched.formats.text import display_name
from orthosched.model import InputError
from orthosched.run.keeper import trees
from orthosched.run.keeper.journal import STARTED

WAIT = 30  # seconds, for them to end


def end_orphans(folder: Path, token: str) -> None:
    """Kill the jobs on the list of an earlier keeper. One that ended well has removed its list."""
    if not (folder / STARTED).exists():
        return
    listed = re.findall(r"(\d+) (\d+\.\d+)\n", (folder / STARTED).read_text())
    births = {int(pid): float(birth) for pid, birth in listed}
    deadline = time.monotonic() + WAIT
    while orphans := _orphans(token, births):
        if time.monotonic() > deadline:
            raise InputError(f"{display_name(folder)}: process {orphans[0].pid} of an earlier run does not end")
        trees.send(orphans, signal.SIGKILL)
        time.sleep(0.05)


def _orphans(token: str, births: dict[int, float]) -> list[psutil.Process]:
    """Return the jobs' first processes, those with the folder's mark, and all others in the jobs' own sessions."""
    sessions: dict[psutil.Process, int] = {}
    marked = []
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            if process.status() == psutil.STATUS_ZOMBIE or pid == os.getpid():
                continue
            sessions[process] = os.getsid(pid)
            if births.get(pid) == process.create_time() or trees.mark_of(process).startswith(f"{token}:"):
                marked.append(process)
    # A marked process can also be in a session of Slurm's, which is not ours to end.
    ours = {sessions[process] for process in marked} & births.keys()
    return [*marked, *(process for process, session in sessions.items() if session in ours)]
