"""Copies of the kernel that must not be provable."""

import ast
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

from orthosched.verify.referee import kernel_sources
from proofs import provers
from proofs.strict import Misbehaviour, converted, strict_kernel
from proofs.witnesses import Call, bound, proof_file, schedule, search

Sources = Mapping[str, str]
MOST = 2**61
LOAD, LONGEST, BIG_JOB, AREA, PAIRING, CONFIGURATION, JOINT = 0, 1, 2, 3, 4, 5, 8


class Fault(NamedTuple):
    title: str
    function: str
    right: str
    wrong: str
    witness: Call


# fmt: off
FAULTS = [
    Fault("> for >=", "are_positions", "times[k - 1] >= times[k]", "times[k - 1] > times[k]",
          # A job of duration 0 that ends before it starts hides the load of the others.
          schedule([(0, 1)], 1, [1], [0], [0], 0, times=[0, 0], first=[1], last=[0])),
    Fault("a dropped hint check", "are_positions", "times[first[j]] != start[j] or ", "",
          schedule([(2, 1), (2, 1)], 2, [1], [0, 0], [0, 1], 2, first=[0, 1])),
    Fault("one unit too much allowed", "never_above", "if load > limit:", "if load > limit + 1:",
          schedule([(2, 1), (2, 1)], 2, [1], [0, 1], [0, 1], 3)),
    Fault("a skipped job", "never_above", "for j in range(len(amount)):", "for j in range(1, len(amount)):",
          schedule([(2, 1), (2, 1)], 2, [1], [0, 1], [0, 1], 3)),
    Fault("a sum that can overflow", "never_above", "change[first[j]] > limit or ", "",
          schedule([(k, MOST) for k in range(1, 5)], 4, [MOST], [0] * 4, [0, 1, 2, 3], 4)),
    Fault("an order that may leave jobs out", "take_turns", "len(duration), 0)", "len(duration), 1)",
          schedule([(2, 0), (2, 0), (0, 0)], 2, [1], [0, 0, 0], [0, 0, 0], 2, order=[0, 2, 2])),
    Fault("an index off by one", "take_turns", "len(duration) - 1)", "len(duration))",
          schedule([(2, 0)], 1, [1], [0], [0], 2, order=[1])),
    Fault("a skipped resource", "accepts_schedule", "range(len(capacity))", "range(1, len(capacity))",
          schedule([(2, 1, 0), (2, 1, 0)], 2, [1, 1], [0, 0], [0, 1], 2)),
    Fault("one capacity for all", "accepts_schedule", "never_above(capacity[r],", "never_above(capacity[0],",
          schedule([(2, 1, 1), (2, 1, 1)], 2, [2, 1], [0, 0], [0, 1], 2)),
    Fault(">= for ==", "accepts_schedule", "latest == makespan", "latest >= makespan",
          schedule([(2, 0)], 1, [1], [0], [0], 1)),
    Fault("a bound one too high", "outlasts", "limit) * (bound - 1) + 1", "limit) * (bound - 2) + 1",
          bound([(2, 0)], 1, [1], 3, LOAD, [0])),
    Fault("a 64-bit product", "outnumbers", "cython.cast(i128, limit) * machines", "limit * machines",
          bound([(2, 0)], MOST, [1], 3, 6, [0, 4, 1], weights=(4,))),
    Fault(">= for >", "outnumbers", "return weights > ", "return weights >= ",
          bound([(2, 0), (2, 0)], 1, [1], 5, PAIRING, [0, 0])),
    Fault("<= for <", "by_big_jobs", "capacity // 3 < threshold", "capacity // 3 <= threshold",
          bound([(1, 1)] * 3, 3, [3], 2, BIG_JOB, [0, 1])),
    Fault("a pairing one too high", "by_pairing", "bound > 3 * duration[job]", "bound > 3 * duration[job] + 1",
          bound([(2, 0)] * 3, 1, [1], 7, PAIRING, [0, 0])),
    Fault("a skipped cell", "add_job", "range(room, size - 1, -1)", "range(room, size, -1)",
          bound([(1, 1)] * 2, 2, [2], 2, CONFIGURATION, [0, 1, 1, 0], weights=(1, 1))),
    Fault("a set that just fits left out", "can_add", "> room[r]", ">= room[r]",
          bound([(1, 1)] * 2, 3, [2], 2, JOINT, [0, 1, 9], weights=(1, 1), grains=(1, 1))),
    Fault("a set one unit too heavy", "states_weigh_at_most", "best[target] > limit", "best[target] > limit + 1",
          bound([(1, 1)] * 2, 2, [2], 2, JOINT, [0, 1, 9], weights=(1, 1), grains=(1, 1))),
    Fault("a missing child", "refutes_all", "for job in range(len(duration)):", "for job in range(1, len(duration)):",
          search([(2, 1), (2, 1)], 2, 1, 4, [0], 0, 1)),
    Fault("a node that is not refuted yet", "closes", "other >= node or", "other > node + 1 or",
          search([(2, 0)], 1, 1, 9, [2], 0, 1)),
    Fault("a false dominance", "is_dominated", "child[a] != 0", "child[a] < 0",
          search([(2, 1), (2, 1)], 2, 1, 4, [1, 0, 0, 1, 1], 0, 2)),
    Fault("a node that holds one unit more", "is_dominated", "excess > 0", "excess > 1",
          search([(2, 1), (2, 1), (9, 1)], 3, 3, 2, [1, 1, 2, 0, 0, 0, 0, 1, 0, 0], 0, 3)),
    Fault("a job that just fits kept waiting", "is_blocked", "least > room", "least >= room",
          search([(2, 1), (2, 1)], 2, 2, 3, [0, 0], 0, 1)),
    Fault("a raised weight", "are_joint_limits", "weight, limits[which], most", "weight, limits[which] + 1, most",
          search([(2, 0), (2, 0)], 1, 1, 6, [1, 2, 2, 1, 1], 1, 1)),
    Fault("a full set of machines refused", "fits_at", "count > machines", "count >= machines",
          search([(2, 1), (2, 1)], 1, 1, 4, [0, 0], 0, 1)),
    Fault("work that just fits", "is_overloaded", "(deadline - time) + 1", "(deadline - time) + 0",
          search([(2, 1)], 1, 1, 3, [0], 0, 1)),
    Fault("a longer job than there is", "by_search", "min(duration[a], proof[a])", "proof[a]",
          bound([(1, 1)], 1, [1], 5, 9, [0, 0, 1, 9], (5, 0), (1, 1))),
    Fault("a wrong capacity", "accepts_bound", "machines, capacity[r], bound", "machines, capacity[0], bound",
          bound([(1, 0, 1)] * 2, 2, [1, 2], 2, AREA, [1])),
    Fault("an unchecked divisor", "accepts_bound", "duration[j] % divisor != 0", "duration[j] % divisor < 0",
          bound([(2, 0), (2, 0), (3, 0)], 2, [1], 4, LOAD, [0], divisor=2)),
    Fault("a ratio of 3", "meets_guarantee", "(17 * cython.cast", "(18 * cython.cast",
          Call("meets_guarantee", [1, 16, 6])),
    Fault("a factor one too high", "within_factor", "cython.cast(i128, factor) *", "cython.cast(i128, factor + 1) *",
          Call("within_factor", [3, 4, 1])),
    Fault("a number that may be larger", "after_number", "number == value", "number >= value",
          proof_file("3 6\n", "3 9\n")),
    Fault("any separator", "after_number", "byte == ending and", "byte <= SPACE and",
          proof_file("10\n3 6", "10 3\n6")),
    Fault("a bound that is not the file's", "after_schedule", "makespan, bound)", "makespan, makespan)",
          proof_file("5 3\n", "5 5\n")),
    Fault("a feasible schedule refused", "never_above", "if load > limit:", "if load >= limit:",
          schedule([(2, 1)], 1, [1], [0], [0], 2)),
]
# fmt: on


