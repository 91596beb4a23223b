"""How messages spell the command line's options."""

from orthosched.model import CORES, DEMAND
from orthosched.model.words import printable


def option_for(resource: str) -> str:
    """Return the option that gives this resource's capacity."""
    return {DEMAND: "--capacity", CORES: "--cores"}.get(resource, f"--resource {printable(resource, 40)}")
