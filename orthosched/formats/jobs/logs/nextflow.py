"""Nextflow's trace file, in its usual form or with trace.raw."""

import re

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.recognition import NEXTFLOW_SIZE, NEXTFLOW_STATUS, NEXTFLOW_TIME, field_name
from orthosched.formats.jobs.logs.records import need, records_of
from orthosched.formats.jobs.logs.usage import DEPENDENCIES, Usage, durations_of, listing_from
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import InputTable
from orthosched.model import CORES, TextColumn
from orthosched.model.words import printable

ADVICE = "Set trace.fields = 'task_id,name,status,realtime,cpus,memory,peak_rss' in nextflow.config."
FIELDS = "name taskid hash status realtime memory peakrss rss cpus percentcpu hostname"
FREE_TEXT = ("name", "tag", "script", "env", "cpumodel", "module")
_COUNT = re.compile("-|[0-9]+")
PATTERNS = {
    "taskid": _COUNT,
    "hash": re.compile(r"-|\w+/\w+"),
    "status": NEXTFLOW_STATUS,
    **dict.fromkeys(("cpus", "exit", "attempt"), _COUNT),
    **dict.fromkeys(("duration", "realtime"), NEXTFLOW_TIME),
    **dict.fromkeys(("memory", "rss", "vmem", "peakrss", "peakvmem"), NEXTFLOW_SIZE),
}


def read(table: InputTable, options: ReadOptions) -> Listing:
    if not options.duration_column:
        need(table, "realtime", {"realtime"}, ADVICE)  # `duration` includes the time in the queue
    if options.wants_demand and not options.demand_column:
        need(table, "memory", {"memory", "peakrss", "rss"}, ADVICE)
    if CORES in options.resources and not options.cores_column:
        need(table, "cores", {"cpus", "percentcpu"}, ADVICE)
    for name in options.further_resources:
        need(table, f'"{printable(name, 40)}"', {field_name(name)}, "That is where --resource looks for its needs.")
    records = records_of(table, FIELDS.split(), options, PATTERNS, FREE_TEXT)
    statuses = records["status"].mapped(str.upper, "U9")
    records, _ = records.without(
        {"still running": statuses == "RUNNING", "pending": np.isin(statuses, ["NEW", "SUBMITTED"])}
    )

    cores = records.counts(records["cpus"], "CPU count")
    if not cores.all():
        cores = np.where(cores > 0, cores, records.cores_for_load(records["percentcpu"]))
    # With a column option, earlier releases read a trace as a plain table, and so took its ids from task_id.
    id_fields = (
        ("taskid", "name", "hash") if options.duration_column or options.demand_column else ("name", "taskid", "hash")
    )
    ids = records.first_of(*id_fields)
    if not ids.filled().all():
        ids = ids.or_else(TextColumn.of(map(str, records.numbers.tolist())))
    used = "peakrss" if "peakrss" in records.cells else "rss"
    hosts = records["hostname"]
    sources = {
        "format": "Nextflow trace",
        "id": next((records.headers[name] for name in id_fields if name in records.cells), "the row number"),
        "duration": "realtime",
        "requested": "memory",
        "used": records.headers.get(used, "peak_rss"),
        "cores": "cpus" if "cpus" in records.cells else "%cpu, rounded up",
    }
    usage = Usage(
        records,
        ids,
        durations_of(records, options, ("realtime",), "ms"),
        records.sizes(records["memory"], "b"),
        records.sizes(records[used], "b"),
        cores,
        sources,
        sizes=dict.fromkeys(("rss", "vmem", "peakvmem", "disk"), "b") | {"memory": "requested", used: "used"},
        spans_nodes=len(set(hosts.take(hosts.distinct()[0])) - {"", "-"}) > 1,
        warnings=(DEPENDENCIES,),
    )
    return listing_from(usage, options)
