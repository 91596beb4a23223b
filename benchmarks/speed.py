"""Speed and memory on jobs drawn from a log, in yardstick sorts S."""

import argparse
import compileall
import importlib
import math
import tempfile
from functools import partial
from pathlib import Path

import orthosched
from benchmarks.common import ProcessCost, Rows, against, best_seconds, print_table, python_cost, timed, yardstick
from benchmarks.instances import plain_sample
from benchmarks.job_files import write_csv, write_csv_with_units, write_nextflow_trace, write_sacct
from orthosched import Instance
from orthosched.model.instance import workload_of

RULES = [name for name in orthosched.ALGORITHMS if name != "auto"]
JOBS, MACHINES = 1_000_000, 100
PAPER_JOBS = 10_000
GIBIBYTE = 1 << 30
AS_FAST = 1.25  # Timings vary by a quarter between runs.


def in_sorts(seconds: float, sort_seconds: float, target: float) -> str:
    return f"{against(seconds / sort_seconds, target)} S, {seconds:.2f} s"


def three_shapes(log: Path, n: int) -> list[Instance]:
    """Return n jobs as they are in the log, the same with a machine for each, and the same all made heavy."""
    jobs = plain_sample(log, n, MACHINES)
    heavy_demands = workload_of(jobs).problem.capacity // 2 + 1 + jobs.demands // 3
    return [jobs, plain_sample(log, n, machines=n), Instance(jobs.durations, heavy_demands, MACHINES, jobs.capacity)]


