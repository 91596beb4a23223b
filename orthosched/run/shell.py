"""The shell that runs the commands, and the words that make it strict."""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from orthosched.formats.text import display_name
from orthosched.model import InputError
from orthosched.run.keeper.signals import USER_SIGNALS

SYSTEM_SHELL = "/bin/sh"
PROBE_SECONDS = 30

_QUOTED = re.compile(r"""\\.|"(?:\\.|[^"\\])*"|'[^']*'""", re.DOTALL)
_SOURCE = re.compile(r"(^|[;&|({\n]|\b(if|then|else|do)\s)\s*source\s")
_PROCESS_SUBSTITUTION = re.compile(r"[<>]\(")
_OWN_GROUPS = re.compile(r"(?<![\w${])GROUPS\b")

_DEATHS_BY_USER_SIGNALS = [128 + number for number in USER_SIGNALS]


@dataclass(frozen=True)
class ShImitation:
    """What it takes for bash, when nobody asked for it, to run POSIX commands as this system's /bin/sh does."""

    expands_escapes: bool  # whether the `echo` of /bin/sh does, as that of dash
    sorts_by_bytes: bool  # whether its globs pay no heed to the locale, as those of dash
    substitutes_processes: bool  # whether bash has `<(…)` in POSIX mode, as it has since version 5.1

    def options(self, command: str) -> list[str]:
        """Return `--posix` where it does no harm. In that mode, `source` does not look in the current folder."""
        if _SOURCE.search(_QUOTED.sub("", command)):
            return []
        if not self.substitutes_processes and _PROCESS_SUBSTITUTION.search(command):
            return []
        return ["--posix"]

    def prelude(self, command: str) -> list[str]:
        prelude = []
        if self.expands_escapes and "echo" in command:
            prelude.append('echo() { builtin echo -e "$@"; }')  # bash's own option for this would disable `echo -n`.
        if self.sorts_by_bytes and "LC_COLLATE" not in os.environ:
            prelude.append("LC_COLLATE=C")  # It is not exported, so it holds for the shell alone.
        if _OWN_GROUPS.search(command):
            prelude.append("unset GROUPS")  # bash ignores an assignment to its own GROUPS without a word.
        return prelude


@dataclass(frozen=True)
class Shell:
    path: str
    is_strict: bool
    is_bash: bool
    imitation: ShImitation | None = None

    def argv(self, command: str, failures: str, is_step: bool) -> list[str]:
        """Return the program and the arguments that run a command.

        A strict shell notes each failure in the file `failures`. `is_step` says that it runs as a Slurm step.
        """
        options, prelude = [], []
        if self.is_bash:
            options.append("--norc")  # Under ssh, bash may read ~/.bashrc even when it is not interactive.
        if self.imitation is not None:
            options += self.imitation.options(command)
            prelude += self.imitation.prelude(command)
        if is_step:
            prelude.append(self._trap_for_user_signals())
        if self.is_strict:
            prelude += self._strictness(failures)
        return [self.path, *options, "-c", "--", "; ".join([*prelude, command])]

    def _trap_for_user_signals(self) -> str:
        """Return a trap that ends the shell only if a program has died of USR1 or USR2, which Slurm sends to all."""
        statuses = "$? ${PIPESTATUS[*]}" if self.is_bash else "$?"
        cases = " ".join(f'*" {status} "*) exit {status};;' for status in _DEATHS_BY_USER_SIGNALS)
        # The program may die before the shell's own signal comes, which only bash's ERR can catch.
        conditions = "USR1 USR2 ERR" if self.is_bash else "USR1 USR2"
        return f"trap 'case \" {statuses} \" in {cases} esac' {conditions}"

    def _strictness(self, failures: str) -> list[str]:
        if not self.is_bash:
            return ["set -e -o pipefail"]
        # A failure inside `$(…)` or `<(…)` ends only that subshell, so the trap tells the keeper. After `set +e` the
        # command has taken its errors into its own hands.
        trap = f"case $- in *e*) builtin echo $? >> {shlex.quote(failures)};; esac"
        return ["set -eE -o pipefail", "shopt -s inherit_errexit 2>/dev/null || :", f"trap {shlex.quote(trap)} ERR"]

    def review(self, commands: Iterable[str]) -> list[str]:
        """Return a warning if this shell may take bash's `&>` in one of the commands for a `&`."""
        knows_redirection = self.is_bash or Path(self.path).name in ("zsh", "ksh")
        if knows_redirection or not any("&>" in command for command in commands):
            return []
        return [
            f"{self.path} may take `&>` for `&` and `>`, and leave the program in the background. "
            "Write `> FILE 2>&1`, or name bash with --shell."
        ]


def find_shell(named: str | os.PathLike[str] | None, is_strict: bool) -> Shell:
    """Return the shell that a person named, or else bash where it is installed, or else /bin/sh."""
    if named is None and (bash := shutil.which("bash") or shutil.which("/bin/bash")):
        imitation = ShImitation(
            expands_escapes=_output(SYSTEM_SHELL, r"echo '\t'") == "\t\n",
            sorts_by_bytes=not _is_bash(SYSTEM_SHELL),
            substitutes_processes=_output(bash, "set -o posix; eval ': <(:)' && printf yes") == "yes",
        )
        return Shell(bash, is_strict, is_bash=True, imitation=imitation)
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
    return Shell(path, is_strict, _is_bash(path))


def _is_bash(shell: str) -> bool:
    return _output(shell, 'printf %s "${BASH_VERSINFO+yes}"') == "yes"


def _output(shell: str, command: str) -> str | None:
    """Return the last line that a shell prints for a command, since its start-up files may print others before it."""
    try:
        done = subprocess.run(
            [shell, "-c", "--", command], stdin=subprocess.DEVNULL, capture_output=True, timeout=PROBE_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    lines = done.stdout.decode(errors="replace").splitlines(keepends=True)
    return lines[-1] if lines else None
