"""Plants faults in copies of the kernel. If one of them could still be proved, the proof would show too little."""

import ast
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple, TypeAlias

from orthosched.model import LIMIT
from orthosched.verify.referee import kernel_sources
from proofs import provers
from proofs.strict import UndefinedBehaviour, call_strictly
from proofs.witnesses import Example, KernelCall, misread_proof_file

Sources: TypeAlias = Mapping[str, str]
"""The text of each of the kernel's modules, by name."""


class KernelFault(NamedTuple):
    title: str
    function: str
    right: str  # text in one line of that function
    wrong: str  # what replaces it
    witness: KernelCall  # on which the faulty kernel behaves otherwise


# fmt: off
FAULTS = [
    # Schedules
    KernelFault(
        "> for >=", "are_positions", "times[k - 1] >= times[k]", "times[k - 1] > times[k]",
        # A job of duration 0 that ends before it starts hides the load of the others.
        Example([(0, 1)], machines=1, capacities=[1])
        .schedule(starts=[0], places=[0], makespan=0, times=[0, 0], first=[1], last=[0]),
    ),
    KernelFault(
        "a dropped hint check", "are_positions", "times[first[j]] != start[j] or ", "",
        Example([(2, 1)] * 2, machines=2, capacities=[1])
        .schedule(starts=[0, 0], places=[0, 1], makespan=2, first=[0, 1]),
    ),
    KernelFault(
        "one unit too much allowed", "never_above", "if load > limit:", "if load > limit + 1:",
        Example([(2, 1)] * 2, machines=2, capacities=[1]).schedule(starts=[0, 1], places=[0, 1], makespan=3),
    ),
    KernelFault(
        "a skipped job", "never_above", "for j in range(len(amount)):", "for j in range(1, len(amount)):",
        Example([(2, 1)] * 2, machines=2, capacities=[1]).schedule(starts=[0, 1], places=[0, 1], makespan=3),
    ),
    KernelFault(
        "a sum that can overflow", "never_above", "change[first[j]] > limit or ", "",
        Example([(k, LIMIT) for k in range(1, 5)], machines=4, capacities=[LIMIT])
        .schedule(starts=[0] * 4, places=[0, 1, 2, 3], makespan=4),
    ),
    KernelFault(
        "an order that may leave jobs out", "take_turns", "len(duration), 0)", "len(duration), 1)",
        Example([(2, 0), (2, 0), (0, 0)], machines=2, capacities=[1])
        .schedule(starts=[0, 0, 0], places=[0, 0, 0], makespan=2, order=[0, 2, 2]),
    ),
    KernelFault(
        "an index off by one", "take_turns", "len(duration) - 1)", "len(duration))",
        Example([(2, 0)], machines=1, capacities=[1]).schedule(starts=[0], places=[0], makespan=2, order=[1]),
    ),
    KernelFault(
        "a skipped resource", "accepts_schedule", "range(len(capacity))", "range(1, len(capacity))",
        Example([(2, 1, 0)] * 2, machines=2, capacities=[1, 1]).schedule(starts=[0, 0], places=[0, 1], makespan=2),
    ),
    KernelFault(
        "one capacity for all", "accepts_schedule", "never_above(capacity[r],", "never_above(capacity[0],",
        Example([(2, 1, 1)] * 2, machines=2, capacities=[2, 1]).schedule(starts=[0, 0], places=[0, 1], makespan=2),
    ),
    KernelFault(
        ">= for ==", "accepts_schedule", "latest == makespan", "latest >= makespan",
        Example([(2, 0)], machines=1, capacities=[1]).schedule(starts=[0], places=[0], makespan=1),
    ),

    # Bounds by weights
    KernelFault(
        "a bound one too high", "outlasts", "limit) * (bound - 1) + 1", "limit) * (bound - 2) + 1",
        Example([(2, 0)], machines=1, capacities=[1]).bound(3, "load"),
    ),
    KernelFault(
        "a 64-bit product", "outnumbers", "cython.cast(i128, limit) * machines", "limit * machines",
        Example([(2, 0)], machines=LIMIT, capacities=[1]).bound(3, "packing", weights=[4], limit=4, grain=1),
    ),
    KernelFault(
        ">= for >", "outnumbers", "return weights > ", "return weights >= ",
        Example([(2, 0)] * 2, machines=1, capacities=[1]).bound(5, "pairing", job=0),
    ),
    KernelFault(
        "<= for <", "by_big_jobs", "capacity // 3 < threshold", "capacity // 3 <= threshold",
        Example([(1, 1)] * 3, machines=3, capacities=[3]).bound(2, "big-job", threshold=1),
    ),
    KernelFault(
        "a pairing one too high", "by_pairing", "bound > 3 * duration[job]", "bound > 3 * duration[job] + 1",
        Example([(2, 0)] * 3, machines=1, capacities=[1]).bound(7, "pairing", job=0),
    ),
    KernelFault(
        "a skipped cell", "add_job", "range(room, size - 1, -1)", "range(room, size, -1)",
        Example([(1, 1)] * 2, machines=2, capacities=[2])
        .bound(2, "configuration", weights=[1, 1], limit=1, grain=1, counted=0),
    ),
    KernelFault(
        "a set that just fits left out", "can_add", "> room[r]", ">= room[r]",
        Example([(1, 1)] * 2, machines=3, capacities=[2])
        .bound(2, "joint", weights=[1, 1], grains=[1, 1], limit=1, states=9, counted=0),
    ),
    KernelFault(
        "a set one unit too heavy", "states_weigh_at_most", "best[target] > limit", "best[target] > limit + 1",
        Example([(1, 1)] * 2, machines=2, capacities=[2])
        .bound(2, "joint", weights=[1, 1], grains=[1, 1], limit=1, states=9, counted=0),
    ),

    # Bounds by overlaps
    KernelFault(
        "jobs that can follow each other", "by_conflict", " and 2 * duration[j] >= bound", "",
        Example([(9, 1), (1, 1), (1, 1)], machines=3, capacities=[2]).bound(10, "conflict", job=0),
    ),
    KernelFault(
        "a set that just fits", "by_conflict", "load > capacity", "load >= capacity",
        Example([(2, 1)] * 2, machines=2, capacities=[2]).bound(4, "conflict", job=0),
    ),
    KernelFault(
        "a machine left free", "by_window", "count >= machines", "count + 1 >= machines",
        Example([(2, 0), (1, 1), (1, 1)], machines=2, capacities=[1]).bound(3, "window", job=0),
    ),
    KernelFault(
        "area in the window counted outside", "by_window", "duration[j] - window", "duration[j]",
        Example([(2, 1)], machines=1, capacities=[1]).bound(3, "window", job=0),
    ),

    # Bounds by search
    KernelFault(
        "a missing child", "refutes_all", "for job in range(len(duration)):", "for job in range(1, len(duration)):",
        Example([(2, 1)] * 2, machines=2, capacities=[1]).search(4, steps=[0]),
    ),
    KernelFault(
        "a node that is not refuted yet", "closes", "other >= node or", "other > node + 1 or",
        Example([(2, 0)], machines=1, capacities=[1]).search(9, steps=[2]),
    ),
    KernelFault(
        "a false dominance", "is_dominated", "child[a] != 0", "child[a] < 0",
        Example([(2, 1)] * 2, machines=2, capacities=[1]).search(4, steps=[1, 0, 0, 1, 1], nodes=2),
    ),
    KernelFault(
        "a node that holds one unit more", "is_dominated", "excess > 0", "excess > 1",
        Example([(2, 1), (2, 1), (9, 1)], machines=3, capacities=[3])
        .search(2, steps=[1, 1, 2, 0, 0, 0, 0, 1, 0, 0], nodes=3),
    ),
    KernelFault(
        "a job that just fits kept waiting", "is_blocked", "least > room", "least >= room",
        Example([(2, 1)] * 2, machines=2, capacities=[2]).search(3, steps=[0, 0]),
    ),
    KernelFault(
        "a raised weight", "are_joint_limits", "weight, limits[which], most", "weight, limits[which] + 1, most",
        Example([(2, 0)] * 2, machines=1, capacities=[1]).search(6, steps=[1, 2, 2, 1, 1], weightings=1),
    ),
    KernelFault(
        "a full set of machines refused", "fits_at", "count > machines", "count >= machines",
        Example([(2, 1)] * 2, machines=1, capacities=[1]).search(4, steps=[0, 0]),
    ),
    KernelFault(
        "work that just fits", "is_overloaded", "(deadline - time) + 1", "(deadline - time) + 0",
        Example([(2, 1)], machines=1, capacities=[1]).search(3, steps=[0]),
    ),
    KernelFault(
        "a longer job than there is", "by_search", "min(duration[a], proof[a])", "proof[a]",
        Example([(1, 1)], machines=1, capacities=[1]).search(5, durations=[5], steps=[0]),
    ),

    # What all bounds share, and the ratios
    KernelFault(
        "a wrong capacity", "accepts_bound", "machines, capacity[r], bound", "machines, capacity[0], bound",
        Example([(1, 0, 1)] * 2, machines=2, capacities=[1, 2]).bound(2, "area", resource=1),
    ),
    KernelFault(
        "an unchecked divisor", "accepts_bound", "duration[j] % divisor != 0", "duration[j] % divisor < 0",
        Example([(2, 0), (2, 0), (3, 0)], machines=2, capacities=[1]).bound(4, "load", divisor=2),
    ),
    KernelFault(
        "a ratio of 3", "meets_guarantee", "(17 * cython.cast", "(18 * cython.cast",
        KernelCall("meets_guarantee", [1, 16, 6]),  # the machines, the makespan and the bound
    ),
    KernelFault(
        "a ratio of 3", "within_five_halves", "<= 5 * ", "<= 6 * ",
        KernelCall("within_five_halves", [6, 2]),  # the makespan and the bound
    ),
    KernelFault(
        "a factor one too high", "within_factor", "cython.cast(i128, factor) *", "cython.cast(i128, factor + 1) *",
        KernelCall("within_factor", [3, 4, 1]),  # the factor, the makespan and the bound
    ),

    # Proof files
    KernelFault(
        "a number that may be larger", "after_number", "number == value", "number >= value",
        misread_proof_file("3 6\n", "3 9\n"),
    ),
    KernelFault(
        "any separator", "after_number", "byte == ending and", "byte <= SPACE and",
        misread_proof_file("10\n3 6", "10 3\n6"),
    ),
    KernelFault(
        "a bound that is not the file's", "after_schedule", "makespan, bound)", "makespan, makespan)",
        misread_proof_file("5 3\n", "5 5\n"),
    ),

    # Completeness
    KernelFault(
        "a feasible schedule refused", "never_above", "if load > limit:", "if load >= limit:",
        Example([(2, 1)], machines=1, capacities=[1]).schedule(starts=[0], places=[0], makespan=2),
    ),
]
# fmt: on


