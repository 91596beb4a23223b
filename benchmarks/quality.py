"""How near `auto` comes to the bound on samples of a log, and to published optima, beside the peers."""

import argparse
import math
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import orthosched
from benchmarks.common import Rows, against, percent_above, print_table, ratio, solve_by_default, timed
from benchmarks.instances import SuiteEntry, paper_log, paper_sample, suite_entries
from benchmarks.peers import PEERS, run_peer
from orthosched import Instance, Result
from orthosched.model import Problem
from orthosched.report.plots.style import BLUE, ORANGE, RED, picture

SIZES = (500, 1000, 5000, 10000)
MACHINES = (10, 20, 50, 100)
TIME_LIMIT = 5
CURVE_TIME_LIMITS = (0, 0.3, None, TIME_LIMIT)  # None is the default's fixed work.
MOST_MARKED_POINTS = 8  # A curve with more is drawn as a plain line.


class Targets(NamedTuple):
    """The ratios to the checked bound that a cell's samples should stay within."""

    mean: float
    worst: float


class Point(NamedTuple):
    seconds: float
    gap: float  # in percent


Curves = dict[str, dict[str, list[Point]]]  # by instance, and then by method


def targets_for(n: int, m: int) -> tuple[Targets, Targets]:
    """Return the targets of the default, and those with a time limit. Few machines are harder, and few jobs vary."""
    default_mean, timed_mean = (1.007, 1.004) if m == 10 else (1.003, 1.0015)
    default_worst, timed_worst = (1.01, 1.005) if n >= 5000 else (math.inf, math.inf)
    return Targets(default_mean, default_worst), Targets(timed_mean, timed_worst)


def mean_and_worst(results: list[Result], targets: Targets) -> list[str]:
    ratios = [ratio(result) for result in results]
    return [against(mean(ratios), targets.mean, digits=4), against(max(ratios), targets.worst, digits=4)]


def sample_rows(log: Problem, samples: int, timed_samples: int) -> Rows:
    for n, m in product(SIZES, MACHINES):
        instances = [paper_sample(log, n, m, index) for index in range(samples)]
        by_default = solve_by_default(instances)
        with_limit = [orthosched.solve(instance, time_limit=TIME_LIMIT) for instance in instances[:timed_samples]]
        default_targets, timed_targets = targets_for(n, m)
        yield [n, m, *mean_and_worst(by_default, default_targets), *mean_and_worst(with_limit, timed_targets)]


def mean_over_optima(entries: list[SuiteEntry], results: list[Result]) -> str:
    ratios = []
    for entry, result in zip(entries, results, strict=True):
        if entry.is_contradicted_by(result):
            raise SystemExit(f"{result!r}, but the optimum is {entry.optimum}")
        ratios.append(ratio(result, entry.optimum))
    return f"{mean(ratios):.4f}"


def suite_rows(paths: list[Path], timed_every: int) -> Rows:
    for path in paths:
        entries = suite_entries(path)
        by_default = solve_by_default(entry.instance for entry in entries)
        some = entries[::timed_every]
        with_limit = [orthosched.solve(entry.instance, time_limit=TIME_LIMIT) for entry in some]
        yield [
            path.stem,
            len(entries),
            mean_over_optima(entries, by_default),
            len(some),
            mean_over_optima(some, with_limit),
        ]


def own_point(instance: Instance, bound: int, time_limit: float | None) -> Point:
    result, seconds = timed(partial(orthosched.solve, instance, time_limit=time_limit))
    return Point(seconds, percent_above(ratio(result, bound)))


def peer_rows(log: Problem, cells: list[str], peer_limit: float, curves: Curves) -> Rows:
    """Yield a row for each cell, such as 500x50, and add its instance's curves."""
    for cell in cells:
        n, m = map(int, cell.split("x"))
        instance = paper_sample(log, n, m, index=0)
        bound = int(orthosched.solve(instance, "hrr").lower_bound)
        own = {limit: own_point(instance, bound, limit) for limit in CURVE_TIME_LIMITS}
        methods = {"orthosched": list(own.values())}
        row: list[object] = [n, m, f"{own[None].gap:.2f}% in {own[None].seconds:.1f} s"]
        for name in PEERS:
            run = run_peer(name, instance, peer_limit)
            methods[name] = [Point(each.seconds, percent_above(each.makespan / bound)) for each in run.improvements]
            reached = f"{methods[name][-1].gap:.2f}%" if run.improvements else "no schedule"
            row.append(f"{reached} in {run.seconds:.0f} s")
        curves[f"n = {n:,}, m = {m}"] = methods
        yield row


def draw_curves(curves: Curves, path: Path) -> None:
    with picture([path], 3.2 * len(curves), 3.4) as figure:
        grid = figure.subplots(1, len(curves), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (title, methods) in zip(grid, curves.items(), strict=True):
            for (name, points), colour in zip(methods.items(), (BLUE, ORANGE, RED), strict=True):
                seconds, gaps = [point.seconds for point in points], [point.gap for point in points]
                marker_size = 7 if len(points) <= MOST_MARKED_POINTS else 0
                axes.step(seconds, gaps, ".-", where="post", color=colour, label=name, markersize=marker_size)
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
    log = paper_log(options.log)
    if options.samples:
        header = ["n", "m", "Default, mean", "Worst", f"{TIME_LIMIT} s, mean", "Worst"]
        print_table(header, sample_rows(log, options.samples, options.timed_samples))
    header = ["Suite", "Instances", "Default", "Timed on", f"{TIME_LIMIT} s"]
    print_table(header, suite_rows(options.suites, options.timed_every))
    curves: Curves = {}
    print_table(["n", "m", "Default", *PEERS], peer_rows(log, options.peers, options.peer_limit, curves))
    if options.plot:
        draw_curves(curves, options.plot)


if __name__ == "__main__":
    main()
