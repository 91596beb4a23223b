import resource
import signal

import psutil
import pytest

from tests.run.batches import PATIENCE, until

# It waits for a file, so that a test decides when it ends.
WAITING = "echo {id} >> began; until test -e go; do sleep 0.05; done; echo {id} >> finished"
STUBBORN = "test -e go && exit; setsid sleep 99 & echo $! >> pids; trap '' TERM; echo $$ >> pids; env -i sleep 99"


def is_alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_one_interrupt_lets_running_jobs_finish_and_the_same_command_goes_on(place):
    place.jobs(("id",), *"abcde")
    with place.start("-m", 2, "--command", WAITING) as runner:
        until(lambda: len(place.lines("began")) == 2)
        second = place.run("-m", 2, "--command", WAITING)
        assert second.returncode == 2 and "another orthosched" in second.stderr
        runner.send_signal(signal.SIGINT)
        assert any("Ctrl-C again" in line for line in runner.stderr)
        (place.path / "go").touch()
        assert runner.wait(PATIENCE) == 130 and "3 not finished" in runner.stdout.read()
    assert place.run_batch(WAITING, machines=2).exit_status == 0
    assert sorted(place.lines("began")) == sorted(place.lines("finished")) == list("abcde")


@pytest.mark.parametrize(("how", "status"), [("twice", 130), ("TERM", 143)])
def test_jobs_are_ended_with_their_children(place, how, status):
    place.jobs(("id", "command"), ("a", STUBBORN), ("polite", "trap 'exit 0' TERM; echo $$ >> pids; sleep 99 & wait"))
    with place.start("-m", 2) as runner:
        until(lambda: len(place.lines("pids")) == 3)
        if how == "twice":
            runner.send_signal(signal.SIGINT)
            assert any("Ctrl-C again" in line for line in runner.stderr)
        runner.send_signal(status - 128)
        assert runner.wait(PATIENCE) == status
    assert not any(map(is_alive, place.lines("pids")))
    assert place.exits() == [("a", 137), ("polite", 143)]


@pytest.mark.parametrize("keeper_too", [False, True])
def test_no_job_of_a_killed_runner_runs_beside_its_rerun(place, keeper_too):
    alone = (
        "if test -e go; then for p in $(cat pids); do ! grep -q 'State:.[RS]' /proc/$p/status || exit 9; done; exit; fi"
    )
    place.jobs(("id", "duration", "command"), ("quick", 9, "echo x >> ran"), ("slow", 1, f"{alone}; {STUBBORN}"))
    with place.start("-m", 1) as runner:
        until(lambda: len(place.lines("pids")) == 2)
        (keeper,) = psutil.Process(runner.pid).children()
        if keeper_too:
            keeper.suspend()
        runner.kill()
        if keeper_too:
            keeper.kill()
    (place.path / "go").touch()
    assert place.run_batch(machines=1).exit_status == 0
    assert place.lines("ran") == ["x"]


def test_a_full_disk_stops_it_cleanly(place):
    place.jobs(("id", "command"), *[(k, f"mkdir -p ran/{k}") for k in range(60)])
    done = place.run("-m", 1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500)))
    assert done.returncode == 2 and "cannot write to the folder" in done.stderr
    assert 0 < len(place.log()) < 60 and (place.path / "out/log.csv").read_text().endswith("\n")
    assert place.run_batch(machines=1).exit_status == 0
    assert place.exits() == sorted((str(k), 0) for k in range(60))


def test_a_row_that_a_power_cut_tore_is_dropped(place):
    place.jobs(("id", "command"), ("a", "true"))
    place.run_batch()
    with (place.path / "out/log.csv").open("a") as log:
        log.write('b,1,0.5,"0.')
    assert place.run_batch().done_before == 1
