"""Has Why3 split a WhyML file into goals, and has Z3 and CVC4 prove them.

A prover gives up after a number of steps, so the verdict does not depend on the machine's load.
"""

import hashlib
import re
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

MEMORY = 2 << 30
SECONDS = 60  # a backstop, far beyond the step limits
DRIVERS = {"z3": "z3_471_nobv", "cvc4": "cvc4_17"}
ATTEMPTS = [
    ("z3", ["z3", "-smt2", "rlimit=500000"]),
    ("cvc4", ["cvc4", "--lang=smt2", "--rlimit=300000"]),
    ("z3", ["z3", "-smt2", "rlimit=3000000"]),
]


@dataclass(frozen=True)
class Goal:
    name: str
    place: str  # the line of the WhyML file, and what has to be shown there
    files: dict[str, Path]  # by prover
    digest: str


def run(command: list[str]) -> subprocess.CompletedProcess[str]:
    capped = ["sh", "-c", f'ulimit -v {MEMORY >> 10} 2>/dev/null; exec "$@"', "sh", *command]
    return subprocess.run(capped, capture_output=True, text=True, timeout=SECONDS, check=False)


def goals(source: str, folder: Path, only: list[str]) -> Iterator[Goal]:
    """Raises ValueError if Why3 does not accept the source. `only` holds Why3's options to select goals."""
    work = Path(tempfile.mkdtemp(dir=folder))
    (work / "all.mlw").write_text(source)

    def emit(prover: str) -> None:
        (work / prover).mkdir()
        options = ["-a", "split_vc", "-D", DRIVERS[prover], "-o", str(work / prover)]
        done = run(["why3", "prove", *options, str(work / "all.mlw"), *only])
        if done.returncode:
            raise ValueError(done.stdout + done.stderr)

    with ThreadPoolExecutor() as pool:
        list(pool.map(emit, DRIVERS))
    for file in sorted((work / "z3").iterdir()):
        text = file.read_text()
        place = " ".join(re.findall(r'^\s*;; File .*?(line \d+)', text, re.MULTILINE)[-1:])
        digest = hashlib.sha256(re.sub(r";;.*", "", text).encode()).hexdigest()
        yield Goal(file.stem.removeprefix("all-"), place, {p: work / p / file.name for p in DRIVERS}, digest)


def prove(goal: Goal) -> str | None:
    """The prover that proves the goal, if one does."""
    for prover, command in ATTEMPTS:
        output = run([*command, str(goal.files[prover])]).stdout
        if output.split() == ["unsat"]:
            return prover
    return None
