"""Makes the runs that a study's folder still lacks, and then writes its report."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from orthosched.model import InputError
from orthosched.model.words import counted
from orthosched.study.cluster import run_on_cluster
from orthosched.study.folder import RunsFile, open_folder
from orthosched.study.local import run_locally
from orthosched.study.plan import StudyPlan
from orthosched.study.runs import FailedRun, MeasuredRun, StudyRun
from orthosched.study.task import Task
from orthosched.system.host import cores

MOST_ERRORS_SHOWN = 5


@dataclass(frozen=True)
class FinishedStudy:
    summary: str  # the short form of the report, for a terminal
    runs: list[StudyRun]

    @property
    def warnings(self) -> list[str]:
        errors = Counter(run.error for run in self.runs if isinstance(run, FailedRun))
        return [f"{counted(count, 'run')} failed: {error}" for error, count in errors.most_common(MOST_ERRORS_SHOWN)]

    @property
    def failed_checks(self) -> bool:
        """Whether a result of our own failed its check, or broke its guarantee."""
        return any(isinstance(run, FailedRun) and run.is_our_fault for run in self.runs)


def complete_study(
    plan: StudyPlan,
    folder: Path,
    workers: int | None,
    cluster: str | None,
    progress: Callable[[int, int], None],
    warn: Callable[[str], None],
) -> FinishedStudy:
    """Start or resume the study. `progress` is told how many instances are done, and of how many."""
    with open_folder(folder, plan, warn) as file:
        remaining = _RemainingWork(plan, file, progress)
        if remaining.instances_left:
            tasks = remaining.tasks()
            ending = run_on_cluster(tasks, cluster, warn) if cluster else run_locally(tasks, workers or cores())
            with closing(ending):  # That ends the workers at once if we are interrupted.
                for runs in ending:
                    remaining.record(runs)

        from orthosched.study.report import write_report

        runs = [run for run in file.runs if run.algorithm in plan.spec.algorithms]
        return FinishedStudy(write_report(plan, runs, folder), runs)


class _RemainingWork:
    """The runs of a plan that its runs.csv lacks."""

    def __init__(self, plan: StudyPlan, file: RunsFile, progress: Callable[[int, int], None]) -> None:
        self._plan, self._file, self._progress = plan, file, progress
        done = {(run.instance.name, run.algorithm) for run in file.runs}
        self._missing = [
            (instance, algorithms)
            for instance in plan.instances
            if (algorithms := [name for name in instance.algorithms if (instance.label.name, name) not in done])
        ]
        self._references = {run.instance.name: run.reference for run in file.runs if isinstance(run, MeasuredRun)}
        self.instances_left = len(self._missing)
        self._show_progress()

    def tasks(self) -> Iterator[Task]:
        """Yield a task for each instance that lacks runs. If an instance cannot be made, record its runs as failed."""
        functions = self._plan.functions
        for instance, algorithms in self._missing:
            try:
                workload = instance.make()
            except InputError as error:
                self.record([FailedRun.of(instance.label, name, error) for name in algorithms])
                continue
            yield Task(
                instance=replace(instance.label, n=len(workload.problem), m=workload.problem.machines),
                workload=workload,
                algorithms=[functions[name].portable if name in functions else name for name in algorithms],
                spec=self._plan.spec,
                known_reference=self._references.get(instance.label.name),
            )

    def record(self, runs: list[StudyRun]) -> None:
        """Store the runs on one instance."""
        self._file.append(runs)
        self.instances_left -= 1
        self._show_progress()

    def _show_progress(self) -> None:
        total = len(self._plan.instances)
        self._progress(total - self.instances_left, total)