def _functions(sources: Sources) -> Iterator[tuple[str, ast.FunctionDef]]:
    for module, source in sources.items():
        yield from ((module, node) for node in ast.parse(source).body if isinstance(node, ast.FunctionDef))


def planted(sources: Sources, fault: Fault) -> Sources:
    ((module, node),) = (each for each in _functions(sources) if each[1].name == fault.function)
    lines = sources[module].splitlines(keepends=True)
    (at,) = (
        k for k in range(node.lineno - 1, node.end_lineno or 0) if fault.right in lines[k] and "#@" not in lines[k]
    )
    lines[at] = lines[at].replace(fault.right, fault.wrong)
    return {**sources, module: "".join(lines)}


def outcome(sources: Sources, call: Call) -> str:
    try:
        return "accepts" if strict_kernel(sources)[call.function](*map(converted, call.arguments)) else "rejects"
    except Misbehaviour as error:
        return f"is undefined ({error})"


def claiming_false(sources: Sources) -> Iterator[tuple[str, str, Sources]]:
    """If a function's preconditions or invariants were contradictory, `false` would follow at its end."""
    for module, node in _functions(sources):
        lines = sources[module].splitlines(keepends=True)
        lines.insert(node.body[-1].lineno - 1, "    #@ assert false\n")
        yield "a claim of false", node.name, {**sources, module: "".join(lines)}


def surviving_fault(assemble: Callable[[Sources], str], proved: set[str], folder: Path, pool: Executor) -> str | None:
    """What went wrong, unless every fault both changes what the kernel does and breaks the proof."""
    sources, variants = kernel_sources(), []
    for fault in FAULTS:
        faulty = planted(sources, fault)
        if (wrong := outcome(faulty, fault.witness)) == outcome(sources, fault.witness):
            return f"{fault.title} in {fault.function} makes no difference on its input"
        variants.append((f"{fault.title}, with which it {wrong},", fault.function, faulty))
    variants += claiming_false(sources)

    def is_still_proved(variant: tuple[str, str, Sources]) -> bool:
        _, function, changed = variant
        goals = provers.goals(assemble(changed), folder, function)
        return all(provers.prove(goal) for goal in goals if goal.digest not in proved)

    for (title, function, _), survived in zip(variants, pool.map(is_still_proved, variants), strict=True):
        if survived:
            return f"the proof still passes with {title} in {function}"
        print(f"fails as it must: {title} in {function}", flush=True)
    return None
