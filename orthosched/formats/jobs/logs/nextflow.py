"""Nextflow's trace file, in its usual form or with trace.raw."""

import re

import numpy as np

from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.logs.logged_jobs import (
    DEPENDENCIES_WARNING,
    FieldTitles,
    LoggedJobs,
    read_durations,
    to_listing,
)
from orthosched.formats.jobs.logs.recognition import NEXTFLOW_SIZE, NEXTFLOW_STATUS, NEXTFLOW_TIME, field_name
from orthosched.formats.jobs.logs.records import Records, read_records, require_column
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import InputTable
from orthosched.model import CORES, Column, TextColumn
from orthosched.model.words import printable

_ADVICE = "Set trace.fields = 'task_id,name,status,realtime,cpus,memory,peak_rss' in nextflow.config."
_FIELDS = ("name", "taskid", "hash", "status", "realtime", "memory", "peakrss", "rss", "cpus", "percentcpu", "hostname")
_FREE_TEXT = ("name", "tag", "script", "env", "cpumodel", "module")
_COUNT = re.compile("-|[0-9]+")
_PATTERNS = {
    "taskid": _COUNT,
    "hash": re.compile(r"-|\w+/\w+"),
    "status": NEXTFLOW_STATUS,
    **dict.fromkeys(("cpus", "exit", "attempt"), _COUNT),
    **dict.fromkeys(("duration", "realtime"), NEXTFLOW_TIME),
    **dict.fromkeys(("memory", "rss", "vmem", "peakrss", "peakvmem"), NEXTFLOW_SIZE),
}


def read_table(table: InputTable, options: ReadOptions) -> Listing:
    _require_columns(table, options)
    records = read_records(table, _FIELDS, options, _PATTERNS, _FREE_TEXT)
    statuses = records["status"].mapped(str.upper, "U9")
    causes = {"still running": statuses == "RUNNING", "pending": np.isin(statuses, ["NEW", "SUBMITTED"])}
    records, _ = records.without(causes)

    id_fields = _id_fields(options)
    used_field = "peakrss" if "peakrss" in records.cells else "rss"
    titles = FieldTitles(
        format="Nextflow trace",
        id=next((records.headers[name] for name in id_fields if name in records.cells), "the row number"),
        duration="realtime",
        requested="memory",
        used=records.headers.get(used_field, "peak_rss"),
        cores="cpus" if "cpus" in records.cells else "%cpu, rounded up",
    )
    hosts = records["hostname"]
    jobs = LoggedJobs(
        records=records,
        titles=titles,
        cores=_cores(records),
        ids=_ids(records, id_fields),
        durations=read_durations(records, options, ("realtime",), "ms"),
        requested=records.sizes(records["memory"], "b"),
        used=records.sizes(records[used_field], "b"),
        memory_fields={"memory": "requested", used_field: "used"},
        bare_units=dict.fromkeys(("rss", "vmem", "peakvmem", "disk"), "b"),
        spans_nodes=len(set(hosts.take(hosts.distinct()[0])) - {"", "-"}) > 1,
        warnings=(DEPENDENCIES_WARNING,),
    )
    return to_listing(jobs, options)


def _require_columns(table: InputTable, options: ReadOptions) -> None:
    if not options.duration_column:
        require_column(table, "realtime", {"realtime"}, _ADVICE)  # `duration` includes the time in the queue.
    if options.requires_demand and not options.demand_column:
        require_column(table, "memory", {"memory", "peakrss", "rss"}, _ADVICE)
    if CORES in options.resources and not options.cores_column:
        require_column(table, "cores", {"cpus", "percentcpu"}, _ADVICE)
    for resource in options.further_resources:
        advice = "That is where --resource looks for its needs."
        require_column(table, f'"{printable(resource, 40)}"', {field_name(resource)}, advice)


def _id_fields(options: ReadOptions) -> tuple[str, ...]:
    """Return the fields that a task's id may come from, best first."""
    if options.duration_column or options.demand_column:
        # With such an option, release 0.1 read a trace as a plain table, so its results have the task_id.
        return "taskid", "name", "hash"
    return "name", "taskid", "hash"


def _ids(records: Records, fields: tuple[str, ...]) -> TextColumn:
    ids = records.first_of(*fields)
    if ids.filled().all():
        return ids
    return ids.or_else(TextColumn.of(map(str, records.row_numbers.tolist())))


def _cores(records: Records) -> Column:
    cores = records.counts(records["cpus"], "CPU count")
    if cores.all():
        return cores
    return np.where(cores > 0, cores, records.cores_for_load(records["percentcpu"]))
