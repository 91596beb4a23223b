"""The instances: published suites, and samples of real logs. docs/benchmarks.md says where they are from."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import orthosched
from orthosched import Instance, Result
from orthosched.formats.jobs import Memory
from orthosched.model import LIMIT, Problem, Workload
from orthosched.model.instance import instance_of, workload_of
from orthosched.study import sampling


class SuiteEntry(NamedTuple):
    instance: Instance
    optimum: int | None  # if one is published

    def is_contradicted_by(self, result: Result) -> bool:
        """Return whether the result's makespan is below the published optimum, or one of its bounds is above it."""
        highest_bound = result.solver_bound or result.lower_bound
        return self.optimum is not None and not highest_bound <= self.optimum <= result.makespan


@dataclass(frozen=True)
class NodeSize:
    """What the node has that a log's jobs are scheduled on."""

    memory: int | str
    cores: int | None = None
    machines: int | None = None
    others: dict[str, int] = field(default_factory=dict)

    def read(self, log: Path, memory: Memory | None = None) -> Instance:
        """Return the jobs of the log that fit this node."""
        return orthosched.read(
            log, self.machines, self.memory, cores=self.cores, resources=self.others, memory=memory, skip_oversized=True
        )


TRACE_NODE = NodeSize("256GiB", cores=64)
NODES = {
    "cerit-2013-cores.csv": NodeSize(512 << 30, cores=80),
    "alibaba-gpu.csv": NodeSize("384GiB", cores=96, others={"gpus": 8}),
    "nf-core/chipseq.tsv": TRACE_NODE,
    "nf-core/eager.tsv": TRACE_NODE,
}


def suite_entries(path: Path) -> list[SuiteEntry]:
    optima = [json.loads(line).get("optimum") for line in path.read_text().splitlines() if line.strip()]
    return [SuiteEntry(*each) for each in zip(orthosched.read_suite(path).values(), optima, strict=True)]


def plain_sample(log: Path, n: int, machines: int) -> Instance:
    """Draw n jobs with replacement from a whole log of one resource. Its largest demand is the capacity."""
    jobs = orthosched.read(log, machines=machines, capacity=LIMIT)
    rows = np.random.default_rng(0).integers(0, len(jobs), n)
    return Instance(jobs.durations[rows], jobs.demands[rows], machines, jobs.demands.max())


def paper_log(path: Path) -> Problem:
    """Read a log of one resource, without the outliers that the paper leaves out."""
    return sampling.within_percentiles(workload_of(orthosched.read(path, machines=1, capacity=LIMIT)).problem)


def paper_sample(log: Problem, n: int, m: int, index: int) -> Instance:
    """Draw an instance from a `paper_log` as the paper does."""
    problem = sampling.sample(log, n, m, seed=(n * 1000 + m) * 1000 + index)
    if problem is None:
        raise SystemExit(f"the log can hardly yield n = {n}, m = {m}")
    return Instance(problem.durations, problem.demands, m, problem.capacity)


def node_log(data: Path, name: str) -> Problem:
    """Read a log of several resources for its node, without its longest jobs. Any other name is a Nextflow trace."""
    jobs = NODES.get(name, TRACE_NODE).read(data / name)
    return sampling.within_percentiles(workload_of(jobs).problem, by_demand=False)


def node_sample(log: Problem, n: int, index: int) -> Instance:
    """Draw n jobs with replacement from a `node_log`, with a machine for each."""
    drawn = log.select(np.random.default_rng([n, index]).integers(0, len(log), n))
    return instance_of(Workload.of(replace(drawn, machines=n)))
