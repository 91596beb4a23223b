"""The default beyond one log: on synthetic families, on whole workflow traces, and on ApAlg's hard case."""

import argparse
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from statistics import mean
from typing import get_args

from benchmarks.common import Rows, against, percent_above, print_table, ratio, solve_by_default
from benchmarks.instances import TRACE_NODE, NodeSize, paper_log, paper_sample
from orthosched import Instance
from orthosched.formats.jobs import Memory
from orthosched.model import Workload
from orthosched.model.instance import instance_of
from orthosched.study.families import generate_problem

FAMILIES = ("correlated", "opposed", "thirds", "lognormal")
MACHINES = 16
TRACE_NODES = (NodeSize("128GiB", machines=32), TRACE_NODE)
# The targets are gaps to the checked bound, in percent.
FAMILY_TARGETS = {1000: 0.5, 10_000: 0.2, 100_000: 0.2}  # by the number of jobs
LOG_TARGET, TRACE_TARGET, HARD_CASE_TARGET = 0.25, 0.3, 2


def gaps(instances: Iterable[Instance]) -> list[float]:
    return [percent_above(ratio(result)) for result in solve_by_default(instances)]


def mean_gap(instances: Iterable[Instance], target: float) -> str:
    return against(mean(gaps(instances)), target, digits=2)


def generated(family: str, n: int, m: int, seed: int) -> Instance:
    problem, _ = generate_problem(family, n, m, seed)
    return instance_of(Workload.of(problem))


def family_rows(data: Path, samples: int) -> Rows:
    for family in FAMILIES:
        row: list[object] = [family]
        for n, target in FAMILY_TARGETS.items():
            row.append(mean_gap((generated(family, n, MACHINES, seed) for seed in range(samples)), target))
        yield row
    log = paper_log(data / "cerit-2013.csv")
    cells = [mean_gap((paper_sample(log, n, 10, k) for k in range(samples)), LOG_TARGET) for n in (1000, 10_000)]
    yield ["cerit-2013, m = 10", *cells, ""]


def trace_rows(data: Path) -> Rows:
    for path in sorted((data / "nf-core").iterdir()):
        instances = [node.read(path, memory) for memory, node in product(get_args(Memory), TRACE_NODES)]
        yield [path.stem, *(against(gap, TRACE_TARGET, digits=2) for gap in gaps(instances))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--samples", type=int, default=10)
    options = parser.parse_args()
    print_table(["Gap in %", *(f"n = {n:,}" for n in FAMILY_TARGETS)], family_rows(options.data, options.samples))
    print_table(["Gap in %", "Requested", "with cores", "Used", "with cores"], trace_rows(options.data))
    hard_case = generated("apalg-hard", n=0, m=1000, seed=0)
    print(f"\napalg-hard, m = 1,000: {mean_gap([hard_case], HARD_CASE_TARGET)}%")


if __name__ == "__main__":
    main()
