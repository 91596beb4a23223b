"""The algorithms and the instances that a specification stands for. It always gives the same instances."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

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
from orthosched.solving.own import GivenFunction, Heuristic, OwnAlgorithm, ReferencedFunction
from orthosched.solving.own.fingerprint import fingerprint, source_digest
from orthosched.solving.own.pickling import PortableAlgorithm, pickled_function
from orthosched.study import sampling
from orthosched.study.families import generate_problem
from orthosched.study.runs import InstanceLabel
from orthosched.study.spec import PRESETS, InstanceSet, Spec, as_it_began, read_spec

SEED_BYTES = 4

FurtherAlgorithms: TypeAlias = Sequence[str | Heuristic] | Mapping[str, str | Heuristic]


@dataclass(frozen=True)
class PlannedInstance:
    """An instance that is made only when it is needed."""

    label: InstanceLabel
    make: Callable[[], Workload]  # raises InputError if it cannot be made
    algorithms: list[str]  # those of the study that are defined for it


@dataclass(frozen=True)
class StudyFunction:
    """A person's own algorithm, as it was when the study was planned."""

    portable: PortableAlgorithm
    fingerprint: str
    source_digest: str

    @classmethod
    def of(cls, algorithm: OwnAlgorithm) -> "StudyFunction":
        portable = pickled_function(algorithm) if isinstance(algorithm, GivenFunction) else algorithm
        return cls(portable, fingerprint(algorithm), source_digest(algorithm))


@dataclass
class StudyPlan:
    spec: Spec  # whose `algorithms` has the further ones too
    functions: dict[str, StudyFunction]
    instances: list[PlannedInstance] = field(default_factory=list)
    data_digests: dict[int, str] = field(default_factory=dict)  # of each log and suite, by its place in the spec
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def identity(self) -> dict[str, Any]:
        """Return what must stay the same for a study to resume: all but the algorithms, with digests for paths."""
        members = self.spec.model_dump(exclude={"algorithms"})
        for place, digest in self.data_digests.items():
            instance_set = members["instances"][place]
            instance_set["log" if instance_set["suite"] is None else "suite"] = digest
        return members


def make_plan(
    spec: str | dict[str, Any],
    log: str | None,
    reading: ReadOptions,
    given: StatedCluster,
    further: FurtherAlgorithms = (),
    *,
    stored_algorithms: Sequence[str] = (),
) -> StudyPlan:
    """Plan the study of a preset, a TOML file or a dict. `log`, `reading` and `given` say how to read its logs.

    `stored_algorithms` are those that the study's folder has, if it is resumed.
    """
    spec_name = spec if isinstance(spec, str) else "the specification"
    folder = Path(spec_name).parent
    specification = read_spec(spec)
    if spec_name in PRESETS or "algorithms" not in specification.model_fields_set:
        specification = as_it_began(specification, stored_algorithms)
    plan = _plan_algorithms(specification, folder, further)
    _refuse_unused_options(plan.spec, log, given)
    sets = plan.spec.instances
    for place, (each, source) in enumerate(zip(sets, _source_names(sets), strict=True)):
        if each.family is not None:
            _add_grid(plan, each, source, partial(_generated, each.family), resources=1)
        elif each.suite is not None:
            plan.data_digests[place] = _digest(_add_suite(plan, each, source, folder / each.suite))
        elif each.log is True and log is None:
            raise InputError("this study draws from a log. Give one with --log.")
        else:
            jobs = _read_log(plan, log or str(folder / str(each.log)), reading, given)
            if not each.m and all(resource.name != CORES for resource in jobs.resources):
                raise InputError(f"{display_name(spec_name)}: give m for the log, or give --cores")
            plan.data_digests[place] = _digest([jobs])
            _note_algorithms_left_out(plan, source, [jobs])
            _add_grid(plan, each, source, _LogSampler(jobs).draw, len(jobs.resources))
    return plan


