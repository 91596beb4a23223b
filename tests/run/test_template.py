import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched import InputError
from orthosched.run.template import Template

VALUES = st.lists(st.sampled_from([*"a 2'\"\\$`\n;#*{}~é", "$(echo x)", "${HOME}", "{v}", ".."])).map("".join)
PLACES = {
    "printf %s. {v}": "{}.",
    'printf %s. "<{v}>"': "<{}>.",
    "printf %s. '<{v}>'": "<{}>.",
    'printf %s. "$(printf %s. {v})"': "{}..",
    'printf %s. "$(printf %s. "it\'s {v}")"': "it's {}..",
    'x=1; printf %s. "$x{v}" \\"{v}': '1{0}."{0}.',
    "printf %s. {v}>&1": "{}.",
}


@pytest.mark.parametrize("template", PLACES)
@settings(max_examples=40)
@given(VALUES)
def test_a_value_stays_one_word_of_text(template, value):
    command = Template(template).fill({"v": [value]}, 0)
    assert subprocess.check_output(["/bin/sh", "-c", command], text=True) == PLACES[template].format(value)


def test_other_braces_are_left_alone():
    template = Template("awk '{print $1} {{print}}' ${HOME} {a,b} {} {x}")
    assert template.fill({"x": ["f.txt"]}, 0) == "awk '{print $1} {print}' ${HOME} {a,b} {} f.txt"


@pytest.mark.parametrize("template", ["`a {v}`", "cat <<E\n{v}\nE", "${a:-{v}}", "a # {v}", 'a "{v}'])
def test_a_place_without_safe_quoting_is_refused(template):
    with pytest.raises(InputError, match="--command"):
        Template(template)
