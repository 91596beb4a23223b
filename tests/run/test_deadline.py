"""--deadline."""

import json
import os
import time

import numpy as np
import pytest

from orthosched import InputError
from orthosched.model import Problem
from orthosched.run.deadline import Deadline, now, read_deadline
from orthosched.run.policy import Policy

HOUR = 3_600_000  # milliseconds


def deadline_in(span, estimates, timeouts):
    problem = Problem(np.array(estimates), np.ones((1, len(estimates)), np.int64), 1, (1,))
    return Deadline(now() + span, Policy(problem), np.array(timeouts), has_estimates=True)


def test_a_job_that_would_not_end_in_time_is_left_for_the_next_run(place):
    place.jobs(("id", "seconds", "command"), ("long", 10**7, "true"), ("a", 1, "sleep 0.1"), ("b", 1, "sleep 0.1"))
    done = place.run("--deadline", "1h", "--cores", 1)
    assert done.returncode == 4 and place.exits() == [("a", 0), ("b", 0)]
    assert "1 job is left for the next run" in done.stdout and 'job "long"' in done.stderr
    said = json.loads(place.run("--json").stdout)
    assert (said["succeeded"], said["done_before"], said["left_by_deadline"]) == (1, 2, 0)


def test_without_estimates_the_first_job_shows_how_long_they_take(place):
    place.jobs(("command",), *[("sleep 3",)] * 4)
    outcome = place.run_batch(deadline=5.9, cores=1)
    assert outcome.succeeded <= 1 and outcome.left_by_deadline == outcome.unfinished == 4 - outcome.succeeded


def test_a_job_starts_after_all_once_the_estimates_prove_too_long(place):
    place.jobs(("id", "minutes", "command"), ("long", 90, "true"), ("short", 30, "true"))
    outcome = place.run_batch(deadline="1h", cores=2)
    assert [row["id"] for row in place.log()] == ["short", "long"] and outcome.exit_status == 0


def test_each_gives_the_jobs_of_a_list_an_estimate(place):
    (place.path / "jobs.csv").write_text("a.fq\nb.fq\n")
    outcome = place.run_batch("echo {}", each={"time": "2h"}, deadline="1h")
    assert outcome.left_by_deadline == 2 and not place.log()


def test_jobs_that_overrun_make_it_cautious_but_one_in_twenty_does_not():
    deadline = deadline_in(3 * HOUR, estimates=[HOUR], timeouts=[0])
    assert deadline.allows(0)
    deadline.learn(0, 4 * HOUR)
    assert not deadline.allows(0)
    for _ in range(19):
        deadline.learn(0, HOUR)
    assert deadline.allows(0)


def test_the_warning_does_not_round_a_short_time_to_nothing():
    policy = Policy(Problem(np.array([750]), np.ones((1, 1), np.int64), 1, (1,)))
    deadline = Deadline(now() + HOUR, policy, np.array([0]), has_estimates=True)
    deadline.time_left = lambda: 400
    policy.end = lambda job, took: None
    assert "it may take 0.75s, and the deadline is in 0.4s" in deadline.put_off(0, "a")


def test_no_job_is_expected_to_outlast_its_timeout():
    deadline = deadline_in(2 * HOUR, estimates=[9 * HOUR] * 2, timeouts=[0, HOUR])
    assert [deadline.allows(job) for job in (0, 1)] == [False, True]


@pytest.fixture
def squeue(tmp_path, monkeypatch):
    """Return a function that sets what a stand-in for squeue does, inside the allocation 7."""
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.delenv("SLURM_JOB_END_TIME", raising=False)

    def install(script):
        (tmp_path / "squeue").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "squeue").chmod(0o755)

    return install


@pytest.mark.parametrize(
    ("left", "seconds"), [("5:07", 307), ("2:00:01", 7201), ("1-01:00:00", 90_000), ("INVALID", 0)]
)
def test_slurm_stands_for_the_end_of_our_own_task_of_an_array(squeue, left, seconds):
    squeue(f"echo 8 9:00:00; echo 7 {left}")
    before = now()
    assert before <= read_deadline("slurm") - 1000 * seconds <= now()


def test_an_allocation_without_a_limit_sets_no_deadline(squeue):
    squeue("echo 7 UNLIMITED")
    assert read_deadline("slurm") is None


def test_slurms_variable_spares_the_question(place, squeue, monkeypatch):
    squeue("exit 1")
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 3600))
    place.jobs(("id", "minutes", "command"), ("long", 10**9, "true"), ("short", 1, "sleep 0.1"))
    assert place.run_batch(deadline="slurm").left_by_deadline == 1 and place.exits() == [("short", 0)]


@pytest.mark.parametrize("script", ["exit 1", "echo 7 NOT_SET", "true"])
def test_an_end_that_slurm_does_not_tell_is_an_error(squeue, script):
    squeue(script)
    with pytest.raises(InputError, match="as in --deadline 8h"):
        read_deadline("slurm")


def test_outside_an_allocation_slurm_is_no_deadline(monkeypatch):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    with pytest.raises(InputError, match="inside an allocation"):
        read_deadline("slurm")
