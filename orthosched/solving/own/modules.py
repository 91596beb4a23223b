"""A person's own modules: how they differ from libraries, how they are imported, and which others they import."""

import ast
import importlib.util
import pkgutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

_LIBRARY_FOLDERS = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2])  # Python's, and this package
IMPORTING_FUNCTIONS = {"import_module", "__import__"}
_NEVER_HIDDEN = {"__main__", "numpy", "orthosched"}  # An Instance is made of their objects.


def is_own_file(path: Path) -> bool:
    """Return whether the file is the person's own, and not part of Python or of an installed package."""
    is_installed = "site-packages" in path.parts or "dist-packages" in path.parts
    is_made_up = not path.is_absolute()  # Some libraries give a module of their own making such a name.
    return not (is_installed or is_made_up or any(map(path.is_relative_to, _LIBRARY_FOLDERS)))


def location_of(module: ModuleType) -> Path | None:
    """Return the module's file, or a namespace package's first folder, or None if it has neither."""
    members = getattr(module, "__dict__", {})
    place = members.get("__file__") or next(iter(members.get("__path__") or ()), None)
    return Path(place) if isinstance(place, str) else None


class SiblingModules:
    """The modules in the folder of a person's function.

    The function sees them before any installed module of the same name, as a script does. Nothing else sees them, so
    they shadow neither our own imports nor the siblings of another function.
    """

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._names = {module.name for module in pkgutil.iter_modules([folder])} - _NEVER_HIDDEN
        self._imported: dict[str, ModuleType] = {}  # by the function, so far

    @contextmanager
    def first(self) -> Iterator[None]:
        """Let `import` find these modules first, within the block."""
        before = self._namesakes()
        shadowed = {name for name, module in before.items() if "." not in name and self._shadows(name, module)}
        for name in before:
            if name.partition(".")[0] in shadowed:
                del sys.modules[name]
        sys.modules.update(self._imported)
        sys.path.insert(0, self._folder)
        try:
            yield
        finally:
            with suppress(ValueError):  # The function may have set another path.
                sys.path.remove(self._folder)
            for name, module in self._namesakes().items():
                package = name.partition(".")[0]
                was_imported_by_others = package in before and package not in shadowed
                if not was_imported_by_others:
                    self._imported[name] = module
                    del sys.modules[name]
            sys.modules.update(before)

    def is_unimported(self, name: str) -> bool:
        """Return whether a sibling has this name, and no module has been imported under it."""
        return name in self._names and name not in sys.modules

    def _namesakes(self) -> dict[str, ModuleType]:
        """Return the imported modules that have a sibling's name, and the modules inside those."""
        return {name: module for name, module in sys.modules.copy().items() if name.partition(".")[0] in self._names}

    def _shadows(self, name: str, module: ModuleType) -> bool:
        """Return whether the sibling takes this module's place. Nothing can take that of Python's built-in modules."""
        origin = getattr(getattr(module, "__spec__", None), "origin", None)
        if origin in ("built-in", "frozen"):
            return False
        location, folder = location_of(module), Path(self._folder).resolve()
        return location is None or location.parent.resolve() not in (folder, folder / name)


def imported_names(source: bytes, package: str = "") -> set[str]:
    """Return the full name of all that the code imports, in its functions too. Some may be names of no module."""
    names = set()
    for node in ast.walk(_parsed(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # A relative import may lead out of the package.
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names |= {f"{module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Call) and (name := _name_imported_by(node)):
            names.add(name)
    return names


def _name_imported_by(call: ast.Call) -> str | None:
    """Return the module that a call such as `importlib.import_module("tuning")` spells out."""
    match call:
        case ast.Call(func=ast.Name(id=called) | ast.Attribute(attr=called), args=[ast.Constant(value=str(name)), *_]):
            return name if called in IMPORTING_FUNCTIONS else None
    return None


def assigned_literals(source: bytes) -> dict[str, object]:
    """Return the globals whose last assignment at the top of the code is of a literal, such as 5 or {"k": 5}."""
    literals: dict[str, object] = {}
    for statement in _parsed(source).body:
        match statement:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
            ):
                try:
                    literals[name] = ast.literal_eval(value)
                except (ValueError, TypeError):
                    literals.pop(name, None)
    return literals


def _parsed(source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.parse("")


def own_sources(names: Iterable[str], own_package: str, folder: str | None = None) -> dict[str, bytes]:
    """Return the files of these modules and of all that they import in turn, by name, but only the person's own.

    `own_package` counts as the person's even if it is installed. `folder` is searched first. Nothing is imported.
    """
    sources: dict[str, bytes] = {}
    pending = set(names)
    while pending:
        for name, file in _files_on_the_way(pending.pop(), folder):
            if name in sources or not (is_own_file(file) or name.partition(".")[0] == own_package):
                continue
            sources[name] = file.read_bytes()
            package = name if file.stem == "__init__" else name.rpartition(".")[0]
            pending |= imported_names(sources[name], package)
    return sources


def _files_on_the_way(name: str, folder: str | None) -> Iterator[tuple[str, Path]]:
    """Yield the name and the file of each module that `import a.b.c` runs: those of a, a.b and a.b.c."""
    parts = name.split(".")
    folders = [*([folder] if folder else []), *_folders_holding(parts[0])]
    for depth, part in enumerate(parts, 1):
        finders = filter(None, map(pkgutil.get_importer, folders))
        specs = filter(None, (finder.find_spec(part, None) for finder in finders))
        files = (Path(spec.origin) for spec in specs if spec.origin)
        file = next(filter(Path.is_file, files), None)
        if file is None:  # It may be a namespace package, which has no file.
            folders = [str(Path(each, part)) for each in folders if Path(each, part).is_dir()]
        else:
            yield ".".join(parts[:depth]), file
            folders = [str(file.parent)] if file.stem == "__init__" else []


def _folders_holding(top_level_name: str) -> list[str]:
    """Return the folders in which Python finds this module or package."""
    try:
        spec = None if top_level_name == "__main__" else importlib.util.find_spec(top_level_name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([spec.origin] if spec.has_location and spec.origin else [])
    return [str(Path(place).parent) for place in places]
