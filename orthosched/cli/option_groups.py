"""Lets several commands share a group of options, which typer has no way to say.

typer finds a command's options in its signature. So a decorator takes one parameter out of the signature, and puts the
group's options in its place. When the command runs, that parameter receives one object that was made of their values.
"""

import functools
import inspect
from collections.abc import Callable
from typing import TypeAlias

Subcommand: TypeAlias = Callable[..., None]


def option_group(
    parameter: str, declaration: Callable[..., object], make: Callable[..., object]
) -> Callable[[Subcommand], Subcommand]:
    """Return such a decorator. The group is the parameters of `declaration`, and `make` takes them as keywords."""
    group = inspect.signature(declaration).parameters

    def decorate(command: Subcommand) -> Subcommand:
        @functools.wraps(command)
        def with_group(**arguments: object) -> None:
            values = {name: arguments.pop(name) for name in group}
            command(**{parameter: make(**values)}, **arguments)

        signature, parameters = inspect.signature(command), list[inspect.Parameter]()
        for own in signature.parameters.values():
            parameters += group.values() if own.name == parameter else [own]
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]  # Then any order is allowed.
        with_group.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        with_group.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_group

    return decorate
