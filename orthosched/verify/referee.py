"""The verdict on a proof file. Run as a script, it checks one with nothing but Python and the kernel's source:

python orthosched/verify/referee.py x.proof
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

HEADER = b"orthosched-proof/1\n"
KERNEL = Path(__file__).parent / "kernel"
MODULES = ("ranges", "schedules", "weights", "knapsacks", "search", "bounds", "proof_file")  # in order of use


class Statement(NamedTuple):
    """What someone has read from a file. The kernel checks that the bytes say just this."""

    durations: Any
    needs: Any
    machines: int
    capacities: Any
    starts: Any
    places: Any
    makespan: int
    bound: int


class Verdict(NamedTuple):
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


def judge(
    accepts_proof: Callable[..., int], text: bytes, statement: Statement, hints: tuple[Any, ...]
) -> Verdict | None:
    instance_end = accepts_proof(text, *statement, *hints) if text.startswith(HEADER) else 0
    return Verdict(statement, hashlib.sha256(text[:instance_end]).hexdigest()) if instance_end > 0 else None


class Grid:
    """The two-dimensional arrays of the uncompiled kernel."""

    def __init__(self, rows: list[Any], columns: int) -> None:
        self.rows, self.shape = rows, (len(rows), columns)

    def __getitem__(self, at: int | tuple[int, int]) -> Any:
        return self.rows[at] if isinstance(at, int) else self.rows[at[0]][at[1]]

    def __setitem__(self, at: tuple[int, int], value: int) -> None:
        self.rows[at[0]][at[1]] = value


def full(shape: int | tuple[int, int], fill: int, _: object) -> Any:
    return [fill] * shape if isinstance(shape, int) else Grid([[fill] * shape[1] for _ in range(shape[0])], shape[1])


def kernel_sources() -> dict[str, str]:
    return {name: (KERNEL / f"{name}.py").read_bytes().decode("ascii") for name in MODULES}


def uncompiled(sources: Mapping[str, str], **names: object) -> dict[str, Any]:
    """The kernel's functions on Python's own integers and lists. The proof shows that no machine integer overflows."""
    cython = SimpleNamespace(cfunc=lambda function: function, declare=lambda _, x: x, cast=lambda _, x: x, bint=bool)
    types = dict.fromkeys(["i64", "i128", "Bytes", "Grid", "Table", "Vector", "View"])
    namespace = {"cython": cython, "np": SimpleNamespace(full=full, int64=int), **types, **names}
    for name, source in sources.items():
        body = [node for node in ast.parse(source).body if not isinstance(node, ast.Import | ast.ImportFrom)]
        exec(compile(ast.Module(body, []), name, "exec"), namespace)
    return namespace


def check(text: bytes, accepts_proof: Callable[..., int] | None = None) -> Verdict | None:
    """With the uncompiled kernel."""
    try:
        statement, hints = read(text)
    except (ValueError, IndexError):
        return None
    return judge(accepts_proof or uncompiled(kernel_sources())["accepts_proof"], text, statement, hints)


def main(path: str) -> int:
    verdict = check(Path(path).read_bytes())
    print(verdict or "INVALID  the kernel does not accept this file. `orthosched verify` says why.")
    return 0 if verdict else 1


# What follows is not trusted: the kernel checks all that it returns.


def read(text: bytes) -> tuple[Statement, tuple[Any, ...]]:
    import math

    lines = [list(map(int, line.split())) for line in text.splitlines()[1:]]
    (count, resources, machines), capacities = lines[:2]
    jobs, (makespan, bound), rows = lines[2 : 2 + count], lines[2 + count], lines[3 + count : 3 + 2 * count]
    (rule, *numbers), (_, *weights), (_, *grains) = lines[3 + 2 * count :]
    if resources != len(capacities) or any(not 0 <= number < 2**63 for line in lines for number in line):
        raise ValueError
    durations, *needs = ([job[k] for job in jobs] for k in range(1 + resources))
    starts, places = ([row[k] for row in rows] for k in (0, 1))
    ends = [start + duration for start, duration in zip(starts, durations, strict=True)]
    times = sorted({*starts, *ends})
    position = {time: k for k, time in enumerate(times)}
    first, last = ([position[time] for time in column] for column in (starts, ends))
    order = sorted(range(count), key=lambda job: (places[job], starts[job]))
    statement = Statement(durations, Grid(needs, count), machines, capacities, starts, places, makespan, bound)
    return statement, (times, first, last, order, math.gcd(*durations) or 1, rule, numbers, weights, grains)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
