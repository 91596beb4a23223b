"""Reads a template as commands, as far as is needed to tell what the shell does with each word.

It knows the syntax of POSIX and of bash. It does not check that syntax: the shell reports such errors.
"""

import re
from collections.abc import Callable

from orthosched.run.template.syntax import CommandKind, Pipeline, Redirection, Script, ShellCommand, Word
from orthosched.run.template.words import WordReader

_SPACE = re.compile(r"([ \t]|\\\n)+")
_REDIRECTION = re.compile(r"[0-9]*(<<<|&>>|&>|>>|>\||>&|<&|<>|[<>](?!\())")
_SEPARATOR = re.compile(r";;&|;;|;&|&&|\|\||\|&|[;&|\n]")
_DOUBTFUL_OPERATOR = re.compile(r"[0-9]*(<<(?!<)|<\\\n<|>\\\n&|\(\\\n\()")
_PUNCTUATION = re.compile(r"[\n;&|]|[<>](?!\()")  # that has no meaning for us inside a condition or a list
_ASSIGNMENT = re.compile(r"[\w\0]+(\[\])?\+?=")
_SUBSCRIPTED_NAME = re.compile(r"[A-Za-z_]\w*\[(?=.*\]\+?=)", re.DOTALL)
_SUBSCRIPTED_ELEMENT = re.compile(r"\[(?=.*\]\+?=)", re.DOTALL)
_SHIFT_BEFORE_A_NEW_LINE = re.compile(r"\(\([^\n]*<<.*\n", re.DOTALL)
_KEYWORD = re.compile(
    r"(if|then|elif|else|fi|while|until|do|done|esac|time(?: +-p)?|coproc(?: +\w+(?= +[{(]))?|function +[^\s(){}]+"
    r"|[{}!]|\[\[)(?=[ \t\n;&|()<>]|\\\n|\Z)"
)
_END_OF_CONDITION = re.compile(r"\]\](?=[ \t\n;&|()<>]|\\\n|\Z)")
_END_OF_CASE = re.compile(r"esac(?=[ \t\n;&|()<>]|\Z)")
_OPENS_GROUP = ("{", "if", "while", "until", "for", "select", "case")
_CLOSES_GROUP = ("}", "fi", "done", "esac")


def parse(text: str, is_list: bool, is_column: Callable[[str], bool]) -> Script:
    """Take a template apart. `{}` is a field only if `is_list`."""
    parser = _Parser(text, is_list, is_column)
    _CommandListReader(parser, is_nested=False).read()
    return parser.script


class _Parser(WordReader):
    def read_nested_commands(self) -> None:
        _CommandListReader(self, is_nested=True).read()

    def read_nested_words(self) -> None:
        self.read_words(CommandKind.LIST)

    def read_words(self, kind: CommandKind) -> None:
        """Read the words of a list or of a condition, and the `)` or `]]` that ends it."""
        command = ShellCommand(Pipeline(self.at, self.at), kind)
        self.script.commands.append(command)
        depth = 0
        while self.has_more():
            if self.take_match(_SPACE):
                continue
            if kind is CommandKind.CONDITION and self.take_match(_END_OF_CONDITION):
                return
            if self.leaves_rest_unread() or self.take_match(_PUNCTUATION):
                continue
            if self.take("(") or self.take("!("):
                depth += 1
            elif self.take(")"):
                depth -= 1
                if kind is CommandKind.LIST and depth < 0:
                    return
            else:
                command.words.append(self.read_word(_SUBSCRIPTED_ELEMENT if kind is CommandKind.LIST else None))
        if kind is CommandKind.LIST:
            self.require_closed("(")

    def leaves_rest_unread(self) -> bool:
        """Stop reading if a comment or a here-document comes next."""
        if self.text.startswith("#", self.at):
            self.leave_unread("a comment")
        elif operator := self.sees(_DOUBTFUL_OPERATOR):
            self.leave_unread(operator[1].replace("\\\n", ""))
        return self.script.unread is not None


