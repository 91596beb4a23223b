"""Each public function explains its parameters, and has an example that works."""

import doctest
import inspect
import re

import pytest

import orthosched

FUNCTIONS = ["Instance", *(name for name in orthosched.__all__ if inspect.isfunction(getattr(orthosched, name)))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(orthosched, name)), {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0 and failed == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_parameter_is_explained(name):
    function = getattr(orthosched, name)
    section = inspect.getdoc(function).partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    headings = [line.partition(":")[0] for line in section.splitlines() if not line.startswith(" ")]
    assert sorted(re.findall(r"\w+", " ".join(headings))) == sorted(inspect.signature(function).parameters)
