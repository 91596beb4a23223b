"""Puts jobs back on the looser cluster that a result was made for, which is what its evidence is about."""

from collections.abc import Mapping
from dataclasses import replace

from orthosched.model.arguments import decimals_of
from orthosched.model.assembly import Amounts, WrittenJobs, assemble
from orthosched.model.decimals import Decimals
from orthosched.model.units import Number
from orthosched.model.workload import Workload


def loosened(workload: Workload, machines: int, capacities: Mapping[str, Number]) -> Workload:
    """Return the jobs without the resources that are not named here, and with each limit raised to the one here.

    No limit is ever lowered. The needs are scaled anew, since a capacity's decimals decide its resource's ticks.
    """
    own = workload.capacities()
    raised = {name: max(amount, capacities[name]) for name, amount in own.items() if name in capacities}
    machines = max(machines, workload.problem.machines)
    if not raised or (raised == own and machines == workload.problem.machines):
        return workload
    durations = workload.exact_durations or Decimals.of_ticks(workload.problem.durations, workload.time.decimals)
    jobs = WrittenJobs(Amounts(durations, workload.time.name), _written_needs(workload), None, str)
    amounts = {name: decimals_of([amount], "capacity") for name, amount in raised.items()}
    return replace(assemble(jobs, machines, amounts).with_decimals(workload.time.decimals), names=workload.names)


def _written_needs(workload: Workload) -> dict[str, Amounts]:
    """Return the needs as they were before any rounding, by resource."""
    needs = {}
    for resource, ticks in workload.all_needs():
        values = workload.exact_needs.get(resource.name) or Decimals.of_ticks(ticks, resource.unit.decimals)
        needs[resource.name] = Amounts(values, resource.unit.name, resource.is_memory)
    return needs
