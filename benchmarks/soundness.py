"""Runs every rule on every instance of the suites, checked, and holds each to the published optimum."""

import sys
from pathlib import Path

import orthosched
from benchmarks.common import suite

if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        cases = suite(path)
        for index, (instance, optimum) in enumerate(cases):
            for algorithm in orthosched.ALGORITHMS:
                result = orthosched.solve(instance, algorithm)
                if optimum is not None and not result.lower_bound <= optimum <= result.makespan:
                    raise SystemExit(f"{path}, instance {index}: {result!r}, but the optimum is {optimum}")
        print(f"{path.stem}: {len(cases)} instances pass with all {len(orthosched.ALGORITHMS)} algorithms")
