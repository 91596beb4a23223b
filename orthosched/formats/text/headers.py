"""Recognises a column's role, such as the duration, by its header, and the unit that the header gives."""

import re
import shlex
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from orthosched.formats.text.units import SIZE_UNITS, TIME_UNITS
from orthosched.model import InputError
from orthosched.model.words import name_key, printable

CORE_COUNT = "number of cores"
GPU_COUNT = "number of GPUs"

_QUALIFIERS = "max peak used use usage req request requested alloc allocated limit avg mean actual total"
_QUALIFIED_MEMORIES = [
    "".join(words)
    for memory in ("mem", "memory", "ram", "rss")
    for qualifier in _QUALIFIERS.split()
    for words in ((qualifier, memory), (memory, qualifier))
]
# For each role, its usual names in tiers. A later tier counts only where no column has a name of an earlier one.
_USUAL_NAMES = {
    "id": ["id jobid taskid", "name jobname taskname job task label", "sampleid", "sample samplename"],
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
_VAGUE_NAMES = re.compile("times?|length|days|hours|hrs|resources?|power|licen[cs]es|core|gpu")
_ENDING_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_OPTION_WORDS = {"id": "id", "duration": "duration", "demand": "demand", CORE_COUNT: "cores"}  # as in --cores-column
_LONGEST_USUAL_HEADER = 199  # characters
_LONGEST_ABBREVIATION = 2  # letters of a unit such as m or ms, which at the end of a header may be something else
_MOST_LISTED_HEADERS = 30  # in a message


@dataclass(frozen=True)
class WantedColumn:
    """What is asked of the column for one role.

    A required column must be there, and an optional one must be unambiguous. An extra one is only for information,
    so nothing about it is an error. A column that the person named is always required.
    """

    header: str | None = None  # if the person named it
    presence: Literal["required", "optional", "extra"] = "required"
    ignored: tuple[str, ...] = ()  # the headers that the person ruled out

    def __post_init__(self) -> None:
        if self.header:
            object.__setattr__(self, "presence", "required")


WantedColumns = dict[str, WantedColumn]
"""The columns to find, by role."""


class _UsualName(NamedTuple):
    tier: int
    unit: str  # the one that is joined to the name, as in `time_min`, or is the name itself, or else ""


def locate_columns(header: list[str], roles: WantedColumns, place: str) -> dict[str, int]:
    """Return the column of each role that has one. `place` names the header in errors."""
    has_options = "duration" in roles  # the options that name columns are for job files, and not for schedules
    claimed = {column for wanted in roles.values() if wanted.header for column in columns_named(header, wanted.header)}
    columns = {}
    for role, wanted in roles.items():
        found = _eligible_columns(header, role, wanted, claimed, place)
        advice = f" Name it with --{_OPTION_WORDS[role]}-column." if has_options and role in _OPTION_WORDS else ""
        if len(found) == 1:
            columns[role] = found[0]
        elif found and wanted.presence != "extra":
            if has_options and not wanted.header:
                advice += " --ignore-column NAME rules one out."
            choices = quoted_list([header[column] for column in found], " or ")
            raise InputError(f"{place}: which column is the {role}, {choices}?{advice}")
        elif wanted.presence == "required":
            what = (
                f'column "{printable(wanted.header)}"' if wanted.header else f"{_OPTION_WORDS.get(role, role)} column"
            )
            has_spare_column = any(text.strip() for column, text in enumerate(header) if column not in columns.values())
            if advice and not has_spare_column and not wanted.header:
                advice = " Add one."
            raise InputError(f"{place}: there is no {what} among {quoted_list(header) or 'no columns'}.{advice}")
    return columns


def _eligible_columns(header: list[str], role: str, wanted: WantedColumn, claimed: set[int], place: str) -> list[int]:
    """Return the columns that could play the role. The person has named the `claimed` ones for some role."""
    ignored = {column for name in wanted.ignored for column in columns_named(header, name)}
    if not wanted.header:
        remaining = ["" if column in ignored else text for column, text in enumerate(header)]
        return [column for column in columns_for_role(remaining, role, wanted.header) if column not in claimed]
    found = columns_named(header, wanted.header)
    if len(found) == 1 and found[0] in ignored:
        raise InputError(f"{place}: {quoted_list([header[found[0]]])} cannot both be the {role} and be ignored")
    return found


def columns_named(header: list[str], name: str) -> list[int]:
    """Return the columns with this header. Failing that, case and punctuation are overlooked, and then a unit too."""
    for key_of in (str.strip, name_key, _key_without_brackets):
        key = key_of(name)
        if key and (found := [column for column, text in enumerate(header) if key_of(text) == key]):
            return found
    return []


def columns_for_role(header: list[str], role: str, named: str | None = None) -> list[int]:
    """Return the columns that could play the role: those that the person `named`, or else those with its best names."""
    if named is not None:
        return columns_named(header, named)
    tiers = {
        column: usual.tier
        for column, text in enumerate(header)
        if len(text) <= _LONGEST_USUAL_HEADER and (usual := _usual_name(text, role))
    }
    best_tier = min(tiers.values(), default=0)
    best = [column for column, tier in tiers.items() if tier == best_tier]
    if len(best) != 1 or not _is_weak(header[best[0]], role):
        return best
    rivals = set(tiers)
    if _key_without_brackets(header[best[0]]) == "length":  # which is as doubtful beside `wall_seconds`
        rivals.update(column for column, text in enumerate(header) if len(unit_in(text, role)) > _LONGEST_ABBREVIATION)
    return sorted(rivals)


def _is_weak(header: str, role: str) -> bool:
    """Tell whether this usual name can mean something else, so that it does not beat the names of a later tier."""
    name = _key_without_brackets(header).removesuffix(unit_in(header, role))
    if role == "duration":
        return name in ("length", "time", "times")
    return role == "demand" and name not in ("demand", "demands")


@lru_cache(maxsize=4096)
def _usual_name(header: str, role: str) -> _UsualName | None:
    """Return the tier and the unit of a header that is one of the role's usual names, and otherwise None."""
    key, units = _key_without_brackets(header), units_of(role)
    if role == CORE_COUNT and ("%" in header or (key == "cpu" and _ENDING_IN_BRACKETS.search(header))):
        return None  # `%cpu` is a load, and `cpu (s)` is a time
    for tier, names in enumerate(map(str.split, _USUAL_NAMES.get(role, []))):
        if key in names:
            return _UsualName(tier, key if key in units else "")
        for name in filter(key.startswith, names):
            if (unit := key.removeprefix(name).removeprefix("in")) in units:
                return _UsualName(tier, unit)
    return None


def _key_without_brackets(header: str) -> str:
    return name_key(_ENDING_IN_BRACKETS.sub("", header))


def units_of(role: str) -> dict[str, int]:
    """Return the units that the numbers of this role may have."""
    if role == "demand" or role.startswith("need of "):
        return SIZE_UNITS
    return {} if role in ("id", "machine", CORE_COUNT, GPU_COUNT) else TIME_UNITS


def unit_in(header: str, role: str) -> str:
    """Return the known unit that a header gives, as in `memory (GB)` or `time_min`, or else an empty string."""
    units = units_of(role)
    brackets = _ENDING_IN_BRACKETS.search(header)
    if brackets and (unit := name_key(brackets[1]).removeprefix("in")) in units:
        return unit
    if usual := _usual_name(header, role):
        return usual.unit
    # The last word of a further resource's name is no unit, since its capacity is given under the same name.
    last_word = re.split(r"[\W_]+", header.lower())[-1]
    return last_word if role in _USUAL_NAMES and last_word in units else ""


def is_an_id(header: str) -> bool:
    """Tell whether the header promises unique values, as `id` does. Several jobs may share a `name`."""
    usual = _usual_name(header, "id")
    return usual is not None and usual.tier == 0


def is_memory(header: str) -> bool:
    return bool(re.search(r"mem|rss|(?<![a-z])ram", header.lower()))


def is_vague(header: str) -> bool:
    """Tell whether people also give this name to data of their own, as they do `time` in a time series."""
    return bool(_VAGUE_NAMES.fullmatch(_key_without_brackets(header)))


def ignore_flag(header: str) -> str:
    """Return the option that takes its role from this column, ready to be typed."""
    return f"--ignore-column {printable(shlex.quote(header.strip()), 60)}"


def quoted_list(headers: list[str], joint: str = ", ") -> str:
    """Return the first headers that are not empty, in quotes, for a message."""
    return joint.join(f'"{printable(text.strip(), 40)}"' for text in headers[:_MOST_LISTED_HEADERS] if text.strip())
