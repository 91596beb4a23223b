"""What a result records of its jobs, so that `verify` can tell when it reads other ones."""

import hashlib
import shlex
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from orthosched.formats.results.ids import are_same_ids, position_ids
from orthosched.model import Column, Unit, Workload
from orthosched.model.decimals import Decimals
from orthosched.model.resources import in_order
from orthosched.model.words import printable

_LITTLE_ENDIAN = "<i8"  # so that every machine gets the same hash
_LONGEST_FLAGS = 1000


def input_members(workload: Workload) -> dict[str, object]:
    """Return the `input` of a result for these jobs."""
    return {"sha256": _jobs_hash(workload, workload.capacities()), "options": dict(workload.options)}


def has_hash(workload: Workload, resources: Collection[str], sha256: str) -> bool:
    """Tell whether these are the jobs of a result that has this hash and these resources.

    Jobs without ids are the same as jobs whose ids are their positions, which is how they are saved. Stored hashes
    differ between the two, so either one counts.
    """
    if _jobs_hash(workload, resources) == sha256:
        return True
    positions = position_ids(len(workload.problem))
    if workload.names is None:
        return _jobs_hash(replace(workload, names=positions), resources) == sha256
    return are_same_ids(workload.names, positions) and _jobs_hash(replace(workload, names=None), resources) == sha256


def _jobs_hash(workload: Workload, resources: Collection[str]) -> str:
    """Hash the ids, the durations and the needs of these resources. Results store it, so it must never change."""
    digest = hashlib.sha256(b"%d\n" % len(workload.problem))
    if workload.names is not None:
        digest.update(workload.names.offsets.astype(_LITTLE_ENDIAN).data)
        digest.update(workload.names.data)
    columns = [("duration", workload.problem.durations, workload.time)]
    all_needs = {resource.name: (needs, resource.unit) for resource, needs in workload.all_needs()}
    columns += [(name, *all_needs[name]) for name in in_order(all_needs) if name in resources]
    for name, ticks, unit in columns:
        numbers, decimals = _with_fewest_decimals(ticks, unit)
        digest.update(f"{name!a} {decimals}\n".encode())
        digest.update(numbers.astype(_LITTLE_ENDIAN).data)
    return digest.hexdigest()


def _with_fewest_decimals(ticks: Column, unit: Unit) -> tuple[Column, int]:
    """Return the numbers in the coarsest ticks that hold them, and those ticks' decimals."""
    if unit.decimals == 0:
        return ticks, 0
    decimals = Decimals.of_ticks(ticks, unit.decimals).decimals()
    return ticks // 10 ** (unit.decimals - decimals), decimals


def options_advice(recorded: Mapping[str, str | bool], given: Mapping[str, str | bool]) -> str:
    """Say how to read the jobs as the result's maker did. The advice is empty if they were read so."""
    if recorded == given:
        return ""
    if not recorded:
        return f"The result's jobs were read without options, so leave out {_as_flags(given)}."
    return f"The result's jobs were read with {_as_flags(recorded)}, so give just those options."


def _as_flags(options: Mapping[str, str | bool]) -> str:
    words = [word for name, value in options.items() for word in _words_of_option(name, value)]
    return printable(shlex.join(words), _LONGEST_FLAGS)


def _words_of_option(name: str, value: str | bool) -> Iterator[str]:
    flag = f"--{name.replace('_', '-')}"
    if value is True:
        yield flag
    elif name == "ignore_column":
        for header in _ignored_headers(str(value)):
            yield from (flag, header)
    else:
        yield from (flag, str(value))


def _ignored_headers(recorded: str) -> list[str]:
    """Split the ignored columns, which a result has in one string."""
    try:
        return shlex.split(recorded)
    except ValueError:
        return [recorded]
