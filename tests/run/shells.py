"""The real shells that a command may meet."""

import shutil
import subprocess

from orthosched import InputError
from orthosched.run.template import FieldValues, Template
from orthosched.run.template.fields import name_of

BASHES = [["bash", "--norc"], ["bash", "--norc", "--posix"]] if shutil.which("bash") else []
WITH_BASH_SYNTAX = [*BASHES, ["zsh", "-f"]] if shutil.which("zsh") else BASHES
ALL_SHELLS = [[shutil.which("dash") or "/bin/sh"], *WITH_BASH_SYNTAX]


def filled(template, **values):
    """Return the command for one row, or raise InputError if the row is refused."""
    bound = Template(template).for_table(lambda name: False)
    row = FieldValues({field: [values[name_of(field)]] for field in bound.fields}, rows=1)
    for refusal in bound.refusals(row):
        raise InputError(refusal.reason)
    return bound.commands(row)[0]


def output_of(shell, command, folder):
    done = subprocess.run([*shell, "-c", command], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    return done.stdout.decode()
