"""A job starts the same way, whatever the runner has inherited and whatever its system lacks."""

import os
import signal
import socket
import sys

import psutil
import pytest

from tests.run.batches import PATIENCE, until

WITHOUT_SETSID = """
import os

def posix_spawnp(*arguments, setsid=False, real=os.posix_spawnp, **options):
    if setsid:
        raise NotImplementedError("posix_spawnp: setsid unavailable on this platform")
    return real(*arguments, **options)

os.posix_spawnp = posix_spawnp
"""
WITHOUT_FLOCK = """
import errno, fcntl

def flock(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")

fcntl.flock = flock
"""
WAITING = "echo $$ > pid; until test -e go; do sleep 0.05; done"


def with_odd_signals():
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM, signal.SIGCHLD, signal.SIGALRM])
    signal.signal(signal.SIGUSR2, signal.SIG_IGN)


@pytest.mark.parametrize("patch", ["", WITHOUT_SETSID], ids=["posix_spawn", "fork"])
def test_a_job_has_its_own_session_and_no_blocked_or_ignored_signal(place, patch):
    standard_signals = (1 << 31) - 1  # The C library keeps some of the others for itself.
    session = f"exec {sys.executable} -c 'import os, sys; print(os.getsid(0) == os.getpid(), sys.stdin.read())'"
    place.jobs(("id", "command"), ("signals", "exec grep -E 'Sig(Blk|Ign)' /proc/self/status"), ("session", session))
    done = place.run(env=place.patching_python(patch), preexec_fn=with_odd_signals, input="typed")
    assert done.returncode == 0 and place.output("session") == "True \n"
    masks = [int(line.split()[1], 16) & standard_signals for line in place.output("signals").splitlines()]
    assert masks == [0, 0]


def test_a_runner_that_inherits_a_blocked_term_can_be_stopped(place):
    place.jobs(("id", "command"), ("a", WAITING))
    with place.start(preexec_fn=with_odd_signals) as runner:
        until(lambda: place.lines("pid"))
        runner.terminate()
        try:
            assert runner.wait(PATIENCE) == 143
        finally:
            (place.path / "go").touch()


def test_inherited_thread_counts_follow_the_jobs_cores(place):
    place.jobs(("id", "cores"), ("a", 3))
    inherited = os.environ | {"OPENBLAS_NUM_THREADS": "64", "MKL_NUM_THREADS": "64", "NUMEXPR_MAX_THREADS": "64"}
    command = "echo $OMP_NUM_THREADS $OPENBLAS_NUM_THREADS $MKL_NUM_THREADS $NUMEXPR_MAX_THREADS"
    place.run("--cores", 4, "--command", command, env=inherited)
    assert place.output("a") == "3 3 3 3\n"


def test_suspending_and_continuing_the_runner_does_the_same_to_the_jobs(place):
    place.jobs(("id", "command"), ("a", f"setsid sh -c '{WAITING}' & wait $!"))
    with place.start() as started:
        try:
            until(lambda: place.lines("pid"))
            runner, job = psutil.Process(started.pid), psutil.Process(int(place.lines("pid")[0]))
            runner.send_signal(signal.SIGTSTP)
            until(lambda: runner.status() == job.status() == psutil.STATUS_STOPPED)
        finally:
            (place.path / "go").touch()
            started.send_signal(signal.SIGCONT)
        assert started.wait(PATIENCE) == 0


def test_the_jobs_of_a_runner_that_is_killed_while_suspended_end(place):
    place.jobs(("id", "command"), ("a", WAITING))
    with place.start() as runner:
        until(lambda: place.lines("pid"))
        runner.send_signal(signal.SIGTSTP)
        until(lambda: psutil.Process(runner.pid).status() == psutil.STATUS_STOPPED)
        runner.kill()
    until(place.log)
    assert place.exits() == [("a", 143)]


def test_usr1_to_the_runner_lets_the_running_jobs_finish_and_starts_no_more(place):
    place.jobs(("id", "command"), ("a", WAITING), ("b", WAITING))
    with place.start("-m", 1) as runner:
        until(lambda: place.lines("pid"))
        runner.send_signal(signal.SIGUSR1)
        assert any("SIGUSR1" in line for line in runner.stderr)
        (place.path / "go").touch()
        assert runner.wait(PATIENCE) == 128 + signal.SIGUSR1
        assert "1 job succeeded, 1 not finished" in runner.stdout.read()


def test_text_that_is_not_ascii_works_in_the_c_locale_and_resumes_in_another(place):
    place.jobs(("id", "größe"), ("a", "naïve 日本"))
    arguments = ["--command", "echo ü {größe} > é; cat é"]
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert place.run(*arguments, "--dry-run", env=ascii_only).stdout == "echo ü 'naïve 日本' > é; cat é\n"
    assert place.run(*arguments, folder="déjà", env=ascii_only).returncode == 0
    assert place.lines("déjà/output/a.1.out") == ["ü naïve 日本"]
    assert place.run_batch(arguments[1], folder="déjà").done_before == 1


def test_without_flock_a_second_run_is_still_refused_and_a_killed_one_does_not_block(place):
    place.jobs(("id", "command"), ("a", WAITING))
    environment = place.patching_python(WITHOUT_FLOCK)
    with place.start(env=environment) as runner:
        until(lambda: place.lines("pid"))
        second = place.run(env=environment)
        runner.kill()
    assert second.returncode == 2 and "another orthosched" in second.stderr
    (place.path / "go").touch()
    assert place.run(env=environment).returncode == 0
    assert not list((place.path / "out").glob(".*@*"))


def test_without_flock_the_claim_of_another_host_is_named(place):
    place.jobs(("id", "command"), ("a", "true"))
    (place.path / "out").mkdir()
    claim = f"out/.runner@not-{socket.gethostname()}@1@1"
    (place.path / claim).touch()
    done = place.run(env=place.patching_python(WITHOUT_FLOCK))
    assert done.returncode == 2 and f"remove {claim}" in done.stderr
