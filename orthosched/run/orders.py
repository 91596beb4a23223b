"""Turns a job into the order that makes the keeper start it."""

import heapq
from dataclasses import dataclass

from orthosched.formats.text import csv_cell
from orthosched.model import CORES, DEMAND
from orthosched.model.words import name_key
from orthosched.run.batch import Batch
from orthosched.run.folder import Folder
from orthosched.run.keeper.attempt import FAILED_SUFFIX
from orthosched.run.keeper.messages import Start
from orthosched.run.keeper.trees import MARK
from orthosched.run.launchers import Launcher
from orthosched.run.link import for_keeper
from orthosched.run.shell import Shell
from orthosched.run.template.late_fields import MEMORY_MIB, SLOT, variable_for
from orthosched.run.threads import thread_variables


@dataclass(frozen=True)
class Allowance:
    """The memory of one attempt."""

    memory: int  # the bytes that are its own for as long as it runs, or 0 if it has only what a forecast sets aside
    can_grow: bool  # whether another attempt could have more
    is_guarded: bool


class Orders:
    def __init__(self, batch: Batch, folder: Folder, launcher: Launcher, shell: Shell) -> None:
        self._batch, self._folder, self._launcher, self._shell = batch, folder, launcher, shell
        self._thread_variables = thread_variables(launcher.environment())
        self._slots: dict[int, int] = {}  # of each running job
        self._free_slots: list[int] = []  # a heap of those that have been given back

    def start(self, job: int, allowance: Allowance) -> tuple[Start, str]:
        """Return the order for the job's next attempt, and the name of its files within the folder."""
        batch, folder, launcher = self._batch, self._folder, self._launcher
        name, command = batch.ids[job], batch.commands[job]
        number, output = folder.next_attempt(name)
        path = f"{folder.path}/{output}"
        argv = [
            *launcher.wrapper(job, path, folder.token),
            *self._shell.argv(command, path + FAILED_SUFFIX, launcher.runs_steps),
        ]
        variables = dict.fromkeys(self._thread_variables, str(batch.cores[job]))
        variables |= launcher.variables(job)
        variables[MARK] = f"{folder.token}:{job}.{number}"
        variables[variable_for(SLOT)] = str(self._take_slot(job))
        if allowance.memory:
            variables[variable_for(MEMORY_MIB)] = str(max(1, allowance.memory >> 20))
        order = Start(
            job=job,
            argv=list(map(for_keeper, argv)),
            variables=variables,
            output=for_keeper(path),
            cells_before=f"{csv_cell(name, is_id=True)},{number}",
            cells_after=",".join([*_need_cells(batch, job), output, csv_cell(command, is_id=True)]),
            can_get_more_memory=allowance.can_grow,
            is_guarded=allowance.is_guarded,
            is_step=launcher.runs_steps,
            is_strict=self._shell.is_strict,
            timeout=int(batch.timeouts[job]) or None,
        )
        return order, output

    def release(self, job: int) -> None:
        """Give back the slot of a job that has ended."""
        heapq.heappush(self._free_slots, self._slots.pop(job))

    def _take_slot(self, job: int) -> int:
        """Give the job the lowest number that no running job has."""
        self._slots[job] = heapq.heappop(self._free_slots) if self._free_slots else len(self._slots)
        return self._slots[job]


def _need_cells(batch: Batch, job: int) -> tuple[str, str, str]:
    """Return the log's cells `cores`, `demand` and `resources`."""
    texts = {}
    for resource, needs in zip(batch.workload.resources, batch.workload.problem.needs, strict=True):
        texts[resource.name] = resource.unit.text(needs[job]) + ("B" if resource.unit.name else "")
    cores, demand = texts.pop(CORES, "1"), texts.pop(DEMAND, "")
    if batch.memory_row is not None and batch.memory_of(job) == 0:
        demand = ""  # It declared no memory.
    return cores, demand, " ".join(f"{name_key(name)}={text}" for name, text in texts.items())
