"""A study's tables and figure, and the instances that are worth a closer look."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from orthosched.formats.jobs import jobs_json
from orthosched.formats.text import display_name, write_text
from orthosched.model import InputError
from orthosched.model.words import wrapped
from orthosched.report.plots.boxes import draw_boxes
from orthosched.report.tables import TextTable
from orthosched.study.page import write_page
from orthosched.study.plan import StudyPlan
from orthosched.study.runs import FailedRun, InstanceLabel, MeasuredRun, StudyRun

REFERENCE_NAMES = {"paper": "L", "checked": "the checked bound", "optimum": "the optimum"}
MOST_SAVED_FAILURES = 20  # instances for each algorithm
MOST_PANELS = 36  # in a figure with a panel for each n and m
MOST_COLUMNS_OF_SIZES, MOST_COLUMNS_OF_SOURCES = 6, 3  # of panels
LONGEST_FILE_NAME = 150

_Run = TypeVar("_Run", MeasuredRun, FailedRun)


def write_report(plan: StudyPlan, runs: list[StudyRun], folder: Path) -> str:
    """Write the page, the figure, and the worst and the failed instances. Return the short form, for a terminal."""
    report = _StudyReport(plan, runs, folder)
    main = report.main_tables()
    figure = report.draw_figure()
    report.save_worst_instances()
    notes = [report.counts()]
    if report.save_failures():
        notes.append(f"Instances on which your algorithm failed: {display_name(folder / 'failed')}")
    page = folder / "report.html"
    write_page(page, plan.spec, [*notes, *plan.notes, *plan.warnings], main, figure, report.detailed_tables())
    return "\n\n".join([wrapped("\n".join(notes)), *(table.text() for table in main), f"Report: {display_name(page)}"])


class _StudyReport:
    """A study's runs in the order of its plan, sorted into those that failed and those with a ratio or an interval."""

    def __init__(self, plan: StudyPlan, runs: list[StudyRun], folder: Path) -> None:
        self._plan, self._folder = plan, folder
        self._instances = {instance.label.name: instance for instance in plan.instances}
        places = {name: place for place, name in enumerate(self._instances)}
        if any(run.instance.name not in places for run in runs):
            raise InputError(f"{display_name(folder / 'runs.csv')}: this is not as the study wrote it")
        runs = sorted(runs, key=lambda run: places[run.instance.name])
        self._failed = [run for run in runs if isinstance(run, FailedRun)]
        self._measured = [run for run in runs if isinstance(run, MeasuredRun)]
        self._with_ratio = [run for run in self._measured if run.reference.low == run.reference.high]
        self._with_interval = [run for run in self._measured if run.reference.low != run.reference.high]
        self._groups = {name: _group_of(instance.label) for name, instance in self._instances.items()}
        self._reference = REFERENCE_NAMES[plan.spec.reference]
        self._uses_of_stems: Counter[tuple[str, str]] = Counter()

    def counts(self) -> str:
        failed, runs = len(self._failed), len(self._failed) + len(self._measured)
        counts = f"{len(self._instances):,} instances, {runs:,} runs, {failed:,} failed."
        if self._plan.spec.reference != "optimum":
            return counts
        optima = Counter({run.instance.name: run.reference.optimal_by for run in self._measured}.values())
        checked, by_solver, still_open = optima["checked bound"], optima["solver"], optima[""]
        return f"{counts} Optima: {checked:,} by a checked bound, {by_solver:,} by the solver, {still_open:,} open."

    def main_tables(self) -> list[TextTable]:
        tables = [self._ratio_table(f"Makespan over {self._reference}", self._with_ratio)]
        if self._with_interval:
            tables.append(self._interval_table())
        return tables

    def detailed_tables(self) -> list[TextTable]:
        tables = []
        sources = dict.fromkeys(instance.label.source for instance in self._plan.instances)
        if len(sources) > 1:
            for source in sources:
                runs = [run for run in self._with_ratio if run.instance.source == source]
                tables.append(self._ratio_table(f"On {source} alone", runs))
        tables.append(self._table_by_group("Mean ratio", self._with_ratio, _mean_ratio))
        title = "Median seconds of a run, with its bounds and checks"
        tables.append(self._table_by_group(title, self._measured, _median_seconds))
        if errors := Counter(run.error for run in self._failed):
            rows = [[error, str(count)] for error, count in errors.items()]
            tables.append(TextTable("Failed runs", ["error", "runs"], rows))
        return tables

    def draw_figure(self) -> bytes:
        """Draw the box plots, and return the PNG. There is a panel for each size if the study is one grid.

        Otherwise there is one for each source.
        """
        sets = self._plan.spec.instances
        is_one_grid = len(sets) == 1 and len(set(self._groups.values())) <= MOST_PANELS
        panel_of = self._groups if is_one_grid else {name: each.label.source for name, each in self._instances.items()}
        panels: defaultdict[str, defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for name, instance in self._instances.items():
            panels[panel_of[name]].update({algorithm: [] for algorithm in instance.algorithms})
        for run in self._with_ratio:
            panels[panel_of[run.instance.name]][run.algorithm].append(float(run.ratio_high))
        if is_one_grid:
            columns = min(len(sets[0].m or panels), MOST_COLUMNS_OF_SIZES)
        else:
            columns = min(len(panels), MOST_COLUMNS_OF_SOURCES)
        png, *others = (self._folder / f"ratios.{kind}" for kind in ("png", "svg", "pdf"))
        ratios = {title: dict(panel) for title, panel in panels.items()}
        draw_boxes(ratios, columns or 1, f"makespan over {self._reference}", [png, *others])
        return png.read_bytes()

    def save_worst_instances(self) -> None:
        for algorithm, runs in self._by_algorithm(self._with_ratio).items():
            worst = max(runs, key=lambda run: run.ratio_high)
            remark = f"{algorithm} has makespan over {self._reference} {worst.ratio_high:f}"
            self._save_instance(worst.instance, remark, self._unused_path("worst", algorithm))

    def save_failures(self) -> bool:
        """Save instances on which a person's own algorithm failed, and return whether there are any."""
        failures = [run for run in self._failed if run.is_fault_of_own_algorithm]
        for algorithm, runs in self._by_algorithm(failures).items():
            for run in runs[:MOST_SAVED_FAILURES]:
                path = self._unused_path("failed", f"{algorithm}-{run.instance.name}")
                self._save_instance(run.instance, run.error, path)
        return bool(failures)

    def _unused_path(self, subfolder: str, name: str) -> Path:
        """Return the path for a JSON file. Names that a file's name cannot tell apart get #2, #3 and so on."""
        stem = _file_stem(name)
        key = subfolder, stem.lower()  # Some file systems ignore case.
        self._uses_of_stems[key] += 1
        uses = self._uses_of_stems[key]
        return self._folder / subfolder / (f"{stem}.json" if uses == 1 else f"{stem}#{uses}.json")

    def _save_instance(self, instance: InstanceLabel, remark: str, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        write_text(path, jobs_json(self._instances[instance.name].make(), f"{instance.name}: {remark}"))

    def _by_algorithm(self, runs: list[_Run]) -> dict[str, list[_Run]]:
        """Return the runs of each algorithm that has any, in the order of the specification."""
        grouped = {name: [run for run in runs if run.algorithm == name] for name in self._plan.spec.algorithms}
        return {name: its_runs for name, its_runs in grouped.items() if its_runs}

    def _ratio_table(self, title: str, runs: list[MeasuredRun]) -> TextTable:
        rows = []
        for algorithm, its_runs in self._by_algorithm(runs).items():
            ratios = np.array([float(run.ratio_high) for run in its_runs])
            figures = [ratios.mean(), *np.quantile(ratios, [0.5, 0.9, 0.99, 1], method="inverted_cdf")]
            at_reference = f"{(ratios == 1).mean():.1%}"
            rows.append([algorithm, f"{len(its_runs):,}", *(f"{figure:.4f}" for figure in figures), at_reference])
        return TextTable(title, ["algorithm", "runs", "mean", "median", "90%", "99%", "worst", "at 1"], rows)

    def _interval_table(self) -> TextTable:
        rows = []
        for algorithm, runs in self._by_algorithm(self._with_interval).items():
            low = np.array([float(run.ratio_low) for run in runs])
            high = np.array([float(run.ratio_high) for run in runs])
            mean, worst = f"{low.mean():.4f} to {high.mean():.4f}", f"{low.max():.4f} to {high.max():.4f}"
            rows.append([algorithm, f"{len(runs):,}", mean, worst])
        title = "Counted apart: intervals, where the optimum stayed open"
        return TextTable(title, ["algorithm", "runs", "mean", "worst"], rows)

    def _table_by_group(
        self, title: str, runs: list[MeasuredRun], figure_of: Callable[[list[MeasuredRun]], float]
    ) -> TextTable:
        """Return a table with a row for each source and size, and a column for each algorithm."""
        cells: defaultdict[tuple[str, str], list[MeasuredRun]] = defaultdict(list)
        for run in runs:
            cells[self._groups[run.instance.name], run.algorithm].append(run)
        figures = {cell: f"{figure_of(its_runs):.4f}" for cell, its_runs in cells.items()}
        algorithms = self._plan.spec.algorithms
        rows = [
            [group, *(figures.get((group, algorithm), "-") for algorithm in algorithms)]
            for group in dict.fromkeys(self._groups.values())
        ]
        return TextTable(title, ["instances", *algorithms], rows)


def _group_of(instance: InstanceLabel) -> str:
    """Return the name of the instances of the same source and size, such as "uniform n=8 m=2"."""
    sizes = [f"{letter}={size}" for letter, size in (("n", instance.n), ("m", instance.m)) if size]
    return " ".join([instance.source, *sizes])


def _mean_ratio(runs: list[MeasuredRun]) -> float:
    return float(np.mean([float(run.ratio_high) for run in runs]))


def _median_seconds(runs: list[MeasuredRun]) -> float:
    return float(np.median([float(run.seconds) for run in runs]))


def _file_stem(name: str) -> str:
    """Return a name for a file that is neither hidden nor in another folder."""
    return re.sub(r"^\.|[^\w.-]", "_", name, flags=re.ASCII)[-LONGEST_FILE_NAME:]
