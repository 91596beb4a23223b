"""Results and other tools' schedules. docs/results.md describes the files.

A file is read in two steps: `submission` reads it before the jobs are known, since it may state their cluster, and
`matching` then puts it in the terms of the jobs. Those two load pydantic, which is slow, so they are not among the
names below, and are imported where they are used.
"""

from orthosched.formats.results.first_release import rounded_as_first_release, with_ids_of_first_release
from orthosched.formats.results.provenance import has_hash, input_members, options_advice
from orthosched.formats.results.starts import schedule_of_starts
from orthosched.formats.results.writing import result_json, schedule_fields, timetable_fields

__all__ = [
    "has_hash",
    "input_members",
    "options_advice",
    "result_json",
    "rounded_as_first_release",
    "schedule_fields",
    "schedule_of_starts",
    "timetable_fields",
    "with_ids_of_first_release",
]
