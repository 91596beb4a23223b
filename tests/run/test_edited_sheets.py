"""Resuming after the sheet was edited."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched.formats.jobs.logs.run import read_attempts
from orthosched.run.estimates import matching_rows, run_times
from orthosched.run.resume import resume
from tests.run.sheets import log_of, reader

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-cf204ef"
ALIGN = "align {reads} > {id}.bam"


class Runs:
    """Runs that share a log, and in which every job succeeds."""

    def __init__(self, folder):
        self.batch_of, self.rows = reader(folder), []

    def run(self, lanes, template=ALIGN, header="sample,reads", status=0):
        """Return the id of each lane that runs, by its reads."""
        log = log_of(self.rows)
        left = resume(self.batch_of("\n".join([header, *lanes.split()]), template), log)
        self.batch, self.warnings = left.batch, left.warnings
        assert len(set(self.batch.ids)) == len(self.batch)
        jobs = left.jobs.tolist()
        self.rows += [(self.batch.ids[job], self.batch.commands[job], status) for job in jobs]
        return {lanes.split()[job].split(",")[1]: self.batch.ids[job] for job in jobs}


@pytest.fixture
def runs(tmp_path):
    return Runs(tmp_path)


@pytest.mark.parametrize("template", [ALIGN, "align {reads}"])
def test_only_the_lane_that_was_inserted_runs(runs, template):
    runs.run("a,L1 a,L2 b,L3", template)
    assert runs.run("a,L0 a,L1 a,L2 b,L3", template) == {"L0": "a#3"}
    assert runs.batch.ids == ["a#3", "a", "a#2", "b"]
    assert runs.run("a,L2 b,L3 a,L0", template) == {}


def test_a_new_lane_does_not_take_the_id_of_a_removed_one_and_says_so(runs):
    runs.run("a,L1 a,L2")
    assert runs.run("a,L3 a,L2") == {"L3": "a#3"}
    (warning,) = runs.warnings
    assert '"a#3"' in warning


def test_the_only_row_of_a_name_keeps_it_when_a_cell_is_corrected(runs):
    runs.run("a,wrong b,L1")
    assert runs.run("a,right b,L1") == {"right": "a"}


def test_a_row_that_was_edited_and_edited_back_is_done_with_a_warning(runs):
    runs.run("a,A b,L1")
    runs.run("a,B b,L1")
    assert runs.run("a,A b,L1") == {}
    (warning,) = runs.warnings
    assert warning.startswith("1 job will not run again") and "last ran as `align B > a.bam`" in warning
    assert runs.run("a,B b,L1") == {} and runs.warnings == ()


@pytest.mark.parametrize("header", ["sample,reads", "group,reads"], ids=["names", "positions"])
@pytest.mark.parametrize(("lanes", "template"), [("a,A2 b,B2 c,C", "t {reads}"), ("a,A b,B", "t -v {reads}")])
def test_jobs_that_run_again_with_another_command_are_counted_with_an_example(runs, header, lanes, template):
    runs.run("a,A b,B", "t {reads}", header)
    runs.run(lanes, template, header)
    (warning,) = runs.warnings
    assert warning.startswith("2 jobs will run again") and f"`t A`, and now has `{runs.batch.commands[0]}`" in warning


@pytest.mark.parametrize("header", ["sample,reads", "group,reads"], ids=["names", "positions"])
def test_a_new_row_and_a_failed_one_are_no_reruns(runs, header):
    runs.run("a,A", "t {reads}", header)
    runs.run("a,A b,B", "t {reads}", header, status=1)
    assert len(runs.run("c,C a,A b,B2", "t {reads}", header)) == 2 and runs.warnings == ()


def test_a_mended_row_keeps_the_id_under_which_it_failed(runs):
    runs.run("a,L1 a,typo", status=1)
    assert runs.run("a,L1 a,L2") == {"L1": "a", "L2": "a#2"}


def test_after_the_template_was_edited_each_lane_runs_under_its_own_id(runs):
    runs.run("a,L1 a,L2 b,L3")
    runs.run("a,L0 a,L1 a,L2 b,L3")
    again = runs.run("a,new a,L0 a,L1 a,L2 b,L3", "align --fast {reads} > {id}.bam")
    assert again == {"new": "a#4", "L0": "a#3", "L1": "a", "L2": "a#2", "L3": "b"}


def test_a_template_that_needs_a_number_for_the_id_resumes(runs):
    runs.run("1,L1", "(( {id} )) && align {reads}")
    assert runs.run("2,L2 1,L1", "(( {id} )) && align {reads}") == {"L2": "2"}


def test_a_log_with_shifted_suffixes_goes_by_the_latest_work_of_each_id(runs):
    template = "align {reads}"
    runs.rows = [("a", "align L1", 0), ("a", "align L0", 0), ("a#2", "align L1", 0)]
    assert runs.run("a,L1 a,L0", template) == {} and runs.batch.ids == ["a#2", "a"]


@pytest.mark.parametrize("header", ["sample,reads", "group,reads"], ids=["names", "positions"])
@pytest.mark.parametrize("template", [ALIGN, "align {reads}", "tool 1 2 {id} {reads}{id}"])
@settings(max_examples=30)
@given(
    edits=st.lists(st.lists(st.tuples(st.sampled_from(["a", "b", "a#2"]), st.integers(0, 12)), min_size=1, unique=True))
)
def test_whatever_the_edits_each_row_runs_once_and_under_an_id_of_its_own(tmp_path_factory, header, template, edits):
    runs, seen = Runs(tmp_path_factory.mktemp("edits")), set()
    for rows in edits:
        # The only row of a name would be an edit of the earlier one, so each name comes with a second.
        rows = rows + [(sample, 13) for sample in sorted({sample for sample, _ in rows})]
        lanes = [f"{sample},{sample}-{lane}-" for sample, lane in rows]
        assert set(runs.run(" ".join(lanes), template, header)) == {lane.split(",")[1] for lane in set(lanes) - seen}
        seen |= set(lanes)
    if "{id}" in template:
        assert len({name for name, _, _ in runs.rows}) == len(runs.rows)


@pytest.mark.parametrize("template", [ALIGN, "align {reads}"])
def test_the_history_gives_each_lane_its_own_time(runs, template):
    runs.run("a,L1 a,L2 a,L3", template)
    batch = runs.batch_of("sample,reads\na,L3\na,L1\na,L2\n", template)
    log = log_of(runs.rows)
    assert run_times(log)[matching_rows(batch, [log])].tolist() == [3000, 1000, 2000]


@pytest.mark.parametrize("inserted", ["", "liver,new.fq,1,20MiB,5\n"])
def test_nothing_that_the_release_finished_runs_again(tmp_path, inserted):
    header, rows = (RELEASE / "samples.csv").read_text().split("\n", 1)
    template = 'echo {reads} "{sample}" {cores} >> ran; test {id} != skin || test -e mended'
    log = read_attempts(RELEASE / "run")
    left = resume(reader(tmp_path)(f"{header}\n{inserted}{rows}", template), log)
    assert [left.batch.ids[job] for job in left.jobs] == (["liver#3", "skin"] if inserted else ["skin"])


def test_a_folder_of_the_release_without_ids_resumes(place):
    shutil.copytree(RELEASE / "run-without-ids", place.path / "out")
    header, rows = (RELEASE / "commands.csv").read_text().split("\n", 1)
    (place.path / "jobs.csv").write_text(f"{header}\necho new\n{rows}")
    left = place.run("--dry-run").stdout.splitlines()
    assert left == ["echo new", 'echo "two, three" >> ran; test -e mended']
