"""Speed and memory on jobs drawn from a log, in yardstick sorts S."""

import argparse
import compileall
import importlib
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import orthosched
from benchmarks.common import against, draw, print_table, process, seconds, yardstick
from orthosched import Instance
from orthosched.model.instance import workload_of

RULES = [name for name in orthosched.ALGORITHMS if name != "auto"]
N, M = 1_000_000, 100
Rows = Iterator[list[object]]


def shaped(log: Path, n: int, shape: str) -> Instance:
    jobs = draw(log, n, n if shape == "m = n" else M)
    half = workload_of(jobs).problem.capacity // 2
    return Instance(jobs.durations, half + 1 + jobs.demands // 3, M, jobs.capacity) if shape == "heavy" else jobs


def in_sorts(took: float, sort: float, target: float) -> str:
    return f"{against(took / sort, target)} S, {took:.2f} s"


def library(log: Path, sort: float) -> Rows:
    pairs = [[shaped(log, n, shape) for n in (N, N // 10)] for shape in ("log", "m = n", "heavy")]
    for name in RULES:
        times = [[seconds(partial(orthosched.solve, each, name)) for each in pair] for pair in pairs]
        total = in_sorts(times[0][0], sort, 50 if name == "apalg-s" else 15)
        yield [name, total, *(against(large / small, 20) for large, small in times)]


def write_jobs(path: Path, jobs: Instance, units: bool = False) -> None:
    with path.open("w") as file:
        file.write("id,duration,demand\n")
        for job, (p, r) in enumerate(zip(map(int, jobs.durations), map(int, jobs.demands), strict=True)):
            file.write(f"{job},{p // 3600}h {p // 60 % 60}m {p % 60}s,{r >> 10}KiB\n" if units else f"{job},{p},{r}\n")


def write_sacct(path: Path, jobs: Instance) -> None:
    """Half of the jobs, each with its batch step."""
    with path.open("w") as file:
        file.write("JobID|State|Elapsed|AllocCPUS|NNodes|ReqMem|MaxRSS|AllocTRES\n")
        for job, (p, r) in enumerate(zip(map(int, jobs.durations[::2]), map(int, jobs.demands[::2]), strict=True)):
            common = f"COMPLETED|{p // 86400}-{p // 3600 % 24:02}:{p // 60 % 60:02}:{p % 60:02}|1|1"
            tres = f"cpu=1,mem={r >> 20}M,node=1"
            file.write(
                f"{job}|{common}|{r >> 20}M||billing=1,{tres}\n{job}.batch|{common}||{(r >> 11) + job}K|{tres}\n"
            )


def write_trace(path: Path, jobs: Instance) -> None:
    with path.open("w") as file:
        file.write("task_id\thash\tnative_id\tname\tstatus\texit\trealtime\t%cpu\tpeak_rss\tpeak_vmem\n")
        for job, (p, r) in enumerate(zip(map(int, jobs.durations), map(int, jobs.demands), strict=True)):
            task = f"{job}\t{job % 256:02x}/{job:06x}\t{job}\tALIGN (sample_{job})\tCOMPLETED\t0"
            usage = f"{p // 3600}h {p // 60 % 60}m {p % 60}s\t{job % 999 / 10}%\t{(r >> 21) + job % 10 / 10} MB\t1 GB"
            file.write(f"{task}\t{usage}\n")


def fastest(*arguments: object) -> tuple[float, int]:
    return min(process(*arguments) for _ in range(3))


def commands(log: Path, sort: float, folder: Path, huge: bool) -> Rows:
    jobs, path, out = draw(log, N, M), folder / "jobs.csv", folder / "out.json"
    solve = "-m", "orthosched", "solve", path, "-m", M, "-R", jobs.capacity, "-o", out

    def row(title: str, measured: tuple[float, int], target: float, gibibytes: float = float("inf")) -> list[object]:
        return [title, in_sorts(measured[0], sort, target), against(measured[1] / 2**30, gibibytes, 2) + " GiB"]

    result = orthosched.solve(jobs, "apalg")
    yield ["`check` of an ApAlg result", in_sorts(seconds(lambda: orthosched.check(jobs, result)), sort, 15), ""]
    write_jobs(path, jobs, units=True)
    yield row("`solve -a apalg`, a unit in every cell", fastest(*solve, "-a", "apalg"), 20)
    for title, write in (("sacct", write_sacct), ("a Nextflow trace", write_trace)):
        write(path, jobs)
        yield row(f"`solve -a apalg`, 1,000,000 rows of {title}", fastest(*solve, "-a", "apalg"), 25)
    write_jobs(path, jobs)
    yield row("`solve` with `auto`", process(*solve), 100, 1.5)
    yield row("`solve -a apalg`", plain := fastest(*solve, "-a", "apalg"), 12, 1)
    yield row("`verify` of that", fastest("-m", "orthosched", "verify", path, out), 15)
    process(*solve[:-1], proof := folder / "out.proof", "-a", "apalg")
    yield row("`verify` of a proof file", fastest("-m", "orthosched", "verify", proof), 10)
    if huge:
        write_jobs(path, draw(log, 10 * N, M))
        took, peak = process(*solve, "-a", "apalg")
        yield [
            "`solve -a apalg`, ten times the jobs",
            against(took / plain[0], 15) + " times",
            against(peak / plain[1], 11) + " times",
        ]
    write_jobs(path, draw(log, 10, M))
    ours, numpy = (min(process(*arguments)[0] for _ in range(9)) for arguments in (solve, ("-c", "import numpy")))
    yield ["`solve` on 10 jobs, over `import numpy`", against(ours / numpy, 3) + " times", ""]


def transcriptions(log: Path) -> Rows:
    plain = importlib.import_module("tests.plain")
    jobs = draw(log, 10_000, M)
    for name in RULES:
        slow = seconds(partial(plain.starts, workload_of(jobs).problem, name), 1)
        fast = seconds(partial(orthosched.solve, jobs, name))
        yield [name, f"{fast:.4f} s", f"{slow:.1f} s", f"{slow / fast:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--skip", nargs="*", default=[], choices=["library", "commands", "huge", "plain"])
    options = parser.parse_args()
    compileall.compile_dir(Path(orthosched.__file__).parent, quiet=1)  # as an installation does
    sort = yardstick(N)
    print(f"S = {sort:.3f} s for n = {N:,}; m = {M}")
    if "library" not in options.skip:
        print_table(["`solve`, checked", "Time", "10n over n", "with m = n", "all heavy"], library(options.log, sort))
    if "commands" not in options.skip:
        with tempfile.TemporaryDirectory() as folder:
            print_table(
                ["What", "Time", "Memory"], commands(options.log, sort, Path(folder), "huge" not in options.skip)
            )
    if "plain" not in options.skip:
        print_table(["n = 10,000", "`solve`, checked", "Plain transcription", "Factor"], transcriptions(options.log))


if __name__ == "__main__":
    main()
