import hashlib
import json
import runpy
import shutil
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orthosched
from orthosched.formats.proofs import proof_of, read_proof
from orthosched.model import Workload
from orthosched.solving.proofs import check_proof
from orthosched.verify import referee
from tests import plain
from tests.support import problem_of, problems, run, solution_of, wide_problems

WRITTEN_BY_HAND = "orthosched-proof/1\n2 1 2\n10\n3 6\n2 5\n5 4\n0 0\n3 0\n2 0 5 0 0\n0\n0\n"
UNCOMPILED = referee.uncompiled(referee.kernel_sources())["accepts_proof"]


def assert_is_true(text):
    (count, _, machines), capacities, *lines = (list(map(int, line.split())) for line in text.splitlines()[1:])
    problem = problem_of(lines[:count], machines, tuple(capacities))
    (makespan, bound), rows = lines[count], lines[count + 1 : 2 * count + 1]
    assert plain.feasible(problem, [start for start, _ in rows], [machine for _, machine in rows])
    assert makespan == max((row[0] + job[0] for row, job in zip(rows, lines, strict=False)), default=0)
    assert bound <= plain.optimum(problem)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("proofs") / "x.proof"


@settings(max_examples=150)
@given(problems(most=5) | wide_problems(most=5), st.data())
def test_the_compiled_and_the_uncompiled_kernel_agree_on_true_and_forged_files(path, problem, data):
    text = "".join(proof_of(Workload.of(problem), solution_of(problem, "auto")))
    lines = [line.split() for line in text.splitlines()]
    forged = data.draw(st.booleans())
    if forged:
        line = data.draw(st.sampled_from(lines[2 : 4 + 2 * len(problem)]))
        field = data.draw(st.integers(0, len(line) - 1))
        line[field] = str(abs(int(line[field]) + data.draw(st.sampled_from([-1, 1]))))
    path.write_text("".join(" ".join(line) + "\n" for line in lines))
    proof = read_proof(str(path))
    verdict = check_proof(proof, uncompiled=False)
    assert str(verdict) == str(referee.check(proof.text, UNCOMPILED)) and (verdict or forged)
    if verdict:
        assert_is_true(path.read_bytes())


def test_solve_writes_the_documented_text_and_the_verdict_has_the_instances_hash(path):
    orthosched.solve(orthosched.Instance([3, 2], [6, 5], 2, 10), "apalg").write(path)
    assert path.read_text() == WRITTEN_BY_HAND.replace("5 4\n", "5 5\n").replace("2 0 5 0 0", "10 0 1 0 0")
    path.write_text(WRITTEN_BY_HAND)
    digest = hashlib.sha256("".join(WRITTEN_BY_HAND.splitlines(keepends=True)[:5]).encode()).hexdigest()
    done = run("verify", path)
    assert done.returncode == 0 and done.stdout.startswith("VALID  2 jobs, makespan 5") and digest in done.stdout
    assert run("verify", "-", "--uncompiled", input=WRITTEN_BY_HAND).stdout == done.stdout
    assert json.loads(run("verify", path, "--json").stdout)["sha256"] == digest


@pytest.fixture(scope="module")
def standalone(tmp_path_factory):
    file = tmp_path_factory.mktemp("elsewhere") / "checker.py"
    assert run("referee", "-o", file).returncode == 0
    return file


def test_the_standalone_referee_has_the_kernel_letter_for_letter(standalone):
    assert runpy.run_path(str(standalone))["kernel_sources"]() == referee.kernel_sources()
    assert run("referee").stdout == standalone.read_text()


def test_a_referee_says_what_it_lacks(standalone, tmp_path):
    (tmp_path / "x.proof").write_text(WRITTEN_BY_HAND)
    alone = shutil.copy(referee.__file__, tmp_path)
    for script, proof, words in ((alone, "x.proof", "`orthosched referee` writes"), (standalone, "y", "y: No such")):
        done = subprocess.run([sys.executable, script, proof], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("is_standalone", [False, True])
def test_a_referee_needs_nothing_but_python(path, standalone, is_standalone):
    command = [sys.executable, "-I", "-S", standalone if is_standalone else referee.__file__, str(path)]
    for text, status in ((WRITTEN_BY_HAND, 0), (WRITTEN_BY_HAND.replace("5 4\n", "5 5\n"), 1)):
        path.write_text(text)
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert (done.returncode, done.stderr) == (status, "") and done.stdout.startswith(
            "INVALID" if status else "VALID"
        )


@pytest.mark.parametrize(
    ("right", "wrong", "status", "words"),
    [
        ("5 4\n0 0\n3 0", "4 4\n0 0\n2 1", 1, "capacity exceeded at t=2"),
        ("5 4\n", "6 4\n", 1, "the makespan is 5, not the stated 6"),
        ("5 4\n", "5 5\n", 1, "the lower bound 5 does not follow"),
        ("3 6\n", "3 06\n", 2, "line 4: a line has whole numbers"),
        ("3 6\n", "3  6\n", 2, "line 4: a line has whole numbers"),
        ("3 6\n", f"3 {2**64 + 6}\n", 2, "line 4: a line has whole numbers"),
        ("10\n3 6", "10 3\n6", 2, "line 3: there are 2 numbers in place of 1"),
        ("3 6\n", "3 11\n", 2, "line 4: a need is above its capacity"),
        ("0\n0\n0\n", "0\n0\n0\n0\n", 2, "line 12: there is more after"),
        ("0\n0\n0\n", "0\n0\n0", 2, "cut short"),
        ("\n", "\r\n", 2, "carriage return"),
        ("proof/1", "proof/2", 2, "A newer orthosched"),
    ],
)
def test_a_false_or_malformed_file_is_not_valid(path, right, wrong, status, words):
    path.write_bytes(WRITTEN_BY_HAND.replace(right, wrong).encode())
    done = run("verify", path)
    assert done.returncode == status and words in done.stdout + done.stderr
    assert referee.check(path.read_bytes()) is None
