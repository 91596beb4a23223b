"""Runs each job as a step of our Slurm allocation. `LocalLauncher` says what each method is for.

We choose each step's node. Left to Slurm, a step for which no node has room would wait inside srun, where it may miss
the moment when one has. And Slurm counts nothing for steps that overlap the one that we ourselves run in.

Slurm gives a step only whole GPUs. So where some jobs share one, we choose the GPUs too: a step that needs any then
overlaps the others, is shown all of its node's GPUs, and passes only its own on to the job.
"""

import math
import os
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from orthosched.formats.jobs.options import GPUS
from orthosched.model import CORES, DEMAND, InputError
from orthosched.model.words import counted
from orthosched.run.batch import Batch
from orthosched.run.gpus import GpuPool
from orthosched.run.keeper.devices import POSITIONS
from orthosched.run.keeper.step_report import REPORT_SUFFIX
from orthosched.run.launchers import allocation
from orthosched.run.launchers.allocation import MIB, Node, ask_slurm
from orthosched.run.link import python_module
from orthosched.system import host

ORPHAN_SECONDS = 120  # for the steps of a killed run to end
FIRST_SPECIAL_STEP = 0xFFFFFFF0  # Steps from this id on, such as salloc's interactive one, hold no CPUs.

# srun takes these as options. They describe the whole allocation or the step that we run in, and not one job.
_OPTIONS_FOR_SRUN = re.compile(
    r"(SLURM|SRUN)_("
    r"GPUS(_PER_(NODE|SOCKET|TASK))?|GPU_BIND|GRES|TRES_(PER_TASK|BIND)"
    r"|NTASKS(_PER_(CORE|GPU|NODE|SOCKET|TRES))?|NPROCS|CPUS_PER_(TASK|GPU)|MEM_PER_(CPU|GPU|NODE)"
    r"|CPU_BIND(_LIST|_TYPE|_VERBOSE)?|HINT|THREADS_PER_CORE|DISTRIBUTION|HOSTFILE"
    r")"
)


@dataclass(frozen=True)
class Share:
    """An amount of a node's cores, and of its memory in MiB."""

    cores: int
    memory: int

    def fits_in(self, room: "Share") -> bool:
        return self.cores <= room.cores and self.memory <= room.memory

    def plus(self, other: "Share") -> "Share":
        return Share(self.cores + other.cores, self.memory + other.memory)

    def minus(self, other: "Share") -> "Share":
        return Share(self.cores - other.cores, self.memory - other.memory)


