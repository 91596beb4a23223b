"""Where the jobs run: on this machine, or as steps of a Slurm allocation."""

from typing import Literal, TypeAlias

from orthosched.model import InputError
from orthosched.run.launchers.local import LocalLauncher
from orthosched.run.launchers.slurm import SlurmLauncher

LauncherName: TypeAlias = Literal["local", "slurm"]
Launcher: TypeAlias = LocalLauncher | SlurmLauncher


def launcher_of(name: str) -> Launcher:
    if name == "local":
        return LocalLauncher()
    if name == "slurm":
        return SlurmLauncher()
    raise InputError("the launcher must be local or slurm")
