"""The resources, as their owner knows them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from orthosched.model.errors import InputError
from orthosched.model.units import Unit
from orthosched.model.words import name_key, printable

DEMAND = "demand"
"""The name of the paper's resource: the one that has `capacity` and `demands` in files and calls."""
CORES = "cores"
MOST_RESOURCES = 64
_TAKEN = {"id", "duration", DEMAND, "capacity", "machines"}  # they mean something else in a job file


@dataclass(frozen=True)
class Resource:
    name: str = DEMAND
    capacity: int | None = None  # in ticks; None where the input has its needs, but nobody gave a limit
    unit: Unit = field(default_factory=Unit)
    is_memory: bool = False
    exact_capacity: Decimal | None = None  # only where `capacity` had to be rounded down

    @property
    def label(self) -> str:
        """What to call it in a sentence."""
        if self.name != DEMAND:
            return printable(self.name, 40)
        return "memory" if self.is_memory else "capacity"

    def with_noun(self, amount: str) -> str:
        """Put the resource's name after an amount, as in "8 gpus". The paper's resource goes without its name."""
        if self.name == CORES and amount == "1":
            return "1 core"
        return amount if self.name == DEMAND else f"{amount} {self.label}"

    def show(self, ticks: int) -> str:
        return self.with_noun(self.unit.show(ticks))


def in_order(names: Iterable[str]) -> list[str]:
    """Put the paper's resource first, the cores next, and the others by name, whatever order they were given in."""
    ranks = {DEMAND: 0, CORES: 1}
    return sorted(names, key=lambda name: (ranks.get(name, len(ranks)), name))


def checked_names(names: Iterable[object], place: str) -> list[str]:
    """Return the names that someone gave to further resources. They must differ in more than their spelling."""
    seen: dict[str, str] = {}
    for name in names:
        if not isinstance(name, str) or not name_key(name) or not name.isprintable():
            raise InputError(f"{place}: {printable(repr(name), 40)} cannot be the name of a resource")
        if name_key(name) in _TAKEN:
            raise InputError(f'{place}: a resource cannot be called "{printable(name, 40)}", which has another meaning')
        if name_key(name) in seen:
            raise InputError(f'{place}: the resource "{printable(name, 40)}" is given twice')
        seen[name_key(name)] = CORES if name_key(name) == CORES else name
    if len(seen) > MOST_RESOURCES:
        raise InputError(f"{place}: there are more resources than the limit of {MOST_RESOURCES}")
    return list(seen.values())
