"""Tables of text, for a terminal or a web page."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from orthosched.model.words import wrapped

TITLE_WIDTH = 12  # columns, for the titles under a verdict


def labelled(lines: list[tuple[str, str]]) -> list[str]:
    """Lay out the lines under a verdict, each of which is given as its title and its text."""
    return [wrapped(f"  {title:<{TITLE_WIDTH}} {text}", indent=TITLE_WIDTH + 3) for title, text in lines]


def under_one_title(title: str, texts: Sequence[str]) -> list[tuple[str, str]]:
    """Return lines for `labelled`, of which only the first shows the title."""
    return [(title if index == 0 else "", text) for index, text in enumerate(texts)]


@dataclass
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]

    def text(self) -> str:
        """Lay it out for a terminal, with the first column flush left and the others flush right."""
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = [self.title]
        for label, *figures in (self.header, *self.rows):
            cells = [label.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]
            lines.append("  ".join(cells).rstrip())
        return "\n".join(line for line in lines if line)

    def html(self) -> str:
        rows = _html_row("th", self.header) + "".join(_html_row("td", row) for row in self.rows)
        return f"<h2>{escape(self.title)}</h2>\n<table>\n{rows}</table>\n"


def _html_row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"
