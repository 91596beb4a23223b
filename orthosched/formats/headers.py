"""Recognises columns, and the units in their headers."""

import re
from functools import lru_cache

from orthosched.formats.quantities import SIZE_UNITS, TIME_UNITS
from orthosched.model import InputError
from orthosched.model.names import inert

# For each role, tiers of names. A later tier counts only where no column has a name of an earlier one.
_NAMES = {
    "id": ["id jobid taskid", "name jobname taskname job task label"],
    "duration": [
        "duration durations runtime runtimes elapsed elapsedtime time times walltime wallclock wallclocktime "
        "realtime processingtime executiontime exectime length"
    ],
    "demand": [
        "demand demands memory mem ram rss maxrss peakrss peakmemory maxmemory reqmem requestedmemory "
        "usedmemory memoryrequested memoryused memoryusage resource resources licences licenses power"
    ],
    "start": ["start starts starttime begin"],
    "end": ["end ends endtime finish"],
    "machine": ["machine machineid"],
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
Roles = dict[str, str | None]
"""The roles to find, each with the header that the person named for it, if any."""


def squashed(header: str) -> str:
    return re.sub(r"[\W_]", "", header.lower())


def units_of(role: str) -> dict[str, int]:
    return {"demand": SIZE_UNITS, "id": {}, "machine": {}}.get(role, TIME_UNITS)


@lru_cache(maxsize=4096)
def _usual(header: str, role: str) -> tuple[int, str] | None:
    """The tier of a usual name, and the unit joined to it."""
    text = squashed(_BRACKETS.sub("", header))
    for tier, names in enumerate(map(str.split, _NAMES[role])):
        if text in names:
            return tier, ""
        for rest in (text.removeprefix(name).removeprefix("in") for name in names if text.startswith(name)):
            if rest in units_of(role):
                return tier, rest
    return None


def unit_in(header: str, role: str) -> str:
    """The known unit that a header gives, as in `memory (GB)` or `time_min`, or an empty string."""
    brackets, usual, words = (
        _BRACKETS.search(header),
        _usual(header, role),
        re.split(r"[\W_]+", header.lower()),
    )
    candidates = [
        squashed(brackets[1]).removeprefix("in") if brackets else "",
        usual[1] if usual else words[-1],
    ]
    return next((unit for unit in candidates if unit in units_of(role)), "")


def candidates(header: list[str], role: str, named: str | None) -> list[int]:
    if named is not None:
        for same in (str.strip, squashed, lambda text: squashed(_BRACKETS.sub("", text))):
            if found := [k for k, text in enumerate(header) if same(named) and same(text) == same(named)]:
                return found
        return []
    tiers = {k: usual[0] for k, text in enumerate(header) if len(text) < 200 and (usual := _usual(text, role))}
    return [k for k, tier in tiers.items() if tier == min(tiers.values())]


def locate(header: list[str], roles: Roles, required: tuple[str, ...], place: str) -> dict[str, int]:
    """The column of each role that has one."""
    columns: dict[str, int] = {}
    claimed = {k: role for role, named in roles.items() if named for k in candidates(header, role, named)}
    for role, named in roles.items():
        found = [k for k in candidates(header, role, named) if named or k not in claimed]
        option = f" Name it with --{role}-column." if "demand" in roles else ""
        if len(found) > 1:
            raise InputError(
                f"{place}: which column is the {role}, {listed([header[k] for k in found], ' or ')}?{option}"
            )
        if found:
            columns[role] = found[0]
        elif named or role in required:
            wanted = f'column "{inert(named)}"' if named else f"{role} column"
            raise InputError(f"{place}: there is no {wanted} among {listed(header) or 'no columns'}.{option}")
    return columns


def listed(headers: list[str], joint: str = ", ") -> str:
    return joint.join(f'"{inert(text.strip(), 40)}"' for text in headers[:30] if text.strip())
