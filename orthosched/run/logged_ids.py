"""Gives the rows of an edited sheet the ids that they have in the log of an earlier run.

An id that we made up is a stem and a number: `liver#2` for the second row of a sample, or just a position. Such numbers
shift when a row is inserted or removed. But the id may be in the name of an output, so each row must keep its id, and
no row may take the id of another's finished work. `logged_ids` goes through three steps:

1. A row whose command is in the log, apart from the id's number, gets the id that it has there.
2. A row whose command is new gets back an id whose work it replaces, as after an edit of the template.
3. Any other row gets a number that the log does not have.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, count, islice
from typing import TypeAlias

from orthosched.formats.jobs.logs.run import Attempts
from orthosched.run.batch import Batch
from orthosched.run.commands import Commands, GivenCommands

NO_STEM = ""  # the stem of an id that is only a position

Work: TypeAlias = tuple[str, str]
"""An id and a command."""

_ANY_NUMBER = "918273645546372819"  # No command has this number, so it can stand for the number of any id.
_MOST_GUESSES = 2000  # at which digits of one logged command are its id's number
_MOST_COMPARED = 200  # rows of one stem, each of which is compared with all of its finished ids
_SHELL_WORD = re.compile(r"""(?:'[^']*'|"[^"]*"|\\.|\S)+""", re.DOTALL)
_BRACES = re.compile(r"\{+[^{}]*\}+")
_NO_QUOTES = str.maketrans("", "", "'\"\\")


def split_by_outcome(attempts: Attempts) -> tuple[list[Work], list[Work]]:
    """Return the work of the attempts that succeeded, and of the others, in the order of the log."""
    successes: list[Work] = []
    failures: list[Work] = []
    for name, command, status in zip(attempts.ids, attempts.commands, attempts.exits.tolist(), strict=True):
        (successes if status == 0 else failures).append((name, command))
    return successes, failures


def logged_ids(batch: Batch, attempts: Attempts) -> list[str]:
    """Return each job's id: the one that its work has in the log, or else one that no other finished work has."""
    if batch.stems is None or not len(attempts.ids):
        return batch.ids
    successes, failures = split_by_outcome(attempts)
    latest = dict(successes)  # each id's latest command, which made the files that it has now
    choice = _IdChoice(batch, batch.stems)
    for works in (list(latest.items()), successes, failures):
        _keep_unshifted_ids(choice, works)
        _find_shifted_ids(choice, works)
    _reuse_ids_of_replaced_work(choice, latest)
    _give_new_numbers(choice, used={*latest, *(name for name, _ in failures)})
    return [choice.chosen[job] for job in range(len(batch))]


class _IdChoice:
    """The ids that have been chosen so far. A job gets one id, and an id goes to one job."""

    def __init__(self, batch: Batch, stems: Sequence[str]) -> None:
        self.batch = batch
        self.stems = stems
        self.chosen: dict[int, str] = {}
        self.taken: set[str] = set()

    def open_jobs(self) -> list[int]:
        """Return the jobs that have no id yet."""
        if len(self.chosen) == len(self.batch):
            return []
        return [job for job in range(len(self.batch)) if job not in self.chosen]

    def offer(self, job: int, name: str) -> None:
        """Give the job this id, unless it has one or the id is taken."""
        if job not in self.chosen and name not in self.taken:
            self.chosen[job] = name
            self.taken.add(name)


def _keep_unshifted_ids(choice: _IdChoice, works: list[Work]) -> None:
    """Let each job keep the id that the sheet gives it, if that id and its command are among the works."""
    if jobs := choice.open_jobs():
        batch, known = choice.batch, set(works)
        for job in jobs:
            if (batch.ids[job], batch.commands[job]) in known:
                choice.offer(job, batch.ids[job])


def _find_shifted_ids(choice: _IdChoice, works: list[Work]) -> None:
    """Give each job the id of a work that has its stem and, under that id, its command."""
    jobs = choice.open_jobs()
    if not jobs:
        return
    works = [(name, command) for name, command in works if name not in choice.taken]
    if not works:
        return
    stems = [choice.stems[job] for job in jobs]
    with_bare_stem = choice.batch.source.write(stems, jobs)
    with_any_number = choice.batch.source.write([_numbered(stem, _ANY_NUMBER) for stem in stems], jobs)
    known = set(works)
    names_by_command = _index_without_numbers(works, {command.count(_ANY_NUMBER) for command in with_any_number})
    for job, stem, bare, numbered in zip(jobs, stems, with_bare_stem, with_any_number, strict=True):
        if stem != NO_STEM and (stem, bare) in known:
            choice.offer(job, stem)
        names = names_by_command.get((stem, numbered), [])
        while names and job not in choice.chosen:
            choice.offer(job, names.pop())


def _index_without_numbers(works: list[Work], uses_of_id: set[int]) -> Mapping[tuple[str, str], list[str]]:
    """Return the works' ids, the earliest last, by their stem and by their command with `_ANY_NUMBER` in it.

    `uses_of_id` tells how many times the number of a job's id can stand in its command.
    """
    index: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, command in reversed(works):
        index[name, command].append(name)
        if split := _stem_and_number(name):
            stem, number = split
            for uses in uses_of_id:
                for guess in _with_number_replaced(command, number, uses):
                    index[stem, guess].append(name)
    return index