def library_rows(log: Path, sort_seconds: float) -> Rows:
    large, small = three_shapes(log, JOBS), three_shapes(log, JOBS // 10)
    for name in RULES:
        large_times = [best_seconds(partial(orthosched.solve, jobs, name)) for jobs in large]
        small_times = [best_seconds(partial(orthosched.solve, jobs, name)) for jobs in small]
        growths = [against(more / less, target=20) for more, less in zip(large_times, small_times, strict=True)]
        yield [name, in_sorts(large_times[0], sort_seconds, target=50 if name == "apalg-s" else 15), *growths]


def hrr_l_rows(log: Path) -> Rows:
    """Compare hrr-l with hrr on each shape of jobs. The two take turns, so that a change of load slows both."""
    for shape, jobs in zip(("as drawn", "with m = n", "all heavy"), three_shapes(log, JOBS), strict=True):
        times: dict[str, list[float]] = {"hrr": [], "hrr-l": []}
        for _ in range(5):
            for name, seconds in times.items():
                seconds.append(timed(partial(orthosched.solve, jobs, name))[1])
        hrr, hrr_l = min(times["hrr"]), min(times["hrr-l"])
        yield [shape, f"{hrr:.2f} s", f"{hrr_l:.2f} s", against(hrr_l / hrr, target=AS_FAST, digits=2)]


class Commands:
    """Measures whole commands, whose files are in one folder. Targets are in sorts and GiB."""

    def __init__(self, log: Path, sort_seconds: float, folder: Path) -> None:
        self._log, self._sort_seconds = log, sort_seconds
        self._jobs = plain_sample(log, JOBS, MACHINES)
        self._input, self._result, self._proof = folder / "jobs.csv", folder / "out.json", folder / "out.proof"

    def rows(self, with_huge: bool) -> Rows:
        result = orthosched.solve(self._jobs, "apalg")
        seconds = best_seconds(partial(orthosched.check, self._jobs, result))
        yield ["`check` of an ApAlg result", in_sorts(seconds, self._sort_seconds, target=15), ""]
        yield from self._format_rows()
        write_csv(self._input, self._jobs)
        yield self._row("`solve` with `auto`", self._solve("auto", repeats=1), sorts=100, gibibytes=1.5)
        plain = self._solve("apalg")
        yield self._row("`solve -a apalg`", plain, sorts=12, gibibytes=1)
        yield self._row("`verify` of that", self._verify(self._input, self._result), sorts=15)
        self._solve("apalg", repeats=1, output=self._proof)
        yield self._row("`verify` of a proof file", self._verify(self._proof), sorts=10)
        if with_huge:
            yield self._huge_row(plain)
        yield self._start_up_row()

    def _format_rows(self) -> Rows:
        write_csv_with_units(self._input, self._jobs)
        yield self._row("`solve -a apalg`, a unit in every cell", self._solve("apalg"), sorts=20)
        for title, write in (("sacct", write_sacct), ("a Nextflow trace", write_nextflow_trace)):
            write(self._input, self._jobs)
            yield self._row(f"`solve -a apalg`, {JOBS:,} rows of {title}", self._solve("apalg"), sorts=25)

    def _huge_row(self, plain: ProcessCost) -> list[object]:
        write_csv(self._input, plain_sample(self._log, 10 * JOBS, MACHINES))
        huge = self._solve("apalg", repeats=1)
        return [
            "`solve -a apalg`, ten times the jobs",
            against(huge.seconds / plain.seconds, target=15) + " times",
            against(huge.peak_bytes / plain.peak_bytes, target=11) + " times",
        ]

    def _start_up_row(self) -> list[object]:
        write_csv(self._input, plain_sample(self._log, 10, MACHINES))
        ours, numpy = self._solve("auto", repeats=9), python_cost("-c", "import numpy", repeats=9)
        factor = against(ours.seconds / numpy.seconds, target=3)
        return ["`solve` on 10 jobs, over `import numpy`", f"{factor} times", ""]

    def _solve(self, algorithm: str, repeats: int = 3, output: Path | None = None) -> ProcessCost:
        options = "-m", MACHINES, "-R", self._jobs.capacity, "-o", output or self._result, "-a", algorithm
        return python_cost("-m", "orthosched", "solve", self._input, *options, repeats=repeats)

    def _verify(self, *files: Path) -> ProcessCost:
        return python_cost("-m", "orthosched", "verify", *files, repeats=3)

    def _row(self, title: str, cost: ProcessCost, sorts: float, gibibytes: float = math.inf) -> list[object]:
        memory = against(cost.peak_bytes / GIBIBYTE, gibibytes, digits=2)
        return [title, in_sorts(cost.seconds, self._sort_seconds, sorts), f"{memory} GiB"]


def transcription_rows(log: Path) -> Rows:
    plain = importlib.import_module("tests.plain")  # By name, so that mypy does not follow it into the untyped tests.
    jobs = plain_sample(log, PAPER_JOBS, MACHINES)
    for name in RULES:
        slow = best_seconds(partial(plain.starts, workload_of(jobs).problem, name), repeats=1)
        fast = best_seconds(partial(orthosched.solve, jobs, name))
        yield [name, f"{fast:.4f} s", f"{slow:.1f} s", f"{slow / fast:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--skip", nargs="*", default=[], choices=["library", "hrr-l", "commands", "huge", "plain"])
    options = parser.parse_args()
    compileall.compile_dir(Path(orthosched.__file__).parent, quiet=1)  # as an installation does
    sort_seconds = yardstick(JOBS)
    print(f"S = {sort_seconds:.3f} s for n = {JOBS:,}; m = {MACHINES}")
    if "library" not in options.skip:
        header = ["`solve`, checked", "Time", "10n over n", "with m = n", "all heavy"]
        print_table(header, library_rows(options.log, sort_seconds))
    if "hrr-l" not in options.skip:
        print_table([f"`solve`, checked, n = {JOBS:,}", "hrr", "hrr-l", "hrr-l over hrr"], hrr_l_rows(options.log))
    if "commands" not in options.skip:
        with tempfile.TemporaryDirectory() as folder:
            commands = Commands(options.log, sort_seconds, Path(folder))
            print_table(["What", "Time", "Memory"], commands.rows(with_huge="huge" not in options.skip))
    if "plain" not in options.skip:
        header = [f"n = {PAPER_JOBS:,}", "`solve`, checked", "Plain transcription", "Factor"]
        print_table(header, transcription_rows(options.log))


if __name__ == "__main__":
    main()
