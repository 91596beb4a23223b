"""Nextflow's trace file, in its usual form or with trace.raw."""

from orthosched.formats.listing import Listing
from orthosched.formats.options import Options
from orthosched.formats.tables import Table
from orthosched.formats.tools.ledger import DEPENDENCIES, Ledger, fields, need

ADVICE = "Set trace.fields = 'task_id,name,status,realtime,cpus,memory,peak_rss' in nextflow.config."
UNFINISHED = {"RUNNING": "still running", "NEW": "pending", "SUBMITTED": "pending"}


def recognises(names: set[str]) -> bool:
    return len(names & {"taskid", "hash", "nativeid", "realtime", "peakrss", "peakvmem"}) >= 2 and bool(
        names & {"hash", "nativeid", "realtime"}
    )


def read(table: Table, options: Options) -> Listing:
    need(table, "realtime", {"realtime"}, ADVICE)  # `duration` includes the time in the queue
    need(table, "memory", {"memory", "peakrss"}, ADVICE)
    ledger = Ledger(table.name, table.place, options)
    columns = "name", "taskid", "hash", "status", "realtime", "memory", "peakrss", "cpus", "percentcpu"
    for row, cells in fields(table, *columns):
        if cause := UNFINISHED.get(cells["status"].upper()):
            ledger.left_out[cause] += 1
            continue
        cpus = ledger.count(row, "CPU count", cells["cpus"])
        cpus = cpus or (ledger.count(row, "CPU use", cells["percentcpu"].rstrip("%")) + 50) // 100
        requested, used = (ledger.size(row, cells[name], "b") for name in ("memory", "peakrss"))
        job = cells["name"] or cells["taskid"] or cells["hash"] or str(row)
        ledger.add(row, job, ledger.time(row, cells["realtime"], "ms"), requested, used, cpus)
    reading = "Nextflow trace, id from name, duration from realtime"
    return ledger.finish(reading, ("memory", "peak_rss"), (DEPENDENCIES,))