class _CommandListReader:
    """Reads the commands of the whole template, or those between two parentheses."""

    def __init__(self, parser: _Parser, is_nested: bool) -> None:
        self._parser = parser
        self._is_nested = is_nested
        self._groups: list[Pipeline] = []  # those that hold an open `{`, `if`, `case` or loop
        self._command = ShellCommand(self._new_pipeline())

    def read(self) -> None:
        parser = self._parser
        while parser.has_more():
            if parser.take_match(_SPACE) or parser.leaves_rest_unread():
                continue
            if self._command.kind is CommandKind.PATTERNS:
                self._read_in_patterns()
            elif parser.take(")"):
                self._end_pipeline()
                if self._is_nested:
                    return
            else:
                self._read_in_command()
        self._end_pipeline()
        if self._is_nested:
            parser.require_closed("(")

    def _read_in_command(self) -> None:
        parser, command = self._parser, self._command
        is_at_start = not command.all_words
        if operator := parser.take_match(_REDIRECTION):
            parser.take_match(_SPACE)
            if not parser.leaves_rest_unread():
                command.redirections.append(Redirection(operator[1], parser.read_word()))
        elif separator := parser.take_match(_SEPARATOR):
            self._separate(separator[0])
        elif parser.text.startswith("(", parser.at):
            self._read_parentheses()
        elif is_at_start and (keyword := parser.take_match(_KEYWORD)):
            self._note_keyword(keyword[0])
        else:
            self._add(parser.read_word(None if command.words else _SUBSCRIPTED_NAME))

    def _read_in_patterns(self) -> None:
        parser = self._parser
        if not self._command.words and parser.take_match(_END_OF_CASE):
            self._end_pipeline()
            self._note_keyword("esac")
        elif parser.take(")"):
            self._end_pipeline()
        elif not parser.take("(") and not parser.take_match(_PUNCTUATION):
            self._command.words.append(parser.read_word())

    def _read_parentheses(self) -> None:
        parser = self._parser
        is_double = parser.text.startswith("((", parser.at)
        may_start_here_document = parser.sees(_SHIFT_BEFORE_A_NEW_LINE)  # as dash reads it
        if is_double and parser.read_arithmetic("(("):
            if may_start_here_document and parser.has_more():
                parser.leave_unread("<<")
        else:
            parser.take("(")
            parser.read_nested_commands()
        self._end_command()

    def _separate(self, separator: str) -> None:
        is_line_after_pipe = separator == "\n" and self._parser.text[: self._parser.at].rstrip().endswith("|")
        if separator in ("|", "|&") or is_line_after_pipe:
            self._end_command()
        else:
            self._end_pipeline()
        if separator in (";;", ";&", ";;&"):
            self._command.kind = CommandKind.PATTERNS

    def _note_keyword(self, keyword: str) -> None:
        self._parser.script.keywords.append(keyword)
        if keyword in _OPENS_GROUP:
            self._groups.append(self._command.pipeline)
            self._command.pipeline = self._new_pipeline()
        elif keyword in _CLOSES_GROUP and self._groups:
            self._command.pipeline = self._groups.pop()
        elif keyword == "[[":
            self._parser.read_words(CommandKind.CONDITION)

    def _add(self, word: Word) -> None:
        command = self._command
        if not command.words and _ASSIGNMENT.match(word.outline):
            command.assignments.append(word)
            return
        command.words.append(word)
        first, count = command.words[0].outline, len(command.words)
        is_third_word = count == 3  # which ends the head of `case x in` and of `for x do`
        if count == 1 and first in ("for", "select", "case"):
            self._note_keyword(first)
            if first == "case" and self._is_nested:  # Some shells end the nesting at the `)` of a pattern.
                self._parser.leave_unread("case")
        elif is_third_word and first == "case":
            self._end_pipeline()
            self._command.kind = CommandKind.PATTERNS
        elif is_third_word and first == "for" and word.outline == "do":
            self._end_pipeline()

    def _new_pipeline(self) -> Pipeline:
        return Pipeline(self._parser.at, len(self._parser.text))

    def _end_command(self) -> None:
        if self._command.all_words:
            self._parser.script.commands.append(self._command)
        self._command = ShellCommand(self._command.pipeline)

    def _end_pipeline(self) -> None:
        self._end_command()
        self._command.pipeline.end = self._parser.at
        self._command.pipeline = self._new_pipeline()
