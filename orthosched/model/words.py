"""Small tools for the text of messages. The checker needs them too, and it imports nothing but the model."""

import re

WIDTH = 80  # columns of a terminal


def printable(text: str, most: int = 200) -> str:
    """Return the text, cut short and with control characters spelled out, so that it cannot steer a terminal."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:most])
    return f"{shown}..." if len(text) > most else shown


def name_key(name: str) -> str:
    """Return the name without what people vary in spelling it: case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 job" or "2,000 jobs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(words: list[str]) -> str:
    """Join the words as a sentence does: "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def wrapped(text: str, indent: int | None = None) -> str:
    """Break the lines that are too long. Each goes on at `indent`, or else two columns further in than it began."""
    lines = []
    for line in text.split("\n"):
        margin = len(line) - len(line.lstrip(" ")) + 2 if indent is None else indent
        rest = line
        while len(rest) > WIDTH and (gap := _best_break(rest, margin)):
            lines.append(rest[: gap.start()])
            rest = " " * margin + rest[gap.end() :]
        lines.append(rest)
    return "\n".join(lines)


def wrapped_below(text: str) -> str:
    """Wrap all but the first line. A verdict's first line stays whole, since programs read it."""
    first, newline, rest = text.partition("\n")
    return first + newline + wrapped(rest)


def _best_break(line: str, margin: int) -> re.Match[str] | None:
    """Choose the last gap that fits, and one between clauses if there is any. If none fits, choose the first."""
    gaps = [gap for gap in re.finditer(r"(?<=\S) +(?=\S)", line) if gap.start() > margin]
    fitting = [gap for gap in gaps if gap.start() <= WIDTH]
    between_clauses = [gap for gap in fitting if line[gap.start() - 1] in ",;:." or line[gap.end()] == "("]
    if fitting:
        return (between_clauses or fitting)[-1]
    return gaps[0] if gaps else None
