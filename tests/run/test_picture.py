"""The picture of a whole batch."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import StepPatch

import orthosched
from orthosched.report.plots.batch import Spans, _total
from orthosched.report.plots.style import BLUE, GREEN, ORANGE, RED
from tests.run.batches import holding, until, waiting_for

DAY = 86_400_000  # milliseconds


def figure_of(place):
    return orthosched.status(place.path / "out").plot()


def bar_colours(figure):
    return sorted(map(to_hex, figure.axes[0].collections[0].get_facecolors()))


def highest(axes):
    return {patch.get_label(): patch.get_data().values.max() for patch in axes.patches if isinstance(patch, StepPatch)}


def texts_in(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_it_has_every_attempt_of_runs_that_were_days_apart(place):
    place.jobs(("id", "command"), ("good", "true"), ("mended", "test -e go"), ("bad", "false"))
    place.run_batch(retries=1)
    run_file = json.loads((place.path / "out/run.json").read_text())
    (place.path / "out/run.json").write_text(json.dumps(run_file | {"began": run_file["began"] - 3 * DAY}))
    (place.path / "go").touch()
    place.run_batch()
    figure = figure_of(place)
    assert bar_colours(figure) == sorted([BLUE] * 2 + [ORANGE] * 4 + [RED])
    assert sorted(len(marks.get_xdata()) for marks in figure.axes[0].lines) == [1, 4]
    assert figure.get_suptitle() == "FAILED  2 succeeded, 1 failed, 0 running, 0 waiting\nfailed: bad"
    assert "days" not in figure.axes[-1].get_xlabel() and "without the pauses" in figure.axes[-1].get_xlabel()


def test_during_a_run_it_has_the_running_job_and_what_that_holds(place):
    place.jobs(("id", "memory", "licences", "command"), ("a", "150MiB", 3, holding(80, "go")))
    with place.start("--resource", "licences=4"):
        try:
            until((place.path / "out/.history").exists)
            until(lambda: (orthosched.status(place.path / "out").memory or 0) > 80 << 20)
            until(lambda: highest(figure_of(place).axes[1]).get("measured", 0) > 80)
            during = figure_of(place)
        finally:
            (place.path / "go").touch()
    assert bar_colours(during) == [GREEN]
    for figure in (during, figure_of(place)):
        panels = {axes.get_ylabel(): highest(axes) for axes in figure.axes}
        assert panels["memory (MiB)"]["declared"] == 150 and 80 < panels["memory (MiB)"]["measured"] < 120
        assert panels["licences"] == {"declared": 3}


def test_a_stopped_run_is_titled_so(place):
    place.jobs(("id", "command"), *((name, f"touch began; {waiting_for('false')}") for name in "ab"))
    with place.start("-m", 1, "--plot", "run.svg") as runner:
        until((place.path / "began").exists)
        runner.terminate()
        runner.communicate()
    texts = texts_in(place.path / "run.svg")
    assert "STOPPED  0 succeeded, 0 failed, 0 running, 2 waiting" in texts and "cut short" in texts
    assert not any("VALID" in text for text in texts)


def test_names_stay_text(place):
    place.jobs(("id", "command"), ("$\\frac{$ <b>\x1b", "false"))
    place.run_batch()
    orthosched.status(place.path / "out").plot(place.path / "odd.svg")
    assert {"$\\frac{$ <b>\\x1b", "failed: $\\frac{$ <b>\\x1b"} <= set(texts_in(place.path / "odd.svg"))


def test_a_batch_without_attempts_has_a_picture(place):
    place.jobs(("id", "command"))
    place.run_batch()
    assert [text.get_text() for text in figure_of(place).axes[0].texts] == ["no job has started"]


@pytest.mark.parametrize("count", [10, 10_000])
def test_a_short_peak_shows_among_many_steps(count):
    starts, amounts = np.arange(count), np.ones(count)
    amounts[7] = 50
    totals, _ = _total(Spans(starts, starts + 1, amounts), count)
    assert (totals.min(), totals.max()) == (1, 50)
