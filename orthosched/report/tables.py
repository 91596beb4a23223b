"""Tables of text, for a terminal or a web page."""

from dataclasses import dataclass
from html import escape

from orthosched.model.words import wrapped


def labelled(lines: list[tuple[str, str]]) -> list[str]:
    """The lines under a verdict, each with its title."""
    return [wrapped(f"  {title:<12} {text}", indent=15) for title, text in lines]


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in (self.header, *self.rows)
        ]
        return "\n".join(filter(None, [self.title, *lines]))

    def html(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

        body = line("th", self.header) + "".join(line("td", row) for row in self.rows)
        return f"<h2>{escape(self.title)}</h2>\n<table>\n{body}</table>\n"
