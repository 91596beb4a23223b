"""Slurm's accounting, as `sacct` prints it with or without --parsable."""

import re

from orthosched.formats.headers import squashed
from orthosched.formats.listing import Listing
from orthosched.formats.options import Options
from orthosched.formats.tables import Table
from orthosched.formats.tools.ledger import Ledger, fields, need
from orthosched.model import InputError

ADVICE = "Run: sacct --parsable2 --noconvert --format=JobID,State,Elapsed,AllocCPUS,NNodes,ReqMem,MaxRSS"
IDS, TIMES = {"jobid", "jobidraw"}, {"elapsed", "elapsedraw"}
MEMORIES = {"reqmem", "maxrss", "reqtres", "alloctres"}
CPUS, NODES = ("alloccpus", "ncpus", "reqcpus"), ("nnodes", "allocnodes", "reqnodes")
UNFINISHED = {"RUNNING", "R", "SUSPENDED", "S", "COMPLETING", "CG", "CONFIGURI", "CONFIGURING", "CF"}


def recognises(names: set[str]) -> bool:
    plain = {"memory", "mem", "demand"} & names
    return bool(IDS & names and (MEMORIES | {"exitcode", "alloccpus", "elapsedraw"}) & names and not plain)


def read(table: Table, options: Options) -> Listing:
    need(table, "job id", IDS, ADVICE)
    need(table, "run time", TIMES, ADVICE)
    need(table, "memory", {"maxrss"} if options.memory == "used" else MEMORIES, ADVICE)
    ledger = Ledger(table.name, table.place, options)
    job, position = "", None
    for row, cells in fields(table, *IDS, *TIMES, *MEMORIES, *CPUS, *NODES, "state", "start"):
        for name in (*IDS, *TIMES, "reqmem", "maxrss", *CPUS):
            if cells[name].endswith("+") and not (name in IDS and ("." in cells[name] or "[" in cells[name])):
                raise InputError(f"{table.place(row)}: sacct cut the {name} short. {ADVICE}")
        name, used = cells["jobid"] or cells["jobidraw"], ledger.size(row, cells["maxrss"], "b")
        if "." in name:  # a step, which follows its job
            ledger.left_out["being job steps"] += 1
            if position is not None and used is not None and name.partition(".")[0] == job:
                ledger.raise_used(position, used)
            continue
        job, position = name, None
        state = cells["state"].upper().rstrip("+")
        time = ledger.time(row, cells["elapsedraw"] or cells["elapsed"])
        if state in UNFINISHED:
            ledger.left_out["still running"] += 1
        elif state in ("PENDING", "PD") or "[" in name:
            ledger.left_out["pending"] += 1
        elif time == 0 and (state.startswith("CA") or cells["start"] in ("None", "Unknown")):
            ledger.left_out["never started"] += 1
        else:
            cpus = next(filter(None, (ledger.count(row, "CPU count", cells[name]) for name in CPUS)), 0)
            position = ledger.add(row, job, time, _requested(ledger, row, cells, cpus), used, cpus)
    header = set(map(squashed, table.header))
    warnings = () if "state" in header else ("there is no State column, so running jobs count as finished.",)
    sources = "ReqMem" if "reqmem" in header else "TRES", "the largest MaxRSS of its steps"
    return ledger.finish("Slurm sacct, id from JobID, duration from Elapsed", sources, warnings)


def _requested(ledger: Ledger, row: int, cells: dict[str, str], cpus: int) -> int | None:
    """Before Slurm 21.08, ReqMem ends in c or n, and is for each CPU or node. 0 means a node's whole memory."""
    text, times = cells["reqmem"].rstrip("?"), 1
    if not text and (found := re.search(r"\bmem=([^,+]+)(?:,|$)", cells["reqtres"] or cells["alloctres"])):
        text = found[1]
    if text.endswith("c"):
        if not cpus:
            raise InputError(f"{ledger.place(row)}: the memory is for each CPU, but their number is missing. {ADVICE}")
        times = cpus
    elif text.endswith("n"):
        times = next(filter(None, (ledger.count(row, "node count", cells[name]) for name in NODES)), 1)
    return ledger.size(row, text.rstrip("cn"), "m", times) or None
