"""The real shells that a command may meet."""

import shutil
import subprocess

from orthosched.run.template import Template

BASHES = [["bash", "--norc"], ["bash", "--norc", "--posix"]] if shutil.which("bash") else []
WITH_BASH_SYNTAX = [*BASHES, ["zsh", "-f"]] if shutil.which("zsh") else BASHES
ALL_SHELLS = [[shutil.which("dash") or "/bin/sh"], *WITH_BASH_SYNTAX]


def filled(template, **values):
    return Template(template).fill({name: [value] for name, value in values.items()}, 0)


def output_of(shell, command, folder):
    done = subprocess.run([*shell, "-c", command], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    return done.stdout.decode()
