"""The ways in which a call can fail."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from orthosched.model.instance import Instance


class InputError(ValueError):
    """The input or an option is unusable. The message says where and why."""


class CheckFailed(RuntimeError):
    """A result of our own failed its check, which is a bug in orthosched."""


class AlgorithmFailed(Exception):
    """A person's own algorithm raised, hung, or made an infeasible schedule. `instance` is what it was given."""

    def __init__(self, message: str, instance: "Instance | None" = None) -> None:
        super().__init__(message)
        self.instance = instance
