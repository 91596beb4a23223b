"""The verdict on a proof file. Run as a script, it checks one with nothing but Python and the kernel's source:

    python referee.py x.proof

`orthosched referee -o FILE.py` writes a copy that has the kernel's source in it, and so needs no other file.
"""

import ast
import hashlib
import math
import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

HEADER = b"orthosched-proof/1\n"
KERNEL = Path(__file__).parent / "kernel"
MODULES = ("ranges", "schedules", "weights", "overlaps", "knapsacks", "search", "bounds", "proof_file")  # in order
EMBEDDED: dict[str, str] = {}  # In such a copy, this has the source of each module.
Hints = tuple[object, ...]  # the rest of the kernel's arguments: the sorted events, the divisor and the certificate


class Statement(NamedTuple):
    """What untrusted code has read from a file. The kernel checks that the bytes say just this."""

    durations: Collection[int]
    needs: object  # a ListGrid, or a numpy array, with a row for each resource
    machines: int
    capacities: Collection[int]
    starts: Collection[int]
    places: Collection[int]  # each job's machine
    makespan: int
    bound: int


class Verdict(NamedTuple):
    """A statement that the kernel has accepted."""

    statement: Statement
    sha256: str  # of the lines up to the last job

    def __str__(self) -> str:
        stated = self.statement
        gap = "optimal by the checked bound" if stated.makespan == stated.bound else f"lower bound {stated.bound:,}"
        return (
            f"VALID  {len(stated.durations):,} jobs, makespan {stated.makespan:,}, {gap} "
            f"({stated.machines:,} machines, capacities {' '.join(map(str, stated.capacities))}, from the proof file)\n"
            f"  instance SHA-256 {self.sha256}"
        )


def judge(accepts_proof: Callable[..., int], text: bytes, statement: Statement, hints: Hints) -> Verdict | None:
    """Return the verdict if the kernel, compiled or not, accepts the text."""
    instance_end = accepts_proof(text, *statement, *hints) if text.startswith(HEADER) else 0
    return Verdict(statement, hashlib.sha256(text[:instance_end]).hexdigest()) if instance_end > 0 else None


class ListGrid:
    """The two-dimensional arrays of the uncompiled kernel."""

    def __init__(self, rows: list[Any], columns: int) -> None:
        self.rows, self.shape = rows, (len(rows), columns)

    def __getitem__(self, at: int | tuple[int, int]) -> object:
        return self.rows[at] if isinstance(at, int) else self.rows[at[0]][at[1]]

    def __setitem__(self, at: tuple[int, int], value: int) -> None:
        self.rows[at[0]][at[1]] = value


def full(shape: int | tuple[int, int], fill: int, _dtype: object) -> list[int] | ListGrid:
    """Stand in for numpy.full."""
    return (
        [fill] * shape if isinstance(shape, int) else ListGrid([[fill] * shape[1] for _ in range(shape[0])], shape[1])
    )


def kernel_sources() -> dict[str, str]:
    """Return the source of each module. Raises ValueError if Cython or Python would read more than the proof does."""
    if EMBEDDED:
        return EMBEDDED
    known = {KERNEL / f"{name}.py" for name in (*MODULES, "__init__")}
    for path in set(KERNEL.rglob("*")) - known:
        if path.suffix in (".py", ".pyx", ".pxd", ".pxi"):
            raise ValueError(f"{path} lies in the kernel, but the proof does not cover it")
    return {name: (KERNEL / f"{name}.py").read_bytes().decode("ascii") for name in MODULES}


def uncompiled(sources: Mapping[str, str], **names: object) -> dict[str, Any]:
    """Return the kernel's functions, running on Python's own integers and lists.

    They behave as the compiled ones do, since the proof shows that no machine integer overflows. `names` replace the
    stand-ins for Cython and numpy.
    """
    cython = SimpleNamespace(cfunc=lambda function: function, declare=lambda _, x: x, cast=lambda _, x: x, bint=bool)
    types = dict.fromkeys(["i64", "i128", "Bytes", "Grid", "Table", "Vector", "View"])
    stand_ins = {"cython": cython, "np": SimpleNamespace(full=full, int64=int), **types, **names}
    functions: dict[str, Any] = {}  # The translator lets no two have the same name.
    for name, source in sources.items():
        body = [node for node in ast.parse(source).body if not isinstance(node, ast.Import | ast.ImportFrom)]
        namespace = stand_ins | functions  # Each module has constants of its own.
        exec(compile(ast.Module(body, []), name, "exec"), namespace)
        functions |= {node.name: namespace[node.name] for node in body if isinstance(node, ast.FunctionDef)}
    return functions


def check(text: bytes, accepts_proof: Callable[..., int] | None = None) -> Verdict | None:
    """Return the verdict if the kernel accepts the text. Unless its function is given, it is loaded from source."""
    try:
        statement, hints = read(text)
    except (ValueError, IndexError):
        return None
    return judge(accepts_proof or uncompiled(kernel_sources())["accepts_proof"], text, statement, hints)


def main(path: str) -> int:
    try:
        verdict = check(Path(path).read_bytes())
    except OSError as error:
        advice = "" if EMBEDDED or KERNEL.is_dir() else " `orthosched referee` writes a file that needs no others."
        print(f"error: {error.filename}: {error.strerror}.{advice}", file=sys.stderr)
        return 2
    print(verdict or "INVALID  the kernel does not accept this file. `orthosched verify` says why.")
    return 0 if verdict else 1


# What follows is not trusted: the kernel checks all that it returns.


def read(text: bytes) -> tuple[Statement, Hints]:
    """Split the text into its numbers. Raises ValueError or IndexError if it has another shape than a proof file."""
    lines = [list(map(int, line.split())) for line in text.splitlines()[1:]]
    (count, resources, machines), capacities, *rest = lines
    jobs, (makespan, bound), rest = rest[:count], rest[count], rest[count + 1 :]
    rows, ((rule, *numbers), (_, *weights), (_, *grains)) = rest[:count], rest[count:]
    if resources != len(capacities) or any(not 0 <= number < 2**63 for line in lines for number in line):
        raise ValueError
    durations, *needs = ([job[k] for job in jobs] for k in range(1 + resources))
    starts, places = [row[0] for row in rows], [row[1] for row in rows]
    statement = Statement(durations, ListGrid(needs, count), machines, capacities, starts, places, makespan, bound)
    divisor = math.gcd(*durations) or 1
    return statement, (*sorted_events(durations, starts, places), divisor, rule, numbers, weights, grains)


def sorted_events(durations: list[int], starts: list[int], places: list[int]) -> tuple[list[int], ...]:
    """Return what `hints.sorted_events` does, without numpy."""
    ends = [start + duration for start, duration in zip(starts, durations, strict=True)]
    times = sorted({*starts, *ends})
    position = {time: k for k, time in enumerate(times)}
    order = sorted(range(len(starts)), key=lambda job: (places[job], starts[job]))
    return times, [position[start] for start in starts], [position[end] for end in ends], order


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
