"""What a person meets in a notebook or a terminal."""

from xml.etree import ElementTree

import pandas
import pytest
from matplotlib.colors import to_hex

import orthosched
from orthosched.advice.explore import explore
from orthosched.advice.picture import draw_advice
from orthosched.formats.results.submission import submission_of_frame
from orthosched.model.instance import workload_of
from orthosched.report.plots.boxes import draw_boxes
from orthosched.report.plots.schedule import draw_schedule
from orthosched.report.plots.style import RED
from orthosched.solving.claims import check_starts, check_submission
from tests.support import run

INSTANCE = orthosched.Instance([0.1, 0.2, 0.7], [6, 5, 1], 50, 10, ids=["a", " b", "007"])


def test_results_and_reports_show_their_verdict():
    assert repr(orthosched.solve(INSTANCE)).startswith("VALID")
    assert repr(orthosched.check(INSTANCE, [0, 0, 0])).startswith("INVALID  capacity exceeded")


def test_check_takes_the_frames_of_a_result():
    result = orthosched.solve(INSTANCE)
    floats = result.to_pandas(floats=True)
    assert "start" in floats.describe()
    assert all(
        orthosched.check(INSTANCE, each).valid for each in (floats[::-1], result.to_pandas(), result.to_polars())
    )
    assert not orthosched.check(INSTANCE, floats.assign(start=0.0)).valid


@pytest.mark.parametrize("jobs", ["jobs.csv", pandas.DataFrame({"duration": [1]})], ids=["path", "frame"])
def test_solve_says_what_to_call_first(jobs):
    with pytest.raises(orthosched.InputError, match=r"orthosched\.read"):
        orthosched.solve(jobs)


def test_a_suite_is_read_by_name(tmp_path):
    line = '{"name": "x", "machines": 2, "capacity": 3, "jobs": [{"duration": 1, "demand": 2}]}\n'
    (tmp_path / "suite.jsonl").write_text(2 * line)
    assert {name: len(each) for name, each in orthosched.read_suite(tmp_path / "suite.jsonl").items()} == {
        "x": 1,
        "x#2": 1,
    }


def test_a_figure_has_only_the_machines_in_use_and_may_have_no_title():
    result = orthosched.solve(INSTANCE)
    assert result.plot().get_suptitle().startswith("VALID") and not result.plot(title=False).get_suptitle()
    assert max(result.plot().axes[0].get_ylim()) < 3


@pytest.mark.parametrize("machines", [["1", "2"], ["north", "south"]])
def test_a_picture_calls_the_machines_as_the_schedule_does(machines):
    workload = workload_of(orthosched.Instance([2, 2], [1, 1], 2, 10))
    frame = pandas.DataFrame({"id": ["0", "1"], "start": [0, 0], "machine": machines})
    chart, _ = draw_schedule(*check_submission(workload, submission_of_frame(frame)), []).axes
    assert [label.get_text() for label in chart.get_yticklabels() if label.get_text()] == machines


@pytest.mark.parametrize("names", [["a.py:solve", "b.py:solve"], ["beam search, width=10", "beam search, width=100"]])
def test_no_two_boxes_have_the_same_label(tmp_path, names):
    draw_boxes({"uniform": {name: [1.0, 1.5] for name in names}}, 1, "ratio", [tmp_path / "boxes.svg"])
    assert set(names) <= set(ElementTree.parse(tmp_path / "boxes.svg").getroot().itertext())


def test_the_picture_of_advice_says_why_a_bar_is_missing(tmp_path):
    advice = explore(workload_of(orthosched.Instance([2], [6], 1, 10)), None, None, 0, progress=lambda *_: None)
    draw_advice(advice, tmp_path / "advice.svg")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "advice.svg").getroot().itertext()}
    assert {'job "0" does not fit', "no machine is left"} <= texts


def test_a_picture_marks_every_overload_and_its_jobs():
    instance = orthosched.Instance([2] * 5, [6] * 5, 5, 10)
    chart, use = draw_schedule(*check_starts(workload_of(instance), [0, 1, 3, 5, 6]), []).axes
    assert [to_hex(colour) == RED for colour in chart.collections[0].get_facecolors()] == [
        True,
        True,
        False,
        True,
        True,
    ]
    assert [path.vertices[:, 0].min() for path in use.collections[-1].get_paths()] == [1, 6]


def test_the_terminal_gets_80_columns_and_plain_advice(tmp_path):
    run("generate", "cluster", "-o", "jobs.json", cwd=tmp_path)
    solved = run("solve", "jobs.json", "-a", "apalg", "-o", "out.json", cwd=tmp_path)
    explained = run("verify", "jobs.json", "out.json", "--explain", cwd=tmp_path)
    assert max(map(len, (solved.stdout + explained.stdout).splitlines())) <= 80
    assert "swapped" in run("verify", "out.json", "jobs.json", cwd=tmp_path).stderr
    before, _, after = run("solve", "--help").stdout.partition("Options for reading the jobs:")
    assert "--machines" in before and "--encoding" in after
