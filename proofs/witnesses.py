"""Builds calls of the kernel. Each planted fault comes with one that the faulty kernel gets wrong."""

from collections.abc import Sequence
from typing import NamedTuple

from orthosched.verify.certificates import KINDS
from orthosched.verify.hints import SortedEvents
from orthosched.verify.referee import HEADER, sorted_events
from proofs.strict import Argument

_AMPLE_STATES = 9


class KernelCall(NamedTuple):
    function: str
    arguments: list[Argument]


class Example(NamedTuple):
    """A small instance, about which its methods make claims."""

    jobs: list[tuple[int, ...]]  # each is a duration and its needs
    machines: int
    capacities: list[int]

    def durations(self) -> list[int]:
        return [job[0] for job in self.jobs]

    def arguments(self) -> list[Argument]:
        needs = [[job[1 + row] for job in self.jobs] for row in range(len(self.capacities))]
        return [self.durations(), needs, self.machines, self.capacities]

    def schedule(self, *, starts: list[int], places: list[int], makespan: int, **false_hints: list[int]) -> KernelCall:
        """Claim a schedule, with the right hints but for those given."""
        right_hints = zip(SortedEvents._fields, sorted_events(self.durations(), starts, places), strict=True)
        hints = dict(right_hints) | false_hints
        return KernelCall("accepts_schedule", [*self.arguments(), starts, places, makespan, *hints.values()])

    def bound(
        self,
        claimed: int,
        kind: str,
        *,
        resource: int = 0,
        weights: Sequence[int] = (),
        grains: Sequence[int] = (),
        divisor: int = 1,
        **members: int,
    ) -> KernelCall:
        """Claim a lower bound, by a certificate of this kind that has these members."""
        numbers = [resource, *(members[name] if name else 0 for name in KINDS[kind].numbers)]
        evidence: list[Argument] = [KINDS[kind].rule, numbers, list(weights), list(grains)]
        return KernelCall("accepts_bound", [*self.arguments(), claimed, divisor, *evidence])

    def search(
        self, claimed: int, *, steps: list[int], nodes: int = 1, weightings: int = 0, durations: list[int] | None = None
    ) -> KernelCall:
        """Claim a lower bound by a search. `steps` follow its durations, which are the jobs' own unless given."""
        proof = [*(durations or self.durations()), *steps]
        return self.bound(
            claimed, "search", weights=proof, grains=[1, 1], weightings=weightings, nodes=nodes, states=_AMPLE_STATES
        )


def misread_proof_file(right: str, wrong: str) -> KernelCall:
    """Make true claims about two jobs, with a text that has `wrong` in place of `right`."""
    before, after = "2 1 2\n10\n3 6\n2 5\n5 3\n0 0\n3 0\n1 0 0 0 0\n0\n0\n".split(right)
    text = list(HEADER + (before + wrong + after).encode())
    example = Example([(3, 6), (2, 5)], machines=2, capacities=[10])
    starts, places, makespan, bound, divisor = [0, 3], [0, 0], 5, 3, 1
    statement: list[Argument] = [*example.arguments(), starts, places, makespan, bound]
    hints = sorted_events(example.durations(), starts, places)
    evidence: list[Argument] = [KINDS["longest"].rule, [0, 0, 0, 0], [], []]
    return KernelCall("accepts_proof", [text, *statement, *hints, divisor, *evidence])
