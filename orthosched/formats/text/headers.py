"""Recognises columns, and the units in their headers."""

import re
import shlex
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from orthosched.formats.text.quantities import SIZE_UNITS, TIME_UNITS
from orthosched.model import InputError
from orthosched.model.words import name_key, printable

CORE_COUNT = "number of cores"
GPU_COUNT = "number of GPUs"
_QUALIFIERS = "max peak used use usage req request requested alloc allocated limit avg mean actual total"
_QUALIFIED_MEMORIES = [
    "".join(words)
    for memory in ("mem", "memory", "ram", "rss")
    for kind in _QUALIFIERS.split()
    for words in ((kind, memory), (memory, kind))
]
# The names that can be meant by something else. They do not beat those of a later tier, so that both are asked about.
_WEAK = {"duration": re.compile("length|times?"), "demand": re.compile("(?!demands?$).*")}
# For each role, tiers of names. A later tier counts only where no column has a name of an earlier one.
_NAMES = {
    "id": ["id jobid taskid", "name jobname taskname job task label", "sample sampleid samplename"],
    "duration": [
        "duration durations runtime runtimes elapsed elapsedtime time times walltime wallclock wallclocktime "
        "realtime processingtime executiontime exectime length",
        "seconds secs minutes mins hours hrs days",
    ],
    "demand": [
        "demand demands memory mem ram rss maxrss peakrss peakmemory maxmemory reqmem requestedmemory "
        "usedmemory memoryrequested memoryused memoryusage resource resources licences licenses power",
        " ".join(_QUALIFIED_MEMORIES),
    ],
    CORE_COUNT: [
        "cores core",
        "cpus cpu ncpus ncpu numcpus cpucount cpucores alloccpus reqcpus cpuspertask vcpus vcpu ncores numcores "
        "corecount threads nthreads numthreads processors procs nprocs nproc",
    ],
    GPU_COUNT: ["gpus", "gpu"],
    "start": ["start starts starttime startat started begin begins begintime tstart"],
    "end": [
        "end ends endtime endat ended finish finishes finished finishtime stop stoptime completion "
        "completiontime complete completed tend"
    ],
    "machine": [
        "machine machineid machinename machineno machinenumber machineindex assignment assignedmachine",
        "node nodeid nodename host hostname worker workerid server processor proc slot lane",
    ],
    "makespan": ["makespan cmax"],
}
# The names that people also give to data of their own.
_VAGUE = re.compile("times?|length|days|hours|hrs|resources?|power|licen[cs]es|core|gpu")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_OPTIONS = {"id": "id", "duration": "duration", "demand": "demand", CORE_COUNT: "cores"}


@dataclass(frozen=True)
class WantedColumn:
    """A column to find. An extra one is only for information, so nothing about it is an error."""

    header: str | None = None  # if the person named it
    presence: Literal["required", "optional", "extra"] = "required"
    ignored: tuple[str, ...] = ()  # the headers that the person ruled out

    def __post_init__(self) -> None:
        if self.header:
            object.__setattr__(self, "presence", "required")


WantedColumns = dict[str, WantedColumn]


def units_of(role: str) -> dict[str, int]:
    if role == "demand" or role.startswith("need of "):
        return SIZE_UNITS
    return {} if role in ("id", "machine", CORE_COUNT, GPU_COUNT) else TIME_UNITS


def is_an_id(header: str) -> bool:
    """Unlike a name, which several jobs may share."""
    return _usual(header, "id") == (0, "")


def is_memory(header: str) -> bool:
    return bool(re.search(r"mem|rss|(?<![a-z])ram", header.lower()))


def is_vague(header: str) -> bool:
    """Tell whether a column of this name may well hold something else than its role, as `time` in a time series."""
    return bool(_VAGUE.fullmatch(name_key(_BRACKETS.sub("", header))))


def ignore_flag(header: str) -> str:
    """Return the option that takes its role from this column, ready to be typed."""
    return f"--ignore-column {printable(shlex.quote(header.strip()), 60)}"


@lru_cache(maxsize=4096)
def _usual(header: str, role: str) -> tuple[int, str] | None:
    """The tier of a usual name, and the unit joined to it."""
    text = name_key(_BRACKETS.sub("", header))
    if role not in _NAMES or (role == CORE_COUNT and ("%" in header or (text == "cpu" and _BRACKETS.search(header)))):
        return None  # `%cpu` and `cpu (s)` are no counts
    for tier, names in enumerate(map(str.split, _NAMES[role])):
        if text in names:
            return tier, text if text in units_of(role) else ""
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
    mentioned = [
        name_key(brackets[1]).removeprefix("in") if brackets else "",
        # The last word of a resource's own name is no unit: its capacity is given under the same name.
        usual[1] if usual else words[-1] if role in _NAMES else "",
    ]
    return next((unit for unit in mentioned if unit in units_of(role)), "")


def columns_named(header: list[str], name: str) -> list[int]:
    for same in (str.strip, name_key, lambda text: name_key(_BRACKETS.sub("", text))):
        if found := [k for k, text in enumerate(header) if same(name) and same(text) == same(name)]:
            return found
    return []


def columns_for_role(header: list[str], role: str, named: str | None = None) -> list[int]:
    if named is not None:
        return columns_named(header, named)
    tiers = {k: usual[0] for k, text in enumerate(header) if len(text) < 200 and (usual := _usual(text, role))}
    best = [k for k, tier in tiers.items() if tier == min(tiers.values())]
    names = [name_key(_BRACKETS.sub("", header[k])) for k in best]
    if (
        len(best) == 1
        and role in _WEAK
        and _WEAK[role].fullmatch(names[0].removesuffix(unit_in(header[best[0]], role)))
    ):
        ending_in_unit = (k for k, text in enumerate(header) if names == ["length"] and len(unit_in(text, role)) > 2)
        return sorted({*tiers, *ending_in_unit})
    return best


def locate_columns(header: list[str], roles: WantedColumns, place: str) -> dict[str, int]:
    """The column of each role that has one."""
    columns: dict[str, int] = {}
    claimed = {k for name, role in roles.items() if role.header for k in columns_for_role(header, name, role.header)}
    for name, role in roles.items():
        ignored = {k for text in role.ignored for k in columns_named(header, text)}
        eligible = ["" if k in ignored and not role.header else text for k, text in enumerate(header)]
        found = [k for k in columns_for_role(eligible, name, role.header) if role.header or k not in claimed]
        option = f" Name it with --{_OPTIONS[name]}-column." if "duration" in roles and name in _OPTIONS else ""
        if len(found) == 1 and found[0] in ignored:
            raise InputError(f"{place}: {quoted_list([header[found[0]]])} cannot both be the {name} and be ignored")
        if len(found) == 1:
            columns[name] = found[0]
        elif found and role.presence != "extra":
            choices = quoted_list([header[k] for k in found], " or ")
            if "duration" in roles and not role.header:
                option += " --ignore-column NAME rules one out."
            raise InputError(f"{place}: which column is the {name}, {choices}?{option}")
        elif role.presence == "required":
            wanted = f'column "{printable(role.header)}"' if role.header else f"{_OPTIONS.get(name, name)} column"
            raise InputError(f"{place}: there is no {wanted} among {quoted_list(header) or 'no columns'}.{option}")
    return columns


def quoted_list(headers: list[str], joint: str = ", ") -> str:
    return joint.join(f'"{printable(text.strip(), 40)}"' for text in headers[:30] if text.strip())
