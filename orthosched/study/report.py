"""A study's tables, figure, worst instances and web page."""

import base64
import re
from collections import Counter, defaultdict
from html import escape
from pathlib import Path

import numpy as np

from orthosched.formats.jobs import jobs_json
from orthosched.formats.text import display_name, write_text
from orthosched.model import InputError
from orthosched.model.words import wrapped
from orthosched.report.plots.boxes import draw_boxes
from orthosched.report.tables import TextTable
from orthosched.study.plan import Plan
from orthosched.study.task import Row

REFERENCES = {"paper": "L", "checked": "the checked bound", "optimum": "the optimum"}
MOST_SAVED = 20  # instances for each algorithm that failed
TERMS = {
    "makespan": "When the last job of a schedule ends.",
    "n, m": "The number of jobs, and of machines, each of which runs one job at a time.",
    "ratio": "A makespan over the reference that the first table names. 1 is the best that there can be.",
    "L": "The larger of the total duration over m, and the total of duration times demand over the capacity.",
    "checked bound": "A time before which no schedule ends, by evidence that the proved checker accepted.",
    "optimum": "The least makespan. A checked bound shows it, or else it is the solver's word, which is not checked.",
    "90%, 99%": "The ratio that this share of the runs stayed within.",
    "at 1": "The share of the runs that met the reference.",
    "box plots": "A box has the middle half of the ratios, and its red line is their median. Dots are outliers.",
}
STYLE = (
    "body{font:15px system-ui,sans-serif;max-width:75em;margin:2em auto;padding:0 1em}img{max-width:100%}"
    "table{border-collapse:collapse}td,th{padding:.2em .8em;text-align:right;border-bottom:1px solid #ddd}"
    "td:first-child,th:first-child{text-align:left}"
)


def write_report(plan: Plan, rows: list[Row], folder: Path) -> str:
    """Returns the short form, for a terminal."""
    cases = {case.name: (index, case) for index, case in enumerate(plan.cases)}
    if not all(_is_ours(row) and row["instance"] in cases for row in rows):
        raise InputError(f"{display_name(folder / 'runs.csv')}: this is not as the study wrote it")
    rows = sorted(rows, key=lambda row: cases[row["instance"]][0])
    algorithms, title = plan.spec.algorithms, f"makespan over {REFERENCES[plan.spec.reference]}"
    good = [row for row in rows if not row["error"]]
    closed = [row for row in good if row["reference_low"] == row["reference_high"]]
    still_open = [row for row in good if row["reference_low"] != row["reference_high"]]

    groups = {
        case.name: case.source + f" n={case.n}" * bool(case.n) + f" m={case.m}" * bool(case.m) for case in plan.cases
    }
    main = [_ratio_table(title[0].upper() + title[1:], closed, algorithms)]
    if still_open:
        main.append(_interval_table(still_open, algorithms))
    sources = list(dict.fromkeys(case.source for case in plan.cases))
    details = [
        *(
            _ratio_table(f"On {source} alone", [row for row in closed if row["source"] == source], algorithms)
            for source in sources
            if len(sources) > 1
        ),
        _by_group("Mean ratio", closed, groups, algorithms, "ratio_high"),
        _by_group("Median seconds of a run, with its bounds and checks", good, groups, algorithms, "seconds"),
    ]
    if errors := Counter(row["error"] for row in rows if row["error"]):
        details.append(
            TextTable("Failed runs", ["error", "runs"], [[error, str(count)] for error, count in errors.items()])
        )

    one_grid = len(plan.spec.instances) == 1 and len(set(groups.values())) <= 36
    panel_of = groups if one_grid else {case.name: case.source for case in plan.cases}
    panels: dict[str, dict[str, list[float]]] = {}
    for case in plan.cases:
        panels.setdefault(panel_of[case.name], {}).update({each: [] for each in case.algorithms})
    for row in closed:
        panels[panel_of[row["instance"]]].setdefault(row["algorithm"], []).append(float(row["ratio_high"]))
    columns = min(len(plan.spec.instances[0].m or panels), 6) if one_grid else min(len(panels), 3)
    draw_boxes(panels, columns or 1, title, [folder / f"ratios.{kind}" for kind in ("png", "svg", "pdf")])

    for algorithm, own in _by_algorithm(closed, algorithms).items():
        worst = max(own, key=lambda row: float(row["ratio_high"]))
        name = f"{worst['instance']}: {algorithm} has {title} {worst['ratio_high']}"
        (folder / "worst").mkdir(exist_ok=True)
        write_text(folder / "worst" / _file_name(algorithm), jobs_json(cases[worst["instance"]][1].make(), name))

    failed = _save_failures(plan, rows, folder)
    counts = f"{len(plan.cases):,} instances, {len(rows):,} runs, {len(rows) - len(good):,} failed."
    if plan.spec.reference == "optimum":
        who = Counter({row["instance"]: row["optimal_by"] for row in good}.values())
        counts += (
            f" Optima: {who['checked bound']:,} by a checked bound, {who['solver']:,} by the solver, {who['']:,} open."
        )
    _write_page(folder, plan, [counts, *failed, *plan.notes, *plan.warnings], main, details)
    return "\n\n".join(
        [
            wrapped("\n".join([counts, *failed])),
            *(table.text() for table in main),
            f"Report: {display_name(folder / 'report.html')}",
        ]
    )


