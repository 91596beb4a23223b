"""`make mutate`: changes verify/ in one place at a time, and lists the changes that no test notices.

A mutant replaces its module in a forked process, uncompiled. The tests kill it, or for the kernel the
proof does. A survivor is run beside the original on a fresh corpus of true and forged results, and fails
the run if a verdict differs. The others are listed, for a person to read.
"""

import ast
import copy
import gc
import os
import signal
import sys
import tempfile
import traceback
from collections import Counter
from enum import IntEnum
from pathlib import Path

import numpy as np
import pytest

import orthosched.verify
from orthosched.model import InputError
from orthosched.verify import kernel, referee
from proofs import provers
from proofs.prove import assemble
from tests.verify import corpus

FOLDER = Path(orthosched.verify.__file__).parent
TESTS = {
    "kernel/ranges": ["feasibility", "certificates"],
    "kernel/schedules": ["feasibility"],
    "kernel/weights": ["certificates"],
    "kernel/knapsacks": ["certificates"],
    "kernel/search": ["search_proofs"],
    "kernel/bounds": ["certificates", "search_proofs"],
    "kernel/proof_file": ["spelling"],
    "certificates": ["certificates", "trace", "search_proofs"],
    "guarantees": ["certificates", "trace"],
    "feasibility": ["feasibility"],
    "hints": ["feasibility"],
    "violations": ["feasibility", "trace"],
    "report": ["feasibility", "certificates", "trace"],
    "timeline": ["feasibility", "trace"],
    "stages": ["trace"],
    "stage_checks": ["trace"],
    "trace": ["trace"],
    "__init__": ["feasibility", "certificates", "trace"],
}
"""Each module of verify/, and the files in tests/verify that should notice a change in it."""

SWAPS = {
    ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In, ast.And: ast.Or, ast.Or: ast.And,
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Add, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd,
}  # fmt: skip
RELATION_SWAPS = {"<": "<=", "<=": "<", ">=": "=", "=": "<="}  # the claims on a trace give theirs as text
SECONDS = 30  # of processor time for a mutant, so that load kills none


class Fate(IntEnum):
    """What became of a mutant, which is the exit status of its process."""

    SAME_VERDICTS = 0
    KILLED = 1
    CHANGES_A_VERDICT = 2


def variants(node):
    """Yield each small change to the node."""

    def changed(**fields):
        other = copy.copy(node)
        vars(other).update(fields)
        return other

    match node:
        case ast.Compare(ops=ops):
            yield from (changed(ops=[*ops[:k], SWAPS[type(op)](), *ops[k + 1 :]]) for k, op in enumerate(ops))
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in SWAPS:
            yield changed(op=SWAPS[type(op)]())
        case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
            yield operand
        case ast.Constant(bool(value)):
            yield changed(value=not value)
        case ast.Constant(int(value)):
            yield changed(value=value + 1)
        case ast.Constant(str(value)) if value in RELATION_SWAPS:
            yield changed(value=RELATION_SWAPS[value])


def nodes(parent):
    """Yield all code below the node, but for annotations and the wording of messages."""
    for name, value in ast.iter_fields(parent):
        if name in ("annotation", "returns"):
            continue
        for node in value if isinstance(value, list) else [value]:
            if not isinstance(node, ast.AST) or isinstance(node, ast.JoinedStr):
                continue
            if hasattr(node, "lineno"):
                yield node
            yield from nodes(node)


def mutants(name):
    """Yield the title and the source of each mutant of a module, and the function that has changed."""
    source = (FOLDER / f"{name}.py").read_text()
    lines = source.splitlines(keepends=True)
    for top in ast.parse(source).body:
        for node in nodes(top):
            before = "".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
            after = lines[node.end_lineno - 1][node.end_col_offset :] + "".join(lines[node.end_lineno :])
            for variant in variants(node):
                text = ast.unparse(variant) if isinstance(variant, ast.stmt) else f"({ast.unparse(variant)})"
                title = f"{name}.py:{node.lineno}:{node.col_offset}: {ast.unparse(node)[:70]} -> {text[:70]}"
                yield title, before + text + after, getattr(top, "name", None)


def with_module(name, source):
    return referee.kernel_sources() | {name.removeprefix("kernel/"): source}


class CheckedList(list):
    """The kernel's arrays, holding Python's own integers, and without negative indices."""

    def __getitem__(self, index):
        assert index >= 0
        return super().__getitem__(index)


def on_python_integers(function):
    def converted(value):
        if not isinstance(value, np.ndarray):
            return value
        rows = value.tolist()
        return (
            CheckedList(rows)
            if value.ndim == 1
            else referee.ListGrid(CheckedList(map(CheckedList, rows)), value.shape[1])
        )

    return lambda *values: function(*map(converted, values))


