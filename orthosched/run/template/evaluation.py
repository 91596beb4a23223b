"""Finds the fields whose values the shell may evaluate, although they are quoted.

bash evaluates arithmetic and the names of variables after it has removed the quotes, and it runs a substitution that
it then finds in a subscript, as in `a[$(date)]`. A value gets there directly, or through variables.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle, pairwise

from orthosched.run.template.syntax import (
    FIELD_MARK,
    CommandKind,
    Expansion,
    PlainText,
    Script,
    ShellCommand,
    Slot,
    Word,
)
from orthosched.run.template.variables import ASSIGNING_PARAMETER, DECLARATIONS, IDENTIFIER, STORING_BUILTINS

_COMPARISONS = ("-eq", "-ne", "-lt", "-le", "-gt", "-ge")
_NAMING_BUILTINS = ("unset", "wait", "compgen")
_COUNTING_BUILTINS = ("exit", "return", "shift", "break", "continue")
_INTEGER_VARIABLES = ("RANDOM", "SRANDOM", "OPTIND", "HISTCMD", "SECONDS")
_EXPANDED_VARIABLES = ("PS4", "BASH_ENV")

_REFERENCE = re.compile(r"\$\{*!?(\w+|[@*])")
_ASSIGNED_NAME = re.compile(r"([\w\0]+)(\[.*?\])?\+?=", re.DOTALL)
# The shell fills these variables with the words of other commands.
_FILLED_BY_SHELL = re.compile(r"[0-9]+|[@*_]|REPLY|MAPFILE|OPTARG|(OLD)?PWD|DIRSTACK|BASH_\w+")
_EVALUATING_PARAMETER = re.compile(r"!.*|.*@P|.*\$\[.*|#?(\w+|[@*])((\[|:[^-=?+]).*)", re.DOTALL)
_MAY_EVALUATE = re.compile(
    r"\(\(|\$\[|\[\[|\[ |\$\{+(!|#?\w+(\[|@|:[^-=?+]))|\]\+?=|>&\s*[^\s0-9]| -(eq|ne|[lg][te]|v) "
    r"|\b(let|declare|typeset|local|read|unset|printf|test)\s"
)
_COMMAND_SUBSTITUTION = re.compile(r"\$\((?!\()|`")
_CONVERSION = re.compile(r"%[-+ #0-9.]*([A-Za-z%])")


@dataclass(frozen=True)
class EvaluatedFields:
    """The places in one template whose values the shell may evaluate."""

    numbers: list[Slot]
    """These stand in arithmetic themselves."""
    counters: list[Slot]
    """Each of these is the only value of a variable that is certain to be used in arithmetic."""
    evaluated: list[Slot]
    """The values of these may reach arithmetic, a variable's name or a second expansion in bash."""
    doubtful: list[Slot]
    """These may reach a place where only zsh or ksh computes, such as `printf %d`.

    Where the output of a command is evaluated, they are all fields, since a pipe or a file may carry any value there.
    """


def find_evaluated_fields(script: Script) -> EvaluatedFields:
    return _DataFlow(script).evaluated_fields()


