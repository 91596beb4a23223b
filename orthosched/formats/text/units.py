"""The units of times and sizes, by their names in lower case. Each is a number of attos: 10^-18 seconds or bytes."""

from orthosched.model.decimals import ATTO

SECOND = ATTO
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
BYTE = ATTO

_PREFIXES = [("kilo", "kibi"), ("mega", "mebi"), ("giga", "gibi"), ("tera", "tebi"), ("peta", "pebi")]


def _by_name(*units: tuple[int, str]) -> dict[str, int]:
    return {name: attos for attos, names in units for name in names.split()}


def _size_units(kilo: int) -> dict[str, int]:
    """Return the units of size in which a kB has `kilo` bytes. A K and a KiB always have 1024."""
    units = _by_name((BYTE, "b byte bytes"))
    for power, (decimal, binary) in enumerate(_PREFIXES, 1):
        letter = decimal[0]
        units |= _by_name(
            (BYTE * 1024**power, f"{letter} {letter}i {letter}ib {binary}byte {binary}bytes"),
            (BYTE * kilo**power, f"{letter}b {letter}byte {letter}bytes {decimal}byte {decimal}bytes"),
        )
    return units


TIME_UNITS = _by_name(
    (SECOND // 10**9, "ns nanosecond nanoseconds"),
    (SECOND // 10**6, "us µs μs microsecond microseconds"),
    (SECOND // 1000, "ms msec millis millisecond milliseconds"),
    (SECOND, "s sec secs second seconds"),
    (MINUTE, "m min mins minute minutes mmss"),
    (HOUR, "h hr hrs hour hours hhmm"),
    (DAY, "d day days"),
    (7 * DAY, "week weeks"),
)
SIZE_UNITS = _size_units(kilo=1000)  # in people's tables
TOOL_SIZE_UNITS = _size_units(kilo=1024)  # in the logs of Slurm, Nextflow and Snakemake
