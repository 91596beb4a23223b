"""Gives the rows of an edited sheet the ids that they have in the log of an earlier run.

An id that we made up is a stem and a number: `liver#2` for the second row of a sample, or just a position. Such numbers
shift when a row is inserted or removed, so a row is recognised by its command.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count, islice

from orthosched.formats.jobs.logs.run import Attempts
from orthosched.model import InputError, TextColumn

POSITION = ""  # the stem of an id that is only a number
_PROBE = "918273645546372819"  # a number that no command has, which shows where in it the id's number stands
_MOST_READINGS = 2000  # of which digits in one logged command are its id's number
_MOST_COMPARED = 200  # rows of one stem, each of which is compared with all of its finished ids
_WORD = re.compile(r"""(?:'[^']*'|"[^"]*"|\\.|\S)+""", re.DOTALL)
_FIELD = re.compile(r"\{+[^{}]*\}+")
_QUOTES = str.maketrans("", "", "'\"\\")

Work = tuple[str, str]
"""An id and a command."""


@dataclass(frozen=True)
class Origin:
    """What the ids and the commands of a batch were made from."""

    stems: Sequence[str] | None  # each job's id without its number, or None where the person gave the whole ids
    template: str | None
    command_of: Callable[[int, str], str]  # a job's command, if it had this id
    columns: Sequence[TextColumn]


def logged_ids(origin: Origin, ids: list[str], commands: list[str], attempts: Attempts) -> list[str]:
    """Return each job's id: the one that its work has in the log, or else one that no other finished work has."""
    if origin.stems is None or not len(attempts.ids):
        return ids
    matching = _Matching(origin, origin.stems, ids, commands, attempts)
    for works in matching.works_by_precedence():
        matching.keep_own_ids(works)
        matching.find_shifted_ids(works)
    matching.name_the_rest()
    return [matching.chosen[job] for job in range(len(ids))]


def _numbered(stem: str, number: int | str) -> str:
    return str(number) if stem == POSITION else f"{stem}#{number}"


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """Yield each stem and number that the id may have been made of. A stem may also stand alone."""
    yield name, ""
    stem, _, number = name.rpartition("#")
    if number.isascii() and number.isdecimal():
        yield stem, number


