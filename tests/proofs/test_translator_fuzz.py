"""Runs random programs as WhyML, compiled, and in plain Python. Where the WhyML is safe, all three must agree.

With HYPOTHESIS_PROFILE=soak, as in `make fuzz`, there are many more of them.
"""

import importlib.util
import os
import re
import runpy
import subprocess
import sys
import sysconfig
from collections import Counter
from pathlib import Path
from random import Random
from unittest import mock

import numpy as np
import pytest

from orthosched.verify import referee
from proofs import extraction
from proofs.translate import HEADER, KERNEL, Refused, translate
from tests.proofs.random_programs import HEAD, ProgramWriter
from tests.proofs.tools import needs_extraction

ROOT = Path(__file__).parents[2]
SEEDS = range(25 if os.environ.get("HYPOTHESIS_PROFILE") == "soak" else 1)
FUNCTIONS_IN_A_MODULE, CALLS = 20, 25
NUMBERS = [0, 1, 2, 3, -1, -7, 12, 46341, 2**31, -(2**31), 2**40, 2**61]

DRIVER = """
let numbers text = Array.map Z.of_string (Array.of_list (String.split_on_char ',' text))
let () = try while true do
  Scanf.scanf " %s %s %s %s %s" (fun name scalars v cells t ->
    if name = "" then raise End_of_file;
    let scalars = numbers scalars and g = Array.init 3 (fun row -> Array.sub (numbers cells) (3 * row) 3) in
    print_endline (
      try Z.to_string (List.assoc name functions scalars.(0) scalars.(1) (numbers v) g (numbers t))
      with Invalid_argument _ -> "unsafe"))
done with End_of_file -> ()
"""


def random_modules(random):
    """Return two modules, of which the second calls the first, with their functions and how many were refused."""
    sources, functions, refused = {}, {}, 0
    for module in ("one", "two"):
        imports = "".join(f"from {KERNEL}one import {name}\n" for name in functions)
        writer = ProgramWriter(random, module, callable_functions=list(functions))
        sources[module] = HEAD + imports + writer.constants()
        while list(functions.values()).count(module) < FUNCTIONS_IN_A_MODULE:
            name = f"f{len(functions)}"
            longer = sources | {module: sources[module] + writer.function(name)}
            try:
                translate(longer)
            except Refused:
                refused += 1
                assert refused < 1000, "nearly every program is refused"
            else:
                sources, functions[name] = longer, module
    return sources, functions, refused


def machine_that_tests_its_preconditions():
    """Make each operation on numbers write beyond an array if its precondition fails, which OCaml notices.

    Extraction would erase an `assert`, an `absurd`, and any test without an effect whose value is not used.
    """

    def tested(found):
        precondition, rest = found[1].replace("/\\", "&&"), found[2]
        return f": int{rest}\n  = cell[if {precondition} then 0 else 1] <- 0; "

    operation = r"(?s): int\s+requires \{ \[@expl:[^]]*\](.*?)\}(.*?)\n  = "
    machine, count = re.subn(operation, tested, (ROOT / "proofs" / "machine.mlw").read_text())
    assert count == 4
    return machine.replace("  let fit64", "  let cell = Array.make 1 0\n  let fit64")


def as_whyml(sources, calls, folder):
    """Return each call's value, or None if it breaks an obligation that a proof would have had to meet."""
    machine = machine_that_tests_its_preconditions()
    kernel = translate(sources).replace(HEADER, HEADER.replace("use Lemmas", ""))
    kernel = kernel.replace(" in\n())", " in\ncell[0] <- 0)")  # Why3 writes wrong OCaml if a block ends with a `let`.
    table = "; ".join(f'"{name}", Proved.{name}' for name in dict.fromkeys(name for name, _ in calls))
    program = extraction.executable(
        machine + kernel, ["Machine", "Kernel"], f"let functions = [{table}]{DRIVER}", folder
    )
    lines = []
    for name, (a, b, v, g, t) in calls:
        lists = [a, b], v, [cell for row in g for cell in row], t
        lines.append(" ".join([name, *(",".join(map(str, numbers)) for numbers in lists)]))
    printed = subprocess.run([program], input="\n".join(lines), capture_output=True, text=True, check=True, timeout=300)
    return [None if word == "unsafe" else int(word) for word in printed.stdout.split()]


def build_settings():
    """Return the directives with which setup.py compiles the kernel, without building anything."""
    with mock.patch("setuptools.setup"), mock.patch("Cython.Build.cythonize"):
        return runpy.run_path(str(ROOT / "setup.py"))["DIRECTIVES"]


def compiled(sources, folder, monkeypatch):
    """Compile the modules as the kernel's are, and return their functions."""
    directives = ",".join(f"{name}={value}" for name, value in build_settings().items())
    functions = {}
    for module, source in sources.items():
        (folder / f"{module}.py").write_text(source)
        cython = [sys.executable, "-m", "cython", "-I", ROOT, "-X", directives, "--shared=orthosched._cython"]
        subprocess.run([*cython, f"{module}.py"], cwd=folder, check=True, timeout=600)
        options = ["-shared", "-fPIC", "-O3", "-w", f"-I{sysconfig.get_path('include')}"]
        subprocess.run(["cc", *options, f"{module}.c", "-o", f"{module}.so"], cwd=folder, check=True, timeout=600)
        specification = importlib.util.spec_from_file_location(module, folder / f"{module}.so")
        loaded = importlib.util.module_from_spec(specification)
        specification.loader.exec_module(loaded)
        monkeypatch.setitem(sys.modules, KERNEL + module, loaded)
        functions |= vars(loaded)
    return functions


def random_arguments(random):
    numbers = NUMBERS[: random.choice([7, 7, 10, len(NUMBERS)])]
    a, b, *v = random.choices(numbers, k=5)
    return a, b, v, [random.choices(numbers, k=3) for _ in range(3)], random.choices([0, 10, 127, 128, 255], k=3)


@needs_extraction
@pytest.mark.parametrize("seed", SEEDS)
def test_a_program_means_the_same_in_whyml_compiled_and_uncompiled(seed, tmp_path, monkeypatch):
    random = Random(seed)
    sources, functions, refused = random_modules(random)
    calls = [(name, random_arguments(random)) for name in functions for _ in range(CALLS)]
    values = as_whyml(sources, calls, tmp_path)
    in_c, in_python = compiled(sources, tmp_path, monkeypatch), referee.uncompiled(sources)
    for (name, (a, b, v, g, t)), value in zip(calls, values, strict=True):
        if value is not None:
            where = f"{name}{a, b, v, g, t} in {tmp_path / functions[name]}.py"
            assert in_python[name](a, b, v, referee.ListGrid(g, 3), bytes(t)) == value, where
            assert in_c[name](a, b, np.array(v), np.array(g), bytes(t)) == value, where
    is_safe = Counter(value is not None for value in values)
    assert refused and is_safe[False] and is_safe[True] > len(calls) / 4
