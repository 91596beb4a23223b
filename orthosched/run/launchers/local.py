"""Runs the jobs on this machine. Its methods are those that every launcher has."""

import math
import os

from orthosched.model import CORES, DEMAND
from orthosched.run.batch import Batch
from orthosched.run.gpus import GpuPool, LocalGpus
from orthosched.run.keeper.devices import VISIBLE_DEVICES
from orthosched.run.launchers.allocation import memory_of_this_node
from orthosched.system import host

MOST_GPUS = 256  # A larger capacity is no number of one machine's devices.


class LocalLauncher:
    runs_steps = False

    def __init__(self) -> None:
        self.local_gpus = LocalGpus()
        self._gpu_names: list[str] = []
        self._gpu_pool: GpuPool | None = None  # if the jobs get GPUs of their own

    def capacities(self) -> dict[str, object]:
        """Return what there is of each resource, for use where nobody gives a capacity."""
        memory = host.memory()
        return {DEMAND: f"{min(memory, memory_of_this_node() or memory)}B", CORES: host.cores()}

    def review(self, batch: Batch, memory_was_given: bool) -> list[str]:
        """Get ready for the batch. Raise InputError if it cannot run here, and otherwise return any warnings."""
        if batch.gpu_capacity is not None:
            count, devices = math.ceil(batch.gpu_capacity), self.local_gpus.devices
            self._gpu_names = list(map(str, range(MOST_GPUS))) if devices is None else devices.names
            if count <= len(self._gpu_names):
                self._gpu_pool = GpuPool(count)
        return []

    def environment(self) -> dict[str, str]:
        """Return the variables that the jobs inherit."""
        return dict(os.environ)

    def reserve(self, batch: Batch, job: int, least_memory: int) -> bool:
        """Find the job a place, and return whether there is one now. What is free of the GPUs may be in pieces."""
        if self._gpu_pool is None:
            return True
        has_room = self._gpu_pool.has_room(batch.gpus_of(job))
        if has_room:
            self._gpu_pool.take(job, batch.gpus_of(job))
        return has_room

    def own_memory(self, job: int) -> int | None:
        """Return the bytes that the job's place has for it alone, if the launcher shares out memory."""
        return None

    def most_memory(self, batch: Batch, job: int) -> int | None:
        """Return the most bytes that any place has for the job, if that may be less than the capacity."""
        return None

    def variables(self, job: int) -> dict[str, str]:
        """Return the variables that tell the job of its place."""
        if self._gpu_pool is None:
            return {}
        return {VISIBLE_DEVICES: ",".join(self._gpu_names[gpu] for gpu in self._gpu_pool.gpus_of(job))}

    def wrapper(self, job: int, output: str, token: str) -> list[str]:
        """Return the words that go before the shell's, to run it in the job's place."""
        return []

    def release(self, job: int) -> None:
        """Give back the place of a job that has ended."""
        if self._gpu_pool is not None:
            self._gpu_pool.release(job)

    def end_orphans(self, token: str) -> None:
        """End what a killed run has left on other nodes."""
