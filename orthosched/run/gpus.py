"""Finds this machine's GPUs, and shares out those of one machine among the jobs that run on it."""

import math
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import takewhile

from orthosched.run.keeper.devices import VISIBLE_DEVICES

PATIENCE = 60  # seconds, for nvidia-smi to answer
_DEVICE = re.compile(r"[0-9]+|(GPU|MIG)-\S+")


@dataclass(frozen=True)
class Devices:
    """The GPUs that we may use."""

    names: list[str]  # as CUDA_VISIBLE_DEVICES takes them
    origin: str  # who lists them


class LocalGpus:
    """This machine's GPUs. They are counted only if a batch needs them, since nvidia-smi may take seconds."""

    def may_exist(self) -> bool:
        if VISIBLE_DEVICES in os.environ:
            return bool(_inherited())
        return shutil.which("nvidia-smi") is not None

    @cached_property
    def devices(self) -> Devices | None:
        """Those of the inherited list, or else those of nvidia-smi. It is None if neither tells."""
        if VISIBLE_DEVICES in os.environ:
            return Devices(_inherited(), VISIBLE_DEVICES)
        count = _count_by_nvidia_smi()
        return Devices(list(map(str, range(count))), "nvidia-smi") if count else None


def _inherited() -> list[str]:
    """Return the devices of our own list. As for CUDA, it ends before an entry that is none, such as -1."""
    entries = map(str.strip, os.environ[VISIBLE_DEVICES].split(","))
    return list(dict.fromkeys(takewhile(_DEVICE.fullmatch, entries)))


def _count_by_nvidia_smi() -> int:
    try:
        done = subprocess.run(["nvidia-smi", "-L"], stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE)
    except (OSError, subprocess.TimeoutExpired):
        return 0
    return 0 if done.returncode else len(re.findall(rb"^GPU [0-9]+:", done.stdout, re.MULTILINE))


class GpuPool:
    """Which job has which of one machine's GPUs. A GPU is its position among them.

    A need below 1 is a part of one GPU, which it shares with others. A larger need is rounded up to whole GPUs.
    """

    def __init__(self, count: int) -> None:
        self._free = [Fraction(1)] * count
        self._held: dict[int, tuple[list[int], Fraction]] = {}  # each job's GPUs, and its part of each

    @property
    def free(self) -> Fraction:
        return sum(self._free, Fraction(0))

    def has_room(self, need: Fraction) -> bool:
        return len(self._choose(need)) == math.ceil(need)

    def take(self, job: int, need: Fraction) -> None:
        """Give the job its GPUs, for which there must be room."""
        gpus, part = self._choose(need), min(need, Fraction(1))
        self._held[job] = gpus, part
        for gpu in gpus:
            self._free[gpu] -= part

    def gpus_of(self, job: int) -> list[int]:
        gpus, _ = self._held[job]
        return gpus

    def release(self, job: int) -> None:
        gpus, part = self._held.pop(job)
        for gpu in gpus:
            self._free[gpu] += part

    def _choose(self, need: Fraction) -> list[int]:
        """Return the fullest GPUs that have room, which leaves whole ones for the jobs that need them."""
        part = min(need, Fraction(1))
        with_room = [gpu for gpu, free in enumerate(self._free) if free >= part]
        return sorted(with_room, key=self._free.__getitem__)[: math.ceil(need)]
