"""What someone says about the machines and the capacities, before it is read as numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from orthosched.model import CORES, DEMAND, InputError
from orthosched.model.resources import checked_names


@dataclass(frozen=True)
class StatedCluster:
    """Any part may be missing. A capacity is a number, or text that may have a unit."""

    origin: str  # who says so
    machines: int | None = None
    capacities: Mapping[str, object] = field(default_factory=dict)  # by resource

    @classmethod
    def of(
        cls,
        origin: str,
        machines: int | None = None,
        capacity: object = None,
        cores: object = None,
        resources: object = None,
        place: str = "resources",
    ) -> "StatedCluster":
        """`resources` maps names to capacities. `place` is where they were given."""
        if not isinstance(resources, Mapping | None):
            raise InputError(f'{place}: give each resource with its capacity, as in {{"gpus": 8}}')
        pairs = [*(resources or {}).items()] + ([] if cores is None else [(CORES, cores)])
        names = checked_names([name for name, _ in pairs], place)
        capacities = dict(zip(names, (amount for _, amount in pairs), strict=True))
        return cls(origin, machines, capacities if capacity is None else {DEMAND: capacity, **capacities})


UNSTATED = StatedCluster("")
