"""Has Why3 turn proved programs into OCaml, and compiles them with a driver.

Run as `python -m proofs.extraction FILE`, it builds the second checker of proof files, which `make checker` does.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from proofs import provers

CHECKER = Path(__file__).with_name("checker.ml")
THEOREM = "proof_files_are_sound"
COMPILER_SECONDS = 300


def missing_tools() -> list[str]:
    return [tool for tool in ("why3", "ocamlfind", "ocamlopt") if not shutil.which(tool)]


def executable(source: str, modules: list[str], driver: str, folder: Path) -> Path:
    """Compile these modules of the WhyML source as the OCaml module `Proved`, with the driver after it.

    They must be given whole and in order, since Why3's `--recursive` overlooks a call on the right of an assignment.
    """
    work = Path(tempfile.mkdtemp(dir=folder))
    (work / "source.mlw").write_text(source)
    names = [f"source.{module}" for module in modules]
    extracted = provers.why3(work, "extract", "-D", "ocaml64", "-L", work, *names)
    (work / "main.ml").write_text(f"module Proved = struct\n{extracted}end\n{driver}")
    compiler = "ocamlfind", "ocamlopt", "-package", "zarith", "-linkpkg", "-w", "-a"
    done = provers.run(*compiler, work / "main.ml", "-o", work / "main", seconds=COMPILER_SECONDS)
    if done.returncode:
        raise ValueError(f"OCaml failed: {done.stdout}{done.stderr}")
    return work / "main"


def checker(source: str, folder: Path) -> Path:
    """Build a checker of proof files that runs the very function of which the theorem speaks."""
    if source.count(THEOREM) != 1:  # Why3 would rename the theorem, and the driver would call its namesake.
        raise ValueError(f"the name {THEOREM} must stand just once in the proof")
    return executable(source, ["Machine", "Kernel", "Theorems"], CHECKER.read_text(), folder)


def main(target: str) -> str | None:
    from orthosched.verify.referee import kernel_sources
    from proofs.prove import assemble

    if missing := missing_tools():
        return f"missing: {', '.join(missing)}. On Debian: apt-get install why3 ocaml ocaml-findlib libzarith-ocaml-dev"
    with tempfile.TemporaryDirectory() as folder:
        Path(target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(checker(assemble(kernel_sources()), Path(folder)), target)
    print(f"Check a proof file with: {target} x.proof")
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
