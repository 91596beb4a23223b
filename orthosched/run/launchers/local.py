"""Runs the jobs on this machine. Its methods are those that every launcher has."""

import os

from orthosched.model import CORES, DEMAND
from orthosched.run.batch import Batch
from orthosched.run.launchers.allocation import memory_of_this_node
from orthosched.system import host


class LocalLauncher:
    runs_steps = False

    def capacities(self) -> dict[str, object]:
        """Return what there is of each resource, for use where nobody gives a capacity."""
        memory = host.memory()
        return {DEMAND: f"{min(memory, memory_of_this_node() or memory)}B", CORES: host.cores()}

    def review(self, batch: Batch, memory_was_given: bool) -> list[str]:
        """Raise InputError if the batch cannot run here, and otherwise return any warnings."""
        return []

    def environment(self) -> dict[str, str]:
        """Return the variables that the jobs inherit."""
        return dict(os.environ)

    def reserve(self, batch: Batch, job: int) -> bool:
        """Find the job a place, and return whether there is one now. Here the capacities say it all."""
        return True

    def wrapper(self, job: int, output: str, token: str) -> list[str]:
        """Return the words that go before the shell's, to run it in the job's place."""
        return []

    def release(self, job: int) -> None:
        """Give back the place of a job that has ended."""

    def end_orphans(self, token: str) -> None:
        """End what a killed run has left on other nodes."""