class ChangedKernel(NamedTuple):
    title: str
    function: str  # the only one that has changed
    sources: Sources


def surviving_fault(
    assemble: Callable[[Sources], str], proved: Collection[str], folder: Path, pool: Executor
) -> str | None:
    """Say what went wrong, unless every fault both changes what the kernel does and breaks the proof."""
    sources, kernels = kernel_sources(), []
    for fault in FAULTS:
        faulty = planted(sources, fault)
        wrong = behaviour(faulty, fault.witness)
        if wrong == behaviour(sources, fault.witness):
            return f"{fault.title} in {fault.function} makes no difference on its input"
        kernels.append(ChangedKernel(f"{fault.title}, with which it {wrong},", fault.function, faulty))
    kernels += claiming_false(sources)

    survivals = pool.map(
        lambda kernel: provers.is_still_proved(assemble(kernel.sources), proved, folder, function=kernel.function),
        kernels,
    )
    for kernel, has_survived in zip(kernels, survivals, strict=True):
        if has_survived:
            return f"the proof still passes with {kernel.title} in {kernel.function}"
        print(f"fails as it must: {kernel.title} in {kernel.function}", flush=True)
    return None


def planted(sources: Sources, fault: KernelFault) -> Sources:
    """Return the sources with the fault. Raises ValueError unless just one line of its function's code has its text."""
    ((module, node),) = ((module, node) for module, node in _functions(sources) if node.name == fault.function)
    lines = sources[module].splitlines(keepends=True)
    code = [k for k in range(node.lineno - 1, node.end_lineno or 0) if "#@" not in lines[k]]
    (at,) = (k for k in code if fault.right in lines[k])
    lines[at] = lines[at].replace(fault.right, fault.wrong)
    return {**sources, module: "".join(lines)}


def behaviour(sources: Sources, call: KernelCall) -> str:
    """Say in words what the kernel with these sources does on the call."""
    try:
        return "accepts" if call_strictly(sources, call.function, call.arguments) else "rejects"
    except UndefinedBehaviour as error:
        return f"is undefined ({error})"


def claiming_false(sources: Sources) -> Iterator[ChangedKernel]:
    """Assert `false` at the end of each function in turn. It would follow from contradictory contracts."""
    for module, node in _functions(sources):
        lines = sources[module].splitlines(keepends=True)
        lines.insert(node.body[-1].lineno - 1, "    #@ assert false\n")
        yield ChangedKernel("a claim of false", node.name, {**sources, module: "".join(lines)})


def _functions(sources: Sources) -> Iterator[tuple[str, ast.FunctionDef]]:
    for module, source in sources.items():
        yield from ((module, node) for node in ast.parse(source).body if isinstance(node, ast.FunctionDef))
