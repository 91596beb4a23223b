"""A problem together with the ids, resources and units that its owner knows it by."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from orthosched.model.decimals import Decimals
from orthosched.model.problem import Column, Problem
from orthosched.model.resources import DEMAND, Resource
from orthosched.model.text_column import TextColumn
from orthosched.model.units import Number, Unit
from orthosched.model.words import counted, printable


@dataclass(frozen=True, eq=False)
class Workload:
    """The jobs, as everything between a file and an algorithm passes them around.

    Where the input has more digits than fit, `problem` has the durations and needs rounded up and the capacities
    rounded down, and `rounded_down` has the reverse. So a schedule for `problem`, and a lower bound for
    `rounded_down`, both hold for the numbers as they were written.
    """

    problem: Problem  # It has 1 for a capacity of 0. All needs are 0 then, so that makes no difference.
    resources: tuple[Resource, ...]  # one for each row of the problem's needs
    names: TextColumn | None = None  # None: a job's id is its position
    time: Unit = field(default_factory=Unit)
    notes: tuple[str, ...] = ()  # how the input was read, and what was left out
    warnings: tuple[str, ...] = ()
    any_machines: bool = False  # nobody gave their number, so the problem has one for each job
    unlimited: tuple[tuple[Resource, Column], ...] = ()  # needs that the input has, and the problem lacks
    rounded_down: Problem | None = None
    exact_durations: Decimals | None = None  # only where they had to be rounded
    exact_needs: Mapping[str, Decimals] = field(default_factory=dict)  # by resource, and only where they were rounded
    options: Mapping[str, str | bool] = field(default_factory=dict)  # the options for reading that were given
    columns: Sequence[tuple[str, TextColumn]] = ()  # the input's own, each with its header, if they were asked for

    @classmethod
    def of(cls, problem: Problem) -> "Workload":
        """Wrap a bare problem. Its first resource is the paper's, and the others are called r2, r3 and so on."""
        names = [DEMAND, *(f"r{row + 1}" for row in problem.resources[1:])]
        return cls(problem, tuple(map(Resource, names, problem.capacities)))

    @property
    def has_only_demand(self) -> bool:
        """Whether it has just the paper's resource, which is all that the first file formats can hold."""
        return [resource.name for resource in self.resources] == [DEMAND]

    @property
    def relaxed(self) -> Problem:
        """The problem that lower bounds are for."""
        return self.problem if self.rounded_down is None else self.rounded_down

    def changed(self, change: Callable[[Problem], Problem]) -> "Workload":
        """Return the workload with the same change made to `problem` and to `rounded_down`."""
        rounded_down = None if self.rounded_down is None else change(self.rounded_down)
        return replace(self, problem=change(self.problem), rounded_down=rounded_down)

    def capacity(self, resource: int) -> int:
        """Return a resource's capacity in ticks. Unlike the problem's, it is 0 where 0 was given."""
        return self.resources[resource].capacity or 0

    def all_needs(self) -> list[tuple[Resource, Column]]:
        """Return each resource with the jobs' needs of it. Those without a capacity come last."""
        return [*zip(self.resources, self.problem.needs, strict=True), *self.unlimited]

    def capacities(self) -> dict[str, Number]:
        """Return the capacities as they were written, by resource."""
        return {
            resource.name: resource.exact_capacity or resource.unit.value(self.capacity(row))
            for row, resource in enumerate(self.resources)
        }

    def cluster(self) -> str:
        """Describe the machines and the capacities in words."""
        machines = "any number of machines" if self.any_machines else counted(self.problem.machines, "machine")
        return ", ".join([machines, *self.amounts()])

    def amounts(self, in_bytes: bool = False) -> list[str]:
        """Describe each capacity, without rounding. With `in_bytes`, a size such as 2 GiB is given in bytes too."""
        words = []
        for row, resource in enumerate(self.resources):
            amount = resource.unit.show_whole(self.capacity(row))
            plain = resource.unit.show_exactly(self.capacity(row))
            if resource.exact_capacity is not None:
                amount = f"{resource.exact_capacity:,f}{' B' if resource.unit.name else ''}"
            elif in_bytes and amount != plain:
                amount += f" = {plain}"
            words.append(f"capacity {amount}" if resource.name == DEMAND else resource.with_noun(amount))
        return words

    def label(self, job: int) -> str:
        """Return a job's id in a form that is safe to print."""
        return str(job) if self.names is None else printable(self.names[job])

    def ids(self, first: int, stop: int) -> list[str]:
        """Return the ids of the jobs from `first` up to `stop`, which may lie beyond the last."""
        stop = min(stop, len(self.problem))
        return list(map(str, range(first, stop))) if self.names is None else self.names.span(first, stop)

    def only(self, resource: int) -> "Workload":
        """Return the same jobs, with that resource alone."""
        return replace(self.changed(lambda problem: problem.only([resource])), resources=(self.resources[resource],))

    def with_decimals(self, decimals: int) -> "Workload":
        """Return the same jobs, with time counted to these decimals. The caller sees to it that LIMIT holds."""
        if decimals == self.time.decimals:
            return self
        exact = self.exact_durations or Decimals.of_ticks(self.problem.durations, self.time.decimals)
        is_rounded = exact.decimals() > decimals
        rounded_down = replace(self.relaxed, durations=exact.ticks(decimals, up=False))
        return replace(
            self,
            problem=replace(self.problem, durations=exact.ticks(decimals)),
            time=replace(self.time, decimals=decimals),
            rounded_down=rounded_down if is_rounded or self.rounded_down is not None else None,
            exact_durations=exact if is_rounded else None,
        )
