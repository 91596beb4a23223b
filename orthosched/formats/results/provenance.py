"""What a result records of its jobs, so that `verify` can tell when it reads other ones."""

import hashlib
import shlex
from collections.abc import Collection, Mapping

from orthosched.model import Column, Unit, Workload
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable


def jobs_hash(workload: Workload, resources: Collection[str]) -> str:
    """Of the ids, the durations and the needs of these resources, whatever ticks they are counted in."""
    digest = hashlib.sha256(b"%d\n" % len(workload.problem))

    def add(name: str, ticks: Column, unit: Unit) -> None:
        decimals = Decimals.of_ticks(ticks, unit.decimals).decimals() if unit.decimals else 0
        digest.update(f"{name!a} {decimals}\n".encode())
        digest.update((ticks // 10 ** (unit.decimals - decimals) if unit.decimals else ticks).astype("<i8").data)

    if workload.names is not None:
        digest.update(workload.names.offsets.astype("<i8").data)
        digest.update(workload.names.data)
    add("duration", workload.problem.durations, workload.time)
    for resource, needs in zip(workload.resources, workload.problem.needs, strict=True):
        if resource.name in resources:
            add(resource.name, needs, resource.unit)
    return digest.hexdigest()


def input_members(workload: Workload) -> dict[str, object]:
    return {"sha256": jobs_hash(workload, workload.capacities()), "options": dict(workload.options)}


def options_advice(recorded: Mapping[str, str | bool], given: Mapping[str, str | bool]) -> str:
    """How to read the jobs as the result's maker did. Empty if they were read so."""
    if recorded == given:
        return ""
    if not recorded:
        return f"The result's jobs were read without options, so leave out {_flags(given)}."
    return f"The result's jobs were read with {_flags(recorded)}, so give just those options."


def _flags(options: Mapping[str, str | bool]) -> str:
    words = []
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        else:
            for text in _headers(str(value)) if name == "ignore_column" else [str(value)]:
                words += [flag, text]
    return printable(shlex.join(words), 1000)


def _headers(recorded: str) -> list[str]:
    """Return the ignored columns, which a result has in one string."""
    try:
        return shlex.split(recorded)
    except ValueError:
        return [recorded]
