"""Several resources: the default on samples of real workloads, `exact` on vector packing, and a million jobs."""

import argparse
from functools import partial
from pathlib import Path
from statistics import mean

import orthosched
from benchmarks.common import CORES, Rows, against, best_seconds, print_table, ratio, solve_by_default, timed, yardstick
from benchmarks.instances import NODES, node_log, node_sample, suite_entries
from benchmarks.peers import PEERS, run_peer

RATIO_TARGETS = {300: 1.003, 2000: 1.001, 10_000: 1.001}  # over the checked bound, by the number of jobs
VECTOR_TARGET = 1.02  # over the optimum
TIME_TARGETS = {"hrr": 15, "auto": 100}  # for a million jobs, in yardstick sorts
MILLION = 1_000_000
EXACT_SECONDS, PEER_SECONDS = 5, 60
PEER_SAMPLES = {"cerit-2013-cores.csv": 300, "nf-core/eager.tsv": 300, "nf-core/chipseq.tsv": 2000}  # jobs of each log


def default_rows(data: Path, samples: int) -> Rows:
    for name in NODES:
        log = node_log(data, name)
        row: list[object] = [Path(name).stem]
        for n, target in RATIO_TARGETS.items():
            results = solve_by_default(node_sample(log, n, index) for index in range(samples))
            ratios = [ratio(result) for result in results]
            row += [against(mean(ratios), target, digits=4), f"{max(ratios):.4f}"]
        yield row


def vector_packing_rows(data: Path) -> Rows:
    entries = suite_entries(data / "suites" / "vector.jsonl")
    results = [orthosched.solve_exact(entry.instance, EXACT_SECONDS, workers=CORES) for entry in entries]
    pairs = list(zip(entries, results, strict=True))
    yield [
        len(entries),
        against(mean(ratio(result, entry.optimum) for entry, result in pairs), VECTOR_TARGET, digits=4),
        sum(result.makespan == entry.optimum for entry, result in pairs),
        sum(result.optimal_by == "checked bound" for result in results),
        sum((result.solver_bound or 0) > (entry.optimum or result.makespan) for entry, result in pairs),
    ]


def million_rows(data: Path) -> Rows:
    sort_seconds = yardstick(MILLION)
    jobs = node_sample(node_log(data, "cerit-2013-cores.csv"), MILLION, index=0)
    for algorithm, target in TIME_TARGETS.items():
        solve = partial(orthosched.solve, jobs, algorithm)
        seconds = best_seconds(solve)
        sorts = against(seconds / sort_seconds, target)
        yield [f"`{algorithm}`", f"{sorts} S", f"{seconds:.1f} s", f"{ratio(solve()):.4f}"]


def peer_rows(data: Path) -> Rows:
    for name, n in PEER_SAMPLES.items():
        instance = node_sample(node_log(data, name), n, index=0)
        result, seconds = timed(partial(orthosched.solve, instance))
        row: list[object] = [Path(name).stem, n, f"{ratio(result):.4f} in {seconds:.1f} s"]
        for peer in PEERS:
            makespan = run_peer(peer, instance, PEER_SECONDS).makespan
            row.append("no schedule" if makespan is None else f"{makespan / int(result.lower_bound):.4f}")
        yield row


def main() -> None:
    parts = ["default", "vector", "million", "peers"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"a folder with {', '.join(NODES)} and suites/vector.jsonl")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--samples", type=int, default=10)
    options = parser.parse_args()
    if "default" in options.only:
        header = [title for n in RATIO_TARGETS for title in (f"n = {n:,}, mean", "Worst")]
        print_table(["Workload", *header], default_rows(options.data, options.samples))
    if "vector" in options.only:
        header = ["Instances", "Makespan / optimum", "At the optimum", "By a checked bound", "Bounds above an optimum"]
        print_table(header, vector_packing_rows(options.data))
    if "million" in options.only:
        print_table(["1,000,000 jobs", "Time", "", "Makespan / checked bound"], million_rows(options.data))
    if "peers" in options.only:
        print_table(["Workload", "n", "Default", *PEERS], peer_rows(options.data))


if __name__ == "__main__":
    main()
