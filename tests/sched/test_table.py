import os
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

import orthosched
from orthosched.sched.algorithms import guarantee, rules_of_auto
from tests.support import COMMAND

PLANTED = """
        Rule(name="serial", run=lambda problem, _: (problem.durations.cumsum() - problem.durations, None), turn=99),
"""


def test_a_new_rule_needs_only_its_entry_in_the_table(tmp_path):
    package = shutil.copytree(
        Path(orthosched.__file__).parent,
        tmp_path / "orthosched",
        ignore=shutil.ignore_patterns("algorithms.*"),
        copy_function=os.symlink,
    )
    table = Path(orthosched.sched.algorithms.__file__).read_text()
    (package / "sched" / "algorithms.py").write_text(table.replace("for rule in (\n", f"for rule in ({PLANTED}"))
    (tmp_path / "jobs.csv").write_text("duration,demand\n3,1\n4,1\n5,1\n")

    def run_copy(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run([*COMMAND, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run_copy("solve", "jobs.csv", "-m", "3", "-R", "9", "-a", "serial", "-o", "result.json")
    verdict = run_copy("verify", "jobs.csv", "result.json")
    assert verdict.startswith("VALID") and "makespan 12" in verdict


def test_auto_tries_hrr_l_first_and_leaves_apalg_out_for_several_resources():
    assert rules_of_auto(resources=1)[0].name == "hrr-l"
    assert [rule.name for rule in rules_of_auto(resources=2)] == ["hrr-l", "hrr", "lpt", "lrr", "rand"]


@pytest.mark.parametrize(
    ("algorithm", "machines", "resources", "ratio"),
    [
        ("apalg", 5, 1, Fraction(83, 30)),
        ("apalg-m", 2, 1, Fraction(8, 3)),
        ("apalg-m", 5, 1, Fraction(59, 22)),
        ("hrr-l", 5, 1, Fraction(5, 2)),
        ("hrr-l", 5, 3, 5),
        ("auto", 5, 1, Fraction(5, 2)),
        ("auto", 5, 3, 5),
        ("hrr", 5, 3, 5),
        ("apalg-h", 5, 1, None),
        ("mine.py:rule", 5, 3, None),
    ],
)
def test_the_guarantees_are_the_documented_ones(algorithm, machines, resources, ratio):
    assert guarantee(algorithm, machines, resources) == ratio
