"""Job files of every kind, from their bytes to a Workload, and back.

Reading has two steps, and `read_workload` takes both.

1. `read_listing` makes a Listing of a file, a folder or a data frame. It has the jobs with their numbers as they
   were written, and an account of every row that is not a job. `detect.py` chooses the reader: `plain.py` for a
   table in which each row is a job, `documents.py` for JSON, `frames.py` for a data frame, `logs/` for what
   schedulers write, and `lists.py` for a list of commands. `foreign.py` names the formats that nothing here reads.
2. `to_workload` adds the machines and the capacities, which come as a StatedCluster from the person, the file or a
   result. It checks that the jobs fit, and scales their numbers to the integers that the algorithms work with.

`write_jobs` goes the other way. ReadOptions has all that a person can say about how to read a file.
"""

from orthosched.formats.jobs.cluster import StatedCluster
from orthosched.formats.jobs.detect import JobInput, read_listing
from orthosched.formats.jobs.documents import read_suite
from orthosched.formats.jobs.frames import DataFrame, frame_cells, is_data_frame
from orthosched.formats.jobs.listing import Listing, make_unique
from orthosched.formats.jobs.options import GPUS, Format, Mark, Memory, ReadKeywords, ReadOptions, RunReading
from orthosched.formats.jobs.sheet_header import is_known_header
from orthosched.formats.jobs.workloads import (
    describe_origins,
    fit_to_capacities,
    read_workload,
    to_workload,
    to_workload_with_defaults,
)
from orthosched.formats.jobs.writing import capacity_members, id_field, jobs_json, write_jobs

__all__ = [
    "GPUS",
    "DataFrame",
    "Format",
    "JobInput",
    "Listing",
    "Mark",
    "Memory",
    "ReadKeywords",
    "ReadOptions",
    "RunReading",
    "StatedCluster",
    "capacity_members",
    "describe_origins",
    "fit_to_capacities",
    "frame_cells",
    "id_field",
    "is_data_frame",
    "is_known_header",
    "jobs_json",
    "make_unique",
    "read_listing",
    "read_suite",
    "read_workload",
    "to_workload",
    "to_workload_with_defaults",
    "write_jobs",
]
