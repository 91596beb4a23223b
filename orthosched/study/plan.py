"""The instances that a specification stands for. The same specification always gives the same ones."""

import hashlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from orthosched.formats.detect import read_suite
from orthosched.formats.jobs import Stated, read_listing, to_log, to_workload
from orthosched.formats.options import Options
from orthosched.model import LIMIT, InputError, Workload
from orthosched.model.names import inert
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


@dataclass
class Plan:
    spec: Spec
    cases: list[Case] = field(default_factory=list)
    digests: list[str | None] = field(default_factory=list)  # of each source's data
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def identity(self) -> dict[str, Any]:
        """What must stay the same for a study to resume: everything, but for where the files are."""
        members = self.spec.model_dump()
        for source, digest in zip(members["instances"], self.digests, strict=True):
            source |= {kind: digest for kind in ("log", "suite") if source[kind] is not None}
        return members

    def add(self, name: str, source: str, n: int | None, m: int | None, make: Callable[[int], Workload]) -> None:
        seed = int.from_bytes(hashlib.sha256(f"{self.spec.seed} {name}".encode()).digest()[:4])
        self.cases.append(Case(name, source, n, m, seed, partial(make, seed)))


def make_plan(name: str, log: str | None, reading: Options, capacity: str | None) -> Plan:
    plan, folder = Plan(read_spec(name)), Path(name).parent
    if log is not None and all(source.log is None for source in plan.spec.instances):
        raise InputError("--log was given, but this study draws from no log")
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
            jobs = _read_log(plan, log or str(folder / str(source.log)), reading, capacity)
            _add_grid(plan, source, label, partial(_sampled, jobs, set()))
    return plan


def _add_grid(plan: Plan, source: Source, label: str, make: Callable[[int, int, int], Workload]) -> None:
    for n, m, index in product(source.n or [0], source.m, range(source.count or 1)):
        plan.add(f"{label}{f'/n{n}' * bool(n)}/m{m}/{index}", label, n or None, m, partial(make, n, m))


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


def _read_log(plan: Plan, path: str, reading: Options, capacity: str | None) -> Workload:
    listing = read_listing(path, reading)
    whole = to_log(listing, reading, Stated("the flags", capacity=capacity))
    if not len(whole.problem):
        raise InputError(f"{listing.name}: there are no jobs to draw from")
    kept = sampling.within_percentiles(whole.problem)
    if capacity is not None:
        kept = replace(kept, capacity=whole.problem.capacity)
    log = Workload(kept, kept.capacity, None, whole.time, whole.size)
    plan.digests.append(_digest([log]))
    plan.notes += [
        *whole.notes,
        f"{len(kept):,} jobs are within both 99th percentiles; the capacity is {log.size.show(log.capacity)}",
    ]
    plan.warnings += whole.warnings
    return log


def _add_suite(plan: Plan, source: Source, label: str, path: Path) -> None:
    documents = read_suite(path)[: source.count]
    workloads = [to_workload(listing, Options(), Stated("")) for _, listing in documents]
    plan.digests.append(_digest(workloads))
    plan.notes.append(f"{label}: {len(workloads):,} instances from {inert(path.name)}")
    for index, ((members, _), workload) in enumerate(zip(documents, workloads, strict=True)):
        name = f"{label}/{index}" + f"/{inert(str(members.get('name')))}" * ("name" in members)
        plan.add(name, label, None, None, partial(lambda kept, _: kept, workload))


def _digest(workloads: list[Workload]) -> str:
    digest = hashlib.sha256()
    for each in workloads:
        problem = each.problem
        digest.update(
            f"{len(problem)} {problem.machines} {each.capacity} {each.time.decimals} {each.size.decimals}".encode()
        )
        digest.update(problem.durations.astype("<i8").tobytes() + problem.demands.astype("<i8").tobytes())
    return f"sha256:{digest.hexdigest()}"
