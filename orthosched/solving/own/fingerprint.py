"""Tells one version of a person's algorithm from another, so that a study does not mix their runs."""

import hashlib
from collections.abc import Iterator

from orthosched.solving.own.function import GivenFunction, OwnAlgorithm, ReferencedFunction, source_of
from orthosched.solving.own.modules import assigned_literals, imported_names, own_sources
from orthosched.solving.own.reach import Reach


def source_digest(algorithm: OwnAlgorithm) -> str:
    """Return a digest of the algorithm's own text alone, which is all that a study of the first format knows it by."""
    return _digest(algorithm.source if isinstance(algorithm, ReferencedFunction) else source_of(algorithm.function))


def fingerprint(algorithm: OwnAlgorithm) -> str:
    """Return a digest of all that the algorithm's schedules may depend on, apart from libraries and what it reads in.

    It is the same in every process. For a file that imports none of the person's modules, it is `source_digest`.
    """
    if isinstance(algorithm, ReferencedFunction):
        return _fingerprint_of_reference(algorithm)
    return _fingerprint_of_given(algorithm)


def _fingerprint_of_reference(algorithm: ReferencedFunction) -> str:
    """Cover its file, and the person's modules that this imports. A study runs those anew, so no values matter."""
    if algorithm.is_in_file:
        modules = own_sources(imported_names(algorithm.source), own_package="", folder=algorithm.folder)
    else:
        modules = own_sources([algorithm.place], algorithm.place.partition(".")[0], algorithm.folder)
    return _digest(algorithm.source + _describe(modules))


def _fingerprint_of_given(algorithm: GivenFunction) -> str:
    """Cover all that the function reaches, and the files of the person's other modules that it uses.

    Of the module that defines it, only what it reaches counts, so the person can write another function beside it.
    """
    home, package = algorithm.module, algorithm.package
    reach = Reach(algorithm.function, package)
    values = sorted((each.module, each.name, each.digest) for each in reach.globals)
    modules = own_sources({*reach.imports, *(each.__module__ or "" for each in reach.definitions)}, package)
    values += sorted(set(_values_set_from_outside(algorithm, modules)) - set(values))
    # A worker imports these definitions, and their file may have been edited since this process did.
    texts = sorted(source_of(each) for each in reach.definitions if each.__module__ == home and home in modules)
    if not reach.looks_up_names:
        modules.pop(home, None)
    return _digest(reach.digest + ascii([values, texts]).encode() + _describe(modules))


def _values_set_from_outside(algorithm: GivenFunction, modules: dict[str, bytes]) -> Iterator[tuple[str, str, bytes]]:
    """Yield each global that the function may read, and that no longer has the literal value which its file gives it.

    That covers the modules which it imports only in its body. Their other globals cannot count, since a process that
    has not imported them yet must get the same fingerprint.
    """
    literals = {name: assigned_literals(source) for name, source in modules.items()}
    for each in Reach(algorithm.function, algorithm.package, follows_inner_imports=True).globals:
        in_file = literals.get(each.module, {})
        if each.name in in_file and Reach(in_file[each.name], algorithm.package).digest != each.digest:
            yield each.module, each.name, each.digest


def _describe(modules: dict[str, bytes]) -> bytes:
    return "".join(f"\n{name} {_digest(source)}" for name, source in sorted(modules.items())).encode()


def _digest(data: bytes) -> str:
    return f"sha256:{hashlib.sha256(data).hexdigest()}"
