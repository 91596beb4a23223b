"""Has Why3 split a WhyML file into goals, and has Z3 prove them.

Z3 gives up after a number of steps, so the verdict does not depend on the machine's load.
"""

import hashlib
import re
import subprocess
import tempfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

FOR_Z3 = ("-D", "z3_471_nobv")  # how Why3 is to write the goals
STEPS = 1_000_000
MEMORY_KIB = 2 * 2**20
SECONDS = 15  # of processor time, far above what any proved goal takes. On some false goals Z3 stops counting steps.
WHY3_SECONDS = 300
LONGEST_STATEMENT = 300
SETTINGS = [
    ["auto_config=false", "smt.mbqi=false", "smt.qi.eager_threshold=3"],  # which keeps it from unfolding sums far
    [],
    ["auto_config=false", "smt.mbqi=false", "smt.arith.solver=2"],
]
"""Z3 tries a goal with each in turn. One alone loses easy goals whenever an unrelated lemma changes."""
SETTINGS_FOR_QUEUES = [["smt.ematching=false"], ["smt.random_seed=1"]]
"""The lemmas that unfold definitions by cases need these too. They are slow to give up, so no other goal gets them."""


@dataclass(frozen=True)
class Goal:
    subject: str  # Module.function
    statement: str  # the start of it, for a message
    file: Path  # in SMT-LIB
    digest: str  # which is the same for the same goal in another copy of the source


def run(*command: str | Path, seconds: int = SECONDS) -> subprocess.CompletedProcess[str]:
    """Run a prover with limits on its memory and its processor time."""
    limited = ["sh", "-c", f'ulimit -v {MEMORY_KIB}; ulimit -t {seconds}; exec "$@"', "sh", *map(str, command)]
    return subprocess.run(limited, capture_output=True, text=True, check=False)


def why3(folder: Path, command: str, *arguments: str | Path) -> str:
    """Run Why3, and return what it prints. Raises ValueError if it refuses the source."""
    (folder / "why3.conf").touch()  # so that nobody's own settings count
    done = run("why3", command, "-C", folder / "why3.conf", *arguments, seconds=WHY3_SECONDS)
    if done.returncode:
        raise ValueError(f"Why3 failed: {done.stdout}{done.stderr}")
    return done.stdout


def goals(
    source: str, folder: Path, form: Sequence[str] = FOR_Z3, *, function: str | None = None, module: str | None = None
) -> list[Goal]:
    """Return all goals of the source, or those of one function of the kernel, or those of one module."""
    selection = []
    if function:
        selection = ["-T", "Kernel", "-G", f"{function}'vc"]
    elif module:
        selection = ["-T", module]
    work = Path(tempfile.mkdtemp(dir=folder))
    (work / "all.mlw").write_text(source)
    why3(work, "prove", "-a", "split_vc", *form, "-o", work, work / "all.mlw", *selection)
    files = sorted(work.glob("*.smt2"))
    if not files:
        raise ValueError("Why3 gave no goals")
    return [_read_goal(file) for file in files]


def _read_goal(file: Path) -> Goal:
    """Read a file that Why3 has named like all-Module-functionqtvc3.smt2, where "qt" stands for an apostrophe."""
    text = re.sub(r";;.*", "", file.read_text())  # the comments have paths and line numbers
    subject = re.sub(r"qtvc\d*$", "", file.stem.removeprefix("all-")).replace("-", ".")
    statement = " ".join(text.rpartition("(assert")[2].split())[:LONGEST_STATEMENT]
    return Goal(subject, statement, file, hashlib.sha256(text.encode()).hexdigest())


def prove(goal: Goal) -> bool:
    """Tell whether Z3 proves the goal. Raises RuntimeError if it only crashes, which shows nothing either way."""
    has_answered = False
    for settings in SETTINGS + (SETTINGS_FOR_QUEUES if goal.subject.startswith(("Queues.", "MoreQueues.")) else []):
        done = run("z3", "-smt2", f"rlimit={STEPS}", *settings, goal.file)
        if done.stdout == "unsat\n":
            return True
        has_answered |= done.stdout in ("sat\n", "unknown\n")
    if not has_answered:
        raise RuntimeError(f"Z3 ended with status {done.returncode} on {goal.subject}: {done.stdout}{done.stderr}")
    return False


def is_still_proved(
    changed: str, proved: Collection[str], folder: Path, *, function: str | None = None, module: str | None = None
) -> bool:
    """Tell whether a function or a module of a changed source can be proved.

    `proved` has the digests of the original's goals, which are not tried again.
    """
    found = goals(changed, folder, function=function, module=module)
    return all(prove(goal) for goal in found if goal.digest not in proved)
