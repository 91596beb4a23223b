"""JSON job documents, which may state their machines and capacities, and suites of them."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from orthosched.formats.jobs.cluster import StatedCluster
from orthosched.formats.jobs.listing import Listing
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.jobs.plain import listing_of
from orthosched.formats.jobs.sheet_header import LIST_ADVICE
from orthosched.formats.text import InputFile, read_input_file
from orthosched.model import InputError
from orthosched.model.words import name_key

JOBS_FORMAT = "orthosched-jobs/2"
FIRST_JOBS_FORMAT = "orthosched-jobs/1"  # It has no further resources.
_ROW_KEYS = ("jobs",)


def read_json_jobs(file: InputFile, options: ReadOptions) -> Listing:
    """Read a file that has one document, a bare list of jobs, or a job on each line."""
    try:
        (_, listing), *others = islice(_read_documents(file, options), 2)
    except InputError as error:
        # A list of commands looks like JSON if it starts as `[ -f x ] || make x` does.
        wants_commands = options.for_run is not None and not options.for_run.has_template
        if wants_commands and options.format is None and b'"command"' not in file.data:
            raise InputError(f"{str(error).removesuffix('.')}. {LIST_ADVICE}") from None
        raise
    if others:
        raise InputError(f"{file.name}: this is a suite of several instances, which `orthosched study` takes")
    return listing


def read_suite(path: str | os.PathLike[str]) -> list[tuple[dict[str, Any], Listing]]:
    """Return each document of a file as its members, such as `name` and `optimum`, and its jobs."""
    file = read_input_file(path)
    if not file.is_json:
        raise InputError(f"{file.name}: a suite has one JSON job document on each line")
    return list(_read_documents(file, ReadOptions()))


def _read_documents(file: InputFile, options: ReadOptions) -> Iterator[tuple[dict[str, Any], Listing]]:
    from orthosched.formats.text.json_reader import members_ahead, read_document
    from orthosched.formats.text.json_stream import JsonStream

    stream = JsonStream(file)
    while stream.peek():
        # A document's resources may stand after its jobs, and yet they decide which of the jobs' members to read.
        resources = _cluster_of(_checked(members_ahead(stream, _ROW_KEYS), file.name), file.name).capacities
        own_options = options.with_resources(resources)
        document = read_document(
            stream, _ROW_KEYS, own_options.roles(), options.keep_columns, as_spelled=options.for_run is not None
        )
        members = _checked(document.members, file.name)
        listing = listing_of(file.name, document.cells, own_options)
        if not len(listing.jobs):  # Then there is no header to give a unit, though a resource's name may look like one.
            needs = listing.jobs.needs
            listing = listing.with_needs(
                {name: replace(needs[name], unit="") for name in own_options.further_resources}
            )
        yield members, replace(listing, cluster=_cluster_of(members, file.name))


def _checked(members: dict[str, Any], name: str) -> dict[str, Any]:
    from orthosched.formats.jobs.schema import job_file_members

    by_key = {name_key(key): value for key, value in members.items()}
    return job_file_members(by_key, name, (FIRST_JOBS_FORMAT, JOBS_FORMAT))


def _cluster_of(members: dict[str, Any], name: str) -> StatedCluster:
    return StatedCluster.of(
        "the job file",
        members.get("machines"),
        members.get("capacity"),
        resources=members.get("resources"),
        place=f"{name}, resources",
    )
