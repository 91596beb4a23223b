"""`{slot}`, whose value is known only when a job starts."""

import pytest

from orthosched import InputError
from tests.run.batches import waiting_for
from tests.run.sheets import reader
from tests.run.shells import ALL_SHELLS, WITH_BASH_SYNTAX, output_of


def test_no_two_running_jobs_have_the_same_slot(place):
    place.jobs(("name",), *[(f"j{number}",) for number in range(12)])
    all_three_began = waiting_for("test -e used0 -a -e used1 -a -e used2")
    command = f"mkdir held{{slot}}; touch used{{slot}}; {all_three_began}; rmdir held{{slot}}"
    assert place.run_batch(command, cores=3, strict=True).succeeded == 12
    assert sorted(path.name for path in place.path.glob("used*")) == ["used0", "used1", "used2"]


def test_a_resume_does_not_depend_on_the_slots(place):
    place.jobs(("name",), ("a",), ("b",), ("c",))
    assert place.run_batch("echo {name} {slot}", cores=3).succeeded == 3
    outcome = place.run_batch("echo {name} {slot}", cores=1)
    assert (outcome.succeeded, outcome.done_before, outcome.warnings) == (0, 3, ())


def test_a_column_wins_over_the_field(tmp_path):
    assert reader(tmp_path)("name,Slot\na,left\n", "echo {slot}").commands == ["echo left"]


@pytest.mark.parametrize(
    ("words", "printed", "shells"),
    [
        ("{slot} a{slot}b {}{slot}", "17|a17b|x y17|", ALL_SHELLS),
        ("'a {slot} b' \"a {slot} b\"", "a 17 b|a 17 b|", ALL_SHELLS),
        ("$((8000 + {slot})) \"$(echo '{slot}')\" $v{slot}", "8017|17|w17|", ALL_SHELLS),
        ("{{slot}} '${{slot}}' '{\"n\": {slot}}'", '{slot}|${slot}|{"n": 17}|', ALL_SHELLS),
        ("$'\\t{slot}\\t' {a,{slot}}", "\t17\t|a|17|", WITH_BASH_SYNTAX),
    ],
)
def test_the_slot_arrives_in_every_kind_of_quotes(tmp_path, monkeypatch, words, printed, shells):
    monkeypatch.setenv("ORTHOSCHED_SLOT", "17")
    (command,) = reader(tmp_path)("x y\n", f": {{}}; v=w; printf '%s|' {words}").commands
    assert {output_of(shell, command, tmp_path) for shell in shells} == {printed}


def test_a_command_that_is_copied_from_the_log_does_not_run_with_an_empty_slot(tmp_path):
    (command,) = reader(tmp_path)("x\n", "echo {} tmp/{slot}").commands
    assert {output_of(shell, command, tmp_path) for shell in ALL_SHELLS} == {""}


@pytest.mark.parametrize("words", ["echo {0..{slot}}", "v{slot}=1", "echo {slot//}", "echo `echo {slot}`"])
def test_the_slot_is_refused_where_a_variable_cannot_stand_for_it(tmp_path, words):
    with pytest.raises(InputError, match=r"\{slot\}"):
        reader(tmp_path)("x\n", f": {{}}; {words}")
