"""--timeout."""

import signal
from datetime import timedelta

import pytest

from orthosched import InputError
from orthosched.run.time_limits import read_span
from tests.run.batches import until


def test_a_job_that_runs_too_long_fails_whatever_it_does_about_term(place):
    place.jobs(
        ("id", "limit", "command"),
        ("dies", "0.5s", "sleep 99"),
        ("exits_with_0", "1s", "trap 'exit 0' TERM; sleep 99 & wait"),
        ("ignores", "1s", "trap '' TERM; sleep 99"),
        ("in_time", "1h", "true"),
        ("unlimited", "", "sleep 1.5"),
    )
    done = place.run("--timeout", "{limit}", "--cores", 5)
    assert done.returncode == 4 and "time limits from" in done.stderr
    assert place.exits() == [("dies", 143), ("exits_with_0", 143), ("ignores", 137), ("in_time", 0), ("unlimited", 0)]
    notes = {row["id"]: row["note"] for row in place.log()}
    assert notes["dies"] == "it ran longer than its time limit of 0.5s" and notes["in_time"] == ""
    assert "time limit of 1s" in place.output("exits_with_0", ".err")


def test_each_attempt_has_the_whole_limit(place):
    place.jobs(("command",), ("sleep 99",))
    assert len(place.run_batch(timeout=0.3, retries=1).failed) == 1
    assert [float(row["end"]) - float(row["start"]) > 0.299 for row in place.log()] == [True, True]


def test_a_column_of_limits_has_the_unit_of_its_header(place):
    place.jobs(("limit (ms)", "command"), (200, "sleep 99"))
    place.run_batch(timeout="{limit}", format="csv")
    assert place.log()[0]["note"].endswith("limit of 0.2s")


@pytest.mark.parametrize("span", [5400, "5400", "90min", "1.5h", "1h 30m", "1:30:00", timedelta(minutes=90)])
def test_a_time_has_many_spellings(span):
    assert read_span(span, "--timeout") == 5_400_000


@pytest.mark.parametrize(
    ("timeout", "cell", "message"),
    [
        ("1:30", "", "could be hours and minutes"),
        ("200%", "", '--timeout: "200%"'),
        (0, "", "is not above 0"),
        (True, "", "is not a number"),
        ("{other}", "", 'no column "other" for --timeout'),
        ("{limit}", "soon", 'row 2: the time limit "soon"'),
        ("{limit}", "0", "row 2: .* leave the cell empty"),
    ],
)
def test_a_limit_that_cannot_be_read_starts_nothing(place, timeout, cell, message):
    place.jobs(("id", "limit", "command"), ("a", cell, "true"))
    with pytest.raises(InputError, match=message):
        place.run_batch(timeout=timeout)
    assert not (place.path / "out").exists()


def test_a_time_limit_holds_while_the_runner_reads_no_news(place):
    """The measurements, which are padded here, once filled the pipe to a stopped runner and so blocked the keeper."""
    environment = place.patching_python(
        "from orthosched.run.keeper import messages\nencode = messages.encode\n"
        "messages.encode = lambda news: b' ' * 20_000 * isinstance(news, messages.Measured) + encode(news)"
    )
    place.jobs(("id", "command"), ("slow", "touch begun; sleep 999"))
    with place.start("--timeout", "2s", env=environment) as runner:
        until((place.path / "begun").exists)
        runner.send_signal(signal.SIGSTOP)
        try:
            until(place.log)
        finally:
            runner.send_signal(signal.SIGCONT)
        runner.communicate()
    assert place.exits() == [("slow", 143)]
