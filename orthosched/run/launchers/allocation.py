"""What our Slurm allocation has on each of its nodes.

The variables that Slurm sets do not say: they count threads as CPUs, and may lack the memory. So this asks scontrol.
"""

import math
import os
import re
import subprocess
import time
from dataclasses import dataclass
from datetime import timedelta

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.system import host

MIB = 1 << 20
PATIENCE = 120  # seconds, for one of Slurm's commands to answer
_TIME_LEFT = re.compile(r"(?:([0-9]+)-)?(?:([0-9]+):)?([0-9]+):([0-9]+)")
_SHARE_OF_NODES = re.compile(r"^ +Nodes=(\S+) CPU_IDs=(\S+) Mem=([0-9]+) GRES(?:_IDX)?=(\S*)", re.MULTILINE)


@dataclass(frozen=True)
class Node:
    """The allocation's part of one node."""

    name: str | None  # None where only the variables could be read
    cores: int
    threads_per_core: int
    memory: int | None  # in MiB, and None if it is not known
    limits_memory: bool  # whether Slurm counts the memory of steps against it
    gpus: int


def ask_slurm(*command: str) -> str:
    """Run one of Slurm's commands, and return what it prints. A person's own settings must not filter that."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, timeout=PATIENCE)
    except OSError as error:
        raise InputError(f"{command[0]} failed: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise InputError(f"{command[0]} gave no answer in {PATIENCE} seconds") from None
    if done.returncode:
        raise InputError(f"{command[0]} failed: {printable(done.stderr.decode(errors='replace').strip())}")
    return done.stdout.decode(errors="replace")


def nodes_by_scontrol() -> list[Node]:
    """Return the allocation's nodes, or raise InputError if scontrol does not tell."""
    job_id = os.environ["SLURM_JOB_ID"]
    # The id of an array's last task is that of the whole array, for which there is a record of each task.
    records = re.split(r"^(?=JobId=)", ask_slurm("scontrol", "show", "job", "-d", job_id), flags=re.MULTILINE)
    record = next((text for text in records if text.startswith(f"JobId={job_id} ")), "")
    nodes = []
    for names, cpu_ids, memory, gres in _SHARE_OF_NODES.findall(record):
        for line in ask_slurm("scontrol", "-o", "show", "node", names).splitlines():
            if line.startswith("NodeName="):
                nodes.append(_node(line, _count_ids(cpu_ids), int(memory), _count_gpus(gres)))
    if not nodes:
        raise InputError(f"scontrol lists no nodes for job {printable(job_id, 40)}")
    return nodes


def nodes_by_variables() -> list[Node]:
    """Return the nodes as far as Slurm's variables describe them, for where scontrol cannot be used."""
    counts = re.findall(r"([0-9]+)(?:\(x([0-9]+)\))?", os.environ.get("SLURM_JOB_CPUS_PER_NODE", ""))  # 8(x2),4
    cpus = [int(count) for count, times in counts for _ in range(int(times or 1))] or [host.cores()]
    gpus = host.slurm_number("SLURM_GPUS_ON_NODE")
    nodes = []
    for count in cpus:
        memory = host.slurm_memory(count) // MIB or None
        nodes.append(Node(None, count, threads_per_core=1, memory=memory, limits_memory=bool(memory), gpus=gpus))
    return nodes


def memory_of_this_node() -> int | None:
    """Return the bytes that our allocation has here, if we run on one of its nodes and no variable has them."""
    name = os.environ.get("SLURMD_NODENAME")
    if not name or not os.environ.get("SLURM_JOB_ID") or host.slurm_memory(1):
        return None
    try:
        nodes = nodes_by_scontrol()
    except InputError:
        return None
    return next((node.memory * MIB for node in nodes if node.name == name and node.memory), None)


def most_steps() -> int | None:
    """Return how many steps an allocation may start, if scontrol tells."""
    try:
        found = re.search(r"^MaxStepCount\s*= ([0-9]+)", ask_slurm("scontrol", "show", "config"), re.MULTILINE)
    except InputError:
        return None
    return int(found[1]) if found else None


def seconds_left() -> int | None:
    """Return how long our allocation may still last, or None if it has no limit. Raise InputError if nothing tells."""
    job_id = os.environ.get("SLURM_JOB_ID")
    if not job_id:
        raise InputError("--deadline slurm works inside an allocation. Elsewhere, give a time such as 8h.")
    if end := host.slurm_number("SLURM_JOB_END_TIME"):  # Slurm sets it since version 23.02.
        return max(0, end - math.ceil(time.time()))
    advice = "Give the time that is left, as in --deadline 8h."
    try:
        listed = ask_slurm("squeue", "--noheader", f"--jobs={job_id}", "--format=%A %L")
    except InputError as error:
        raise InputError(f"--deadline slurm: {error}. {advice}") from None
    left = next((words[1] for words in map(str.split, listed.splitlines()) if words[:-1] == [job_id]), "")
    if left == "UNLIMITED":
        return None
    if left == "INVALID":  # as it is once the limit has passed
        return 0
    clock = _TIME_LEFT.fullmatch(left)
    if clock is None:
        raise InputError(f"--deadline slurm: squeue does not tell when job {printable(job_id, 40)} ends. {advice}")
    days, hours, minutes, seconds = map(int, clock.groups("0"))
    return int(timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds).total_seconds())


def _node(description: str, threads: int, memory: int, gpus: int) -> Node:
    def number(name: str) -> int:
        found = re.search(rf" {name}=([0-9]+)", description)
        return int(found[1]) if found else 0

    threads_per_core = max(1, number("ThreadsPerCore"))
    return Node(
        name=description.split()[0].removeprefix("NodeName="),
        cores=max(1, threads // threads_per_core),
        threads_per_core=threads_per_core,
        memory=memory or number("RealMemory") or None,  # A job has Mem=0 where Slurm does not share out memory.
        limits_memory=memory > 0,
        gpus=gpus,
    )


def _count_ids(ranges: str) -> int:
    """Return how many numbers a list such as `0-3,8` has."""
    return sum(int(last or first) - int(first) + 1 for first, last in re.findall(r"([0-9]+)(?:-([0-9]+))?", ranges))


def _count_gpus(gres: str) -> int:
    """Return how many GPUs a list such as `gpu:a100:2(IDX:0-1),nic:1` has. Some versions give the indices alone."""
    total = 0
    for entry in re.findall(r"[^,(]+(?:\([^)]*\))?", gres):
        if not re.match(r"gpu[:(]", entry):
            continue
        if indices := re.search(r"\(IDX:([0-9,-]+)\)", entry):
            total += _count_ids(indices[1])
        elif count := re.search(r":([0-9]+)(?:$|[()])", entry):
            total += int(count[1])
    return total
