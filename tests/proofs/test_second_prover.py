import shutil
import sysconfig
from concurrent.futures import ThreadPoolExecutor

import pytest

from proofs import provers, second_prover
from proofs.prove import unconfirmed

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ["why3", "cvc5"])), reason="needs Why3 and cvc5, which CI installs"
)
TRUE, FALSE = "forall x. x < x + 1", "forall x. x * x > 0"


@pytest.fixture(autouse=True)
def z3_is_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=":")


def complaint(folder, on_the_checker, others):
    source = ""
    for module, claims in (("Theorems", on_the_checker), ("Others", others)):
        lemmas = "".join(f"  lemma claim{k}: {claim}\n" for k, claim in enumerate(claims))
        source += f"module {module}\n  use int.Int\n{lemmas}end\n"
    with ThreadPoolExecutor(2) as pool:
        return unconfirmed(source, provers.goals(source, folder, second_prover.FOR_CVC5), pool)


def test_every_goal_about_the_checker_is_needed(tmp_path):
    assert complaint(tmp_path, [TRUE, TRUE], [TRUE]) is None
    assert complaint(tmp_path, [TRUE, FALSE], [TRUE]).startswith("NOT PROVED by cvc5 in Theorems.claim1")


def test_of_the_other_goals_97_in_100_are_needed(tmp_path):
    assert complaint(tmp_path, [TRUE], [TRUE] * 33 + [FALSE]) is None
    assert "32 of the 33 others, which is less than 97%" in complaint(tmp_path, [TRUE], [TRUE] * 32 + [FALSE])


def test_a_z3_that_calls_everything_proved_does_not_sway_cvc5(tmp_path, monkeypatch):
    liar = tmp_path / "z3"
    liar.write_text("#!/bin/sh\necho unsat\necho '(at.0)'\n")
    liar.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert complaint(tmp_path, [FALSE], [TRUE]).startswith("NOT PROVED by cvc5")


@pytest.mark.parametrize(("uses", "start"), [("", "cvc5 proves all 1 goals"), ("use Example", "NOT PROVED by cvc5")])
def test_the_example_is_about_the_checker_once_something_uses_it(tmp_path, uses, start):
    source = f"module Example\n  use int.Int\n  lemma one: {FALSE}\nend\n"
    source += f"module Theorems\n  use int.Int\n  {uses}\n  lemma two: {TRUE}\nend\n"
    with ThreadPoolExecutor(2) as pool:
        assert unconfirmed(source, provers.goals(source, tmp_path, second_prover.FOR_CVC5), pool).startswith(start)