def install(name, source):
    """Put the mutant's definitions wherever the original ones are bound."""
    if name.startswith("kernel/"):
        functions = referee.uncompiled(with_module(name, source))
        for public in kernel.__all__:
            setattr(kernel, public, on_python_integers(functions[public]))
        return
    module = orthosched.verify if name == "__init__" else sys.modules[f"orthosched.verify.{name}"]
    fresh = {"__name__": module.__name__}
    exec(compile(source, name, "exec"), fresh)
    originals = {key: value for key, value in vars(module).items() if key in fresh and not key.startswith("__")}
    for user_name, user in sys.modules.items():
        if user_name.startswith(("orthosched", "tests")):
            vars(user).update({key: fresh[key] for key, value in originals.items() if vars(user).get(key) is value})


def verdicts(cases):
    for workload, claims in cases:
        try:
            report = orthosched.verify.check(workload, claims)
        except InputError:
            yield "no verdict"
        else:
            yield report.valid, report.makespan, report.lower_bound


class Mutator:
    """A pytest plugin that collects the tests once, and runs them in a fork for each mutant."""

    def __init__(self, names):
        self.names, self.fates = names, Counter()
        self.proved = set()  # the digests of the unchanged kernel's goals, which `make prove` proves

    def pytest_runtestloop(self, session):
        sys.modules["tests.verify.test_trace"].forgeries()  # once, for all the forks
        self.tests, self.cases = session.items, list(corpus.results())
        self.expected = list(verdicts(self.cases))
        if any(name.startswith("kernel/") for name in self.names):
            with tempfile.TemporaryDirectory() as folder:
                self.proved = {goal.digest for goal in provers.goals(assemble(referee.kernel_sources()), Path(folder))}
        gc.freeze()
        for name in self.names:
            self.mutate(name)
        return True

    def mutate(self, name):
        original = (FOLDER / f"{name}.py").read_text()
        _, status = os.waitpid(self.start(name, original, shows_errors=True), 0)
        if status != 0:
            raise RuntimeError(f"the tests fail on {name} as it is")
        running = {}
        for title, source, function in mutants(name):
            if len(running) == os.cpu_count():
                self.reap(running)
            running[self.start(name, source, function)] = title
        while running:
            self.reap(running)

    def start(self, name, source, function=None, shows_errors=False):
        """Fork a process that exits with the mutant's fate, and return its id."""
        if pid := os.fork():
            return pid
        fate = Fate.KILLED
        try:
            signal.setitimer(signal.ITIMER_PROF, SECONDS)
            install(name, source)
            self.run_tests(name)
            if not self.breaks_the_proof(name, source, function):
                fate = Fate.CHANGES_A_VERDICT  # also if it crashes on the corpus
                if list(verdicts(self.cases)) == self.expected:
                    fate = Fate.SAME_VERDICTS
        except BaseException:
            if shows_errors:
                traceback.print_exc()
        finally:
            os._exit(fate)

    def run_tests(self, name):
        """Call the module's tests, first those with parameters, which are quick. A failure raises."""
        tests = [test for stem in TESTS[name] for test in self.tests if test.path.stem == f"test_{stem}"]
        for test in sorted(tests, key=lambda test: not hasattr(test, "callspec")):
            arguments = dict(test.callspec.params) if hasattr(test, "callspec") else {}
            with pytest.MonkeyPatch.context() as patch:
                if "monkeypatch" in test.fixturenames:
                    arguments["monkeypatch"] = patch
                test.obj(**arguments)

    def breaks_the_proof(self, name, source, function):
        if not name.startswith("kernel/") or function is None:
            return False
        with tempfile.TemporaryDirectory() as folder:
            changed = assemble(with_module(name, source))
            return not provers.is_still_proved(changed, self.proved, Path(folder), function=function)

    def reap(self, running):
        pid, status = os.wait()
        title, code = running.pop(pid), os.waitstatus_to_exitcode(status)
        fate = Fate(code) if code in list(Fate) else Fate.KILLED  # by a signal, such as the timer's
        self.fates[fate] += 1
        if fate != Fate.KILLED:
            print("same verdicts:" if fate == Fate.SAME_VERDICTS else "CHANGES A VERDICT:", title, flush=True)


def main():
    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    mutator = Mutator(sys.argv[1:] or list(TESTS))
    status = pytest.main(["-q", "-s", "tests/verify"], plugins=[mutator])
    same, killed, changing = (mutator.fates[fate] for fate in Fate)
    print(f"{mutator.fates.total()} mutants: {killed} killed, {same} with the same verdicts, {changing} changing one")
    has_run = killed > 0 and status in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)
    return 0 if has_run and changing == 0 else 1


if __name__ == "__main__":
    sys.exit(main())
