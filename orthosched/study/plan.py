"""The instances that a specification stands for. The same specification always gives the same ones."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from orthosched.formats.jobs import (
    ReadOptions,
    StatedCluster,
    read_listing,
    read_suite,
    to_workload,
    to_workload_with_defaults,
)
from orthosched.formats.text import display_name
from orthosched.model import CORES, DEMAND, LIMIT, InputError, Workload
from orthosched.model.words import listed, printable
from orthosched.sched import ALGORITHMS, applicable
from orthosched.solving import resolve
from orthosched.solving.own import Function
from orthosched.study import sampling
from orthosched.study.families import generate_problem
from orthosched.study.spec import Source, Spec, read_spec


@dataclass(frozen=True)
class Case:
    """One instance, made only when it is needed. `make` raises InputError if it cannot be."""

    name: str
    source: str
    n: int | None  # as asked for; a suite's instances have their own
    m: int | None
    seed: int
    make: Callable[[], Workload]
    algorithms: list[str]  # those of the study that are defined for it


@dataclass
class Plan:
    spec: Spec
    functions: dict[str, Function] = field(default_factory=dict)  # a person's own algorithms
    cases: list[Case] = field(default_factory=list)
    digests: list[str | None] = field(default_factory=list)  # of each source's data
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def identity(self) -> dict[str, Any]:
        """What must stay the same for a study to resume: everything, but for the algorithms and the paths."""
        members = self.spec.model_dump(exclude={"algorithms"})
        for source, digest in zip(members["instances"], self.digests, strict=True):
            source |= {kind: digest for kind in ("log", "suite") if source[kind] is not None}
        return members

    def add(
        self, name: str, source: str, n: int | None, m: int | None, make: Callable[[int], Workload], resources: int
    ) -> None:
        seed = int.from_bytes(hashlib.sha256(f"{self.spec.seed} {name}".encode()).digest()[:4])
        self.cases.append(
            Case(name, source, n, m, seed, partial(make, seed), applicable(self.spec.algorithms, resources))
        )


def make_plan(
    spec: str | dict[str, Any], log: str | None, reading: ReadOptions, given: StatedCluster, more: Sequence[Any] = ()
) -> Plan:
    """`more` has algorithms besides those of the specification."""
    name = spec if isinstance(spec, str) else "the specification"
    plan, folder = Plan(read_spec(spec)), Path(name).parent
    plan.functions = {each: Function.of(each, folder) for each in plan.spec.algorithms if each not in ALGORITHMS}
    for algorithm in map(resolve, more):
        if not isinstance(algorithm, str):
            if plan.functions.setdefault(algorithm.name, algorithm).given is not algorithm.given:
                raise InputError(
                    f'two algorithms are called "{printable(algorithm.name)}". Give each a name of its own.'
                )
            algorithm = algorithm.name
        plan.spec.algorithms = list(dict.fromkeys([*plan.spec.algorithms, algorithm]))
    if log is not None and all(source.log is None for source in plan.spec.instances):
        raise InputError("--log was given, but this study draws from no log")
    if set(given.capacities) - {DEMAND} and all(source.log is None for source in plan.spec.instances):
        raise InputError("--cores and --resource are for the log that a study draws from, and this one has none")
    uses: Counter[str] = Counter()
    for source in plan.spec.instances:
        label = source.family or ("log" if source.suite is None else "suite")
        uses[label] += 1
        label += f"-{uses[label]}" * (uses[label] > 1)
        if source.suite is not None:
            _add_suite(plan, source, label, folder / source.suite)
        elif source.family is not None:
            plan.digests.append(None)
            _add_grid(plan, source, label, partial(_generated, source.family))
        elif source.log is True and log is None:
            raise InputError("this study draws from a log. Give one with --log.")
        else:
            jobs = _read_log(plan, log or str(folder / str(source.log)), reading, given)
            if not source.m and all(resource.name != CORES for resource in jobs.resources):
                raise InputError(f"{display_name(name)}: give m for the log, or give --cores")
            _note_algorithms(plan, label, [jobs])
            _add_grid(plan, source, label, partial(_sampled, jobs, set()), len(jobs.resources))
    return plan


def _add_grid(
    plan: Plan, source: Source, label: str, make: Callable[[int, int, int], Workload], resources: int = 1
) -> None:
    for n, m, index in product(source.n or [0], source.m or [0], range(source.count or 1)):
        name = "/".join([label, *(f"{key}{size}" for key, size in (("n", n), ("m", m)) if size), str(index)])
        plan.add(name, label, n or None, m or None, partial(make, n, m or n), resources)


def _generated(family: str, n: int, m: int, seed: int) -> Workload:
    return Workload.of(generate_problem(family, n, m, seed)[0])


def _sampled(log: Workload, hopeless: set[tuple[int, int]], n: int, m: int, seed: int) -> Workload:
    if n * int(log.problem.durations.max()) > LIMIT:
        raise InputError(f"the durations of {n:,} jobs from this log could add up to more than 2^61")
    problem = None if (n, m) in hopeless else sampling.sample(log.problem, n, m, seed)
    if problem is None:
        hopeless.add((n, m))
        raise InputError(
            f"the log can hardly yield {n:,} jobs for {m:,} machines with max p < L: "
            f"none of {sampling.ATTEMPTS:,} samples had it"
        )
    return replace(log, problem=problem)


def _read_log(plan: Plan, path: str, reading: ReadOptions, given: StatedCluster) -> Workload:
    listing = read_listing(path, reading, given)
    whole = to_workload_with_defaults(listing, given)
    if whole.rounded_down is not None:
        plan.notes.append("the log has more digits than fit, so the samples are of its numbers rounded up")
    if not len(whole.problem):
        raise InputError(f"{listing.name}: there are no jobs to draw from")
    kept, resources = sampling.within_percentiles(whole.problem, whole.is_papers), whole.resources
    if given.capacities:
        kept = replace(kept, capacities=whole.problem.capacities)
    if whole.is_papers:
        resources = (replace(resources[0], capacity=kept.capacity),)
    log = Workload(replace(kept, machines=listing.cluster.machines or 1), resources, None, whole.time)
    plan.digests.append(_digest([log]))
    within = "both 99th percentiles" if whole.is_papers else "the 99th percentile of duration"
    plan.notes += [*whole.notes, f"{len(kept):,} jobs are within {within}; {listed(log.amounts())}"]
    plan.warnings += whole.warnings
    return log


def _add_suite(plan: Plan, source: Source, label: str, path: Path) -> None:
    documents = read_suite(path)[: source.count]
    workloads = [to_workload(listing) for _, listing in documents]
    plan.digests.append(_digest(workloads))
    plan.notes.append(f"{label}: {len(workloads):,} instances from {printable(path.name)}")
    _note_algorithms(plan, label, workloads)
    for index, ((members, _), workload) in enumerate(zip(documents, workloads, strict=True)):
        name = f"{label}/{index}" + f"/{printable(str(members.get('name')))}" * ("name" in members)
        plan.add(name, label, None, None, partial(lambda kept, _: kept, workload), len(workload.resources))


def _note_algorithms(plan: Plan, label: str, workloads: list[Workload]) -> None:
    usable = applicable(plan.spec.algorithms, max((len(each.resources) for each in workloads), default=1))
    if left_out := [name for name in plan.spec.algorithms if name not in usable]:
        note = f"{label}: ApAlg is defined for one resource, so instances with more go without {listed(left_out)}"
        if not usable:
            raise InputError(f"{note}, and the study has no other algorithm")
        plan.notes.append(note)


def _digest(workloads: list[Workload]) -> str:
    digest = hashlib.sha256()
    for each in workloads:
        problem = each.problem
        sizes = len(problem), problem.machines, each.capacity(0), each.time.decimals, each.resources[0].unit.decimals
        digest.update(" ".join(map(str, sizes)).encode())
        digest.update(problem.durations.astype("<i8").tobytes() + problem.needs.astype("<i8").tobytes())
        if not each.is_papers:
            digest.update(ascii([(r.name, r.capacity, r.unit.decimals) for r in each.resources]).encode())
    return f"sha256:{digest.hexdigest()}"
