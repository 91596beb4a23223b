"""Finds whatever the proof would believe without proving it. It reads what Why3 itself made of the source."""

import re
from pathlib import Path

from proofs import provers
from proofs.translate import RESERVED, UNPROVED

LIBRARY = {"int.Int", "int.MinMax", "int.EuclideanDivision", "array.Array", "matrix.Matrix"}
ALIASES = {
    "matrix.Matrix as Matrix",
    "int.EuclideanDivision as Euclid",
    "Sums as Sums",
    "Fields as Fields",
    "Conclusion as Conclusion",
}
TRUSTED = {"Spec", "ProofFile", "Hints", "Machine", "Kernel", "Theorems", "Program", "Paper", "Approximation"}
"""The modules that a sceptic reads, or that the translator writes. Only they may define a reserved name."""
_MODULE = re.compile(r"^module (\w+)\n(.*?)^end$", re.DOTALL | re.MULTILINE)
_DECLARATION = re.compile(
    r"(?:use|let|lemma|inductive|type|function|predicate|constant)\b(?: (?:rec|ghost|function|lemma)\b)*"
)


def assumptions(source: str, folder: Path) -> list[str]:
    """Return each thing in the source that is neither defined nor proved, in words.

    Why3 parses the source and prints it again, without comments and with each declaration on a line of its own.
    """
    (folder / "scanned.mlw").write_text(source)
    printed = provers.why3(folder, "pp", "--output=mlw", folder / "scanned.mlw")
    modules = dict(_MODULE.findall(printed))
    found = [word[0] for word in UNPROVED.finditer(printed)]
    if _MODULE.sub("", printed).strip():
        found.append("something outside the modules")
    for module, body in modules.items():
        for declaration in _declarations(body):
            if objection := _objection(declaration, set(modules), is_trusted=module in TRUSTED):
                found.append(f"{objection} in {module}: {declaration[:60]}")
    return found


def _declarations(body: str) -> list[str]:
    """Split a module as Why3 prints it, where a declaration starts with a word that is indented by two spaces."""
    return [" ".join(part.split()) for part in re.split(r"\n  (?=[a-z])", "\n" + body) if part.strip()]


def _objection(declaration: str, modules: set[str], is_trusted: bool) -> str:
    """Say why the declaration is not allowed. The answer is empty if it is."""
    start = _DECLARATION.match(declaration)
    if not start:
        return "a kind of declaration that is not allowed"
    rest = declaration[start.end() :].strip()
    if start[0] == "use":
        return "" if rest.removeprefix("export ") in modules | LIBRARY or rest in ALIASES else "another library"
    if start[0] != "lemma" and (_declares_several(rest) or not _is_defined(rest)):
        return "no definition"
    # The translated code must mean by these names, and by its operators, what machine.mlw and the library say.
    names = [rest.split()[0]]
    if start[0] == "type":
        names += re.findall(r"(\S+) :", rest)  # the fields of a record
    if not is_trusted and any(name in RESERVED or not re.fullmatch(r"[a-z]\w*:?", name) for name in names):
        return "a name that the translated code relies on"
    return ""


def _declares_several(declaration: str) -> bool:
    """Tell whether it has a `with` that belongs to no `match`."""
    words = _outside_brackets(declaration).split()
    return words.count("with") > words.count("match")


def _is_defined(declaration: str) -> bool:
    return re.search(r"(?<![<>])=", _outside_brackets(declaration)) is not None


def _outside_brackets(text: str) -> str:
    while (shorter := re.sub(r"\([^(){}]*\)|\{[^(){}]*\}", " ", text)) != text:
        text = shorter
    return text
