"""What may stand between the braces of a field, and what its modifiers do to a path."""

import re
from collections.abc import Callable

NAME = r"\w[\w .()\[\]/%-]*"
LINE = r"(?:/\.|//|/|\.)?"  # A list's field has no name, and so is its modifier alone.

_EXTENSION = re.compile(r"\.[^./]*\Z")


def without_extension(path: str) -> str:
    return _EXTENSION.sub("", path)


def base_name(path: str) -> str:
    return path.rpartition("/")[2]


def base_name_without_extension(path: str) -> str:
    return without_extension(base_name(path))


def folder_of(path: str) -> str:
    """Return what the `dirname` program prints."""
    folder = path.rstrip("/").rpartition("/")[0].rstrip("/")
    if folder:
        return folder
    return "/" if path.startswith("/") else "."


def unchanged(value: str) -> str:
    return value


# These are GNU parallel's. The longer ones come first, since they end in the shorter ones.
MODIFIERS: dict[str, Callable[[str], str]] = {
    "/.": base_name_without_extension,
    "//": folder_of,
    "/": base_name,
    ".": without_extension,
    "": unchanged,
}


def possible_splits(field: str) -> list[tuple[str, str]]:
    """Return each way to split a field into a name and a modifier, with the longest modifier first."""
    return [(field.removesuffix(modifier), modifier) for modifier in MODIFIERS if field.endswith(modifier)]


def split_field(field: str) -> tuple[str, str]:
    """Return the name and the longest modifier. The name is empty for a list's field."""
    return possible_splits(field)[0]


def name_of(field: str) -> str:
    name, _ = split_field(field)
    return name
