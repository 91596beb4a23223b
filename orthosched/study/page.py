"""report.html, which holds all of a study's tables and its figure in one file."""

import base64
from html import escape
from pathlib import Path

from orthosched.formats.text import write_text
from orthosched.report.tables import TextTable
from orthosched.study.spec import Spec

TERMS = {
    "makespan": "When the last job of a schedule ends.",
    "n, m": "The number of jobs, and of machines, each of which runs one job at a time.",
    "ratio": "A makespan over the reference that the first table names. 1 is the best that there can be.",
    "L": "The larger of the total duration over m, and the total of duration times demand over the capacity.",
    "checked bound": "A time before which no schedule ends, by evidence that the proved checker accepted.",
    "optimum": "The least makespan. A checked bound shows it, or else it is the solver's word, which is not checked.",
    "90%, 99%": "The ratio that this share of the runs stayed within.",
    "at 1": "The share of the runs that met the reference.",
    "box plots": "A box has the middle half of the ratios, and its red line is their median. Dots are outliers.",
}
STYLE = (
    "body{font:15px system-ui,sans-serif;max-width:75em;margin:2em auto;padding:0 1em}img{max-width:100%}"
    "table{border-collapse:collapse}td,th{padding:.2em .8em;text-align:right;border-bottom:1px solid #ddd}"
    "td:first-child,th:first-child{text-align:left}"
)


def write_page(
    path: Path, spec: Spec, notes: list[str], main: list[TextTable], figure: bytes, details: list[TextTable]
) -> None:
    """Write the notes, the main tables, the figure, which is a PNG, and the other tables, in that order."""
    page = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n',
        f"<title>orthosched study</title>\n<style>{STYLE}</style>\n",
        "<h1>orthosched study</h1>\n",
        *(f"<p>{escape(note)}</p>\n" for note in notes),
        *(table.html() for table in main),
        f'<p><img alt="Box plots of the ratios" src="data:image/png;base64,{base64.b64encode(figure).decode()}"></p>\n',
        *(table.html() for table in details),
        "<h2>Terms</h2>\n<dl>\n",
        *(f"<dt>{term}</dt><dd>{meaning}</dd>\n" for term, meaning in TERMS.items()),
        f"</dl>\n<h2>Specification</h2>\n<pre>{escape(spec.model_dump_json(indent=2, exclude_none=True))}</pre>\n",
        "</html>\n",
    ]
    write_text(path, page)
