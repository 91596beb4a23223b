"""--halt, and the early word when the first jobs all fail alike."""

import pytest

import orthosched
from orthosched import InputError
from tests.run.batches import waiting_for


@pytest.mark.parametrize(("halt", "retries", "attempts"), [(1, 0, 1), (3, 0, 3), (2, 1, 4)])
def test_not_one_more_job_starts_after_so_many_have_failed(place, halt, retries, attempts):
    place.jobs(("command",), *[("false",)] * 9)
    outcome = place.run_batch(halt=halt, retries=retries, cores=1)
    assert len(place.log()) == attempts and (len(outcome.failed), outcome.unfinished) == (halt, 9 - halt)
    assert outcome.halted and outcome.exit_status == 4


def test_a_halt_lets_the_running_jobs_finish(place):
    slow = waiting_for("grep -q ^fails out/log.csv")
    place.jobs(("id", "minutes", "command"), ("slow", 99, slow), ("fails", 50, "false"), ("later", 1, "true"))
    done = place.run("--halt", 1, "--cores", 2)
    assert done.returncode == 4 and place.exits() == [("fails", 1), ("slow", 0)]
    assert "no more jobs will start" in done.stderr and "halted" in done.stdout


def test_a_failure_that_a_retry_mends_does_not_halt(place):
    place.jobs(("id",), ("a",), ("b",))
    outcome = place.run_batch("test -e {id} || { touch {id}; false; }", halt=1, retries=1, cores=1)
    assert outcome.succeeded == 2 and not outcome.halted


@pytest.mark.parametrize("halt", [0, -1, 1.5, "2"])
def test_halt_is_a_whole_number_from_1(place, halt):
    place.jobs(("command",), ("true",))
    with pytest.raises(InputError, match="halt"):
        place.run_batch(halt=halt)


def test_it_says_at_once_that_the_first_jobs_fail_alike(place):
    missing = [(name, f"echo starting >&2; cat {name}.fq") for name in ("liver", "brain", "skin")]
    place.jobs(("id", "command"), *missing, ("slow", waiting_for("test -e go")))
    with place.start("--cores", 4) as runner:
        warning = next(line for line in runner.stderr if "failed alike" in line)
        assert "slow" not in [row["id"] for row in place.log()]
        (place.path / "go").touch()
        assert "failed alike" not in runner.communicate()[1]
    assert "status 1" in warning and ".fq: No such file or directory" in warning


@pytest.mark.parametrize(
    "commands",
    [
        ["true", "false", "false", "false"],
        ["exit 1", "exit 2", "exit 1"],
        ["cat missing", "rmdir /", "mkdir /"],
        ["false", "false"],
    ],
    ids=["after a success", "other statuses", "other errors", "too few jobs"],
)
def test_other_failures_get_no_such_word(place, commands):
    place.jobs(("command",), *zip(commands))
    outcome = place.run_batch(cores=1, retries=1)
    assert outcome.failed and not outcome.warnings


def test_an_error_cannot_steer_the_terminal(place):
    place.jobs(("command",), *[(r"printf '\033[2J\377 bad\n\n' >&2; false",)] * 3)
    (warning,) = place.run_batch().warnings
    assert warning.endswith("bad") and warning.isprintable()


def test_a_halt_that_kept_no_job_from_starting_is_no_cause_of_a_stop(place):
    place.jobs(("command",), ("false",))
    assert not place.run_batch(halt=1).halted
    assert orthosched.status(place.path / "out").stop_cause is None
