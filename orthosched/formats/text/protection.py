"""Spells a text so that a spreadsheet or a terminal does not act on it, and a reader does not change it."""

import re

from orthosched.model.words import printable

_SAFE_TEXT = re.compile(r"[^=+\-@'\s＝＋－＠].*(?<!\s)")  # does not start like a formula, nor start or end with a space
_NEGATIVE_NUMBER = re.compile(r"-[0-9.]*")
_NEEDS_QUOTES = re.compile('[",;|]')
_DECODED_BY_SPREADSHEETS = re.compile("_x[0-9A-Fa-f]{4}_")  # which is how xlsx spells a character by its code


def protected(text: str) -> str:
    """Return the text as a CSV cell holds it, which is with an apostrophe in front and escapes if it is not safe.

    No two texts give the same cell.
    """
    if text.isprintable() and _SAFE_TEXT.fullmatch(text):
        return text
    doubled = text.replace("\\", "\\\\")
    return "'" + re.sub(" $", r"\\x20", printable(doubled, len(doubled)))


def unprotected(cell: str) -> str:
    """Return the text of which `protected` or `protected_for_workbook` made this cell."""
    if not cell.startswith("'"):
        return cell
    return cell[1:].encode("latin-1", "backslashreplace").decode("unicode_escape", "replace")


def protected_for_workbook(text: str) -> str:
    """Return the text as a workbook's cell holds it.

    A cell that is marked as text is never a formula. So this escapes only what XML cannot hold, and what a reader
    would trim or decode.
    """
    would_be_changed = text != text.strip() or text.startswith("'") or _DECODED_BY_SPREADSHEETS.search(text)
    if text.isprintable() and not would_be_changed:
        return text
    return "'" + protected(text).removeprefix("'").replace("_x", "\\x5fx")


def csv_cell(text: str, is_id: bool) -> str:
    """Return the text protected, and quoted if need be. Outside the ids, a negative number stays a number."""
    if not is_id and (not text or _NEGATIVE_NUMBER.fullmatch(text)):
        return text
    text = protected(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
