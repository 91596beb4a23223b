"""The share of each suite that `exact` closes, beside a textbook CP-SAT model and PyJobShop."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import orthosched
from benchmarks.common import print_table, suite
from benchmarks.peers import PEERS, run_peer


def rows(paths: list[Path], limit: float, every: int) -> Iterator[list[object]]:
    for path in paths:
        cases = suite(path)
        results = [orthosched.solve_exact(instance, limit, workers=2) for instance, _ in cases]
        wrong = sum(
            optimum is not None and not (result.solver_bound or 0) <= optimum <= result.makespan
            for result, (_, optimum) in zip(results, cases, strict=True)
        )
        shared = cases[::every]
        yield [
            path.stem,
            len(cases),
            f"{mean(result.status == 'optimal' for result in results):.1%}",
            f"{mean(result.optimal_by == 'checked bound' for result in results):.1%}",
            f"{mean(int(result.makespan) / int(result.lower_bound) for result in results):.4f}",
            wrong,
            len(shared),
            sum(result.status == "optimal" for result in results[::every]),
            *(sum(run_peer(name, instance, limit).optimal for instance, _ in shared) for name in PEERS),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--peers-every", type=int, default=1, help="run the peers on every k-th instance only")
    options = parser.parse_args()
    header = [
        "Suite",
        "Instances",
        "Closed",
        "By a checked bound",
        "Makespan / checked bound",
        "Against a published optimum",
    ]
    print_table(
        [*header, "Compared on", "`exact`", *PEERS], rows(options.suites, options.time_limit, options.peers_every)
    )


if __name__ == "__main__":
    main()
