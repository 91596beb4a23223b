"""Makes one file of the referee and the kernel, which a sceptic can read and run with nothing but Python."""

from pathlib import Path

from orthosched.verify import referee

_PLACE = "EMBEDDED: dict[str, str] = {}"


def standalone_referee() -> str:
    """Return the referee's source, with that of each module of the kernel in it, letter for letter."""
    before, after = Path(referee.__file__).read_text(encoding="ascii").split(_PLACE)
    # These literals are faithful as long as no module has three single quotes in a row, which a test sees to.
    modules = "".join(f"\n\"{name}\": r'''{source}''',\n" for name, source in referee.kernel_sources().items())
    return f"{before}EMBEDDED: dict[str, str] = {{\n{modules}}}{after}"
