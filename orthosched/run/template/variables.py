"""Finds the variables that a template uses, although nothing gives them a value."""

import re
from collections.abc import Container, Iterator

from orthosched.run.template.syntax import Expansion, Script, Word

IDENTIFIER = re.compile(r"[A-Za-z_]\w*")
DECLARATIONS = ("declare", "typeset", "local", "export", "readonly")
STORING_BUILTINS = ("read", "mapfile", "readarray", "getopts")
ASSIGNING_PARAMETER = re.compile(r"(\w+):?=")  # the inside of `${name:=value}`

_USE = re.compile(r"\$\{?#?([A-Za-z_]\w*+)(?!:?[-+=?])")  # `${name:-default}` and its like expect an unset variable.
_SCRIPT_READERS = ("source", ".", "eval", "module", "ml", "conda", "mamba", "micromamba", "spack")
_SET_BY_SHELL_OR_RUNNER = re.compile(
    r"(BASH|SLURM|OMP|CUDA)\w*|S?RANDOM|(EPOCH)?SECONDS|HOST(NAME|TYPE)?|(OLD)?PWD|E?UID|PPID|GROUPS|LINENO|REPLY"
    r"|OPT(ARG|IND)|(OS|MACH)TYPE|MAPFILE|PIPESTATUS|IFS|PATH|SHELL|SHLVL"
)


def unset_variables(script: Script, environment: Container[str]) -> list[str]:
    """Return the variables that the template uses, and that neither it nor the environment nor the shell sets."""
    assigned = set(_assigned_variables(script))
    return [
        name
        for name in dict.fromkeys(_used_variables(script))
        if name not in assigned and name not in environment and not _SET_BY_SHELL_OR_RUNNER.fullmatch(name)
    ]


def may_set_any_variable(script: Script) -> bool:
    """Tell whether the template has the shell read code that we cannot see."""
    return any(command.program in _SCRIPT_READERS for command in script.commands)


def _used_variables(script: Script) -> Iterator[str]:
    for word in [*script.words, *script.arithmetic]:
        for part in word.parts:
            if isinstance(part, Expansion) and (use := _USE.match(part.text)):
                yield use[1]


def _assigned_variables(script: Script) -> Iterator[str]:
    for word in _words_that_name_variables(script):
        yield from IDENTIFIER.findall(word.text.partition("=")[0])[-1:]
    for expression in script.arithmetic:
        yield from re.findall(r"(?<![\w${])[A-Za-z_]\w*", expression.text)
    for parameter in script.parameters:
        if assigning := ASSIGNING_PARAMETER.match(parameter):
            yield assigning[1]
    if script.unread:
        yield from re.findall(r"(\w+)=", script.text[script.unread.start :])


def _words_that_name_variables(script: Script) -> Iterator[Word]:
    for command in script.commands:
        yield from command.assignments
        if command.program in (*DECLARATIONS, *STORING_BUILTINS, "let"):
            yield from command.arguments
        elif command.program in ("for", "select"):
            yield from command.arguments[:1]
        elif command.program == "printf" and command.arguments and command.arguments[0].text == "-v":
            yield from command.arguments[1:2]
