"""Tells which column a field means, and refuses a spelling that could mean another value."""

import re
from dataclasses import dataclass

from orthosched.formats.text import columns_named, quoted_list
from orthosched.model import CORES, InputError
from orthosched.model.words import name_key, printable
from orthosched.run.template.fields import name_of, possible_splits, split_field

ID = "id"
BUILT_IN = (ID, CORES)  # the names that need no column

_BRACKETS = re.compile(r"[(\[][^()\[\]]*\w[^()\[\]]*[)\]]\s*$")
_OPERATOR = re.compile(r"[./%(\[]|-(?=[0-9])")  # Elsewhere, these pick a part of a value or compute with it.

LIST_OF_MODIFIERS = "The modifiers are {x.}, {x/}, {x//} and {x/.}."


@dataclass(frozen=True)
class FieldMeaning:
    name: str
    modifier: str
    column: int | None  # None for a built-in name that no column has


class ColumnFinder:
    """Finds fields among the headers of one table.

    `place` names the table in errors. `has_line_field` says that the template has `{}`, so that the file may be a list.
    """

    def __init__(self, headers: list[str], place: str, has_line_field: bool) -> None:
        self._headers = headers
        self._place = place
        self._has_line_field = has_line_field

    def has(self, name: str) -> bool:
        return name in BUILT_IN or self.has_header(name)

    def has_header(self, name: str) -> bool:
        return bool(columns_named(self._headers, name))

    def meaning_of(self, field: str) -> FieldMeaning:
        """Return what a field stands for. A header's own `.` or `/` is no modifier."""
        splits = [(field, ""), *possible_splits(field)]
        meanings = self._exact_matches(splits) or self._loose_matches(splits)
        if len(meanings) > 1:
            raise InputError(
                f'{self._place}: there are several columns "{printable(field, 40)}" '
                f"among {quoted_list(self._headers)}. "
                "Give them different names, and write one as its header has it."
            )
        if meanings:
            return meanings[0]
        name, modifier = split_field(field)
        if name in BUILT_IN:
            return FieldMeaning(name, modifier, column=None)
        raise self._no_column(field)

    def _exact_matches(self, splits: list[tuple[str, str]]) -> list[FieldMeaning]:
        for name, modifier in splits:
            columns = [column for column, header in enumerate(self._headers) if header.strip() == name.strip()]
            if columns:
                return [FieldMeaning(name, modifier, column) for column in columns]
        return []

    def _loose_matches(self, splits: list[tuple[str, str]]) -> list[FieldMeaning]:
        by_column: dict[int, FieldMeaning] = {}
        for name, modifier in splits:
            for column in columns_named(self._headers, name):
                if self._is_spelling_of(name, self._headers[column]):
                    by_column.setdefault(column, FieldMeaning(name, modifier, column))
        return list(by_column.values())

    def _is_spelling_of(self, name: str, header: str) -> bool:
        """Tell whether a name that has a header's letters and digits cannot mean anything but that column."""
        if name_key(name) not in (name_key(header), name_key(_BRACKETS.sub("", header))):
            return False  # The name has brackets that the header lacks, as in x[0].
        ending = _last_punctuation(header)
        if _last_punctuation(name) not in ("", ending, ending.strip("()")):
            return False  # The name ends in punctuation that the header lacks, as in x%.
        if _punctuation(name) == _punctuation(header):
            return True
        others = [other for other in self._headers if other != header]
        return not any(columns_named(others, name[: sign.start()]) for sign in _OPERATOR.finditer(name))

    def _no_column(self, field: str) -> InputError:
        stem = re.split(r"[^\w ]", field)[0]
        doubling = "If the braces are no field, double them."
        if stem != field and self.has(stem):
            changing = f"A field cannot change the value of {{{printable(stem, 40)}}} in that way."
            advice = f"{changing} {LIST_OF_MODIFIERS} {doubling}"
        elif self._has_line_field:
            advice = advice_to_double(field)
        else:
            advice = f"If the file is a plain list, write {{}} for its line. {doubling}"
        shown = field if self.has(name_of(field)) else name_of(field)
        return InputError(
            f'{self._place}: there is no column "{printable(shown, 40)}" among {quoted_list(self._headers)}. {advice}'
        )


def advice_to_double(field: str) -> str:
    return "If the braces are no field, double them: {{" + printable(field, 40) + "}}."


def _punctuation(text: str) -> str:
    """Return the punctuation of a name, without spaces and underscores, and with one kind of brackets."""
    return re.sub(r"[\w\s]", "", text).replace("[", "(").replace("]", ")")


def _last_punctuation(text: str) -> str:
    """Return the punctuation after the last letter or digit of a name, apart from a unit in brackets."""
    return _punctuation(re.split(r"[^\W_]", _BRACKETS.sub("", text))[-1])
