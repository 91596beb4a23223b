"""Collects a tool's jobs, counts the rows that are none, and picks the memory to schedule by."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from orthosched.formats.cells import too_many
from orthosched.formats.headers import listed, squashed
from orthosched.formats.listing import Listing
from orthosched.formats.options import Options
from orthosched.formats.quantities import TIME_UNITS, TOOL_SIZE_UNITS, Reader
from orthosched.formats.tables import Table
from orthosched.model import LIMIT, InputError, Names
from orthosched.model.decimals import ATTO, TOO_LARGE, Decimals
from orthosched.model.names import CHUNK, Packer, inert
from orthosched.model.units import counted

MISSING = {"", "-", "na", "n/a", "unknown", "invalid", "none"}
DEPENDENCIES = (
    "these are a workflow's tasks. The file does not record their dependencies, so the schedule ignores them."
)


def fields(table: Table, *names: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's number, and its cells under these names. A column that the table lacks is empty."""
    header = [squashed(text.replace("%", "percent")) for text in table.header]
    columns = {name: header.index(name) for name in names if name in header}
    blank = dict.fromkeys(names, "")
    width = max((k + 1 for k, text in enumerate(header) if text), default=0)
    for number, row in table.numbered():
        if len(row) < width and table.delimiter:
            raise InputError(f"{table.place(number)}: there are {len(row)} cells, but the header has {width}")
        cells = blank | {name: row[k].strip() for name, k in columns.items() if k < len(row)}
        if any(squashed(cells[name]) != name for name in columns):  # else a header again, of a joined file
            yield number, cells


def need(table: Table, what: str, names: set[str], advice: str) -> None:
    if not names & set(map(squashed, table.header)):
        place = table.place(table.header_row)
        raise InputError(f"{place}: there is no {what} column among {listed(table.header)}. {advice}")


class Ledger:
    """Times are in units of 10^-18 seconds, sizes in whole bytes, and None is missing."""

    def __init__(self, name: str, place: Callable[[int], str], options: Options) -> None:
        for role in ("id_column", "duration_column", "demand_column", "duration_unit", "demand_unit"):
            if getattr(options, role):
                option = role.replace("_", "-")
                raise InputError(f"{name}: --{option} is for plain tables. Add --format csv to read it as one.")
        self.name, self.place, self.memory = name, place, options.memory
        self.left_out: Counter[str] = Counter()
        self._columns = array("q")  # for each job: row, seconds, attos, requested, used, CPUs
        self._ids: list[str] = []
        self._packer = Packer()

    def number(self, row: int, what: str, text: str, units: dict[str, int], bare: str) -> int | None:
        if text.lower() in MISSING:
            return None
        # The tools write no thousands separators, so a comma comes from a spreadsheet's decimal mark.
        mark = "," if "," in text and "day" not in text else "."
        try:
            value = Reader(units, units[bare], mark, clock=60 * ATTO).read(text)
        except ValueError as error:
            raise InputError(f'{self.place(row)}: the {what} "{inert(text, 40)}" {error}') from None
        return value if value >= 0 else None

    def time(self, row: int, text: str, bare: str = "s") -> int | None:
        return self.number(row, "run time", text, TIME_UNITS, bare)

    def count(self, row: int, what: str, text: str) -> int:
        return -(-(self.number(row, what, text, TOOL_SIZE_UNITS, "b") or 0) // ATTO)

    def size(self, row: int, text: str, bare: str, times: int = 1) -> int | None:
        value = self.number(row, "memory", text, TOOL_SIZE_UNITS, bare)
        if value is not None and value * times > LIMIT * ATTO:
            raise InputError(f"{self.place(row)}: the memory {TOO_LARGE}")
        return None if value is None else -(-value * times // ATTO)

    def add(
        self, row: int, job: str, time: int | None, requested: int | None, used: int | None, cpus: int
    ) -> int | None:
        """Returns the job's position, unless it is left out."""
        if time is None:
            self.left_out["without a run time"] += 1
            return None
        memories = (-1 if size is None else size for size in (requested, used))
        self._columns.extend((row, *divmod(time, ATTO), *memories, cpus))
        self._ids.append(job)
        if len(self._ids) == CHUNK:
            self._packer.extend(self._ids)
            self._ids.clear()
            too_many(len(self._columns) // 6, self.name)
        return len(self._columns) // 6 - 1

    def raise_used(self, position: int, used: int) -> None:
        self._columns[6 * position + 4] = max(self._columns[6 * position + 4], used)

    def finish(self, reading: str, sources: tuple[str, str], warnings: tuple[str, ...] = ()) -> Listing:
        """`sources` says where the requested and the used memory came from."""
        self._packer.extend(self._ids)
        rows, seconds, attos, requested, used, cpus = np.frombuffer(self._columns, np.int64).reshape(-1, 6).T
        memory = self.memory or ("requested" if (requested >= 0).sum() >= (used >= 0).sum() else "used")
        demands, source = (requested, sources[0]) if memory == "requested" else (used, sources[1])
        kept = demands >= 0
        self.left_out[f"without {memory} memory"] += int((~kept).sum())
        if self.left_out.total() and not kept.any():
            causes = ", ".join(f"{count:,} {cause}" for cause, count in (+self.left_out).items())
            advice = " Try the other --memory." * bool(max(requested.max(initial=-1), used.max(initial=-1)) >= 0)
            raise InputError(f"{self.name}: no row is a job with a run time and memory ({causes}).{advice}")
        if several := int((cpus[kept] > 1).sum()):
            warnings += (f"{counted(several, 'job')} used several CPUs. Here each job takes one machine.",)
        rows = rows[kept]
        return Listing(
            self.name,
            f"{reading}, demand from {memory} memory ({source}), sizes in powers of 1024",
            Decimals(seconds[kept], attos[kept]),
            Decimals.whole_numbers(demands[kept]),
            _distinct(self._packer.finish().where(kept)),
            lambda index: self.place(int(rows[index])),
            ("seconds", "bytes"),
            TOOL_SIZE_UNITS,
            dict(+self.left_out),
            warnings,
        )


def _distinct(names: Names) -> Names:
    """A job that ran again keeps its id in the tools' files. Here its later runs get #2, #3 and so on."""
    if names.first_repeat() is None:
        return names
    taken, runs = set(names), Counter[str]()

    def rename(name: str) -> str:
        runs[name] += 1
        while runs[name] > 1 and f"{name}#{runs[name]}" in taken:
            runs[name] += 1
        return name if runs[name] == 1 else f"{name}#{runs[name]}"

    return Names.of(map(rename, names))
