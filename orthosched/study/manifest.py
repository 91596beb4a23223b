"""study.json, which says what a folder's runs are runs of, so that no other study adds to them."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from orthosched.formats.text import display_name, write_text
from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.study.plan import StudyFunction, StudyPlan

MANIFEST_NAME = "study.json"
FIRST_FORMAT = "orthosched-study/1"
"""Its `functions` has a digest of the text of each of a person's functions, which does not show every change."""
SECOND_FORMAT = "orthosched-study/2"
"""It adds `fingerprints`, which do. A study without such functions is still written in the first format."""


def start_manifest(path: Path, plan: StudyPlan) -> None:
    versions = {package: version(package) for package in ("orthosched", "numpy", "ortools")}
    members = {
        "format": FIRST_FORMAT,
        "specification": plan.identity() | {"algorithms": []},
        "inputs": plan.notes,
        "versions": versions | {"python": platform.python_version()},
    }
    _add_algorithms(path, members, plan)


def stored_algorithms(folder: Path) -> list[str]:
    """Return the algorithms that the study in this folder has been run with, or none if there is no study yet."""
    path = folder / MANIFEST_NAME
    try:
        return list(_read(path)["specification"]["algorithms"])
    except OSError:  # If the folder is unusable, opening it will say why.
        return []


def resume_manifest(path: Path, plan: StudyPlan) -> list[str]:
    """Add the plan's algorithms, and return any warnings. Raises InputError if the plan is of another study."""
    members = _read(path)
    stored = members["specification"]
    if changed := [key for key, value in plan.identity().items() if stored.get(key) != value]:
        raise InputError(
            f"{display_name(path)}: this folder holds a study with another specification or other data "
            f"(changed: {', '.join(changed)}). Choose another folder."
        )
    for name, function in plan.functions.items():
        if _has_changed(members, name, function):
            raise InputError(
                f"{display_name(path)}: the code of {printable(name)} has changed since its runs were made, or a "
                "value or a module that it uses has. Give the new version another name, or choose another folder."
            )
    warnings = [
        f"{display_name(path)}: orthosched 0.1 recorded too little of {printable(name)} to tell whether a value or a "
        "module that it uses has changed. Its runs are kept, and a change will be noticed from now on."
        for name, function in plan.functions.items()
        if members.get("functions", {}).get(name, function.fingerprint) != function.fingerprint
    ]
    _add_algorithms(path, members, plan)
    return warnings


def _has_changed(members: dict[str, Any], name: str, function: StudyFunction) -> bool:
    fingerprints, source_digests = members.get("fingerprints", {}), members.get("functions", {})
    if name in fingerprints:
        return bool(fingerprints[name] != function.fingerprint)
    return name in source_digests and source_digests[name] != function.source_digest


def _add_algorithms(path: Path, members: dict[str, Any], plan: StudyPlan) -> None:
    """Record the plan's algorithms among the members, and write the file if that changes it."""
    before = json.dumps(members)
    specification = members["specification"]
    specification["algorithms"] = list(dict.fromkeys([*specification["algorithms"], *plan.spec.algorithms]))
    for name, function in plan.functions.items():
        members["format"] = SECOND_FORMAT
        members.setdefault("fingerprints", {})[name] = function.fingerprint
        members.get("functions", {}).pop(name, None)
    if json.dumps(members) != before:
        write_text(path, [json.dumps(members, indent=2), "\n"])


def _read(path: Path) -> dict[str, Any]:
    try:
        members = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        members = None
    match members:
        case {"format": stated} if stated not in (FIRST_FORMAT, SECOND_FORMAT):
            raise InputError(
                f"{display_name(path)}: its format is neither {FIRST_FORMAT} nor {SECOND_FORMAT}. "
                "A newer orthosched may read it."
            )
        case {"format": _, "specification": {"algorithms": [*names]}}:
            has_names = all(isinstance(name, str) and name.isprintable() for name in names)
            if has_names and all(isinstance(members.get(key, {}), dict) for key in ("functions", "fingerprints")):
                return dict(members)
    raise InputError(f"{display_name(path)}: this is not as the study wrote it")
