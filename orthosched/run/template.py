"""Commands with {column} fields. A value stays text wherever its field stands, also between quotes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from orthosched.model import InputError
from orthosched.model.names import inert

_NAME = r"\w[\w .()\[\]/%-]*"
_TOKEN = re.compile(rf"\{{\{{{_NAME}\}}\}}|\{{{_NAME}\}}|\$\(\(?|\$\{{\w+\}}|\$[{{'\[]|<<|\bcase\b|.", re.DOTALL)
_HARMLESS = re.compile(r"[\w./:@%+-]+", re.ASCII)
# After these, only a whole parser of the shell's language could tell how a value must be quoted.
_OPAQUE = ("`", "$((", "${", "$'", "$[", "<<")


@dataclass(frozen=True)
class _Field:
    name: str
    quote: str  # that is open where it stands
    may_be_bare: bool  # whether a harmless value can do without quotes

    def text(self, value: str) -> str:
        if self.may_be_bare and _HARMLESS.fullmatch(value):
            return value
        escaped = value.replace("'", "'\\''")
        return escaped if self.quote == "'" else f"{self.quote}'{escaped}'{self.quote}"


class Template:
    """`{{name}}` stands for `{name}`. Other braces, as in `${HOME}` or `{print $1}`, are left as they are."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.has_line_field = bool(re.search(r"(?<!\$)\{(|\.|/|//|/\.)\}", text))
        self._parts: list[str | _Field] = []
        opened, opaque, at = [""], "", 0  # the quotes and parentheses that are open
        while match := _TOKEN.match(text, at):
            token, at, inner = match[0], match.end(), opened[-1]
            if token.startswith("{") and len(token) > 1:
                if token.startswith("{{"):
                    self._parts.append(token[1:-1])
                    continue
                if opaque:
                    raise InputError(
                        f"--command: after {opaque} there is no safe way to quote {inert(token, 40)}. "
                        "Put that part in a script, and pass the field to it."
                    )
                # A bare value could lengthen a variable's name, or become the number of a file descriptor.
                joins = re.search(r"[$~]\w*$", text[: match.start()]) or text[at : at + 1] in ("<", ">")
                self._parts.append(_Field(token[1:-1], inner if inner in "'\"" else "", not joins))
                continue
            if inner == "'":
                opened = opened[:-1] if token.endswith("'") else opened
            elif token == "\\":
                token, at = text[match.start() : at + 1], at + 1
            elif inner == '"' and token in ("$'", "<<", "case"):
                pass
            elif token in _OPAQUE or (token == "case" and len(opened) > 1):
                opaque = opaque or token
            elif token == "$(" or (inner != '"' and token in ("(", "'", '"')):
                opened.append(token[-1])
            elif (inner, token) in (('"', '"'), ("(", ")")):
                opened.pop()
            elif token == "#" and inner != '"' and text[: match.start()][-1:] in " \t\n;&|()":
                opaque = opaque or "a comment"
            self._parts.append(token)
        if len(opened) > 1 and not opaque:
            raise InputError(f"--command: a {opened[-1]} is not closed")
        self._parts = _joined(self._parts)

    @property
    def fields(self) -> list[str]:
        return list(dict.fromkeys(part.name for part in self._parts if isinstance(part, _Field)))

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name.rstrip("./") for name in self.fields))

    def fill(self, columns: Mapping[str, Sequence[str]], row: int) -> str:
        return "".join(part if isinstance(part, str) else part.text(columns[part.name][row]) for part in self._parts)


def _joined(parts: list[str | _Field]) -> list[str | _Field]:
    joined: list[str | _Field] = []
    for part in parts:
        if joined and isinstance(part, str) and isinstance(joined[-1], str):
            joined[-1] += part
        else:
            joined.append(part)
    return joined
