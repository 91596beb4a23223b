"""Names the formats that orthosched does not read, so that their owners get no hint that cannot help.

It is asked only about a file that could not be read, so it never stands in the way of one that can.
"""

import re
from typing import NamedTuple

from orthosched.model import InputError

SIGNATURE_BYTES = 1 << 14  # A format is told by this much of a file's start.


class _ForeignFormat(NamedTuple):
    title: str
    signature: bytes  # a pattern for the start of a file
    remedy: str = "Make a table of it, with a row for each job."


class _OwnFormat(NamedTuple):
    title: str
    signature: bytes
    use: str


_EXPORT = "Save its jobs as CSV."
_DECOMPRESS = "Decompress it first."
_FOREIGN_FORMATS = (
    _ForeignFormat("a PBS accounting log", rb"\s*\d\d/\d\d/\d{4} \d\d:\d\d:\d\d;[A-Za-z];"),
    _ForeignFormat("the output of PBS's qstat", rb'\s*(Job Id: \S+\s+Job_Name = |\{[^{]*"pbs_version"\s*:)'),
    _ForeignFormat("the output of PBS's qstat", rb"\s*Job (id|ID) +Name +User +Time Use +S +Queue"),
    _ForeignFormat("an LSF accounting log", rb'\s*(#\d+\s+)?"JOB_[A-Z_]+" "\d'),
    _ForeignFormat("LSF's report on its jobs", rb"[-\s]*(Accounting information about jobs|Job <\d+[^>]*>, )"),
    _ForeignFormat("the output of LSF's bjobs", rb"\s*JOBID +USER +STAT +QUEUE +FROM_HOST "),
    _ForeignFormat("an HTCondor event log", rb"\s*0\d\d \(\d+\.\d+\.\d+\) "),
    _ForeignFormat("a list of HTCondor's ClassAds", rb"\s*(\w+ = .*\n)*?(ClusterId|GlobalJobId) = "),
    _ForeignFormat("the output of condor_history or condor_q", rb"\s*(-- Schedd: |ID +OWNER +SUBMITTED +RUN_TIME )"),
    _ForeignFormat("the output of Grid Engine's qacct", rb"\s*={10,}\s+qname\s"),
    _ForeignFormat("a Grid Engine accounting log", rb"(#.*\n)*([^:\n]*:){5}\d+:[^:\n]*:-?\d+(:\d+){3}:"),
    _ForeignFormat(
        "the output of Slurm's scontrol or its completion log",
        rb"\s*JobId=\d+ ",
        "It reads the output of sacct --parsable2.",
    ),
    _ForeignFormat("Ninja's build log", rb"# ninja log v\d"),
    _ForeignFormat("a PSPLIB project", rb"\*{20,}\s+file with basedata"),
    _ForeignFormat("a workflow in WfFormat", rb'\s*\{[^\[]*"schemaVersion"\s*:[^\[]*"workflow"\s*:'),
    _ForeignFormat("an XML document", rb"\s*<\?xml "),
    _ForeignFormat("an HTML page", rb"(?i)\s*<(!doctype html|html|table)[\s>]", _EXPORT),
    _ForeignFormat("a YAML document", rb"(---\s|#.*\n|\w+:.*\n|\s)*- +\w+:\s", _EXPORT),
    _ForeignFormat("a TOML document", rb"(#.*\n|\w+ *=.*\n|\s)*\[\[[A-Za-z_]\w*\]\]\s+\w+ *=", _EXPORT),
    _ForeignFormat("a table that is drawn with box characters", r"(shape: .*)?\s*(┌|╭|┏|╔)".encode(), _EXPORT),
    _ForeignFormat(
        "an OpenDocument file", rb"(?s)PK\x03\x04.{26}mimetype.{0,40}opendocument", "Save it as xlsx or CSV."
    ),
    _ForeignFormat("a PDF document", rb"%PDF-\d"),
    _ForeignFormat("a picture", rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a"),
    _ForeignFormat("a Python pickle", rb"\x80[\x04\x05]\x95", _EXPORT),
    _ForeignFormat("a NumPy array", rb"\x93NUMPY", _EXPORT),
    _ForeignFormat("a tar archive", rb"(?s).{257}ustar(\x00|  \x00)", "Unpack it first."),
    _ForeignFormat("a Parquet file", rb"PAR1[\x00-\x1f]", _EXPORT),
    _ForeignFormat("an Arrow or Feather file", rb"ARROW1\x00", _EXPORT),
    _ForeignFormat("an SQLite database", rb"SQLite format 3\x00", _EXPORT),
    _ForeignFormat("an HDF5 file", rb"\x89HDF\r\n", _EXPORT),
    _ForeignFormat("a bzip2 file", rb"BZh[1-9]1AY&SY", _DECOMPRESS),
    _ForeignFormat("an xz file", rb"\xfd7zXZ\x00", _DECOMPRESS),
    _ForeignFormat("a Zstandard file", rb"\x28\xb5\x2f\xfd", _DECOMPRESS),
)
_OWN_FORMATS = (
    _OwnFormat("a result", rb'\s*\{\s*"format"\s*:\s*"orthosched-result/', "orthosched verify JOBS RESULT"),
    _OwnFormat("a proof file", rb"orthosched-proof/\d", "orthosched verify PROOF"),
)


def refuse_foreign_format(name: str, data: bytes) -> None:
    """Raise InputError if the data starts as one of these formats does."""
    head = data[:SIGNATURE_BYTES]
    for title, signature, remedy in _FOREIGN_FORMATS:
        if re.match(signature, head):
            raise InputError(f"{name}: this is {title}, which orthosched does not read. {remedy}") from None
    for title, signature, use in _OWN_FORMATS:
        if re.match(signature, head):
            raise InputError(f"{name}: this is {title}, and not a job file. To check it, run: {use}") from None