class _DataFlow:
    """Notes where a template assigns and where it evaluates, and then follows the values from one to the other.

    FIELD_MARK stands for a variable whose name comes from a field, and which may therefore be any variable.
    """

    def __init__(self, script: Script) -> None:
        self._script = script
        self._assigned: defaultdict[str, list[Word]] = defaultdict(list)  # the words that set each variable
        self._untraced: set[str] = set()  # the variables that get their values in ways that are not followed
        self._integers = set(_INTEGER_VARIABLES)
        self._arithmetic = list(script.arithmetic)
        self._bash_words: list[Word] = []  # the words outside of arithmetic that bash evaluates
        self._bash_variables = {*_EXPANDED_VARIABLES, FIELD_MARK}  # the variables that bash evaluates
        self._zsh_words: list[Word] = []  # the words that only zsh or ksh evaluates
        self._file_names: set[Slot] = set()  # the fields that only the shell sees, as in `$(wc -l < {x})`

        for command in script.commands:
            self._note_command(command)
        for parameter in script.parameters:
            self._note_parameter(parameter)
        self._note_unread()
        self._bash_variables |= self._integers
        for name in self._integers:
            self._arithmetic += self._assigned[name]

    def evaluated_fields(self) -> EvaluatedFields:
        subscripted = [word for word in self._zsh_words if "[" in word.text]
        words = [*self._arithmetic, *self._bash_words, *subscripted]
        evaluated, evaluates_output = self._sources(words, self._bash_variables | self._arithmetic_names())
        evaluated_by_zsh, _ = self._sources(self._zsh_words, set())
        return EvaluatedFields(
            numbers=[slot for word in self._arithmetic for slot in word.slots],
            counters=list(self._counters()),
            evaluated=evaluated,
            doubtful=self._script.slots if evaluates_output else evaluated_by_zsh,
        )

    def _note_command(self, command: ShellCommand) -> None:
        for word in command.assignments:
            self._note_assignment(word)
        self._bash_words += command.targets_of(">&")
        for target in command.targets_of("<"):
            self._file_names.update(target.slots)
        self._zsh_words += [word for word in command.all_words if re.search(r"\$\w+\[", word.text)]
        if command.kind is CommandKind.CONDITION:
            self._note_condition(command.words)
        self._note_builtin(command.program, command.arguments)

    def _note_builtin(self, program: str, arguments: list[Word]) -> None:
        if program == "let":
            self._arithmetic += arguments
        elif program in DECLARATIONS:
            self._note_declaration(program, arguments)
        elif program in STORING_BUILTINS:
            self._note_storing(arguments)
        elif program in _NAMING_BUILTINS:
            self._note_names(arguments)
        elif program in _COUNTING_BUILTINS:
            self._zsh_words += arguments
        elif program in ("for", "select") and arguments:
            self._assigned[arguments[0].text] += arguments[1:]
        elif program in ("test", "["):
            self._note_test(arguments)
        elif program == "printf" and arguments:
            self._note_printf(arguments)

    def _note_assignment(self, word: Word) -> None:
        name = _ASSIGNED_NAME.match(word.text)
        if name is None or FIELD_MARK in name[1]:
            self._assigned[FIELD_MARK].append(word)
        else:
            self._assigned[name[1]].append(word)

    def _note_names(self, words: Iterable[Word]) -> None:
        """Note words that the shell takes for the names of variables, which may have subscripts."""
        for word in words:
            self._bash_words.append(word)
            self._bash_variables.update(IDENTIFIER.findall(word.text.partition("[")[2]))

    def _note_storing(self, names: list[Word]) -> None:
        self._note_names(names)
        for word in names:
            self._untraced.update(IDENTIFIER.findall(word.text.removeprefix("-v")))
            if _is_computed(word):
                self._untraced.add(FIELD_MARK)

    def _note_condition(self, words: list[Word]) -> None:
        for left, right in pairwise(words):
            if right.outline in _COMPARISONS:
                self._arithmetic.append(left)
            if left.outline in _COMPARISONS:
                self._arithmetic.append(right)
            if left.outline == "-v":
                self._note_names([right])

    def _note_test(self, words: list[Word]) -> None:
        """Note the words of `test`. It finds its operators after the expansions, so a value can become the `-v`."""
        for left, right in pairwise(words):
            if left.text == "-v" or _may_be_option(left):
                self._note_names([right])
            if right.text in _COMPARISONS:
                self._zsh_words.append(left)
            if left.text in _COMPARISONS:
                self._zsh_words.append(right)
        self._bash_words += [word for word in words if _may_split(word)]

    def _note_printf(self, words: list[Word]) -> None:
        first = words[0]
        if first.text == "-v":
            self._note_storing(words[1:2])
        elif first.text.startswith("-v"):
            self._note_storing([first])
        elif first.text.startswith("$") and any(isinstance(part, Expansion) for part in first.parts):
            self._bash_words += words[:2]
        conversions = [letter for letter in _CONVERSION.findall(first.text) if letter != "%"]
        for word, letter in zip(words[1:], cycle(conversions)):
            if letter not in "sbqc":
                self._zsh_words.append(word)

    def _note_declaration(self, program: str, words: list[Word]) -> None:
        options = "".join(word.text for word in words if word.text.startswith("-"))
        for word in words:
            if word.text.startswith("-") and not _is_computed(word):
                continue
            self._note_assignment(word)
            name, _, value = word.text.partition("=")
            if "i" in options:
                self._integers.add(name.removesuffix("+"))
            if "n" in options:  # The variable is another name for the one that its value names.
                self._bash_variables.update([name, *IDENTIFIER.findall(value)])
                self._untraced.add(FIELD_MARK)
            if "[" in name:
                self._note_names([word])
            # A quoted value in parentheses is expanded again, if the variable is an array.
            is_array = "a" in options.lower() or (program != "export" and self._is_array(name))
            if is_array and "=(" not in word.outline:
                self._bash_words.append(word)

    def _is_array(self, name: str) -> bool:
        name = re.escape(name.removesuffix("+"))
        uses = rf"\b{name}(\[|\+?=\()|(-\w*[aA]\w*|mapfile|readarray)\s[^;\n]*\b{name}\b"
        return re.search(uses, self._script.text) is not None

    def _note_parameter(self, parameter: str) -> None:
        if evaluating := _EVALUATING_PARAMETER.fullmatch(parameter):
            evaluated = evaluating[2] or parameter
            self._bash_variables.update(IDENTIFIER.findall(evaluated), _REFERENCE.findall(evaluated))
            self._bash_variables.update(re.findall(r"^!([0-9]+)", parameter))
        if assigning := ASSIGNING_PARAMETER.match(parameter):
            self._untraced.add(assigning[1])

    def _note_unread(self) -> None:
        """Assume the worst of the text that was not read: that it evaluates whatever it mentions."""
        script = self._script
        if script.unread is None:
            return
        rest = script.text[script.unread.start :]
        cut_words = [word for word in script.words if word.end == len(script.text)]
        is_special = any(name in script.text for name in (*_INTEGER_VARIABLES, *_EXPANDED_VARIABLES))
        if is_special or _MAY_EVALUATE.search(script.text):
            self._bash_variables.update(IDENTIFIER.findall(rest), _REFERENCE.findall(rest))
            self._bash_words += cut_words
        if re.search(r"\b(read|mapfile|readarray)\s", rest):
            self._untraced.update(IDENTIFIER.findall(rest))

    def _arithmetic_names(self) -> set[str]:
        return {name for word in self._arithmetic for name in IDENTIFIER.findall(word.text)}

    def _counters(self) -> Iterator[Slot]:
        """Yield none where the template has a branch, which may keep a value such as NA away from its arithmetic."""
        script = self._script
        if script.has_branch() or script.unread:
            return
        for expression in script.arithmetic:
            literal = "".join(part.text if isinstance(part, PlainText) else FIELD_MARK for part in expression.parts)
            for name in re.findall(r"(?<![\w\0])[A-Za-z_]\w*(?![\w\0]|\s*=[^=])", literal):
                words = self._assigned[name]
                if len(words) == 1 and words[0].text == f"{name}={FIELD_MARK}" and name not in self._untraced:
                    yield from words[0].slots

    def _sources(self, words: list[Word], variables: set[str]) -> tuple[list[Slot], bool]:
        """Return the fields whose values can get into these words or variables, and whether a command's output can."""
        script = self._script
        seen_words: set[Word] = set()
        seen_variables: set[str] = set()
        new_words, new_variables = set(words), set(variables)
        while new_words or new_variables:
            seen_words |= new_words
            seen_variables |= new_variables
            assigned = {word for name in new_variables for word in self._assigned[name]}
            mentioned = {name for word in new_words for name in _REFERENCE.findall(script.source_of(word))}
            # Arithmetic also follows a value that is the name of another variable.
            mentioned |= {name for word in assigned for name in IDENTIFIER.findall(word.text.partition("=")[2])}
            new_words, new_variables = assigned - seen_words, mentioned - seen_variables

        has_output = any(_COMMAND_SUBSTITUTION.search(script.source_of(word)) for word in seen_words)
        filled = seen_variables - set(_EXPANDED_VARIABLES)
        if seen_variables & self._untraced or any(map(_FILLED_BY_SHELL.fullmatch, filled)):
            return script.slots, has_output
        reached = {slot for word in seen_words for slot in script.slots_within(word)} - self._file_names
        return [slot for slot in script.slots if slot in reached], has_output


def _is_computed(word: Word) -> bool:
    """Tell whether a word depends on a value or on an expansion."""
    return not all(isinstance(part, PlainText) for part in word.parts)


def _may_be_option(word: Word) -> bool:
    return _is_computed(word) and word.text.startswith(("-", "$", FIELD_MARK))


def _may_split(word: Word) -> bool:
    return any(isinstance(part, Expansion) and (not part.is_quoted or "@" in part.text) for part in word.parts)
