"""`make prove`: proves the kernel and the paper's theorem, and then shows that both proofs can fail."""

import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

from orthosched.verify.referee import kernel_sources
from proofs import apalg, provers
from proofs.assumptions import assumptions
from proofs.translate import translate

HERE = Path(__file__).parent
PROVERS_AT_ONCE = 2
INSTANCES = 240  # on which the proved ApAlg is run beside the one that ships


def assemble(kernel: Mapping[str, str]) -> str:
    """Return the whole proof as one WhyML file, with the parts of spec.mlw around the kernel and around ApAlg."""
    parts = re.split(r"(?m)^(?=module (?:Theorems|Paper|Approximation)$)", _read("spec"))
    definitions, kernel_theorems, papers_terms, papers_theorems = parts
    on_the_kernel = definitions + _read("machine", "lemmas") + translate(kernel) + kernel_theorems
    argument = _read(*(f"apalg/{name}" for name in apalg.FILES))
    return on_the_kernel + _read("apalg/program") + papers_terms + argument + papers_theorems


def _read(*names: str) -> str:
    return "".join((HERE / f"{name}.mlw").read_text() for name in names)


def main() -> str | None:
    """Return what went wrong, if anything."""
    if missing := [tool for tool in ("why3", "z3") if not shutil.which(tool)]:
        return f"missing: {', '.join(missing)}. On Debian: apt-get install why3. Z3 is in the dev extra."
    source = assemble(kernel_sources())
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(PROVERS_AT_ONCE) as pool:
        folder = Path(name)
        if found := assumptions(source, folder):
            return "the proof assumes something:\n" + "\n".join(found)
        goals = provers.goals(source, folder)
        return _unproved(source, goals, pool) or _weakness(source, {goal.digest for goal in goals}, folder, pool)


def _unproved(source: str, goals: list[provers.Goal], pool: Executor) -> str | None:
    """Prove the goals, and name any that fails and any theorem that has none."""
    failed = [goal for goal, holds in zip(goals, pool.map(provers.prove, goals), strict=True) if not holds]
    if failed:
        return "\n".join(f"NOT PROVED in {goal.subject}: {goal.statement}" for goal in failed)
    subjects, theorems = Counter(goal.subject for goal in goals), _theorems(source)
    if absent := theorems - set(subjects):
        return f"no goals for {', '.join(absent)}"
    for subject, count in subjects.items():
        print(f"proved {count:3}  {subject}")
    print(f"{len(goals)} goals and {len(theorems)} theorems proved", flush=True)
    return None


def _theorems(source: str) -> set[str]:
    modules = re.findall(r"(?ms)^module (Theorems|Approximation)$(.*?)^end$", source)
    return {f"{module}.{name}" for module, body in modules for name in re.findall(r"(?m)^  let (?:ghost )?(\w+)", body)}


def _weakness(source: str, proved: set[str], folder: Path, pool: Executor) -> str | None:
    """Say so if the proved ApAlg is not the one that ships, or if a planted fault goes unnoticed."""
    # These import the rest of orthosched, which must have no say in the proof itself.
    from proofs import faults
    from proofs.apalg import agreement
    from proofs.apalg import faults as apalg_faults

    return (
        agreement.disagreement(source, INSTANCES, folder, pool)
        or apalg_faults.surviving_fault(source, proved, folder, pool)
        or faults.surviving_fault(assemble, proved, folder, pool)
    )


if __name__ == "__main__":
    sys.exit(main())
