"""Which value a field stands for, and which rows are refused before anything runs."""

import shutil
import subprocess

import pytest

from orthosched import InputError
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.model import CORES, DEMAND
from orthosched.run.batch import read_batch
from orthosched.run.template import Template
from orthosched.run.template.fields import MODIFIERS


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Return a function that gives the commands for a template and the text of a job file."""
    monkeypatch.chdir(tmp_path)

    def of(template, text, **options):
        (tmp_path / "jobs.csv").write_text(text)
        available = {DEMAND: "8GiB", CORES: 8}
        return read_batch("jobs.csv", template, ReadOptions(**options), StatedCluster("the test"), available).commands

    return of


# A path, and its {.}, {/}, {//} and {/.}.
PATHS = [
    ("d/a.fq.gz", "d/a.fq", "a.fq.gz", "d", "a.fq"),
    ("a", "a", "a", ".", "a"),
    ("a.", "a", "a.", ".", "a"),
    ("d.1/a", "d.1/a", "a", "d.1", "a"),
    (".hidden", "", ".hidden", ".", ""),
    ("/a", "/a", "a", "/", "a"),
    ("/", "/", "", "/", ""),
    ("d/e.f/", "d/e.f/", "", "d", ""),
    ("d//a", "d//a", "a", "d", "a"),
    ("..", ".", "..", ".", "."),
    ("../a b.c d", "../a b", "a b.c d", "..", "a b"),
]


@pytest.mark.parametrize("row", PATHS)
def test_modifiers_take_a_path_apart(row):
    path, *expected = row
    assert [MODIFIERS[modifier](path) for modifier in (".", "/", "//", "/.")] == expected


@pytest.mark.skipif(not shutil.which("parallel"), reason="GNU parallel is not installed")
def test_modifiers_agree_with_gnu_parallel():
    arguments = ["parallel", "--keep-order", "echo {}:{.}:{/}:{//}:{/.}", ":::", *(row[0] for row in PATHS)]
    assert subprocess.check_output(arguments, text=True).splitlines() == [":".join(row) for row in PATHS]


def test_a_column_takes_modifiers(commands):
    assert commands("t {x.} {X/} {x//} {x/.} {id.}", "id,x\nj.1,d/a b.gz\n") == ["t 'd/a b' 'a b.gz' d 'a b' j"]
    assert Template("t {x.} {x//} {y/.} {}").names == ["x", "y"]


@pytest.mark.parametrize(
    ("header", "field", "value"),
    [
        ("No.", "No.", "d/a.b"),
        ("No.", "no.", "d/a.b"),
        ("No.", "No", "d/a.b"),
        ("No.", "No..", "d/a"),
        ("a/", "a/", "d/a.b"),
        ("read_file", "Read File", "d/a.b"),
        ("read_file", "read-file/", "a.b"),
        ("read_1", "read.1", "d/a.b"),
        ("read.1", "Read.1.", "d/a"),
        ("size (bp)", "size", "d/a.b"),
        ("size (bp)", "size [bp]", "d/a.b"),
        ("size (bp)", "size.", "d/a"),
        ("size_bp", "size (bp)", "d/a.b"),
        ("GC %", "gc%", "d/a.b"),
        ("GC (%)", "GC", "d/a.b"),
        ("GC (%)", "gc [%]", "d/a.b"),
        ("GC (%)", "GC%", "d/a.b"),
    ],
)
def test_a_spelling_that_can_mean_only_one_value_is_accepted(commands, header, field, value):
    assert commands(f"t {{{field}}}", f"id,{header}\nj,d/a.b\n") == [f"t {value}"]


@pytest.mark.parametrize(
    "field",
    ["x..", "x./", "x///", "x%", "x[0]", "x.name", "x-", "x-1", "x:q", "x%.gz", "x#d/", "/x", ".x", "x:03d", "x()"],
)
def test_a_near_miss_is_an_error(commands, field):
    with pytest.raises(InputError, match="modifiers are"):
        commands(f"t {{{field}}}", "id,x,x_name,x_1\nj,a.gz,b,c\n")


def test_another_unit_is_not_the_same_column(commands):
    with pytest.raises(InputError, match="no column"):
        commands("t {size (kb)}", "id,size (bp)\nj,1\n")


def test_programs_that_mention_a_column_stay_text(commands):
    programs = """'{{.Id}}' '{id: .id}' '{id:1}' '{x++}' 'f"{x:.2f}"' {x,y} {.y} {''.x} -exec rm {} +"""
    assert commands(programs + " {x}", "id,x\nj,a\n") == [programs + " a"]


def test_a_column_between_a_dollar_and_braces_is_a_field_for_another_shell(commands):
    assert commands("sh -c 'echo ${{n}} ${{HOME}}'", "id,n\nj,1\n") == ["sh -c 'echo ${1} ${HOME}'"]


@pytest.mark.parametrize(
    ("template", "value"),
    [
        ("gzip -dc {x} > {x.}", "reads"),
        ("gzip -dc {x} | sort >> {x.}", "d.1/reads"),
        ("cat {x} > {x/}", "./a.fq"),
        ("cat {x} > out/{x/}", "out/a.fq"),
        ("cat {x} > {x.}.txt", "a.txt"),
        ("cat < {x} &> '{x.}'", "reads"),
        ("dd if={x} > {x.}", "reads"),
        ("cat <(cat {x}) > {x.}", "reads"),
        ("echo header > {x.}; cat {x}", "reads"),
        ("cat $D/{x} > $D/{x.}", "reads"),
        ("tool {x} -o {x.}", "reads"),
        ("cat {x} | tee {x.}", "reads"),
        ("sort {x} > {x}", "a.txt"),
        ("{ date; sort {x}; } > {x}", "a.txt"),
        ("sort {x} > {y}", "same.txt"),
        ("sort {x} > all.txt", "all.txt"),
    ],
)
def test_a_row_that_would_write_over_its_input_is_refused(commands, template, value):
    with pytest.raises(InputError, match=r'row 2: job "j" would write over'):
        commands(template, f"id,x,y\nj,{value},same.txt\n")


def test_an_input_is_recognised_on_the_disk(commands, tmp_path):
    (tmp_path / "reads").write_text("data")
    (tmp_path / "link").symlink_to(tmp_path)
    for template, value in [("cat {x} > {x/}", "link/reads"), ("sort {x} > {x}", "reads")]:
        with pytest.raises(InputError, match="would write over"):
            commands(template, f"id,x\nj,{value}\n")


@pytest.mark.parametrize(
    "template",
    [
        "gzip -dc {x} > {x.} && wc {x.}",
        "sort {x} > {x}.tmp && mv {x}.tmp {x}",
        "if [ ! -s {x} ]; then fetch > {x}; fi",
        "echo {x} > {x}",
        "tool --name {x.} > {x.}",
        "tool --threads {cores} {id} > {id}",
        "tool {y} > {y}",
    ],
)
def test_an_output_may_be_named_again_where_that_does_no_harm(commands, template):
    assert commands(template, "id,x,y\n1,a.gz,/dev/null\n")


def test_a_refused_row_keeps_every_job_from_running(place):
    place.jobs(("id", "x"), ("a", "a.txt"), ("b", "reads"))
    for name in ("a.txt", "reads"):
        (place.path / name).write_text("data")
    done = place.run("--command", "cat {x} > {x.}")
    assert done.returncode == 2 and 'job "b"' in done.stderr
    assert place.lines("reads") == ["data"] and not (place.path / "a").exists()


def test_the_line_of_a_list_takes_the_modifiers(commands):
    made = commands("t {} {.} {/} {//} {/.} {cores}", "d/a b.gz\n", format="lines")
    assert made == ["t 'd/a b.gz' 'd/a b' 'a b.gz' d 'a b' 1"]


def test_doubled_braces_are_text_in_a_list(commands):
    assert commands("find {} -exec rm {{}} \\{} +", "d\n", format="lines") == ["find d -exec rm {} \\{} +"]
    assert not Template("find -exec rm {{}} \\{} ${} +").has_line_field


@pytest.mark.parametrize("field", ["1", "1.", "#", "%", "..", "/..", "+/", "./", "-1", "%.gz", "= s/a/b/ =", "x"])
def test_a_list_has_no_other_fields(commands, field):
    with pytest.raises(InputError, match=r"--command: .*\{\}"):
        commands(f"t {{}} {{{field}}}", "a\n", format="lines")


def test_a_template_for_a_list_must_use_the_line(commands):
    with pytest.raises(InputError, match=r"Put \{\}"):
        commands("gzip", "a\nb\n", format="lines")


@pytest.mark.parametrize(
    ("header", "cell", "value"),
    [
        ("cores", "2.0", "2"),
        ("cores", "1.5", "2"),
        ("Cores", "02", "2"),
        ("threads", "2.0", "2"),
        ("cpus", "0.5", "0.5"),
        ("dose", "1.0", "1.0"),
    ],
)
def test_the_cores_are_a_whole_number(commands, header, cell, value):
    assert commands(f"t {{{header}}}", f"id,{header}\nj,{cell}\n") == [f"t {value}"]


def test_errors_tell_how_to_run_a_list(commands):
    with pytest.raises(InputError, match="--format lines"):
        commands(None, "id,x\nj,a\n")
    with pytest.raises(InputError, match=r"write \{\} for its line"):
        commands("t {file}", "id,x\nj,a\n")
