"""The parts of a template, as the shell will see them. All positions count characters of the template."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto

FIELD_MARK = "\0"  # stands for a field in the text of a word
WRITTEN_SEQUENCE = re.compile(r"\{[\w\0+-]+\.\.[\w\0+-]+(\.\.[\w\0+-]+)?\}")  # in an outline, as in {1..{n}}
_BRANCHING_KEYWORDS = ("if", "case", "while", "until", "[[")


@dataclass(frozen=True, eq=False)
class Slot:
    """One place where a field stands."""

    field: str  # what is written between the braces
    quote: str  # the quote that is open there: ', " or $', or else empty
    start: int
    end: int


@dataclass(frozen=True)
class Undoubled:
    """Doubled braces, and the text that they stand for."""

    text: str
    start: int
    end: int


@dataclass(frozen=True)
class PlainText:
    """Text that the shell does not expand, without its quotes."""

    text: str
    is_quoted: bool


@dataclass(frozen=True)
class Expansion:
    """Text that the shell replaces or takes apart, such as `$a`, `$(…)` or an array's `(…)`, as it is written."""

    text: str
    is_quoted: bool


Part = PlainText | Expansion | Slot


@dataclass(frozen=True, eq=False)
class Word:
    parts: list[Part]
    start: int
    end: int

    @property
    def slots(self) -> list[Slot]:
        """The fields of the word itself, without those of commands that are nested in it."""
        return [part for part in self.parts if isinstance(part, Slot)]

    @property
    def text(self) -> str:
        """The word without its quotes, and with FIELD_MARK for each field."""
        return "".join(FIELD_MARK if isinstance(part, Slot) else part.text for part in self.parts)

    @property
    def outline(self) -> str:
        """The word as far as it can be syntax: it is like `text`, with one quote mark for each quoted part."""
        return "".join(map(outline_of, self.parts))


def outline_of(part: Part) -> str:
    if isinstance(part, Slot):
        return "'" if part.quote else FIELD_MARK
    return "'" if part.is_quoted else part.text


@dataclass(frozen=True)
class Redirection:
    operator: str
    target: Word


@dataclass
class Pipeline:
    """The stretch of the template whose commands share their redirections or start together."""

    start: int
    end: int


class CommandKind(Enum):
    SIMPLE = auto()  # a program and its arguments
    CONDITION = auto()  # the words between [[ and ]]
    PATTERNS = auto()  # of one branch of a `case`
    LIST = auto()  # the words between the parentheses of an array or of an extended pattern


@dataclass
class ShellCommand:
    pipeline: Pipeline
    kind: CommandKind = CommandKind.SIMPLE
    assignments: list[Word] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)
    redirections: list[Redirection] = field(default_factory=list)

    @property
    def all_words(self) -> list[Word]:
        return [*self.assignments, *self.words, *(redirection.target for redirection in self.redirections)]

    @property
    def program(self) -> str:
        """What a simple command runs, also behind `command` or `builtin`. It is empty for the other kinds."""
        words = self._words_from_program()
        return words[0].text if words else ""

    @property
    def arguments(self) -> list[Word]:
        return self._words_from_program()[1:]

    def targets_of(self, *operators: str) -> list[Word]:
        """Return the words after these operators of redirection."""
        return [redirection.target for redirection in self.redirections if redirection.operator in operators]

    def _words_from_program(self) -> list[Word]:
        if self.kind is CommandKind.SIMPLE:
            for position, word in enumerate(self.words):
                if word.text not in ("command", "builtin") and not word.text.startswith("-"):
                    return self.words[position:]
        return []


@dataclass(frozen=True)
class OtherBraces:
    """Braces that are no field. They stay as they are, unless they look like a mistaken one."""

    inside: str
    quote: str  # as for a Slot


@dataclass(frozen=True)
class Unread:
    """The end of a template, from a construct after which the shells differ or the quoting is in doubt."""

    cause: str
    start: int
    fields: list[str]


@dataclass
class Script:
    """All that was found in one template."""

    text: str
    replaced: list[Slot | Undoubled] = field(default_factory=list)  # in the order of the text
    commands: list[ShellCommand] = field(default_factory=list)  # nested ones too
    arithmetic: list[Word] = field(default_factory=list)  # the insides of $((…)), ((…)) and of assigned subscripts
    parameters: list[str] = field(default_factory=list)  # the insides of ${…}
    other_braces: list[OtherBraces] = field(default_factory=list)
    keywords: list[str] = field(default_factory=list)
    unread: Unread | None = None

    @property
    def slots(self) -> list[Slot]:
        return [each for each in self.replaced if isinstance(each, Slot)]

    @property
    def words(self) -> list[Word]:
        return [word for command in self.commands for word in command.all_words]

    def has_branch(self) -> bool:
        """Tell whether a condition may keep a part of the template from running, although nothing has failed."""
        has_test = any(command.program in ("test", "[") for command in self.commands)
        return has_test or "||" in self.text or any(keyword in _BRANCHING_KEYWORDS for keyword in self.keywords)

    def copy(self) -> "Script":
        """Return a script with the same parts, in lists of its own."""
        return Script(
            self.text,
            replaced=list(self.replaced),
            commands=list(self.commands),
            arithmetic=list(self.arithmetic),
            parameters=list(self.parameters),
            other_braces=list(self.other_braces),
            keywords=list(self.keywords),
            unread=self.unread,
        )

    def source_of(self, word: Word) -> str:
        return self.text[word.start : word.end]

    def slots_within(self, word: Word) -> list[Slot]:
        """Return the fields of a word, with those of the commands that are nested in it."""
        return [slot for slot in self.slots if word.start <= slot.start < word.end]

    def pieces(self, start: int, end: int) -> list[str | Slot]:
        """Return a stretch of the template as its fields and the shell's text between them."""
        pieces: list[str | Slot] = []
        for each in self.replaced:
            if start <= each.start < end:
                pieces += [self.text[start : each.start], each if isinstance(each, Slot) else each.text]
                start = each.end
        return [*pieces, self.text[start:end]]