def _plan_algorithms(spec: Spec, folder: Path, further: FurtherAlgorithms) -> StudyPlan:
    """Return a plan with the algorithms, and no instances yet. The specification's own are found from `folder`."""
    algorithms: dict[str, str | OwnAlgorithm] = {
        name: name if name in ALGORITHMS else ReferencedFunction.of(name, folder) for name in spec.algorithms
    }
    if isinstance(further, Mapping):
        resolved = [_renamed(resolve(algorithm), name) for name, algorithm in further.items()]
    elif isinstance(further, Iterable) and not isinstance(further, str):
        resolved = [resolve(algorithm) for algorithm in further]
    else:
        raise InputError("the algorithms must be a list or a dict, even if there is only one")
    for algorithm in resolved:
        name = algorithm if isinstance(algorithm, str) else algorithm.name
        if not _are_the_same(algorithms.setdefault(name, algorithm), algorithm):
            raise InputError(
                f'two algorithms are called "{printable(name)}". Give each a name of its own, '
                'in a dict such as {"first": f, "second": g}.'
            )
    if not algorithms:
        raise InputError("the study has no algorithms. Name some in its specification, or add your own.")
    functions = {name: StudyFunction.of(each) for name, each in algorithms.items() if not isinstance(each, str)}
    return StudyPlan(spec.model_copy(update={"algorithms": list(algorithms)}), functions)


def _renamed(algorithm: str | OwnAlgorithm, name: object) -> str | OwnAlgorithm:
    if not isinstance(name, str) or not name or not name.isprintable():
        raise InputError(f"an algorithm's name must be printable text, and {printable(repr(name))} is not")
    if isinstance(algorithm, str):
        if name != algorithm:
            raise InputError(f'our algorithms keep their names. Call it "{algorithm}", and not "{printable(name)}".')
        return algorithm
    if name in (*ALGORITHMS, "exact"):
        raise InputError(f'"{name}" is the name of one of our algorithms. Give yours another.')
    return replace(algorithm, name=name)


def _are_the_same(first: str | OwnAlgorithm, second: str | OwnAlgorithm) -> bool:
    match first, second:
        case GivenFunction(_, one), GivenFunction(_, other):
            return one is other
        case ReferencedFunction() as reference, ReferencedFunction(folder=folder):
            return replace(reference, folder=folder) == second  # One file may be found from two folders.
        case _:
            return first == second


def _refuse_unused_options(spec: Spec, log: str | None, given: StatedCluster) -> None:
    if any(each.log is not None for each in spec.instances):
        return
    if log is not None:
        raise InputError("--log was given, but this study draws from no log")
    if set(given.capacities) - {DEMAND}:
        raise InputError("--cores and --resource are for the log that a study draws from, and this one has none")


def _source_names(sets: list[InstanceSet]) -> list[str]:
    """Return a name for each set, such as "uniform", "log" and "uniform-2"."""
    names = []
    uses: Counter[str] = Counter()
    for each in sets:
        kind = each.family or ("log" if each.suite is None else "suite")
        uses[kind] += 1
        names.append(kind if uses[kind] == 1 else f"{kind}-{uses[kind]}")
    return names


def _label(spec: Spec, name: str, source: str, n: int | None = None, m: int | None = None) -> InstanceLabel:
    """Label an instance. Its seed follows from its name, so it does not depend on the study's other instances."""
    seed = int.from_bytes(hashlib.sha256(f"{spec.seed} {name}".encode()).digest()[:SEED_BYTES])
    return InstanceLabel(name=name, source=source, n=n, m=m, seed=seed)


def _add_grid(
    plan: StudyPlan, sizes: InstanceSet, source: str, make: Callable[[int, int, int], Workload], resources: int
) -> None:
    """Add `count` instances for each n and m. `make` takes n, m and a seed.

    A hard family needs no n. A log with cores needs no m, and then has a machine for each job.
    """
    algorithms = applicable(plan.spec.algorithms, resources)
    ns: Sequence[int | None] = sizes.n or [None]
    ms: Sequence[int | None] = sizes.m or [None]
    for n, m, index in product(ns, ms, range(sizes.count or 1)):
        stated = [f"{letter}{size}" for letter, size in (("n", n), ("m", m)) if size is not None]
        label = _label(plan.spec, "/".join([source, *stated, str(index)]), source, n, m)
        jobs = n or 0
        plan.instances.append(PlannedInstance(label, partial(make, jobs, m or jobs, label.seed), algorithms))


