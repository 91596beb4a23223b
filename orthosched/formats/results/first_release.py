"""The jobs as orthosched 0.1 read them. Its results have no `input`, and their evidence is about those jobs."""

from dataclasses import replace

import numpy as np

from orthosched.formats.results.ids import are_same_ids, position_ids
from orthosched.model import DEMAND, LIMIT, TextColumn, Workload

_MOST_DECIMALS = 9


def with_ids_of_first_release(workload: Workload, stated_ids: TextColumn) -> Workload:
    """Drop the jobs' ids if the result goes by position, since 0.1 knew fewer headers for ids, such as `sample`."""
    if workload.names is None or are_same_ids(stated_ids, workload.names):
        return workload
    goes_by_position = are_same_ids(stated_ids, position_ids(len(workload.problem)))
    return replace(workload, names=None) if goes_by_position else workload


def rounded_as_first_release(workload: Workload, units: object) -> tuple[Workload, bool]:
    """Round durations and demands up and the capacity down, and also tell whether that changed any number.

    `units` is the result's member of that name, which has the decimals that its certificates count demands in.
    """
    workload = workload.with_decimals(min(_MOST_DECIMALS, workload.time.decimals))
    was_rounded = workload.rounded_down is not None
    workload = replace(workload, rounded_down=None, exact_durations=None)

    resource = workload.resources[0]
    if resource.name != DEMAND:
        return workload, was_rounded
    decimals = _stated_demand_decimals(units)
    if decimals is None:
        decimals = min(_MOST_DECIMALS, resource.unit.decimals)
    workload, lost_digits = _with_demand_decimals(workload, decimals)
    return workload, was_rounded or lost_digits


def _stated_demand_decimals(units: object) -> int | None:
    stated = units.get("demand_decimals") if isinstance(units, dict) else None
    return stated if type(stated) is int and 0 <= stated <= _MOST_DECIMALS else None


def _with_demand_decimals(workload: Workload, decimals: int) -> tuple[Workload, bool]:
    """Count the first resource to these decimals, unless its capacity would not fit, and tell if digits were lost."""
    resource, problem = workload.resources[0], workload.problem
    added = decimals - resource.unit.decimals
    multiplier, divisor = (10**added, 1) if added >= 0 else (1, 10**-added)
    capacity = workload.capacity(0) * multiplier // divisor
    if added == 0 or not 0 < capacity <= LIMIT:
        return workload, False

    lost_digits = bool((problem.needs[0] % divisor).any() or workload.capacity(0) % divisor)
    rounded_up = (problem.needs[0] * multiplier + (divisor - 1)) // divisor
    needs = np.vstack([np.minimum(rounded_up, capacity), problem.needs[1:]])
    resource = replace(resource, capacity=capacity, unit=replace(resource.unit, decimals=decimals))
    problem = replace(problem, needs=needs, capacities=(capacity, *problem.capacities[1:]))
    return replace(workload, problem=problem, resources=(resource, *workload.resources[1:])), lost_digits
