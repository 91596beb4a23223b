"""The columns that `verify` looks for in a schedule."""

from orthosched.formats.text import WantedColumn, WantedColumns

SCHEDULE_COLUMNS: WantedColumns = {
    "id": WantedColumn(),
    "start": WantedColumn(),
    "end": WantedColumn(presence="optional"),
    "machine": WantedColumn(presence="optional"),
    "makespan": WantedColumn(presence="optional"),
}
