"""Each job's command: the cell of its column `command`, or the template filled with its cells."""

from collections.abc import Sequence

from orthosched.formats.jobs import Listing
from orthosched.formats.text import candidates, quoted_list
from orthosched.model import CORES, Column, InputError
from orthosched.model.names import inert
from orthosched.run.template import Template

LONGEST_COMMAND = (128 << 10) - 1  # bytes: what Linux allows in one argument


class Commands:
    """Makes the command of each job. `lines` has the lines of a list, and is None for a table."""

    def __init__(self, listing: Listing, template: Template | None, lines: Sequence[str] | None) -> None:
        self._listing = listing
        self._columns: dict[str, list[str]] = {}
        self._written: list[str] = []
        if template is not None and lines is not None:
            if not template.has_line_field:
                raise InputError("--command: every line would run the same command. Put {} where the line belongs.")
            template = Template(template.text.replace("{}", "{line}"))
            self._columns["line"] = list(lines)
        self._template = template
        if template is None:
            advice = "Give a template with --command, or --format lines if the file is a list of commands."
            self._written = self._column("command", advice) if lines is None else list(lines)
            return
        headers = [header for header, _ in listing.columns]
        for name in template.fields:
            if name not in self._columns and (name not in ("id", CORES) or candidates(headers, "", name)):
                self._columns[name] = self._column(name, "If the braces are no field, double them.")

    def _column(self, name: str, advice: str) -> list[str]:
        headers = [header for header, _ in self._listing.columns]
        found = candidates(headers, "", name)
        if len(found) == 1:
            return list(self._listing.columns[found[0]][1])
        if not len(self._listing.jobs):
            return []
        cause = "are several columns" if found else "is no column"
        place = self._listing.name
        raise InputError(f'{place}: there {cause} "{inert(name, 40)}" among {quoted_list(headers)}. {advice}')

    def of(self, job: int, job_id: str, cores: int) -> str:
        """Return the command of one job."""
        if self._template is None:
            text = self._written[job]
        else:
            cells = {name: [column[job]] for name, column in self._columns.items()}
            text = self._template.fill({"id": [job_id], **cells, CORES: [str(cores)]}, 0)
        if not text.strip() or "\0" in text or len(text.encode(errors="replace")) > LONGEST_COMMAND:
            raise self._listing.jobs.fault(job, "has a command that is empty, holds a NUL or is longer than 128 KiB")
        return text


def commands_of(listing: Listing, template: Template | None, ids: list[str], cores: Column) -> list[str]:
    headers = [header for header, _ in listing.columns]

    def column(name: str, advice: str) -> list[str]:
        found = candidates(headers, "", name)
        if len(found) == 1:
            return list(listing.columns[found[0]][1])
        if not found and (name in ("id", CORES) or not ids):
            return ids if name == "id" else list(map(str, cores.tolist()))
        cause = "are several columns" if found else "is no column"
        raise InputError(f'{listing.name}: there {cause} "{inert(name, 40)}" among {quoted_list(headers)}. {advice}')

    if template is None:
        commands = column("command", "Give the jobs' commands there, or a template with --command.")
    else:
        advice = "If the braces are no field, double them."
        values = {name: column(name, advice) for name in template.fields}
        commands = [template.fill(values, job) for job in range(len(ids))]
    for job, text in enumerate(commands):
        if not text.strip() or "\0" in text or len(text.encode(errors="replace")) > LONGEST_COMMAND:
            raise listing.jobs.fault(job, "has a command that is empty, holds a NUL or is longer than 128 KiB")
    return commands
