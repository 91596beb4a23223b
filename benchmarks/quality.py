"""How near `auto` comes to the bound on samples of a log, and to published optima, beside the peers."""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

import orthosched
from benchmarks.common import against, print_table, suite
from benchmarks.peers import PEERS, run_peer
from orthosched import Instance
from orthosched.model import Problem
from orthosched.model.instance import workload_of
from orthosched.report.plots.style import BLUE, ORANGE, RED, picture
from orthosched.study import sampling

SIZES, MACHINES, LIMIT = (500, 1000, 5000, 10000), (10, 20, 50, 100), 5
Rows = Iterator[list[object]]
Curves = dict[str, dict[str, list[tuple[float, float]]]]  # by instance and method: seconds and gap in percent


def sample(log: Problem, n: int, m: int, index: int) -> Instance:
    problem = sampling.sample(log, n, m, seed=(n * 1000 + m) * 1000 + index)
    if problem is None:
        raise SystemExit(f"the log can hardly yield n = {n}, m = {m}")
    return Instance(problem.durations, problem.demands, m, problem.capacity)


def ratio(instance: Instance, reference: int | None = None, limit: float | None = None) -> float:
    result = orthosched.solve(instance, time_limit=limit)
    assert result.lower_bound <= (reference or result.makespan) <= result.makespan
    return int(result.makespan) / (reference or int(result.lower_bound))


def samples(log: Problem, count: int, timed_count: int) -> Rows:
    for n, m in product(SIZES, MACHINES):
        instances = [sample(log, n, m, index) for index in range(count)]
        with ThreadPoolExecutor(2) as pool:  # the default's work is fixed, so it may share the cores
            default = list(pool.map(ratio, instances))
        timed = [ratio(instance, limit=LIMIT) for instance in instances[:timed_count]]
        means, worsts = (1.007, 1.004) if m == 10 else (1.003, 1.0015), (1.01, 1.005) if n >= 5000 else (2, 2)
        row: list[object] = [n, m]
        for ratios, usual, worst in zip((default, timed), means, worsts, strict=True):
            row += [against(mean(ratios), usual, 4), against(max(ratios), worst, 4)]
        yield row


def suites(paths: list[Path], every: int) -> Rows:
    for path in paths:
        cases = suite(path)
        with ThreadPoolExecutor(2) as pool:
            default = mean(pool.map(lambda case: ratio(*case), cases))
        yield [
            path.stem,
            len(cases),
            f"{default:.4f}",
            len(cases[::every]),
            f"{mean(ratio(*case, LIMIT) for case in cases[::every]):.4f}",
        ]


def beside_peers(log: Problem, cells: list[str], limit: float, curves: Curves) -> Rows:
    for n, m in (map(int, cell.split("x")) for cell in cells):
        instance = sample(log, n, m, 0)
        bound = int(orthosched.solve(instance, "hrr").lower_bound)
        own = []
        for solve in (partial(ratio, limit=0), partial(ratio, limit=0.3), ratio, partial(ratio, limit=LIMIT)):
            began = time.perf_counter()
            gap = 100 * solve(instance, bound) - 100
            own.append((time.perf_counter() - began, gap))
        curve = curves[f"n = {n:,}, m = {m}"] = {"orthosched": own}
        row: list[object] = [n, m, f"{own[2][1]:.2f}% in {own[2][0]:.1f} s"]
        for name in PEERS:
            outcome = run_peer(name, instance, limit)
            curve[name] = [(seconds, 100 * makespan / bound - 100) for seconds, makespan in outcome.history]
            row.append(
                (f"{curve[name][-1][1]:.2f}%" if curve[name] else "no schedule") + f" in {outcome.seconds:.0f} s"
            )
        yield row


def draw_curves(curves: Curves, path: Path) -> None:
    with picture([path], 3.2 * len(curves), 3.4) as figure:
        grid = figure.subplots(1, len(curves), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (title, methods) in zip(grid, curves.items(), strict=True):
            for (name, points), colour in zip(methods.items(), (BLUE, ORANGE, RED), strict=True):
                seconds, gaps = ([point[k] for point in points] for k in (0, 1))
                axes.step(
                    seconds, gaps, ".-", where="post", color=colour, label=name, markersize=7 if len(points) < 9 else 0
                )
            axes.set(xscale="log", yscale="log", title=title, xlabel="seconds")
            axes.yaxis.set_major_formatter("{x:g}%")
            axes.xaxis.set_major_formatter("{x:g}")
        grid[0].set_ylabel("above the checked bound")
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("suites", type=Path, nargs="*", help="suite files with published optima")
    parser.add_argument("--samples", type=int, default=10, help="in each cell")
    parser.add_argument("--timed-samples", type=int, default=3)
    parser.add_argument("--timed-every", type=int, default=1, help="time every k-th instance of a suite only")
    parser.add_argument("--peers", nargs="*", default=["500x50", "1000x10", "5000x20", "10000x100"], metavar="NxM")
    parser.add_argument("--peer-limit", type=float, default=60)
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    log = sampling.within_percentiles(workload_of(orthosched.read(options.log, 1, 2**61)).problem)
    if options.samples:
        header = ["n", "m", "Default, mean", "Worst", "5 s, mean", "Worst"]
        print_table(header, samples(log, options.samples, options.timed_samples))
    print_table(["Suite", "Instances", "Default", "Timed on", "5 s"], suites(options.suites, options.timed_every))
    curves: Curves = {}
    print_table(["n", "m", "Default", *PEERS], beside_peers(log, options.peers, options.peer_limit, curves))
    if options.plot:
        draw_curves(curves, options.plot)


if __name__ == "__main__":
    main()
