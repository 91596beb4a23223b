"""Has Why3 split a WhyML file into goals, and has Z3 and CVC4 prove them.

A prover gives up after a number of steps, so the verdict does not depend on the machine's load.
"""

import hashlib
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

MEMORY = 2 << 30
SECONDS = 120  # of processor time: a backstop, far above what any proved goal takes
DRIVERS = {"z3": "z3_471_nobv", "cvc4": "cvc4_17"}
ATTEMPTS = [
    ("z3", ["z3", "-smt2", "rlimit=200000"]),
    ("cvc4", ["cvc4", "--lang=smt2", "--rlimit=300000"]),
    ("z3", ["z3", "-smt2", "rlimit=1000000"]),
]


@dataclass(frozen=True)
class Goal:
    subject: str  # Module.function
    statement: str
    files: dict[str, Path]  # by prover
    digest: str


def run(command: list[str]) -> subprocess.CompletedProcess[str]:
    capped = ["sh", "-c", f'ulimit -v {MEMORY >> 10}; ulimit -t {SECONDS}; exec "$@"', "sh", *command]
    return subprocess.run(capped, capture_output=True, text=True, check=False)


def goals(source: str, folder: Path, function: str | None = None) -> list[Goal]:
    """All goals, or those of one function of the kernel. Raises ValueError if Why3 refuses the source."""
    work = Path(tempfile.mkdtemp(dir=folder))
    (work / "all.mlw").write_text(source)
    (work / "why3.conf").touch()
    only = [] if function is None else ["-T", "Kernel", "-G", f"{function}'vc"]

    def emit(prover: str) -> list[Path]:
        (work / prover).mkdir()
        options = ["-C", str(work / "why3.conf"), "-a", "split_vc", "-D", DRIVERS[prover], "-o", str(work / prover)]
        done = run(["why3", "prove", *options, str(work / "all.mlw"), *only])
        if done.returncode:
            raise ValueError(done.stdout + done.stderr)
        return sorted((work / prover).iterdir())

    with ThreadPoolExecutor() as pool:
        for_z3, for_cvc4 = pool.map(emit, DRIVERS)
    if not for_z3 or [file.name for file in for_z3] != [file.name for file in for_cvc4]:
        raise ValueError("Why3 gave no goals, or different ones for the two provers")
    found = []
    for z3, cvc4 in zip(for_z3, for_cvc4, strict=True):
        text = re.sub(r";;.*", "", z3.read_text())
        subject = re.sub(r"qtvc\d*$", "", z3.stem.removeprefix("all-")).replace("-", ".")
        statement = " ".join(text.rpartition("(assert")[2].split())[:300]
        found.append(Goal(subject, statement, {"z3": z3, "cvc4": cvc4}, hashlib.sha256(text.encode()).hexdigest()))
    return found


def prove(goal: Goal) -> str | None:
    """The prover that proves the goal, if one does."""
    for prover, command in ATTEMPTS:
        if run([*command, str(goal.files[prover])]).stdout.split() == ["unsat"]:
            return prover
    return None
