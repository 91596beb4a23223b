"""The file in which a Slurm step tells the keeper what happened on its node."""

import json
from dataclasses import dataclass, field
from pathlib import Path

REPORT_SUFFIX = ".step"


@dataclass
class StepReport:
    """The step adds a line to the file before its command starts, and another when all of its processes have ended."""

    step: str  # Slurm's id for it, such as 4711.3
    began: int  # in milliseconds since 1970, by its node's clock
    took: int | None = None  # None until it has ended
    peak: int | None = None
    killed: list[str] = field(default_factory=list)  # the processes that outlasted the command
    was_signalled: bool = False

    def append_to(self, path: Path) -> None:
        with path.open("a") as file:
            file.write(json.dumps(vars(self)) + "\n")

    @classmethod
    def read(cls, path: Path) -> "StepReport | None":
        """Return the last whole line of the file, or None if the step has not begun."""
        try:
            *lines, _ = path.read_bytes().split(b"\n")
            return cls(**json.loads(lines[-1])) if lines else None
        except (OSError, ValueError, TypeError):
            return None
