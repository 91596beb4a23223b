"""The share of each suite that `exact` closes, beside a textbook CP-SAT model and PyJobShop."""

import argparse
from pathlib import Path
from statistics import mean

import orthosched
from benchmarks.common import CORES, print_table, ratio
from benchmarks.instances import suite_entries
from benchmarks.peers import PEERS, run_peer

HEADER = [
    "Suite",
    "Instances",
    "Closed",
    "By a checked bound",
    "Makespan / checked bound",
    "Against a published optimum",
    "Compared on",
    "`exact`",
    *PEERS,
]


def suite_row(path: Path, time_limit: float, peers_every: int) -> list[object]:
    entries = suite_entries(path)
    results = [orthosched.solve_exact(entry.instance, time_limit, workers=CORES) for entry in entries]
    compared = entries[::peers_every]
    return [
        path.stem,
        len(entries),
        f"{mean(result.status == 'optimal' for result in results):.1%}",
        f"{mean(result.optimal_by == 'checked bound' for result in results):.1%}",
        f"{mean(map(ratio, results)):.4f}",
        sum(entry.is_contradicted_by(result) for entry, result in zip(entries, results, strict=True)),
        len(compared),
        sum(result.status == "optimal" for result in results[::peers_every]),
        *(sum(run_peer(name, entry.instance, time_limit).is_optimal for entry in compared) for name in PEERS),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--peers-every", type=int, default=1, help="run the peers on every k-th instance only")
    options = parser.parse_args()
    print_table(HEADER, (suite_row(path, options.time_limit, options.peers_every) for path in options.suites))


if __name__ == "__main__":
    main()
