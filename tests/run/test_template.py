"""A value stays text in the real shells, or else its row is refused."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched import InputError
from orthosched.run.template import Template
from tests.run.shells import ALL_SHELLS, BASHES, WITH_BASH_SYNTAX, filled, output_of

needs_bash = pytest.mark.skipif(not BASHES, reason="bash is not installed")

PIECES = [*"a 2'\"\\$`\n;#*{}~é,!()", "$(touch hit)", "a[$(touch hit)]", "${HOME}", "{v}", "..", "-f", "]]"]
VALUES = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)
POSIX_PLACES = {
    "printf %s. {v}": "{}.",
    'printf %s. "<{v}>"': "<{}>.",
    "printf %s. '<{v}>'": "<{}>.",
    'printf %s. "$(printf %s. {v})"': "{}..",
    'printf %s. "$(printf %s. "it\'s {v}")"': "it's {}..",
    'x=1; printf %s. "$x{v}" \\"{v}': '1{0}."{0}.',
    "printf %s. {v}>&1": "{}.",
    "printf %s. $((1 + 2)) ${none:-a} {v}": "3.a.{}.",
    "x=1; printf %s. $x\\\n{v}": "1{}.",
    'n=2; w={v}; printf %s. $((n + 1)) "$w"': "3.{}.",
    "case {v} in {v}) printf %s. {v};; esac": "{}.",
    'printf %s. "$(printf %s. --ignore-case {v})"': "--ignore-case.{}..",
}
BASH_PLACES = {
    "cat <(printf %s. {v}) <(printf %s. '{v}')": "{0}.{0}.",
    "printf %s. {v} > >(cat)": "{}.",
    "[[ {v} == {v} && ! -s x{v} ]] && printf %s. {v}": "{}.",
    "printf %s. $'\\t' {v} $'\\t{v}\\n'": "\t.{0}.\t{0}\n.",
    "cat <<< {v}": "{}\n",
    "printf %s. {a,{v}}x": "ax.{}x.",
    'a=({v} b); printf %s. "${a[@]}"': "{}.b.",
    "((1 < 2)) && printf %s. {v} &> /dev/stdout": "{}.",
}


@pytest.mark.parametrize("template", [*POSIX_PLACES, *BASH_PLACES])
@settings(max_examples=20)
@given(value=VALUES)
def test_a_value_stays_one_word_of_text(tmp_path, template, value):
    expected = (POSIX_PLACES | BASH_PLACES)[template].format(value)
    for shell in ALL_SHELLS if template in POSIX_PLACES else WITH_BASH_SYNTAX:
        assert output_of(shell, filled(template, v=value), tmp_path) == expected
    assert not list(tmp_path.iterdir())


@needs_bash
@pytest.mark.parametrize(
    ("template", "value", "expected"),
    [
        ("[[ abc =~ ^{v}$ ]] || echo differs", "a.c", "differs"),
        ("[[ aac =~ ^(x|{v})$ ]] || echo differs", "a+c", "differs"),
        ("[[ {v} == -f ]] && echo same", "-f", "same"),
        ("[[ {v} ]] && echo filled", "-z", "filled"),
        ("echo {{v}{v}}", "1", "{11}"),
        ("echo {1{v}}", "..3", "{1..3}"),
        ("echo {{v}.{v}3}", "1.", "{1..1.3}"),
        ("a=1; echo {$a,b}{v}", "c", "1c bc"),
        ("echo {v}2>/dev/null", "1", ""),
        ("echo $'a'; {v} 2>/dev/null; echo $?", "coproc", "a\n127"),
        ("{v} 2>/dev/null; echo $?", "if", "127"),
        ("! {v} 2>/dev/null; echo $?", "select", "0"),
        ("case esac in {v}) echo same;; esac", "esac", "same"),
        ("a={v}~; echo $a", "b:", "b:~"),
        ('echo $"a {v}"', "$HOME", "a $HOME"),
    ],
)
def test_a_bare_value_does_not_become_syntax(tmp_path, template, value, expected):
    for shell in BASHES:
        assert output_of(shell, filled(template, v=value), tmp_path).strip() == expected


def test_a_bare_value_does_not_become_an_extended_pattern():
    assert filled("ls {v}(a|b)", v="@") == "ls '@'(a|b)"


COMPUTING = {
    "echo $(({v} + 1))": "4",
    "n={v}; echo $((n + 1))": "4",
    "(({v}>2)) && echo more": "more",
    "for ((i = 0; i < {v}; i++)); do printf $i; done": "012",
    "[[ {v} -gt 2 ]] && echo more": "more",
    '[[ !(2 -ge "{v}") ]] && echo more': "more",
    "let n={v}+1; echo $n": "4",
    "declare -i n; n={v}; echo $n": "3",
    "a[{v}]=x; echo ${!a[@]}": "3",
    "a=([{v}]=x); echo ${!a[@]}": "3",
    "echo {1..{v}}": "1 2 3",
    "OPTIND={v}; echo $OPTIND": "3",
}


@needs_bash
@pytest.mark.parametrize("template", COMPUTING)
def test_arithmetic_takes_whole_numbers_and_nothing_else(tmp_path, template):
    for shell in BASHES:
        assert output_of(shell, filled(template, v="3"), tmp_path).strip() == COMPUTING[template]
    for value in ["a[$(touch hit)]", "NA", "PATH=0", "1.5", "1+1"]:
        with pytest.raises(InputError, match="whole number"):
            filled(template, v=value)


def test_a_number_is_not_silently_read_as_octal():
    assert filled("echo $((10#{v}))", v="010") == "echo $((10#010))"
    with pytest.raises(InputError, match="leading zeros"):
        filled("[[ {v} -gt 9 ]]", v="010")


SUBSCRIPT = "a[$(touch hit)]"
EVALUATING = [
    ("n={v}; m=$n; echo $(($m + 1))", SUBSCRIPT),
    ("n={v}; m=n; echo $((m))", SUBSCRIPT),
    ("n=$(echo {v}); echo $((n))", SUBSCRIPT),
    ("echo {v} | { n=$(head -1); echo $((n)); }", SUBSCRIPT),
    ("echo {v} | while read -r n; do echo $((n)); done", SUBSCRIPT),
    ("f() { echo $(($1)); }; f {v}", SUBSCRIPT),
    ("for n in {v}; do ((n)); done", SUBSCRIPT),
    (": {v}; echo $((_))", SUBSCRIPT),
    ("n={v}; [[ $n -eq 1 ]]", SUBSCRIPT),
    ("n={v}; let m=n", SUBSCRIPT),
    ("n={v}; s=abc; echo ${s:n}", SUBSCRIPT),
    ("n={v}; a=(1); echo ${a[n]}", SUBSCRIPT),
    ("n={v}; echo ${!n}", SUBSCRIPT),
    ("n={v}; echo ${n@P}", "$(touch hit)"),
    ("n={v}; cat <<E\n$((n))\nE", SUBSCRIPT),
    ("n={v}; echo `echo $((n))`", SUBSCRIPT),
    ("n={v}; : `:`; RANDOM=$n", SUBSCRIPT),
    ("n={v}; [ $n = x ]", "-v a[$(>hit)] -a x"),
    ('n={v}; echo >&"$n"', "$(touch hit)"),
    ('n="a[{v}]"; echo $((n))', "$(touch hit)"),
    ("echo >&{v}", "$(touch hit)"),
    ("[[ -v {v} ]]", SUBSCRIPT),
    ("test -v {v}", SUBSCRIPT),
    ("printf -v {v} x", SUBSCRIPT),
    ("printf {v} x", f"-v{SUBSCRIPT}"),
    ("echo x | command read {v}", SUBSCRIPT),
    ("a=(1); unset {v}", SUBSCRIPT),
    ("declare {v}=1", SUBSCRIPT),
    ("declare -a a={v}", "($(touch hit))"),
    ("declare -n r={v}; echo $r", SUBSCRIPT),
]


@needs_bash
@pytest.mark.parametrize(("template", "value"), EVALUATING)
def test_a_value_that_bash_would_run_despite_its_quotes_is_refused(tmp_path, template, value):
    quoted = f"\"'{value}'\"" if '"a[{v}]"' in template else f"'{value}'"
    output_of(BASHES[0], template.replace("{v}", quoted), tmp_path)
    assert (tmp_path / "hit").exists()
    with pytest.raises(InputError, match=r"for \{v\}"):
        filled(template, v=value)
    assert filled(template, v="3")


@pytest.mark.parametrize(
    ("template", "first", "second"),
    [
        ("n={a}; n=$n{b}; echo $((n))", "a[$", "(touch hit)]"),
        ("n={a}; m={b}; [ x ] && echo $((n))", "m", SUBSCRIPT),
        ("[ {a} {b} ]", "-v", SUBSCRIPT),
    ],
)
def test_two_values_cannot_make_code_together(template, first, second):
    with pytest.raises(InputError, match="as code"):
        filled(template, a=first, b=second)


def test_a_value_does_not_turn_a_file_into_a_connection():
    with pytest.raises(InputError, match="network"):
        filled("cat < {v}", v="/dev/tcp/name/1")


def test_only_a_name_makes_an_assignment():
    assert filled("{v}=1 tool", v="LEVEL") == "LEVEL=1 tool"
    with pytest.raises(InputError, match="name of a variable"):
        filled("{v}=1 tool", v="PATH+")


@pytest.mark.parametrize(
    ("template", "value", "command"),
    [
        ("tool {v} '{v}' \"{v}\"", "a.fq", "tool a.fq 'a.fq' \"a.fq\""),
        ("tool {v} '{v}' \"{v}\"", "a b", "tool 'a b' 'a b' \"\"'a b'\"\""),
        ("tool $d{v} ${d}{v} ~/{v} {v}>f", "a", "tool $d'a' ${d}a ~/a 'a'>f"),
        ("{v} done; echo {v}", "sort", "sort done; echo sort"),
        ("echo {v}", "done", "echo done"),
        ("cp {v}{,.old} {a,{v}}", "../a", "cp ../a{,.old} {a,../a}"),
        ("((cd {v}; ls) | sort)", "a b", "((cd 'a b'; ls) | sort)"),
        ("n=$(grep -c {v} f); echo $((n / 4))", "^[a-z]$", "n=$(grep -c '^[a-z]$' f); echo $((n / 4))"),
        ("n={v}; [ $n = NA ] || echo $((n))", "NA", "n=NA; [ $n = NA ] || echo $((n))"),
        ("n={v}; echo $((${#n}))", "a b", "n='a b'; echo $((${#n}))"),
        ("export A={v}; [ -s {v} ]", "$(a)", "export A='$(a)'; [ -s '$(a)' ]"),
        ("n=$(wc -l < {v}); echo $((n))", "`a`", "n=$(wc -l < '`a`'); echo $((n))"),
        ("echo >&{v}", "2", "echo >&2"),
        ("tool {v} # it's {{v}}", "a", "tool a # it's {v}"),
    ],
)
def test_commands_keep_the_text_that_is_in_existing_logs(template, value, command):
    assert filled(template, v=value) == command


def test_other_braces_are_left_alone():
    others = """awk '{print $1}' '{{print $1}}' ${HOME} {a,b} {} {.} '{"a": {"b": 1}}' '{{.Id}}' \\{x}"""
    assert filled(others + " {{print}} {x}", x="f.txt") == others + " {print} f.txt"


@pytest.mark.parametrize("template", ["${{HOME}}", '"${{HOME}}"', "'${{HOME}}'", "${{f%.gz}}", "${{a:-b}}"])
def test_a_variable_may_have_doubled_braces(template):
    single = template.replace("{{", "{").replace("}}", "}")
    assert filled(f"echo {template} {{x}}", x="a") == f"echo {single} a"
    assert Template(template).names == []


@pytest.mark.parametrize(
    "template",
    ["`a {v}`", "cat <<E\n{v}\nE", "${a:-{v}}", "${a[{v}]}", "a # {v}", 'a "{v}', "$'\\'' {v}", "$\\\n{v}", "(" * 999],
)
def test_a_place_without_safe_quoting_is_refused(template):
    with pytest.raises(InputError, match="--command"):
        Template(template)


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"'\"\\$`\n;#{}()[]<>&|= a", "{v}", "{}", "((", "[[ ", "case a in ", "declare "])))
def test_any_text_is_a_template_or_an_input_error(pieces):
    with suppress(InputError):
        text = "".join(pieces)
        filled(text, **dict.fromkeys(Template(text).names, "1"))
