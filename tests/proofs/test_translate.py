import re
import shutil
import subprocess

import pytest

from orthosched.verify import referee
from orthosched.verify.referee import kernel_sources
from proofs import provers
from proofs.assumptions import assumptions
from proofs.faults import FAULTS, behaviour, planted
from proofs.prove import assemble, parts_of_proof
from proofs.translate import Refused, translate

needs_why3 = pytest.mark.skipif(not shutil.which("why3"), reason="needs Why3, which CI installs")


def translated(*lines, head="def f(a: i64, w: i128, v: View, g: Grid) -> i64:"):
    source = "\n    ".join([head, *lines, "return 0"]) + "\n"
    return " ".join(translate({"one": source}).split())


@pytest.mark.parametrize(
    ("lines", "whyml"),
    [
        (["a = a + v[a]"], "a <- (fit64 (a + (v[a])));"),
        (["a = g[a, g.shape[1]]"], "a <- (Matrix.get g a (g.Matrix.columns));"),
        (["b: View = g[a]"], "let b = (row g a) in"),
        (["w += a * a"], "w <- (fit128 (w + (fit64 (a * a))));"),
        (["a = cython.cast(i64, w // a)"], "a <- (fit64 (quotient w a));"),
        (
            ["if not 0 <= a < 3 or a != 1:", "    return -a"],
            "(if ((not (0 <= a && a < 3)) || (a <> 1)) then ((return (fit64 (- a)));",
        ),
        (["j: i64", "for j in range(len(v)):", "    a = j"], "for j = fit64 0 to fit64 (length v) - 1 do (a <- j;"),
        (
            ["j: i64", "for j in range(a, 0, -1):", "    #@ invariant j > 0", "    w = j"],
            "downto fit64 0 + 1 do invariant { j > 0 }",
        ),
        (
            ["if a > 0:", "    a = 1", "    #@ assert a = 1", "#@ assert true"],
            "assert { a = 1 }; ())); assert { true };",
        ),
    ],
)
def test_what_it_knows(lines, whyml):
    assert whyml in translated(*lines)


@pytest.mark.parametrize(
    "lines",
    [
        ["while a:", "    a = 0"],
        ["a = w"],
        ["a = a / 2"],
        ["a = a << 2"],
        ["a = 2147483647 + 1"],
        ["a = 1.5"],
        ["b = 1"],
        ["a: i64 = 1"],
        ["v[0] = 1"],
        ["g[0, 0] = 1"],
        ["a = v.shape[1]"],
        ["t: Table = np.full((a, a), 0, np.int64)", "b: View = t[0]"],
        ["a = v[1:2]"],
        ["b: Vector = v"],
        ["b: Vector = np.empty(a, np.int64)"],
        ["if a:", "    return 1"],
        ["if a > 0:", "    return 1", "else:", "    return 2"],
        ["a = abs(a)"],
        ["a = f(a, w, v, g)"],
        ["j: i64", "a = j"],
        ["j: i64", "j = a"],
        # Python keeps a variable after its block, where WhyML would look for a lemma of that name.
        ["if a > 0:", "    slack: i64 = 776", "a = slack"],
        ["if a > 0:", "    slack: i64 = 776", "slack = a"],
        ["if a > 0:", "    slack: i64 = 776", "slack: i64 = 0"],
        ["if a > 0:", "    slack: i64 = 776", "#@ let slack = 0"],
        ["if a > 0:", "    b: View = g[a]", "a = len(b)"],
        ["if a > 0:", "    j: i64", "for j in range(a):", "    w = j"],
        ["j: i64", "for j in range(a):", "    b: Vector = np.full(a, 0, np.int64)", "b[0] = 1"],
        ["j: i64", "for j in range(0, a, 2):", "    a = 1"],
        ["j: i64", "for j in range(a):", "    break"],
        ["quotient: i64 = 1"],
        ["# coding: utf-7"],
        ["# -*- encoding=rot13 -*-"],
        ["a = 1  # \r    a = 2"],
        ["ａ = 1"],
        ["#@ use assume false"],
        ["#@ use ()); a <- 1; (()"],
        ["#@ assert true } ; assume { false"],
        ["#@ let a = 1"],
        ["#@ invariant true"],
        ["# cython: overflowcheck=False"],
    ],
)
def test_what_it_refuses(lines):
    with pytest.raises(Refused):
        translated(*lines)


@pytest.mark.parametrize(
    "head",
    [
        "def f(a) -> i64:",
        "def f(a: i64 = 1) -> i64:",
        "def f(a: Vector) -> i64:",
        "@x\ndef f(a: i64) -> i64:",
        "from os import getpid\ndef f(a: i64) -> i64:",
        "from cython.cimports.orthosched.native import i128 as i64\ndef f(a: i64) -> i64:",
        "import os\ndef f(a: i64) -> i64:",
    ],
)
def test_the_functions_it_refuses(head):
    with pytest.raises(Refused):
        translated(head=head)


def test_a_type_parameter_is_refused_by_every_python():
    """From Python 3.12 on, MOST would be a type there, and the constant in WhyML."""
    with pytest.raises(SyntaxError):
        translated(head="MOST = cython.declare(i64, 5)\ndef f[MOST](a: i64) -> i64:")


