"""Plants faults in a proved program or in its claims. Each must be wrong on an instance, and must break the proof."""

import re
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

from proofs import provers


class ProgramFault(NamedTuple):
    title: str
    right: str  # a pattern, which is replaced in the lemmas too
    wrong: str
    module: str  # in which the proof must then fail
    is_shown_wrong: Callable[[str, Path], bool]  # given the faulty source, and a folder to work in

    def planted(self, source: str) -> str:
        return re.sub(self.right, self.wrong, source)


def surviving_fault(
    faults: Sequence[ProgramFault], source: str, proved: Collection[str], folder: Path, pool: Executor
) -> str | None:
    """Say what went wrong, unless every fault is both wrong and unprovable."""
    survivals = pool.map(
        lambda fault: provers.is_still_proved(fault.planted(source), proved, folder, module=fault.module), faults
    )
    for fault, has_survived in zip(faults, survivals, strict=True):
        if not fault.is_shown_wrong(fault.planted(source), folder):
            return f"{fault.title} is not wrong on its instance"
        if has_survived:
            return f"the proof still passes with {fault.title}"
        print(f"fails as it must: {fault.title} in {fault.module}", flush=True)
    return None
