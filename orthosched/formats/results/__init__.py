"""Results and other tools' schedules. docs/results.md describes the files.

The names below write them. Reading starts at `submission` and goes on in `matching`. Those two load pydantic, which is
slow, so they are imported where they are used.
"""

from orthosched.formats.results.first_release import as_first_release
from orthosched.formats.results.provenance import input_members, jobs_hash, options_advice
from orthosched.formats.results.writing import result_json, schedule_fields, timetable_fields

__all__ = [
    "as_first_release",
    "input_members",
    "jobs_hash",
    "options_advice",
    "result_json",
    "schedule_fields",
    "timetable_fields",
]
