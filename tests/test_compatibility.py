"""What a release wrote still opens. The files in fixtures/ were written by the commit that each folder names."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import run, unwrapped

RELEASE = Path(__file__).parent / "fixtures" / "release-34783df"
SECOND_RELEASE = RELEASE.with_name("release-cf204ef")


@pytest.mark.parametrize("result", sorted(RELEASE.glob("*.result.json")), ids=lambda path: path.name)
def test_a_stored_result_verifies_with_its_figures(result):
    (jobs,) = RELEASE.glob(result.name.replace(".result.json", ".[cj]s*"))
    report, stored = json.loads(run("verify", jobs, result, "--json").stdout), json.loads(result.read_text())
    assert report["valid"] and all(report[key] == stored[key] for key in ("makespan", "lower_bound", "capacity"))


def test_the_papers_problem_is_still_written_in_the_first_formats():
    assert run("generate", "planted", "-n", 8, "-m", 3).stdout.startswith('{\n "format": "orthosched-jobs/1"')
    written = json.loads(run("solve", RELEASE / "plain.csv", "-m", 2, "-R", 11, "-a", "apalg", "--json").stdout)
    assert written["format"] == "orthosched-result/1"


def test_a_stored_result_is_written_again_as_it_was_but_for_its_better_bound():
    written = json.loads(run("solve", RELEASE / "plain.csv", "-m", 2, "-R", 10, "-a", "apalg", "--json").stdout)
    stored = json.loads((RELEASE / "plain.result.json").read_text())
    better = {"format": "orthosched-result/3", "lower_bound": 5, "certificate": {"kind": "conflict", "job": 1}}
    assert {key: written[key] for key in stored} == stored | better


def test_a_stored_study_resumes(tmp_path):
    shutil.copytree(RELEASE / "study", tmp_path, dirs_exist_ok=True)
    *kept, lost = (tmp_path / "runs.csv").read_text().splitlines(keepends=True)
    (tmp_path / "runs.csv").write_text("".join(kept))
    assert run("study", RELEASE / "study.toml", "-o", tmp_path).returncode == 0
    *resumed, redone = (tmp_path / "runs.csv").read_text().splitlines(keepends=True)
    assert resumed == kept and redone.split(",")[:6] == lost.split(",")[:6]


@pytest.mark.parametrize("name", ["default.result.json", "exact.result.json"])
def test_a_stored_result_is_held_to_the_guarantee_that_it_had(name):
    said = run("verify", SECOND_RELEASE / "default.csv", SECOND_RELEASE / name, "--explain")
    assert said.returncode == 0 and "holds makespan <= (17/6 - 1/(3m)) * lower bound" in unwrapped(said.stdout)


def test_a_stored_study_gets_a_later_algorithm_only_when_asked(tmp_path):
    shutil.copytree(SECOND_RELEASE / "default-study", tmp_path, dirs_exist_ok=True)
    runs = tmp_path / "out" / "runs.csv"
    whole = runs.read_text().splitlines(keepends=True)
    runs.write_text("".join(whole[:-3]))

    def rows_after(*options):
        assert run("study", "study.toml", "-o", "out", *options, cwd=tmp_path).returncode == 0
        return [row.split(",")[:6] for row in runs.read_text().splitlines()]

    assert rows_after() == [row.split(",")[:6] for row in whole]
    assert [row[5] for row in rows_after("-a", "hrr-l")[len(whole) :]] == ["hrr-l"] * 2


def test_a_stored_result_on_rounded_input_says_which_numbers_its_bound_is_for():
    said = run("verify", RELEASE / "rounded.csv", RELEASE / "rounded.result.json").stdout
    assert said.startswith("VALID") and "for the numbers rounded up to at most 9 decimals" in unwrapped(said)
