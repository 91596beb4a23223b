"""Job files of every kind, from their bytes to a Workload, and back. Other packages use the names below."""

from orthosched.formats.jobs.cluster import Cluster
from orthosched.formats.jobs.detect import read_listing, read_suite
from orthosched.formats.jobs.frames import frame_cells, read_frame
from orthosched.formats.jobs.listing import Listing, make_unique
from orthosched.formats.jobs.options import GPUS, Format, Mark, Memory, Options, RunReading
from orthosched.formats.jobs.settling import read_workload, settled, to_log, to_workload
from orthosched.formats.jobs.sheet_header import is_known_header
from orthosched.formats.jobs.writing import capacity_members, id_field, jobs_json, write_jobs

__all__ = [
    "GPUS",
    "Cluster",
    "Format",
    "Listing",
    "Mark",
    "Memory",
    "Options",
    "RunReading",
    "capacity_members",
    "frame_cells",
    "id_field",
    "is_known_header",
    "jobs_json",
    "make_unique",
    "read_frame",
    "read_listing",
    "read_suite",
    "read_workload",
    "settled",
    "to_log",
    "to_workload",
    "write_jobs",
]  # fmt: skip
