"""The shell that runs the commands, and the words that make it strict."""

import os
import re
import shlex
import shutil
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

from orthosched.formats.text import display_name
from orthosched.model import InputError

SYSTEM_SHELL = "/bin/sh"
PROBE_SECONDS = 30

# In POSIX mode bash has all of its additions, but for these: `source` does not look in the current folder, and before
# version 5.1 there is no process substitution.
_NEEDS_PLAIN_BASH = re.compile(r"(^|[\s;&|(])source\s|[<>]\(")

# Where /bin/sh is dash, its `echo` expands backslashes. bash's own option for that would also disable `echo -n`.
_ECHO_WITH_ESCAPES = 'echo() { builtin echo -e "$@"; }'
# bash ignores an assignment to its own GROUPS without a word.
_ORDINARY_GROUPS = "unset GROUPS"
# Slurm sends USR1 and USR2 to all processes of a step. The shell is to end only if a program has died of them.
_EXIT_IF_WARNING_KILLED = f"case $? in {128 + signal.SIGUSR1}|{128 + signal.SIGUSR2}) exit $?;; esac"


@dataclass(frozen=True)
class Shell:
    path: str
    is_strict: bool
    is_bash: bool
    replaces_sh: bool  # whether nobody asked for it, so that POSIX commands must work as they do in /bin/sh
    sh_expands_escapes: bool = False

    def argv(self, command: str, failures: str, is_step: bool) -> list[str]:
        """The program and the arguments that run a command.

        A strict shell notes each failure in the file `failures`. `is_step` says that it runs as a Slurm step.
        """
        options, prelude = [], []
        if self.is_bash:
            options.append("--norc")  # Under ssh, bash may read ~/.bashrc even when it is not interactive.
        if self.replaces_sh:
            if not _NEEDS_PLAIN_BASH.search(command):
                options.append("--posix")
            if self.sh_expands_escapes and "echo" in command:
                prelude.append(_ECHO_WITH_ESCAPES)
            if re.search(r"\bGROUPS=", command):
                prelude.append(_ORDINARY_GROUPS)
        if is_step:
            # The program may die before the shell's own signal comes, which only bash's ERR can catch.
            conditions = "USR1 USR2 ERR" if self.is_bash else "USR1 USR2"
            prelude.append(f"trap '{_EXIT_IF_WARNING_KILLED}' {conditions}")
        if self.is_strict:
            prelude += self._strictness(failures)
        return [self.path, *options, "-c", "--", "; ".join([*prelude, command])]

    def _strictness(self, failures: str) -> list[str]:
        if not self.is_bash:
            return ["set -e -o pipefail"]
        # A failure inside `$(…)` or `<(…)` ends only that subshell, so the trap tells the keeper. After `set +e` the
        # command has taken its errors into its own hands.
        trap = f"case $- in *e*) builtin echo $? >> {shlex.quote(failures)};; esac"
        return ["set -eE -o pipefail", "shopt -s inherit_errexit 2>/dev/null || :", f"trap {shlex.quote(trap)} ERR"]

    def misreads(self, command: str) -> bool:
        """Whether it may take bash's `&>` for a `&`, and so put the program into the background."""
        return "&>" in command and not self.is_bash and Path(self.path).name not in ("zsh", "ksh")


def find_shell(named: str | os.PathLike[str] | None, is_strict: bool) -> Shell:
    """The shell that a person named, or else bash where it is installed, or else /bin/sh."""
    if named is None and (bash := shutil.which("bash") or shutil.which("/bin/bash")):
        expands_escapes = _output(SYSTEM_SHELL, r"echo '\t'") == "\t\n"
        return Shell(bash, is_strict, is_bash=True, replaces_sh=True, sh_expands_escapes=expands_escapes)
    name = SYSTEM_SHELL if named is None else os.fspath(named)
    path = shutil.which(name)
    if path is None:
        raise InputError(f"--shell: {display_name(name)} is no program that can be run")
    if _output(path, r"""printf '%s|' 'a\\'\''b!' "$(printf c)" """) != r"a\\'b!|c|":
        raise InputError(
            f"--shell: {display_name(name)} does not quote as a POSIX shell does, so fields would not stay text. "
            "Name one such as bash, dash or zsh."
        )
    if is_strict and _output(path, "set -o pipefail && printf yes") != "yes":
        raise InputError(
            f"--strict: {display_name(name)} has no `set -o pipefail`, so it cannot see a failure in a pipe. "
            "Name bash with --shell."
        )
    is_bash = _output(path, 'printf %s "${BASH_VERSINFO+yes}"') == "yes"
    return Shell(path, is_strict, is_bash, replaces_sh=False)


def _output(shell: str, command: str) -> str | None:
    """The last line that a shell prints for a command, since its start-up files may print others before it."""
    try:
        done = subprocess.run(
            [shell, "-c", "--", command], stdin=subprocess.DEVNULL, capture_output=True, timeout=PROBE_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    lines = done.stdout.decode(errors="replace").splitlines(keepends=True)
    return lines[-1] if lines else None
