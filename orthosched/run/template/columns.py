"""Tells which column a field means, and refuses a spelling that could mean another value."""

import re
from dataclasses import dataclass

from orthosched.formats.text import columns_named, quoted_list
from orthosched.model import CORES, InputError
from orthosched.model.words import name_key, printable
from orthosched.run.template.fields import name_of, readings
from orthosched.run.template.syntax import OtherBraces

ID = "id"
BUILT_IN = (ID, CORES)  # the names that need no column

_BRACKETS = re.compile(r"[(\[][^()\[\]]*\w[^()\[\]]*[)\]]\s*$")
_OPERATOR = re.compile(r"[./%(\[]|-(?=[0-9])")  # Elsewhere, these pick a part of a value or compute with it.

# How other tools change a value. Between quotes, Python's formats and arithmetic may be part of a program.
_WITH_PREFIX = re.compile(r"[./#%]+(\w[\w -]*)")
_WITH_SUFFIX = re.compile(r"(\w[\w -]*?)[./]*(:[qhtre]|:-[A-Za-z]\w*|[#%/][^\s,;]*|\^\^?)")
_WITH_FORMAT = re.compile(r"(\w[\w -]*?)[./]*[:!*+|\[][^\s,;]*")
_OF_A_LINE = re.compile(r"[./+]+|-[0-9]+[./]*|[#%][^\s,;]*|:q|:-\w+|/[^\s,;/]+/[^\s,;/]*|=.*=", re.DOTALL)

_MODIFIERS = "The modifiers are {x.}, {x/}, {x//} and {x/.}."


@dataclass(frozen=True)
class Meaning:
    name: str
    modifier: str
    column: int | None  # None for a built-in name that no column has


class Columns:
    """The headers of one table. `place` names it in errors."""

    def __init__(self, headers: list[str], place: str) -> None:
        self._headers = headers
        self._place = place

    def has(self, name: str) -> bool:
        return name in BUILT_IN or bool(columns_named(self._headers, name))

    def meaning(self, field: str) -> Meaning:
        """Return what a field stands for. A header's own `.` or `/` is no modifier."""
        for name, modifier in [(field, ""), *readings(field)]:
            exact = [column for column, header in enumerate(self._headers) if header.strip() == name.strip()]
            if exact:
                return self._only(field, [Meaning(name, modifier, column) for column in exact])
        meanings: dict[int, Meaning] = {}
        for name, modifier in [(field, ""), *readings(field)]:
            for column in columns_named(self._headers, name):
                if self._is_spelling_of(name, self._headers[column]):
                    meanings.setdefault(column, Meaning(name, modifier, column))
        if meanings:
            return self._only(field, list(meanings.values()))
        name, modifier = readings(field)[0]
        if name in BUILT_IN:
            return Meaning(name, modifier, None)
        raise self._no_column(field)

    def _only(self, field: str, meanings: list[Meaning]) -> Meaning:
        if len(meanings) > 1:
            raise InputError(
                f'{self._place}: there are several columns "{printable(field, 40)}" '
                f"among {quoted_list(self._headers)}. "
                "Give them different names, and write one as its header has it."
            )
        return meanings[0]

    def _is_spelling_of(self, name: str, header: str) -> bool:
        """Tell whether a name that has a header's letters and digits cannot mean anything but that column."""
        if name_key(name) not in (name_key(header), name_key(_BRACKETS.sub("", header))):
            return False  # The name has brackets that the header lacks, as in x[0].
        ending = _last_signs(header)
        if _last_signs(name) not in ("", ending, ending.strip("()")):
            return False  # The name ends in punctuation that the header lacks, as in x%.
        if _signs(name) == _signs(header):
            return True
        others = [other for other in self._headers if other != header]
        return not any(columns_named(others, name[: sign.start()]) for sign in _OPERATOR.finditer(name))

    def _no_column(self, field: str) -> InputError:
        stem = re.split(r"[^\w ]", field)[0]
        if stem != field and self.has(stem):
            advice = f"A field cannot change the value of {{{printable(stem, 40)}}} in that way. {_MODIFIERS}"
        else:
            advice = "If the file is a plain list, write {} for its line."
        shown = field if self.has(name_of(field)) else name_of(field)
        return InputError(
            f'{self._place}: there is no column "{printable(shown, 40)}" among {quoted_list(self._headers)}. {advice} '
            "If the braces are no field, double them."
        )

    def refuse_near_miss(self, braces: OtherBraces) -> None:
        """Raise InputError if braces that are no field hold a column's name, with another tool's modifier."""
        patterns = [_WITH_PREFIX, _WITH_SUFFIX] if braces.is_quoted else [_WITH_PREFIX, _WITH_SUFFIX, _WITH_FORMAT]
        for pattern in patterns:
            match = pattern.fullmatch(braces.inside)
            if match and (match[1] == CORES or columns_named(self._headers, match[1])):
                raise _near_miss(braces, f"{{{printable(match[1], 40)}}}", _MODIFIERS)


def refuse_near_miss_of_line(braces: OtherBraces) -> None:
    """Raise InputError for those of GNU parallel's other fields that would stay in a list's commands as text."""
    if _OF_A_LINE.fullmatch(braces.inside):
        raise _near_miss(braces, "{}", "A list has {}, {.}, {/}, {//}, {/.}, {id} and {cores}.")


def _near_miss(braces: OtherBraces, field: str, choices: str) -> InputError:
    inside = printable(braces.inside, 40)
    return InputError(
        f"--command: {{{inside}}} looks like {field}, but is no field. {choices} "
        f"If it is meant as text, put an empty pair of quotes in it: {{''{inside}}}."
    )


def _signs(text: str) -> str:
    """Return the punctuation of a name, without spaces and underscores, and with one kind of brackets."""
    return re.sub(r"[\w\s]", "", text).replace("[", "(").replace("]", ")")


def _last_signs(text: str) -> str:
    """Return the punctuation after the last letter or digit of a name, apart from a unit in brackets."""
    return _signs(re.split(r"[^\W_]", _BRACKETS.sub("", text))[-1])
