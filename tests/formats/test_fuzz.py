"""Damaged files of every kind give jobs or a clean error. `make fuzz` runs this for long."""

import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthosched
from orthosched.formats.jobs.logs.run import LOG_HEADER
from orthosched.formats.proofs import proof_of, read_proof
from orthosched.formats.text import SIZE_UNITS, TIME_UNITS, NumberReader
from orthosched.result import json_of, parts_of
from orthosched.solving.proofs import check_proof, explain_proof
from orthosched.verify import referee
from tests.formats import test_misreads, test_tables, test_tools
from tests.verify.test_proof_files import assert_is_true

PIECES = [*'0159,.;:-+e|\t"\n\r {}[]\\\0é²٣', "1e999999999", "9" * 30, "9" * 5000, "null", "NaN", "GiB", "h", "\\ud800"]
edits = st.lists(
    st.tuples(
        st.integers(0, 2**16), st.integers(0, 6), st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=2)
    ),
    min_size=1,
    max_size=4,
)
INSTANCE = orthosched.Instance([3, 2, 1], [6, 5, 1], 2, 10)
JOBS = {
    **{
        name: test_tables.SAVINGS[name]
        for name in ("titles and gaps", "semicolons", "json", "json lines", "gzip", "xlsx")
    },
    "markdown": test_tables.MARKDOWN,
    "units": "name,time,mem\na,1h 5m,512M\nb,1-02:03:04,1.5GiB\n",
    "swf": test_tools.SWF,
    "sacct": test_tools.SACCT,
    "fixed": test_tools.FIXED,
    "nextflow": test_tools.NEXTFLOW,
    "merged": test_misreads.READINGS["joined benchmarks"][0],
    "sacct json": test_misreads.READINGS["sacct's JSON"][0],
    "run": ",".join(LOG_HEADER) + "\n'=a,1,0.5,2.25,1,99,2,64B,gpus=1,o,x\n'=a,2,3,4,0,,2,64B,,o,\"y,\"\n",
    "snakemake": "s\tmax_rss\tmean_load\n1.5\t20.25\t99\n",
}
RESULTS = {
    "json": "".join(json_of(orthosched.solve(INSTANCE, "apalg"))),
    "csv": "id,machine,start\n0,0,0\n1,0,3\n2,1,0\n",
}
PROOF = "".join(proof_of(*parts_of(orthosched.solve(INSTANCE, "apalg"))))
UNCOMPILED = referee.uncompiled(referee.kernel_sources())["accepts_proof"]


def damaged(content, changes):
    data = content.encode() if isinstance(content, str) else content
    if data.startswith(b"PK"):  # inside the sheet, or the checksum would hide it all
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
            for name in old.namelist():
                new.writestr(name, damaged(old.read(name), changes if name.endswith("sheet2.xml") else []))
        return packed.getvalue()
    for position, cut, piece in changes:
        at = position % (len(data) + 1)
        data = data[:at] + piece + data[at + cut :]
    return data


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


def outcome(path, action):
    try:
        return action()
    except orthosched.InputError as error:
        assert str(error).isprintable() and path.name in str(error)
        return None


@pytest.mark.parametrize("kind", JOBS)
@given(changes=edits)
def test_a_damaged_job_file_gives_jobs_that_can_be_scheduled_or_a_clean_error(path, kind, changes):
    path.write_bytes(damaged(JOBS[kind], changes))
    instance = outcome(path, lambda: orthosched.read(path, 2, 2**60))
    if instance is not None:
        orthosched.solve(instance, "hrr")  # which raises if its schedule fails the check


@pytest.mark.parametrize("kind", RESULTS)
@given(changes=edits)
def test_a_damaged_result_never_gives_a_false_bound(path, kind, changes):
    path.write_bytes(damaged(RESULTS[kind], changes))
    report = outcome(path, lambda: orthosched.check(INSTANCE, path))
    assert not report or report.lower_bound <= 5 <= report.makespan


@given(changes=edits)
def test_a_damaged_proof_file(path, changes):
    """Both kernels give one verdict, and what they accept is true of the numbers in the file."""
    path.write_bytes(text := damaged(PROOF, changes))
    proof = outcome(path, lambda: read_proof(str(path)))
    verdict = proof and check_proof(proof, uncompiled=False)
    assert str(verdict) == str(referee.check(text, UNCOMPILED))
    if verdict:
        assert_is_true(text)
    elif proof:
        explained = outcome(path, lambda: explain_proof(proof, is_accepted=False))
        assert explained is None or (not explained[2].valid and "kernel" not in str(explained[2]))


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=1), max_size=8).map("".join), st.sampled_from(".,"))
def test_any_cell_is_a_number_in_range_or_an_error(text, mark):
    for units in (TIME_UNITS, SIZE_UNITS):
        try:
            assert abs(NumberReader(units, mark=mark).parse(text).value) <= 2**61 * 10**18
        except ValueError as error:
            assert str(error).startswith(("is ", "has ", "could "))