def _generated(family: str, n: int, m: int, seed: int) -> Workload:
    problem, _ = generate_problem(family, n, m, seed)
    return Workload.of(problem)


class _LogSampler:
    """Draws instances from a log. Once a size has failed, it does not try that size again."""

    def __init__(self, log: Workload) -> None:
        self._log = log
        self._hopeless: set[tuple[int, int]] = set()

    def draw(self, n: int, m: int, seed: int) -> Workload:
        if n * int(self._log.problem.durations.max()) > LIMIT:
            raise InputError(f"the durations of {n:,} jobs from this log could add up to more than 2^61")
        problem = None if (n, m) in self._hopeless else sampling.sample(self._log.problem, n, m, seed)
        if problem is None:
            self._hopeless.add((n, m))
            raise InputError(
                f"the log can hardly yield {n:,} jobs for {m:,} machines with max p < L: "
                f"none of {sampling.ATTEMPTS:,} samples had it"
            )
        return replace(self._log, problem=problem)


def _read_log(plan: StudyPlan, path: str, reading: ReadOptions, given: StatedCluster) -> Workload:
    """Return the jobs of a log that samples are drawn from, and note in the plan which those are."""
    listing = read_listing(path, reading, given)
    whole = to_workload_with_defaults(listing, given)
    if whole.rounded_down is not None:
        plan.notes.append("the log has more digits than fit, so the samples are of its numbers rounded up")
    if not len(whole.problem):
        raise InputError(f"{listing.name}: there are no jobs to draw from")
    kept, resources = sampling.within_percentiles(whole.problem, by_demand=whole.has_only_demand), whole.resources
    if given.capacities:
        kept = replace(kept, capacities=whole.problem.capacities)
    if whole.has_only_demand:
        resources = (replace(resources[0], capacity=kept.capacity),)
    log = Workload(replace(kept, machines=listing.cluster.machines or 1), resources, time=whole.time)
    within = "both 99th percentiles" if whole.has_only_demand else "the 99th percentile of duration"
    plan.notes += [*whole.notes, f"{len(kept):,} jobs are within {within}; {listed(log.amounts())}"]
    plan.warnings += whole.warnings
    return log


def _add_suite(plan: StudyPlan, suite: InstanceSet, source: str, path: Path) -> list[Workload]:
    """Add the instances of a suite, and return them."""
    documents = read_suite(path)[: suite.count]
    workloads = [to_workload(listing) for _, listing in documents]
    plan.notes.append(f"{source}: {len(workloads):,} instances from {printable(path.name)}")
    _note_algorithms_left_out(plan, source, workloads)
    for index, (members, _) in enumerate(documents):
        name = f"{source}/{index}"
        if "name" in members:
            name += f"/{printable(str(members['name']))}"
        algorithms = applicable(plan.spec.algorithms, len(workloads[index].resources))
        make = partial(workloads.__getitem__, index)
        plan.instances.append(PlannedInstance(_label(plan.spec, name, source), make, algorithms))
    return workloads


def _note_algorithms_left_out(plan: StudyPlan, source: str, workloads: list[Workload]) -> None:
    usable = applicable(plan.spec.algorithms, max((len(each.resources) for each in workloads), default=1))
    if left_out := [name for name in plan.spec.algorithms if name not in usable]:
        note = f"{source}: ApAlg is defined for one resource, so instances with more go without {listed(left_out)}"
        if not usable:
            raise InputError(f"{note}, and the study has no other algorithm")
        plan.notes.append(note)


def _digest(workloads: list[Workload]) -> str:
    """Return a digest of the jobs' numbers. Folders store it, so it must never change."""
    digest = hashlib.sha256()
    for each in workloads:
        problem = each.problem
        sizes = len(problem), problem.machines, each.capacity(0), each.time.decimals, each.resources[0].unit.decimals
        digest.update(" ".join(map(str, sizes)).encode())
        digest.update(problem.durations.astype("<i8").tobytes() + problem.needs.astype("<i8").tobytes())
        if not each.has_only_demand:
            resources = [(resource.name, resource.capacity, resource.unit.decimals) for resource in each.resources]
            digest.update(ascii(resources).encode())
    return f"sha256:{digest.hexdigest()}"
