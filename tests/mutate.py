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
    "certificates": ["certificates", "claims", "search_proofs"],
    "feasibility": ["feasibility"],
    "hints": ["feasibility"],
    "violations": ["feasibility"],
    "report": ["feasibility", "certificates", "claims"],
    "timeline": ["feasibility", "claims"],
    "stages": ["claims"],
    "claims": ["claims"],
    "__init__": ["feasibility", "certificates", "claims"],
}
SWAPS = {
    **{ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq},
    **{ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In, ast.And: ast.Or, ast.Or: ast.And},
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Add, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd},
}
PROVED = set()  # the digests of the unchanged kernel's goals, which `make prove` proves
STRICTNESS = {"<": "<=", "<=": "<", ">=": "=", "=": "<="}


def variants(node):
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
        case ast.Constant(str(value)) if value in STRICTNESS:
            yield changed(value=STRICTNESS[value])


def nodes(parent):
    """All below it, outside annotations and the wording of messages."""
    for name, value in ast.iter_fields(parent):
        for node in value if isinstance(value, list) else [value]:
            if (
                isinstance(node, ast.AST)
                and not isinstance(node, ast.JoinedStr)
                and name not in ("annotation", "returns")
            ):
                yield from [node] * hasattr(node, "lineno")
                yield from nodes(node)


def mutants(name):
    """Each as its title, its source, and the function that it is in."""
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


def provable(sources, function):
    with tempfile.TemporaryDirectory() as folder:
        goals = provers.goals(assemble(sources), Path(folder), function)
        return all(provers.prove(goal) for goal in goals if goal.digest not in PROVED)


class Checked(list):
    """The kernel's arrays, holding Python's own integers, and without negative indices."""

    def __getitem__(self, index):
        assert index >= 0
        return super().__getitem__(index)


def on_python_integers(function):
    def converted(value):
        if not isinstance(value, np.ndarray):
            return value
        rows = value.tolist()
        return Checked(rows) if value.ndim == 1 else referee.ListGrid(Checked(map(Checked, rows)), value.shape[1])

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
    own = {key: value for key, value in vars(module).items() if key in fresh and not key.startswith("__")}
    for user in (each for key, each in sys.modules.items() if key.startswith(("orthosched", "tests"))):
        vars(user).update({key: fresh[key] for key, value in own.items() if vars(user).get(key) is value})


def verdicts(cases):
    for workload, solution in cases:
        try:
            report = orthosched.verify.check(workload, solution)
        except InputError:
            yield "no verdict"
        else:
            yield report.valid, report.makespan, report.lower_bound


class Driver:
    """A pytest plugin that collects the tests once, and runs them in a fork for each mutant."""

    def __init__(self, names):
        self.names, self.counts = names, [0, 0, 0]

    def pytest_runtestloop(self, session):
        sys.modules["tests.verify.test_claims"].forgeries()
        self.session, self.cases = session, list(corpus.results())
        self.expected = list(verdicts(self.cases))
        if any(name.startswith("kernel/") for name in self.names):
            with tempfile.TemporaryDirectory() as folder:
                PROVED.update(goal.digest for goal in provers.goals(assemble(referee.kernel_sources()), Path(folder)))
        gc.freeze()
        for name in self.names:
            original = (FOLDER / f"{name}.py").read_text()
            assert os.waitpid(self.start(name, original, loud=True), 0)[1] == 0, f"the tests fail on {name} as it is"
            running = {}
            for title, source, function in mutants(name):
                if len(running) == os.cpu_count():
                    self.reap(running)
                running[self.start(name, source, function)] = title
            while running:
                self.reap(running)
        return True

    def start(self, name, source, function=None, loud=False):
        if pid := os.fork():
            return pid
        status = 1  # killed
        try:
            signal.setitimer(signal.ITIMER_PROF, 30)  # of processor time, so that load kills no mutant
            install(name, source)
            items = [item for stem in TESTS[name] for item in self.session.items if item.path.stem == f"test_{stem}"]
            for item in sorted(items, key=lambda item: not hasattr(item, "callspec")):
                with pytest.MonkeyPatch.context() as patch:
                    extra = {"monkeypatch": patch} if "monkeypatch" in item.fixturenames else {}
                    item.obj(**getattr(getattr(item, "callspec", None), "params", {}), **extra)
            assert not name.startswith("kernel/") or function is None or provable(with_module(name, source), function)
            status = 2  # survives, and changes a verdict
            status = 0 if all(a == b for a, b in zip(verdicts(self.cases), self.expected, strict=True)) else 2
        except BaseException:
            if loud:
                traceback.print_exc()
        finally:
            os._exit(status)

    def reap(self, running):
        pid, status = os.wait()
        title, code = running.pop(pid), os.waitstatus_to_exitcode(status)
        code = code if code in (0, 2) else 1
        self.counts[code] += 1
        if code != 1:
            print("same verdicts:" if code == 0 else "CHANGES A VERDICT:", title, flush=True)


if __name__ == "__main__":
    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    driver = Driver(sys.argv[1:] or list(TESTS))
    status = pytest.main(["-q", "-s", "tests/verify"], plugins=[driver])
    same, killed, changing = driver.counts
    print(f"{sum(driver.counts)} mutants: {killed} killed, {same} with the same verdicts, {changing} changing one")
    sys.exit(changing > 0 or killed == 0 or status not in (0, 5))
