"""Commands run in bash, where POSIX commands give what they give in /bin/sh."""

import shutil
import subprocess

import pytest

import orthosched

POSIX_COMMANDS = [
    r"echo 'a\tb'; echo -n c; echo 'd\c'",
    ". ./missing; echo went on",
    "set -e; x=$(false; echo went on); echo $x",
    "f='two words'; echo x > $f; cat \"$f\"",
    "GROUPS=case; echo $GROUPS",
    "for GROUPS in a b; do echo $GROUPS; done",
    ". ./missing; echo 'my; source is gone' \"<(\"",
    "mkdir -p globbed; cd globbed; touch a B c; echo *",
    "x=1 :; echo $x",
    "alias greet='echo hello'\ngreet",
    "# only a comment",
    "echo $# $((7 / 2)) ${unset:-default}; exit 3",
    "env | grep -c -e POSIXLY_CORRECT -e BASH_FUNC_echo",
]
BASH_COMMANDS = {
    "(sleep 1.5; echo late) &> log; cat log": "late\n",
    "cat <(echo a) <<< b; [[ ab == a* ]] && (( 2 > 1 )) && echo {1..3} $'x\\x41'": "a\n1 2 3 xA\n",
    "echo word=sourced > settings; source settings; echo $word": "sourced\n",
}
needs_dash = pytest.mark.skipif(not shutil.which("dash"), reason="needs dash")


def test_a_posix_command_gives_what_it_gives_in_sh(place, monkeypatch):
    (place.path / "startup").write_text("echo from BASH_ENV")
    monkeypatch.setenv("BASH_ENV", str(place.path / "startup"))
    place.jobs(("id", "command"), *enumerate(POSIX_COMMANDS))
    place.run_batch()
    exits = dict(place.exits())
    for job, command in enumerate(POSIX_COMMANDS):
        expected = subprocess.run(["/bin/sh", "-c", command], cwd=place.path, capture_output=True, text=True)
        assert (place.output(job), exits[str(job)] == 0) == (expected.stdout, expected.returncode == 0), command


@needs_dash
def test_python_gets_the_warnings(place):
    place.jobs(("command",), ("true &> /dev/null",))
    outcome = orthosched.run_batch(place.path / "jobs.csv", place.path / "out", shell=shutil.which("dash"))
    assert "may take `&>`" in outcome.warnings[0]


def test_what_bash_adds_works(place):
    place.jobs(("id", "command"), *enumerate(BASH_COMMANDS))
    assert place.run_batch(machines=3).exit_status == 0
    assert [place.output(job) for job in range(len(BASH_COMMANDS))] == list(BASH_COMMANDS.values())


@needs_dash
def test_another_shell_can_be_named_and_its_misreading_is_warned_of(place):
    place.jobs(("id", "command"), ("a", "echo $0 ${BASH_VERSION-none}; true &> log"))
    done = place.run("--shell", "dash")
    assert place.output("a") == f"{shutil.which('dash')} none\n" and "may take `&>`" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--shell", "/no/such"], "no program"), (["--shell", "true"], "does not quote as a POSIX shell")],
)
def test_a_shell_that_will_not_do_starts_nothing(place, arguments, message):
    place.jobs(("command",), ("true",))
    done = place.run(*arguments)
    assert done.returncode == 2 and message in done.stderr and not (place.path / "out").exists()


def test_strict_is_refused_in_a_shell_that_cannot_be(place):
    shell = place.path / "old-sh"
    shell.write_text('#!/bin/sh\ncase "$*" in *pipefail*) exit 2;; esac\nexec /bin/sh "$@"\n')
    shell.chmod(0o755)
    place.jobs(("command",), ("true",))
    assert "cannot see a failure in a pipe" in place.run("--shell", shell, "--strict").stderr
