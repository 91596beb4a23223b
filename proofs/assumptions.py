"""Finds whatever the proof would believe without proving it. It reads what Why3 itself made of the source."""

import re
from collections.abc import Sequence
from pathlib import Path

from proofs import provers

# Names that the translated code, or the Python that it stands for, needs to keep their meaning.
RESERVED = {
    "fit64", "fit128", "quotient", "remainder", "row",
    "length", "make", "get", "set", "rows", "columns", "elts", "array", "int", "bool", "result", "true", "false",
    "min", "max", "len", "range", "np", "cython",
}  # fmt: skip
UNPROVED = re.compile(r"\b(assume|axiom|val|any|clone|diverges|partial|admit)\b|\[@(?!expl:)")
"""The words with which WhyML takes something for granted."""
LIBRARY = {"int.Int", "int.MinMax", "int.EuclideanDivision", "array.Array", "matrix.Matrix"}
ALIASES = {
    "matrix.Matrix as Matrix",
    "int.EuclideanDivision as Euclid",
    "Sums as Sums",
    "Fields as Fields",
    "Conclusion as Conclusion",
    "Ratio as Ratio",
    "Rule as Rule",
}
TRUSTED = {
    "Spec", "ProofFile", "Hints", "Machine", "Kernel", "Theorems",
    "Program", "Paper", "Approximation", "HrrL", "Properties", "FiveHalves",
}  # fmt: skip
"""The modules that a sceptic reads, or that the translator writes. Only they may define a reserved name."""
_MODULE = re.compile(r"^module (\w+)\n(.*?)^end$", re.DOTALL | re.MULTILINE)
_DECLARATION = re.compile(
    r"(?:use|let|lemma|inductive|type|function|predicate|constant)\b(?: (?:rec|ghost|function|lemma)\b)*"
)
_PROGRAM_OR_IMPORT = re.compile(r"use (?!export)|let [a-z]\w* \(\w+ ?:")
"""All that the kernel may declare. No specification can name a program, so not even the translator can redefine one."""


def assumptions(parts: Sequence[str], folder: Path) -> list[str]:
    """Return each thing in the parts of the proof that is neither defined nor proved, in words.

    Raises ValueError unless Why3 can parse each part alone. Otherwise one could open a comment that a later one closes,
    and so put theorems of its own in the place of those between them.
    """
    source, printed = "".join(parts), "".join(_as_printed(part, folder) for part in parts)
    modules = dict(_MODULE.findall(printed))
    found = [word[0] for word in UNPROVED.finditer(printed)]
    if _MODULE.sub("", printed).strip():
        found.append("something outside the modules")
    if module_names(source) != module_names(printed):
        found.append("a module whose first line is not plain, or one that stands in a comment")
    reserved = RESERVED | _names_in_the_kernels_code(source)
    for module, body in modules.items():
        for declaration in _declarations(body):
            if objection := _objection(declaration, set(modules), None if module in TRUSTED else reserved):
                found.append(f"{objection} in {module}: {declaration[:60]}")
            elif module == "Kernel" and not _PROGRAM_OR_IMPORT.match(declaration):
                found.append(f"something that could change what a theorem says in Kernel: {declaration[:60]}")
        if module == "Kernel":
            reserved = RESERVED  # The kernel cannot see the modules that follow it.
    return found


def module_names(source: str) -> list[str]:
    return re.findall(r"(?m)^module (\w+)$", source)


def _as_printed(part: str, folder: Path) -> str:
    """Have Why3 parse the text and print it again, without comments and with each declaration on a line of its own."""
    (folder / "scanned.mlw").write_text(part)
    return provers.why3(folder, "pp", "--output=mlw", folder / "scanned.mlw") + "\n"


def _names_in_the_kernels_code(source: str) -> set[str]:
    """Return the words that the translator wrote, outside contracts and ghost code."""
    kernel = dict(_MODULE.findall(source)).get("Kernel", "")
    return set(re.findall(r"\w+", re.sub(r"\{[^{}]*\}|let ghost \w+|ghost \(.*", " ", kernel)))


def _declarations(body: str) -> list[str]:
    """Split a module as Why3 prints it, where a declaration starts with a word that is indented by two spaces."""
    return [" ".join(part.split()) for part in re.split(r"\n  (?=[a-z])", "\n" + body) if part.strip()]


def _objection(declaration: str, modules: set[str], reserved: set[str] | None) -> str:
    """Say why the declaration is not allowed. The answer is empty if it is. A trusted module has no reserved names."""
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
    if reserved and any(name.removesuffix(":") in reserved or not re.fullmatch(r"[a-z]\w*:?", name) for name in names):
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
