"""Folders of earlier releases, and folders that were damaged."""

import json
import shutil
from pathlib import Path

import pytest

import orthosched
from tests.support import run

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-cf204ef"
TEMPLATE = 'echo {reads} "{sample}" {cores} >> ran; test {id} != skin || test -e mended'
RESUMES = {
    "run": (["samples.csv", "--cores", 2, "-R", "1GiB", "--command", TEMPLATE], "=skin.fq skin 1"),
    "run-without-ids": (["commands.csv", "-m", 1], "two, three"),
}


@pytest.mark.parametrize("folder", RESUMES)
def test_a_folder_of_the_first_format_resumes_and_keeps_its_rows(place, folder):
    shutil.copytree(RELEASE, place.path, dirs_exist_ok=True)
    (place.path / "mended").touch()
    arguments, only_output = RESUMES[folder]
    before = place.log(folder)
    assert run("run", *arguments, "-o", folder, cwd=place.path).returncode == 0
    *kept, added = place.log(folder)
    assert place.lines("ran") == [only_output] and (added["attempt"], added["exit"]) == ("2", "0")
    assert kept == [row | {"note": ""} for row in before]
    old, new = (json.loads((root / folder / "run.json").read_text()) for root in (RELEASE, place.path))
    assert new == old | {"format": "orthosched-run/2"}


def test_a_folder_of_the_first_format_is_read_as_jobs():
    assert sorted(orthosched.read(RELEASE / "run", cores=2).ids) == ["Müller", "brain", "liver", "liver#2", "skin"]


def test_rows_that_a_killed_keeper_held_back_are_logged_once(place):
    place.jobs(("id", "command"), ('a,"1"', "echo a >> ran"), ("b", "echo b >> ran"))
    place.run_batch(machines=1)
    header, first, second = place.lines("out/log.csv")
    (place.path / "out/log.csv").write_text(f"{header}\n{first}\n")
    (place.path / "out/.held").write_text(f"{first}\n{second}\nc,1,0.5")
    assert place.run_batch(machines=1).done_before == 2
    assert place.lines("out/log.csv") == [header, first, second]


def test_a_log_whose_columns_were_moved_gets_no_rows(place):
    place.jobs(("id", "command"), ("a", "false"))
    place.run_batch()
    changed = (place.path / "out/log.csv").read_text().replace("start,end", "end,start")
    (place.path / "out/log.csv").write_text(changed)
    done = place.run()
    assert done.returncode == 2 and "log.csv, row 1: the header was changed" in done.stderr
    assert (place.path / "out/log.csv").read_text() == changed
