"""A fingerprint changes with all that a function's schedules depend on, and with nothing else."""

import importlib
import json
import os
import subprocess
import sys

import pytest

from orthosched import solving
from orthosched.solving.own.fingerprint import fingerprint

FILES = {
    "home.py": "from lib import deep\nK = 1\ndef f(_): return K, deep.g()\ndef other(_): return 0\n"
    "def by_name(_): return globals()['other'](_)\n",
    "file.py": "def f(_):\n    from lib.deep import g\n    return g()\n",
    "lib/__init__.py": "",
    "lib/deep.py": "from . import deeper\ndef g(): return deeper.K\n",
    "lib/deeper.py": "K = 1\n",
}
PROGRAM = """
import dataclasses, enum, functools, json, logging, re, threading, numpy, home
from random import shuffle
from numpy.random import permutation
from orthosched import solving
from orthosched.solving.own.fingerprint import fingerprint
K, NAMES, LOCK, PATTERN, LOG = {k}, set("abcdef"), threading.Lock(), re.compile("a"), logging.getLogger("a")
durations = object(), {k}  # It has the name of an attribute, but no function reads it.
def f(_, k=1): return k
def default(_, k={k}): return k
def inner(_):
    import home
    return home.K
def closure(k): return lambda _: k
@functools.cache
def cached(): return K
class Mode(enum.Enum):
    FAST = 1
@dataclasses.dataclass
class Tuned:
    k: object
    mode: Mode = Mode.FAST
    def __call__(self, _): return self.k
class Inherits(Tuned):
    LIMIT = {k}
home.K = K
functions = dict(
    partial=functools.partial(f, k=K), default=default, closure=closure(K), constant=lambda _: {k}, read=lambda _: K,
    cached=lambda _: cached(), object=Tuned(K), method=Tuned(K).__call__, member=Inherits(0),
    array=Tuned(numpy.arange(10_000) == 5000 + K), seed=Tuned(numpy.random.default_rng(K)), module=home.f,
    attribute=lambda _: home.K, by_getattr=lambda _: getattr(home, "K"), inner=inner,
    same=lambda i: (i.durations, NAMES, LOCK, PATTERN, LOG, shuffle, permutation, Tuned(1), i in {{"a", "b", "c"}}),
)
print(json.dumps({{name: fingerprint(solving.resolve(each)) for name, each in functions.items()}}))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_it_changes_with_each_value_and_is_the_same_in_a_new_process(folder):
    def fingerprints(k, hash_seed):
        program = "\n" * hash_seed + PROGRAM.format(k=k)
        environment = os.environ | {"PYTHONHASHSEED": str(hash_seed)}
        return json.loads(subprocess.check_output([sys.executable, "-c", program], env=environment))

    first, again, changed = fingerprints(1, hash_seed=1), fingerprints(1, hash_seed=2), fingerprints(5, hash_seed=1)
    assert first == again
    assert [name for name in first if first[name] == changed[name]] == ["same"]


@pytest.fixture
def home(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    yield importlib.import_module("home")
    for name in ("home", "lib", "lib.deep", "lib.deeper"):
        del sys.modules[name]


def test_it_changes_with_a_module_that_is_imported_at_any_depth(folder, home):
    algorithms = ["file.py:f", "home:f", home.f]
    before = {fingerprint(solving.resolve(each)) for each in algorithms}
    (folder / "lib/deeper.py").write_text("K = 22\n")
    assert not before & {fingerprint(solving.resolve(each)) for each in algorithms}


def test_of_a_given_functions_own_module_only_what_it_uses_counts(folder, home):
    before, before_by_name = (fingerprint(solving.resolve(each)) for each in (home.f, home.by_name))
    (folder / "home.py").write_text(FILES["home.py"].replace("return 0", "return 100"))
    assert fingerprint(solving.resolve(home.f)) == before
    assert fingerprint(solving.resolve(home.by_name)) != before_by_name
    (folder / "home.py").write_text(FILES["home.py"].replace("return K", "return -K"))
    assert fingerprint(solving.resolve(home.f)) != before


def test_it_does_not_depend_on_whether_an_inner_import_has_happened(folder, home):
    (folder / "late.py").write_text("K = 1\nTABLE = list(range(3))\n")

    def function(_):
        import late

        return late.K, late.TABLE

    before = fingerprint(solving.resolve(function))
    function(None)
    after = fingerprint(solving.resolve(function))
    del sys.modules["late"]
    assert after == before


def test_it_changes_with_a_module_that_a_call_imports(folder, home):
    (folder / "calls.py").write_text("import importlib\ndef f(_): return importlib.import_module('lib.deeper').K\n")
    algorithms = ["calls.py:f", lambda _: importlib.import_module("lib.deeper").K]
    before = {fingerprint(solving.resolve(each)) for each in algorithms}
    (folder / "lib/deeper.py").write_text("K = 22\n")
    assert not before & {fingerprint(solving.resolve(each)) for each in algorithms}