def test_a_module_calls_only_what_it_imports_by_its_own_name():
    first, call = "def f(a: i64) -> i64:\n    return a\n", "def g(a: i64) -> i64:\n    return f(a)\n"
    assert "(f a)" in translate({"one": first, "two": "from orthosched.verify.kernel.one import f\n" + call})
    for second in (call, "from orthosched.verify.kernel.one import f as f2\n" + call, first):
        with pytest.raises(Refused):
            translate({"one": first, "two": second})


@needs_why3
@pytest.mark.parametrize(
    "cheat",
    [
        "axiom a: false",
        "constant c : int = (*) 1 2 axiom a: false (* *)",
        "function f int : int",
        "function f (x: int) : int = 1 with g int : int",
        "function f (x: int) : int = match x with _ -> 1 end with g int : int",
        "predicate p (x: int)",
        "constant c : int",
        "type t",
        "val f (): int",
        "let f () = assume { false }",
        "let f () : int = any int ensures { false }",
        "use real.Real",
        "use int.Int, real.Real",
        "use Spec as Matrix",
        "clone Spec",
        "scope Array let make (a b: int) = 0 end",
        "let fit64 (x: int) : int = x",
        "let function (+) (a b: int) : int = 0",
        "let ghost function length (a: int) : int = 0",
        "type t = { other: int; length: int }",
        'meta "rewrite_def" function abs',
    ],
)
def test_an_assumption_or_a_shadowed_name_is_found(tmp_path, cheat):
    module = "module Sums\n  use int.Int\n  {}\n  function fine (x: int) : int = x\nend\n"
    assert assumptions([module.format("")], tmp_path) == [] and assumptions([module.format(cheat)], tmp_path)


@needs_why3
@pytest.mark.parametrize(
    "cheat",
    ["let constant units : int = 0", "function by_load (x: int) : int = x", "type t = { other: int; claimed: int }"],
)
def test_a_lemma_may_have_no_name_that_the_kernels_code_uses(tmp_path, cheat):
    source = assemble(kernel_sources()).replace("module Lemmas\n", f"module Lemmas\n  {cheat}\n")
    (objection,) = assumptions([source], tmp_path)
    assert objection.startswith("a name that the translated code relies on in Lemmas")


def test_each_module_keeps_its_own_constants_when_uncompiled():
    module = "MOST = cython.declare(i64, {})\ndef {}(a: i64) -> i64:\n    return MOST\n"
    sources = {"one": module.format(1, "f"), "two": module.format(2, "g")}
    functions = referee.uncompiled(sources)
    assert (functions["f"](0), functions["g"](0)) == (1, 2)
    assert re.findall(r"return (\d)", translate(sources)) == ["1", "2"]


@pytest.mark.parametrize("stray", ["bounds.pxd", "__init__.pxd", "bounds.pyx", "other.py", "bounds/__init__.py"])
def test_a_file_in_the_kernel_that_the_proof_would_not_read_is_refused(monkeypatch, tmp_path, stray):
    kernel = shutil.copytree(referee.KERNEL, tmp_path / "kernel", ignore=shutil.ignore_patterns("*.so"))
    monkeypatch.setattr(referee, "KERNEL", kernel)
    assert kernel_sources()
    (kernel / stray).parent.mkdir(exist_ok=True)
    (kernel / stray).touch()
    with pytest.raises(ValueError, match="the proof does not cover it"):
        kernel_sources()


@needs_why3
def test_the_proof_assumes_nothing(tmp_path):
    assert assumptions(parts_of_proof(kernel_sources()), tmp_path) == []


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.title)
def test_each_planted_fault_misbehaves_on_its_input(fault):
    right, wrong = (
        behaviour(sources, fault.witness) for sources in (kernel_sources(), planted(kernel_sources(), fault))
    )
    assert right == ("accepts" if "refused" in fault.title else "rejects") != wrong


def test_a_crash_of_the_prover_is_no_failed_proof(monkeypatch, tmp_path):
    monkeypatch.setattr(provers, "run", lambda *command: subprocess.CompletedProcess(command, -9, "", ""))
    with pytest.raises(RuntimeError, match="status -9"):
        provers.prove(provers.Goal("Kernel.f", "", tmp_path, ""))


@needs_why3
@pytest.mark.parametrize(
    "cheat", ["predicate proves (x: int) = true", "let function line (x: int) : int = 0", "use export Lemmas"]
)
def test_not_even_the_translator_can_redefine_a_word_of_the_theorems(tmp_path, cheat):
    source = assemble(kernel_sources()).replace("module Kernel\n", f"module Kernel\n{cheat}\n")
    assert "could change what a theorem says" in assumptions([source], tmp_path)[-1]


@needs_why3
def test_two_files_of_lemmas_cannot_hide_the_theorems_between_them_in_a_comment(tmp_path):
    theorems = "module Theorems\n  lemma sound: {}\nend\n"
    own_theorems = theorems.format("true").replace("module", "module (* in disguise *)")
    parts = [own_theorems + "(*\n", theorems.format("false"), "*)\nmodule Later\nend\n"]
    with pytest.raises(ValueError, match="unterminated comment"):
        assumptions(parts, tmp_path)


@needs_why3
@pytest.mark.parametrize(
    "source", ["module Sums (* of jobs *)\nend\n", "module Sums\nend\n(*\nmodule Kernel\nend\n*)\n"]
)
def test_the_modules_must_be_those_that_the_scripts_see(tmp_path, source):
    """The scripts find a module by its first line. One that they overlook would not need the second prover."""
    assert "first line is not plain" in assumptions([source], tmp_path)[0]