def _with_number_replaced(command: str, number: str, uses: int) -> Iterator[str]:
    """Yield each way to put `_ANY_NUMBER` in so many places of the number. Other places have it by chance."""
    if uses == 0:
        yield command
        return
    starts = []
    start = command.find(number)
    while start >= 0:
        starts.append(start)
        start = command.find(number, start + 1)
    for chosen in islice(combinations(starts, uses), _MOST_GUESSES):
        guess = command
        for start in reversed(chosen):
            guess = guess[:start] + _ANY_NUMBER + guess[start + len(number) :]
        yield guess


def _reuse_ids_of_replaced_work(choice: _IdChoice, latest: Mapping[str, str]) -> None:
    """Give ids to the jobs whose commands are new: because their rows are, or because the template was edited."""
    jobs_by_stem: dict[str, list[int]] = defaultdict(list)
    for job in choice.open_jobs():
        jobs_by_stem[choice.stems[job]].append(job)
    if not jobs_by_stem:
        return
    finished_by_stem = _group_by_stem(latest)
    rows_by_stem = Counter(choice.stems)
    fits_template = _template_matcher(choice.batch.source)
    for stem, jobs in jobs_by_stem.items():
        finished = finished_by_stem.get(stem, [])
        is_only_row_of_its_name = rows_by_stem[stem] == 1 and finished == [stem]
        # Work that today's template could have made belongs to a row that was removed, and its id stays with it.
        replaced = {
            name: latest[name]
            for name in finished
            if name not in choice.taken and (is_only_row_of_its_name or not fits_template(latest[name]))
        }
        _reuse_within_stem(choice, jobs, replaced, latest)


def _reuse_within_stem(
    choice: _IdChoice, jobs: list[int], replaced: Mapping[str, str], latest: Mapping[str, str]
) -> None:
    """Give the ids of the replaced commands to these jobs: by their cells, or else by their order if none has moved."""
    own_ids = choice.batch.ids
    if 1 < len(jobs) <= _MOST_COMPARED and 0 < len(replaced) <= _MOST_COMPARED:
        for job, name in _matches_by_cell(choice.batch, jobs, replaced):
            choice.offer(job, name)
    has_moved_rows = any(choice.chosen.get(job, own_ids[job]) != own_ids[job] for job in jobs)
    for job in jobs:
        name = own_ids[job]
        if name not in latest or (name in replaced and not has_moved_rows):
            choice.offer(job, name)


def _matches_by_cell(batch: Batch, jobs: list[int], commands: Mapping[str, str]) -> Iterator[tuple[int, str]]:
    """Yield a job and an id where only that job has some cell, such as a file's name, and only that id's command."""
    for column in batch.columns:
        cells = [column[job] for job in jobs]
        for job, cell in zip(jobs, cells, strict=True):
            has_letter = re.search(r"[^\W\d]", cell)
            if has_letter and cells.count(cell) == 1:
                whole_cell = re.compile(rf"(?<![^\W_]){re.escape(cell)}(?![^\W_])")
                names = [name for name, command in commands.items() if whole_cell.search(command)]
                if len(names) == 1:
                    yield job, names[0]


def _template_matcher(source: Commands) -> Callable[[str], bool]:
    """Return a test of whether some values would make a command of the template. Without one, any command passes."""
    if isinstance(source, GivenCommands):
        return lambda command: True
    fixed_texts = _unquoted_words(_BRACES.sub(_ANY_NUMBER, source.template.script.text)).split(_ANY_NUMBER)
    pattern = re.compile("[^\0]*".join(map(re.escape, fixed_texts)))
    return lambda command: pattern.fullmatch(_unquoted_words(command)) is not None


def _unquoted_words(command: str) -> str:
    """Return the command's words without their quotes, and with NUL between them, which no command holds."""
    return "\0".join(_SHELL_WORD.findall(command)).translate(_NO_QUOTES)


def _give_new_numbers(choice: _IdChoice, used: set[str]) -> None:
    """Give each job that is left the lowest number of its stem that makes an unused id."""
    used = used.union(choice.stems)
    untried: dict[str, Iterator[int]] = {}
    for job in choice.open_jobs():
        stem = choice.stems[job]
        numbers = untried.setdefault(stem, count(0 if stem == NO_STEM else 2))
        while job not in choice.chosen:
            if (name := _numbered(stem, next(numbers))) not in used:
                choice.offer(job, name)


def _group_by_stem(names: Iterable[str]) -> Mapping[str, list[str]]:
    """Return the ids by each stem that they may have. `a#2` may be the second `a`, or the first of its own name."""
    groups: dict[str, list[str]] = defaultdict(list)
    for name in names:
        groups[name].append(name)
        if split := _stem_and_number(name):
            groups[split[0]].append(name)
    return groups


def _numbered(stem: str, number: int | str) -> str:
    return str(number) if stem == NO_STEM else f"{stem}#{number}"


def _stem_and_number(name: str) -> tuple[str, str] | None:
    stem, _, number = name.rpartition("#")
    return (stem, number) if number.isascii() and number.isdecimal() else None
