"""`make prove`: proves the kernel, the paper's theorem and the ratio 5/2, and then shows that each proof can fail."""

import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

from orthosched.verify.referee import kernel_sources
from proofs import apalg, hrr_l, provers, second_prover
from proofs.assumptions import assumptions, module_names
from proofs.translate import translate

HERE = Path(__file__).parent
PROVERS_AT_ONCE = 2
PERCENT_CONFIRMED = 97  # of the goals that are not about the checker, cvc5 must prove so many
INSTANCES = 4000  # on which each proved program is run beside the one that ships


def assemble(kernel: Mapping[str, str]) -> str:
    """Return the whole proof as one WhyML file."""
    return "".join(parts_of_proof(kernel))


def parts_of_proof(kernel: Mapping[str, str]) -> list[str]:
    """Return the files of the proof in order, with the pieces of spec.mlw around the kernel and the two programs."""
    pieces = re.split(r"(?m)^(?=module (?:Theorems|Paper|Approximation|FiveHalves)$)", _read("spec"))
    definitions, kernel_theorems, papers_terms, papers_theorems_and_two_properties, five_halves = pieces
    on_the_kernel = [definitions, _read("machine"), _read("lemmas"), translate(kernel), kernel_theorems]
    on_apalg = [_read("apalg/program"), papers_terms, *(_read(f"apalg/{name}") for name in apalg.FILES)]
    on_hrr_l = [_read(f"hrr_l/{name}") for name in hrr_l.FILES]
    return [*on_the_kernel, *on_apalg, papers_theorems_and_two_properties, *on_hrr_l, five_halves]


def _read(name: str) -> str:
    return (HERE / f"{name}.mlw").read_text()


def main() -> str | None:
    """Return what went wrong, if anything."""
    if missing := [tool for tool in ("why3", "z3", "cvc5", "ocamlfind") if not shutil.which(tool)]:
        return f"missing: {', '.join(missing)}. Z3 is in the dev extra, and .ci/run names Debian's packages."
    parts = parts_of_proof(kernel_sources())
    source = "".join(parts)
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(PROVERS_AT_ONCE) as pool:
        folder = Path(name)
        if found := assumptions(parts, folder):
            return "the proof assumes something:\n" + "\n".join(found)
        forms = provers.FOR_Z3, second_prover.FOR_CVC5
        goals, second_goals = pool.map(lambda form: provers.goals(source, folder, form), forms)
        return (
            _unproved(source, goals, pool)
            or unconfirmed(source, second_goals, pool)
            or _weakness(source, {goal.digest for goal in goals}, folder, pool)
        )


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


def unconfirmed(source: str, goals: list[provers.Goal], pool: Executor) -> str | None:
    """Say what is lacking, unless cvc5 proves every goal about the checker, and nearly all the others."""
    modules = module_names(source)
    on_the_checker = set(modules[: modules.index("Theorems") + 1])
    if len(re.findall(r"\bExample\b", source)) == 1:  # Nothing uses that module, so no theorem rests on it.
        on_the_checker.discard("Example")
    others = {goal for goal in goals if goal.subject.partition(".")[0] not in on_the_checker}
    failed = {goal for goal, holds in zip(goals, pool.map(second_prover.prove, goals), strict=True) if not holds}
    if failed - others:
        return "\n".join(sorted(f"NOT PROVED by cvc5 in {goal.subject}: {goal.statement}" for goal in failed - others))
    confirmed = len(others - failed)
    count = f"all {len(goals) - len(others)} goals about the checker, and {confirmed} of the {len(others)} others"
    if 100 * confirmed < PERCENT_CONFIRMED * len(others):
        return f"cvc5 proves {count}, which is less than {PERCENT_CONFIRMED}%"
    print(f"cvc5 too proves {count}", flush=True)
    return None


def _theorems(source: str) -> set[str]:
    modules = re.findall(r"(?ms)^module (Theorems|Approximation|FiveHalves)$(.*?)^end$", source)
    return {f"{module}.{name}" for module, body in modules for name in re.findall(r"(?m)^  let (?:ghost )?(\w+)", body)}


def _weakness(source: str, proved: set[str], folder: Path, pool: Executor) -> str | None:
    """Say so if a proved program is not the one that ships, or if a planted fault goes unnoticed."""
    # These import the rest of orthosched, which must have no say in the proof itself.
    from proofs import faults, program_faults
    from proofs.apalg import agreement as apalg_agreement
    from proofs.apalg.faults import FAULTS as APALG_FAULTS
    from proofs.hrr_l import agreement as hrr_l_agreement
    from proofs.hrr_l.faults import FAULTS as HRR_L_FAULTS

    return (
        apalg_agreement.disagreement(source, INSTANCES, folder)
        or hrr_l_agreement.disagreement(source, INSTANCES, folder)
        or program_faults.surviving_fault([*APALG_FAULTS, *HRR_L_FAULTS], source, proved, folder, pool)
        or faults.surviving_fault(assemble, proved, folder, pool)
    )


if __name__ == "__main__":
    sys.exit(main())
