"""Has Why3 split a WhyML file into goals, and has Z3 prove them.

Z3 gives up after a number of steps, so the verdict does not depend on the machine's load.
"""

import hashlib
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

STEPS = 1_000_000
MEMORY = 2 << 30
SECONDS = 15  # of processor time, far above what any proved goal takes. On some false goals Z3 stops counting steps.
WHY3_SECONDS = 300
SETTINGS = [
    ["auto_config=false", "smt.mbqi=false", "smt.qi.eager_threshold=3"],  # which keeps it from unfolding sums far
    [],
    ["auto_config=false", "smt.mbqi=false", "smt.arith.solver=2"],
]
"""Z3 tries a goal with each in turn. One alone loses easy goals whenever an unrelated lemma changes."""
FOR_QUEUES = [["smt.ematching=false"], ["smt.random_seed=1"]]
"""The lemmas that unfold definitions by cases need these too. They are slow to give up, so no other goal gets them."""


@dataclass(frozen=True)
class Goal:
    subject: str  # Module.function
    statement: str
    file: Path
    digest: str


def run(*command: str | Path, seconds: int = SECONDS) -> subprocess.CompletedProcess[str]:
    capped = ["sh", "-c", f'ulimit -v {MEMORY >> 10}; ulimit -t {seconds}; exec "$@"', "sh", *map(str, command)]
    return subprocess.run(capped, capture_output=True, text=True, check=False)


def why3(folder: Path, command: str, *arguments: str | Path) -> str:
    """What it prints. Raises ValueError if it refuses the source."""
    (folder / "why3.conf").touch()  # so that nobody's own settings count
    done = run("why3", command, "-C", folder / "why3.conf", *arguments, seconds=WHY3_SECONDS)
    if done.returncode:
        raise ValueError(f"Why3 failed: {done.stdout}{done.stderr}")
    return done.stdout


def goals(source: str, folder: Path, function: str | None = None, module: str | None = None) -> list[Goal]:
    """All goals, or those of one function of the kernel, or those of one module."""
    work = Path(tempfile.mkdtemp(dir=folder))
    (work / "all.mlw").write_text(source)
    only = ["-T", "Kernel", "-G", f"{function}'vc"] if function else ["-T", module] if module else []
    why3(work, "prove", "-a", "split_vc", "-D", "z3_471_nobv", "-o", work, work / "all.mlw", *only)
    files = sorted(work.glob("*.smt2"))
    if not files:
        raise ValueError("Why3 gave no goals")
    found = []
    for file in files:
        text = re.sub(r";;.*", "", file.read_text())
        subject = re.sub(r"qtvc\d*$", "", file.stem.removeprefix("all-")).replace("-", ".")
        statement = " ".join(text.rpartition("(assert")[2].split())[:300]
        found.append(Goal(subject, statement, file, hashlib.sha256(text.encode()).hexdigest()))
    return found


def prove(goal: Goal) -> bool:
    """Raises RuntimeError if Z3 never gives an answer, since a crash shows neither a proof nor the lack of one."""
    has_answered = False
    for settings in SETTINGS + (FOR_QUEUES if goal.subject.startswith("Queues.") else []):
        done = run("z3", "-smt2", f"rlimit={STEPS}", *settings, goal.file)
        if done.stdout == "unsat\n":
            return True
        has_answered |= done.stdout in ("sat\n", "unknown\n")
    if not has_answered:
        raise RuntimeError(f"Z3 ended with status {done.returncode} on {goal.subject}: {done.stdout}{done.stderr}")
    return False