class SlurmLauncher:
    runs_steps = True
    local_gpus = None

    def __init__(self) -> None:
        if not os.environ.get("SLURM_JOB_ID") or not shutil.which("srun"):
            raise InputError("--launcher slurm works inside an allocation. Start it from sbatch or salloc.")
        self._warnings = []
        try:
            self._nodes = allocation.nodes_by_scontrol()
        except InputError as error:
            self._nodes = allocation.nodes_by_variables()
            self._warnings.append(f"{error}. So Slurm's variables give the capacities, and threads count as cores.")
        step = os.environ.get("SLURM_STEP_ID", "")
        self._is_inside_a_step = step.isdecimal() and int(step) < FIRST_SPECIAL_STEP
        self._gpus = sum(node.gpus for node in self._nodes)
        self._free = [_whole(node) for node in self._nodes]
        self._gpu_pools = [GpuPool(node.gpus) for node in self._nodes]
        self._shares_gpus = False
        self._reserved: dict[int, tuple[int, Share]] = {}  # each job's node, and what it has there

    def capacities(self) -> dict[str, object]:
        memory = sum(node.memory or 0 for node in self._nodes) * MIB
        # Where the memory is not known, `review` lets no job depend on the stand-in.
        capacities = {DEMAND: f"{memory or host.memory()}B", CORES: sum(node.cores for node in self._nodes)}
        return {**capacities, GPUS: self._gpus} if self._gpus else capacities

    def review(self, batch: Batch, memory_was_given: bool) -> list[str]:
        jobs = range(len(batch))
        self._require_a_node_for_each(batch)
        if not memory_was_given and self._nodes[0].memory is None and any(map(batch.memory_of, jobs)):
            raise InputError("Slurm does not tell how much memory the allocation has. Give its total with -R.")
        if self._nodes[0].memory is None and (batch.asks_for_its_memory & (batch.declared_memory() == 0)).any():
            raise InputError(
                "Slurm does not tell how much memory the nodes have, so {memory_mib} cannot be a share of it. "
                "Give each job's memory, as in --each memory=4GiB, and the total with -R."
            )
        uses_gpus = self._gpus > 0 and any(map(batch.gpus_of, jobs))
        if uses_gpus and self._is_inside_a_step:
            raise InputError(
                "this runs inside an srun step, where Slurm would give several jobs the same GPU. "
                "Start it from sbatch or salloc, without srun."
            )
        self._shares_gpus = uses_gpus and any(0 < batch.gpus_of(job) < 1 for job in jobs)
        warnings = list(self._warnings)
        if self._gpus and not uses_gpus:
            warnings.append(
                f"the allocation has {counted(self._gpus, 'GPU')}, but no job asks for one in a column `gpus` "
                "or with --each gpus=1, so none of them gets one."
            )
        limit = allocation.most_steps()
        if limit is not None and len(batch) > limit:
            warnings.append(
                f"Slurm allows {counted(limit, 'step')} in an allocation (MaxStepCount), and each job is a step. "
                "The run stops at that limit, and the same command goes on in a new allocation."
            )
        return warnings

    def _require_a_node_for_each(self, batch: Batch) -> None:
        kinds = {(_whole(node), node.gpus): node for node in self._nodes}.values()
        for job in range(len(batch)):
            gpus = math.ceil(self._gpu_need(batch, job))
            if not any(self._share(batch, job, node).fits_in(_whole(node)) and gpus <= node.gpus for node in kinds):
                sizes = "; or ".join(map(_in_words, kinds))
                raise batch.fault(job, f"does not fit on any one node, where the allocation has {sizes}")

    def environment(self) -> dict[str, str]:
        return {name: value for name, value in os.environ.items() if not _OPTIONS_FOR_SRUN.fullmatch(name)}

    def reserve(self, batch: Batch, job: int, least_memory: int) -> bool:
        """Give the job the fullest node that has room, which leaves room on the others for large jobs."""
        least_memory = min(least_memory, self.most_memory(batch, job) or 0)
        shares = [self._share(batch, job, node, least_memory) for node in self._nodes]
        gpus, pools = self._gpu_need(batch, job), self._gpu_pools
        fitting = [
            index
            for index, share in enumerate(shares)
            if share.fits_in(self._free[index]) and pools[index].has_room(gpus)
        ]
        if not fitting:
            return False
        best = min(fitting, key=lambda index: (pools[index].free, self._free[index].cores))
        self._free[best] = self._free[best].minus(shares[best])
        pools[best].take(job, gpus)
        self._reserved[job] = best, shares[best]
        return True

    def own_memory(self, job: int) -> int | None:
        _, share = self._reserved[job]
        return share.memory * MIB or None

    def most_memory(self, batch: Batch, job: int) -> int | None:
        cores, gpus = int(batch.cores[job]), math.ceil(self._gpu_need(batch, job))
        amounts = [node.memory or 0 for node in self._nodes if cores <= node.cores and gpus <= node.gpus]
        return max(amounts) * MIB or None

    def _share(self, batch: Batch, job: int, node: Node, least_memory: int = 0) -> Share:
        """Return what the job takes of a node. If it declared no memory it gets its cores' share, and not all."""
        cores, memory = int(batch.cores[job]), -(-batch.memory_of(job) // MIB)
        if node.memory is None:
            return Share(cores, 0)
        if memory == 0 and (node.limits_memory or batch.asks_for_its_memory[job]):
            memory = max(1, node.memory * cores // node.cores)
        return Share(cores, max(memory, -(-least_memory // MIB)))

    def _gpu_need(self, batch: Batch, job: int) -> Fraction:
        return batch.gpus_of(job) if self._gpus else Fraction(0)

    def variables(self, job: int) -> dict[str, str]:
        index, _ = self._reserved[job]
        gpus = self._gpu_pools[index].gpus_of(job)
        slurm_chooses = not self._gpus or (gpus and not self._shares_gpus)
        return {} if slurm_chooses else {POSITIONS: ",".join(map(str, gpus))}

    def wrapper(self, job: int, output: str, token: str) -> list[str]:
        index, share = self._reserved[job]
        node, gpus = self._nodes[index], len(self._gpu_pools[index].gpus_of(job))
        sees_all_gpus = self._shares_gpus and gpus > 0
        options = [
            "--nodes=1",
            "--ntasks=1",
            f"--mem={share.memory if node.limits_memory else 0}M",
            f"--gres=gpu:{node.gpus if sees_all_gpus else gpus}" if gpus else "--gres=none",  # The default is all.
            "--quiet",
            "--export=ALL",
            f"--job-name={_step_name(token)}",
        ]
        if node.name is not None:
            options.append(f"--nodelist={node.name}")
        if not sees_all_gpus:  # Slurm might confine steps that overlap to the same cores.
            options += ["--exact", f"--cpus-per-task={share.cores}"]
            if node.threads_per_core > 1:
                options.append("--threads-per-core=1")  # So that each of its CPUs is a core.
        if self._is_inside_a_step or sees_all_gpus:
            options += ["--overlap", "--cpu-bind=none"]
        return ["srun", *options, *python_module("orthosched.run.keeper.step"), output + REPORT_SUFFIX]

    def release(self, job: int) -> None:
        index, share = self._reserved.pop(job)
        self._free[index] = self._free[index].plus(share)
        self._gpu_pools[index].release(job)

    def end_orphans(self, token: str) -> None:
        deadline = time.monotonic() + ORPHAN_SECONDS
        while steps := _steps_named(_step_name(token)):
            if time.monotonic() > deadline:
                raise InputError(f"steps of an earlier run do not end: {', '.join(steps)}")
            with suppress(InputError):  # A step may have ended since it was listed.
                ask_slurm("scancel", "--quiet", *steps)
            time.sleep(0.5)


def _whole(node: Node) -> Share:
    return Share(node.cores, node.memory or 0)


def _in_words(node: Node) -> str:
    parts = [counted(node.cores, "core")]
    if node.threads_per_core > 1:
        parts[0] += f" of {node.threads_per_core} threads"
    if node.memory is not None:
        parts.append(f"{node.memory:,} MiB")
    if node.gpus:
        parts.append(counted(node.gpus, "GPU"))
    return ", ".join(parts)


def _step_name(token: str) -> str:
    return f"orthosched-{token}"


def _steps_named(name: str) -> list[str]:
    listed = ask_slurm("squeue", "--steps", "--noheader", f"--user={os.getuid()}", "--format=%i %j")
    return [line.split()[0] for line in listed.splitlines() if line.split()[1:] == [name]]
