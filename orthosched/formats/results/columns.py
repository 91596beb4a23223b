"""The columns of a schedule."""

from orthosched.formats.text import WantedColumn, WantedColumns

ROLES: WantedColumns = {
    "id": WantedColumn(),
    "start": WantedColumn(),
    **{name: WantedColumn(presence="optional") for name in ("end", "machine", "makespan")},
}