def _file_name(name: str) -> str:
    return re.sub(r"^\.|[^\w.-]", "_", name, flags=re.ASCII)[-150:] + ".json"


def _save_failures(plan: Plan, rows: list[Row], folder: Path) -> list[str]:
    """The instances on which a person's own algorithm failed. Returns a note on them."""
    cases = {case.name: case for case in plan.cases}
    failures = [row for row in rows if row["error"].startswith("AlgorithmFailed")]
    for own in _by_algorithm(failures, plan.spec.algorithms).values():
        (folder / "failed").mkdir(exist_ok=True)
        for row in own[:MOST_SAVED]:
            path = folder / "failed" / _file_name(f"{row['algorithm']}-{row['instance']}")
            write_text(path, jobs_json(cases[row["instance"]].make(), f"{row['instance']}: {row['error']}"))
    return [f"Instances on which your algorithm failed: {display_name(folder / 'failed')}"] if failures else []


def _is_ours(row: Row) -> bool:
    return bool(row["error"]) or all(
        row[key].replace(".", "", 1).isdecimal() for key in ("ratio_low", "ratio_high", "seconds")
    )


def _by_algorithm(rows: list[Row], algorithms: list[str]) -> dict[str, list[Row]]:
    return {name: own for name in algorithms if (own := [row for row in rows if row["algorithm"] == name])}


def _ratio_table(title: str, rows: list[Row], algorithms: list[str]) -> TextTable:
    lines = []
    for name, own in _by_algorithm(rows, algorithms).items():
        ratios = np.array([float(row["ratio_high"]) for row in own])
        figures = [ratios.mean(), *np.quantile(ratios, [0.5, 0.9, 0.99, 1], method="inverted_cdf")]
        lines.append([name, f"{len(own):,}", *(f"{figure:.4f}" for figure in figures), f"{(ratios == 1).mean():.1%}"])
    return TextTable(title, ["algorithm", "runs", "mean", "median", "90%", "99%", "worst", "at 1"], lines)


def _interval_table(rows: list[Row], algorithms: list[str]) -> TextTable:
    lines = []
    for name, own in _by_algorithm(rows, algorithms).items():
        low, high = (np.array([float(row[key]) for row in own]) for key in ("ratio_low", "ratio_high"))
        lines.append(
            [
                name,
                f"{len(own):,}",
                f"{low.mean():.4f} to {high.mean():.4f}",
                f"{low.max():.4f} to {high.max():.4f}",
            ]
        )
    return TextTable(
        "Counted apart: intervals, where the optimum stayed open",
        ["algorithm", "runs", "mean", "worst"],
        lines,
    )


def _by_group(title: str, rows: list[Row], groups: dict[str, str], algorithms: list[str], key: str) -> TextTable:
    values: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for row in rows:
        values[groups[row["instance"]], row["algorithm"]].append(float(row[key]))
    middle = np.median if key == "seconds" else np.mean
    lines = [
        [
            group,
            *(f"{middle(values[group, name]):.4f}" if values[group, name] else "-" for name in algorithms),
        ]
        for group in dict.fromkeys(groups.values())
    ]
    return TextTable(title, ["instances", *algorithms], lines)


def _write_page(folder: Path, plan: Plan, notes: list[str], main: list[TextTable], details: list[TextTable]) -> None:
    figure = base64.b64encode((folder / "ratios.png").read_bytes()).decode()
    page = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n',
        f"<title>orthosched study</title>\n<style>{STYLE}</style>\n",
        "<h1>orthosched study</h1>\n",
        *(f"<p>{escape(note)}</p>\n" for note in notes),
        *(table.html() for table in main),
        f'<p><img alt="Box plots of the ratios" src="data:image/png;base64,{figure}"></p>\n',
        *(table.html() for table in details),
        "<h2>Terms</h2>\n<dl>\n",
        *(f"<dt>{term}</dt><dd>{meaning}</dd>\n" for term, meaning in TERMS.items()),
        f"</dl>\n<h2>Specification</h2>\n<pre>{escape(plan.spec.model_dump_json(indent=2, exclude_none=True))}</pre>\n",
        "</html>\n",
    ]
    write_text(folder / "report.html", page)