class _Matching:
    def __init__(
        self, origin: Origin, stems: Sequence[str], ids: list[str], commands: list[str], attempts: Attempts
    ) -> None:
        self.origin, self.stems, self.ids, self.commands = origin, stems, ids, commands
        works = list(zip(attempts.ids, attempts.commands, strict=True))
        exits = attempts.exits.tolist()
        self.successes = [work for work, status in zip(works, exits, strict=True) if status == 0]
        self.failures = [work for work, status in zip(works, exits, strict=True) if status != 0]
        self.finished = dict(self.successes)  # each id's latest command, which made the files that it has now
        self.chosen: dict[int, str] = {}
        self.taken: set[str] = set()

    def works_by_precedence(self) -> list[list[Work]]:
        return [list(self.finished.items()), self.successes, self.failures]

    def keep_own_ids(self, works: list[Work]) -> None:
        if jobs := self._open_jobs():
            known = set(works)
            for job in jobs:
                if (self.ids[job], self.commands[job]) in known and self.ids[job] not in self.taken:
                    self._choose(job, self.ids[job])

    def find_shifted_ids(self, works: list[Work]) -> None:
        """Look each job up by its command with the probe for its number, which is the same whatever the number is."""
        jobs = self._open_jobs()
        works = [work for work in works if work[0] not in self.taken] if jobs else []
        if not works:
            return
        probed = {job: self._command_as(job, _numbered(self.stems[job], _PROBE)) for job in jobs}
        counts = {command.count(_PROBE) for command in probed.values()}
        index: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name, command in reversed(works):  # so that the earliest is popped first
            for stem, number in _splits(name):
                for reading in _probed_readings(command, number, counts) if number else [command]:
                    index[stem, reading].append(name)
        unnumbered = set(works)
        for job in jobs:
            stem = self.stems[job]
            if stem != POSITION and stem not in self.taken and (stem, self._command_as(job, stem)) in unnumbered:
                self._choose(job, stem)
                continue
            names = index.get((stem, probed[job]), [])
            while names and job not in self.chosen:
                if (name := names.pop()) not in self.taken:
                    self._choose(job, name)

    def name_the_rest(self) -> None:
        """Name the jobs whose commands are new: because their rows are, or because the template was edited."""
        families: dict[str, list[int]] = defaultdict(list)
        for job in self._open_jobs():
            families[self.stems[job]].append(job)
        if not families:
            return
        finished_by_stem: dict[str, list[str]] = defaultdict(list)
        for name in self.finished:
            for stem, _ in _splits(name):
                finished_by_stem[stem].append(name)
        sizes, pattern = Counter(self.stems), _template_pattern(self.origin.template)
        for stem, jobs in families.items():
            finished = finished_by_stem.get(stem, [])
            if sizes[stem] == 1 and finished == [stem]:
                reusable = finished  # The only job of its name was edited, and is done again under that name.
            else:
                reusable = [name for name in finished if not pattern.fullmatch(_words(self.finished[name]))]
            self._reuse(jobs, [name for name in reusable if name not in self.taken])
        self._give_new_numbers()

    def _reuse(self, jobs: list[int], reusable: list[str]) -> None:
        """Let the jobs keep their own ids where those are free. Another template's lanes are told by their cells."""
        if reusable and len(jobs) <= _MOST_COMPARED and len(reusable) <= _MOST_COMPARED:
            for job, name in self._recognised(jobs, reusable):
                if job not in self.chosen and name not in self.taken:
                    self._choose(job, name)
        is_by_position = not any(job in self.chosen and self.chosen[job] != self.ids[job] for job in jobs)
        allowed = set(reusable) if is_by_position else set()
        for job in jobs:
            name = self.ids[job]
            if job not in self.chosen and name not in self.taken and (name in allowed or name not in self.finished):
                self._choose(job, name)

    def _recognised(self, jobs: list[int], names: list[str]) -> Iterator[tuple[int, str]]:
        """Yield the jobs with a cell of their own, such as a file's name, that just one of the ids' commands has."""
        if len(jobs) == 1:
            return
        for column in self.origin.columns:
            cells = [column[job] for job in jobs]
            for job, cell in zip(jobs, cells, strict=True):
                if cells.count(cell) == 1 and re.search(r"[^\W\d]", cell):
                    whole_cell = re.compile(rf"(?<![^\W_]){re.escape(cell)}(?![^\W_])")
                    found = [name for name in names if whole_cell.search(self.finished[name])]
                    if len(found) == 1:
                        yield job, found[0]

    def _give_new_numbers(self) -> None:
        used = {*self.finished, *(name for name, _ in self.failures), *self.stems}
        numbers: dict[str, Iterator[int]] = {}
        for job in self._open_jobs():
            stem = self.stems[job]
            untried = numbers.setdefault(stem, count(0 if stem == POSITION else 2))
            while (name := _numbered(stem, next(untried))) in used or name in self.taken:
                pass
            self._choose(job, name)

    def _command_as(self, job: int, name: str) -> str:
        """Return the job's command under another id. It is empty if the template refuses that id, as `$(( ))` may."""
        try:
            return self.origin.command_of(job, name)
        except InputError:
            return ""

    def _open_jobs(self) -> list[int]:
        if len(self.chosen) == len(self.ids):
            return []
        return [job for job in range(len(self.ids)) if job not in self.chosen]

    def _choose(self, job: int, name: str) -> None:
        self.chosen[job] = name
        self.taken.add(name)


def _probed_readings(command: str, number: str, counts: Iterable[int]) -> Iterator[str]:
    """Yield the command with the probe in so many of the places where the number stands, in each possible way."""
    for places in counts:
        if places == 0:
            yield command
            continue
        starts = []
        at = command.find(number)
        while at >= 0:
            starts.append(at)
            at = command.find(number, at + 1)
        for chosen in islice(combinations(starts, places), _MOST_READINGS):
            reading = command
            for start in reversed(chosen):
                reading = reading[:start] + _PROBE + reading[start + len(number) :]
            yield reading


def _words(command: str) -> str:
    """Return the command's words without their quotes, and with NUL between them, which no command holds."""
    return "\0".join(_WORD.findall(command)).translate(_QUOTES)


def _template_pattern(template: str | None) -> re.Pattern[str]:
    """Return what the `_words` of the template's commands match. Without a template, any command does."""
    if template is None:
        return re.compile(".*", re.DOTALL)
    texts = _words(_FIELD.sub(_PROBE, template)).split(_PROBE)
    return re.compile("[^\0]*".join(map(re.escape, texts)))
