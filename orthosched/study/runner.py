"""Runs what a study's folder still lacks, and then writes its report."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from orthosched.model import InputError
from orthosched.model.words import counted
from orthosched.study.cluster import run_on_cluster
from orthosched.study.executors import run_locally
from orthosched.study.folder import open_folder
from orthosched.study.plan import Plan
from orthosched.study.task import Row, Task
from orthosched.system.host import cores


@dataclass
class Outcome:
    summary: str
    warnings: list[str]
    failed_checks: bool
    rows: list[Row]


def run_study(
    plan: Plan,
    folder: Path,
    workers: int | None,
    cluster: str | None,
    progress: Callable[[int, int], None],
    warn: Callable[[str], None],
) -> Outcome:
    with open_folder(folder, plan) as runs:
        done = {(row["instance"], row["algorithm"]) for row in runs.rows}
        missing = {
            case.name: [name for name in case.algorithms if (case.name, name) not in done] for case in plan.cases
        }
        earlier = {row["instance"]: row for row in runs.rows if not row["error"]}
        left = sum(map(bool, missing.values()))

        def record(rows: list[Row]) -> None:
            nonlocal left
            runs.append(rows)
            left -= 1
            progress(len(plan.cases) - left, len(plan.cases))

        def tasks() -> Iterator[Task]:
            for case in plan.cases:
                if not missing[case.name]:
                    continue
                labels = {
                    "instance": case.name,
                    "source": case.source,
                    "n": str(case.n or ""),
                    "m": str(case.m or ""),
                }
                task = Task(
                    labels | {"seed": str(case.seed)},
                    missing[case.name],
                    plan.spec,
                    None,
                    plan.functions,
                    earlier.get(case.name),
                )
                try:
                    workload = case.make()
                except InputError as error:
                    record(task.failed(error))
                    continue
                sizes = {"n": str(len(workload.problem)), "m": str(workload.problem.machines)}
                yield replace(task, labels=task.labels | sizes, workload=workload)

        progress(len(plan.cases) - left, len(plan.cases))
        if left:
            for ended in (
                run_on_cluster(tasks(), cluster, warn) if cluster else run_locally(tasks(), workers or cores())
            ):
                record(ended)

        from orthosched.study.report import write_report

        rows = [row for row in runs.rows if row["algorithm"] in plan.spec.algorithms]
        summary = write_report(plan, rows, folder)
    errors = Counter(row["error"] for row in rows if row["error"])
    warnings = [f"{counted(count, 'run')} failed: {error}" for error, count in errors.most_common(5)]
    return Outcome(summary, warnings, any(error.startswith("CheckFailed") for error in errors), rows)
