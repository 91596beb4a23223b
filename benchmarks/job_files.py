"""Writes an instance of seconds and bytes in several formats, so that their readers can be timed."""

from collections.abc import Iterator
from pathlib import Path

from orthosched import Instance

KIBIBYTE, MEBIBYTE = 1 << 10, 1 << 20


def write_csv(path: Path, jobs: Instance) -> None:
    with path.open("w") as file:
        file.write("id,duration,demand\n")
        for job, seconds, memory in _numbered(jobs):
            file.write(f"{job},{seconds},{memory}\n")


def write_csv_with_units(path: Path, jobs: Instance) -> None:
    with path.open("w") as file:
        file.write("id,duration,demand\n")
        for job, seconds, memory in _numbered(jobs):
            file.write(f"{job},{_with_units(seconds)},{memory // KIBIBYTE}KiB\n")


def write_sacct(path: Path, jobs: Instance) -> None:
    """Write every second job with its batch step, which makes as many rows as there are jobs."""
    with path.open("w") as file:
        file.write("JobID|State|Elapsed|AllocCPUS|NNodes|ReqMem|MaxRSS|AllocTRES\n")
        for job, seconds, memory in _numbered(jobs, every=2):
            elapsed = f"{seconds // 86400}-{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            requested = f"{memory // MEBIBYTE}M"
            used = f"{memory // 2 // KIBIBYTE + job}K"  # It differs from job to job, as a measurement does.
            resources = f"cpu=1,mem={requested},node=1"
            file.write(f"{job}|COMPLETED|{elapsed}|1|1|{requested}||billing=1,{resources}\n")
            file.write(f"{job}.batch|COMPLETED|{elapsed}|1|1||{used}|{resources}\n")


def write_nextflow_trace(path: Path, jobs: Instance) -> None:
    with path.open("w") as file:
        file.write("task_id\thash\tnative_id\tname\tstatus\texit\trealtime\t%cpu\tpeak_rss\tpeak_vmem\n")
        for job, seconds, memory in _numbered(jobs):
            task = f"{job}\t{job % 256:02x}/{job:06x}\t{job}\tALIGN (sample_{job})\tCOMPLETED\t0"
            cpu = f"{job % 999 / 10}%"
            used = f"{memory // 2 // MEBIBYTE + job % 10 / 10} MB"
            file.write(f"{task}\t{_with_units(seconds)}\t{cpu}\t{used}\t1 GB\n")


def _numbered(jobs: Instance, every: int = 1) -> Iterator[tuple[int, int, int]]:
    for job, (seconds, memory) in enumerate(zip(jobs.durations[::every], jobs.demands[::every], strict=True)):
        yield job, int(seconds), int(memory)


def _with_units(seconds: int) -> str:
    return f"{seconds // 3600}h {seconds // 60 % 60}m {seconds % 60}s"
