"""Each job's command: the cell of its column `command`, or the template filled with its cells."""

from orthosched.formats.jobs import Listing
from orthosched.formats.text import candidates, quoted_list
from orthosched.model import CORES, Column, InputError
from orthosched.model.names import inert
from orthosched.run.template import Template

LONGEST_COMMAND = (128 << 10) - 1  # bytes: what Linux allows in one argument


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
