"""Runs every algorithm on every instance of the suites, checked, and holds each to the published optimum."""

import sys
from pathlib import Path

import orthosched
from benchmarks.instances import suite_entries


def check_suite(path: Path) -> None:
    entries = suite_entries(path)
    for index, entry in enumerate(entries):
        for algorithm in orthosched.ALGORITHMS:
            result = orthosched.solve(entry.instance, algorithm)
            if entry.is_contradicted_by(result):
                raise SystemExit(f"{path}, instance {index}: {result!r}, but the optimum is {entry.optimum}")
    print(f"{path.stem}: {len(entries)} instances pass with all {len(orthosched.ALGORITHMS)} algorithms")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        check_suite(Path(argument))
