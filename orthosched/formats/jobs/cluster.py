"""What someone says about the machines and the capacities, before it is read as numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from orthosched.model import CORES, DEMAND, InputError
from orthosched.model.resources import checked_names


@dataclass(frozen=True)
class StatedCluster:
    """The machines and the capacities as one party states them. Any part may be missing."""

    origin: str  # who states them, such as "the flags"
    machines: int | None = None
    capacities: Mapping[str, object] = field(default_factory=dict)  # by resource: a number, or text with any unit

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
        """Gather the capacities in one mapping. `place` tells where the further `resources` were given, for errors."""
        if not isinstance(resources, Mapping | None):
            raise InputError(f'{place}: give each resource with its capacity, as in {{"gpus": 8}}')
        pairs = list((resources or {}).items())
        if cores is not None:
            pairs.append((CORES, cores))
        names = checked_names([name for name, _ in pairs], place)
        capacities = dict(zip(names, (amount for _, amount in pairs), strict=True))
        return cls(origin, machines, capacities if capacity is None else {DEMAND: capacity, **capacities})


UNSTATED = StatedCluster("")
