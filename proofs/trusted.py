"""Counts the lines that each way of checking trusts. `python -m proofs.trusted` prints the tables of docs/proof.md.

Blank lines, comments and docstrings do not count. A file counts whole, unless a mark in it ends the trusted part.
"""

import ast
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
UNTRUSTED = {
    "proofs/spec.mlw": r"(?ms)^module Paper$.*",
    "proofs/checker.ml": r"(?s).*\(\* What follows is trusted",
    "orthosched/verify/referee.py": r"(?s)# What follows is not trusted.*",
}
EXACT_BELOW, ROUNDED_TO = 1000, 500  # A large count is rounded up, so that not every change outdates the docs.


class Part(NamedTuple):
    title: str
    patterns: list[str]  # of paths in the repository

    def files(self) -> set[Path]:
        found = [set(ROOT.glob(pattern)) for pattern in self.patterns]
        if not all(found):
            raise ValueError(f"a file of this part is gone: {self.title}")
        return set[Path]().union(*found)


class Way(NamedTuple):
    command: str
    parts: list[Part]
    tools: str


def _under(folder: str, *names: str) -> list[str]:
    return [f"{folder}/{name}" for name in names]


SPECIFICATION = Part("the specification", ["proofs/spec.mlw"])
SCRIPTS = Part("the proof's scripts", _under("proofs", "prove.py", "provers.py", "second_prover.py", "assumptions.py"))
DRIVER = Part("the OCaml driver", _under("proofs", "extraction.py", "checker.ml"))
TRANSLATOR = Part("the translator", _under("proofs", "translate.py", "machine.mlw"))
REFEREE = Part("the referee", _under("orthosched/verify", "referee.py", "standalone.py"))
COMMAND = Part(
    "the command",
    [
        "setup.py",
        *_under("orthosched", "native.pxd", "verify/kernel/__init__.py", "formats/text/input_file.py"),
        *_under("orthosched", "formats/proofs.py", "solving/proofs.py", "cli/checking.py"),
    ],
)
READERS = Part(
    "the readers",
    [
        *_under("orthosched", "formats/**/*.py", "model/*.py", "api.py", "result.py"),
        *_under("orthosched/solving", "__init__.py", "claims.py", "proof_jobs.py"),
        *_under("orthosched/verify", "__init__.py", "feasibility.py", "certificates.py", "guarantees.py"),
        *_under("orthosched/verify", "relaxation.py", "violations.py", "report.py"),
    ],
)
PARTS = [SPECIFICATION, SCRIPTS, DRIVER, TRANSLATOR, REFEREE, COMMAND, READERS]
WAYS = [
    Way("build/checker x.proof", [SPECIFICATION, SCRIPTS, DRIVER], "OCaml, Zarith"),
    Way("python referee.py x.proof", [SPECIFICATION, SCRIPTS, TRANSLATOR, REFEREE], "Python"),
    Way(
        "orthosched verify x.proof",
        [SPECIFICATION, SCRIPTS, TRANSLATOR, REFEREE, COMMAND],
        "Python, Cython, the C compiler, numpy, typer",
    ),
    Way(
        "orthosched verify jobs.csv result.json",
        [SPECIFICATION, SCRIPTS, TRANSLATOR, REFEREE, COMMAND, READERS],
        "those, pydantic and openpyxl",
    ),
]


def lines_of(path: Path) -> int:
    """Count the lines of code in the trusted part of a file."""
    text = path.read_text()
    if pattern := UNTRUSTED.get(path.relative_to(ROOT).as_posix()):
        text, cuts = re.subn(pattern, "(*" if path.suffix == ".ml" else "", text)
        if not cuts:
            raise ValueError(f"{path} has lost the mark of its trusted part")
    return count_lines(text, path.suffix)


def count_lines(text: str, suffix: str) -> int:
    if suffix in (".ml", ".mlw"):
        return sum(bool(line.strip()) for line in re.sub(r"(?s)\(\*.*?\*\)", "", text).splitlines())
    lines = dict(enumerate(text.splitlines(), start=1))
    for node in ast.walk(ast.parse(text if suffix == ".py" else "")):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            lines |= dict.fromkeys(range(node.lineno, (node.end_lineno or 0) + 1), "")
    return sum(bool(line.strip()) and not line.strip().startswith("#") for line in lines.values())


def figure(parts: list[Part]) -> str:
    count = sum(map(lines_of, {file for part in parts for file in part.files()}))
    return str(count) if count < EXACT_BELOW else f"under {(count // ROUNDED_TO + 1) * ROUNDED_TO:,}"


def table_of_ways() -> str:
    rows = [
        f"| `{way.command}` | {', '.join(part.title for part in way.parts).replace('the', 'The', 1)} "
        f"| {figure(way.parts)} | {way.tools} |"
        for way in WAYS
    ]
    return "\n".join(["| Way to check | What it trusts of ours | Lines | And of others |", "|---|---|---|---|", *rows])


def table_of_parts() -> str:
    rows = []
    for part in PARTS:
        files = ", ".join(f"`{pattern.removeprefix('orthosched/')}`" for pattern in part.patterns)
        rows.append(f"| {part.title.replace('the', 'The', 1)} | {files} | {figure([part])} |")
    return "\n".join(["| Part | Files | Lines |", "|---|---|---|", *rows])


if __name__ == "__main__":
    print(table_of_ways(), table_of_parts(), sep="\n\n")
