"""Which value a field stands for, and which rows are refused before anything runs."""

import shutil
import subprocess

import pytest

from orthosched import InputError
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.model import CORES, DEMAND
from orthosched.run.reading import read_batch
from orthosched.run.resume import resume, start_afresh
from orthosched.run.template import Template
from orthosched.run.template.fields import MODIFIERS
from tests.run.sheets import log_of, reader, said


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Return a function that gives the commands for a template and the text of a job file."""
    monkeypatch.chdir(tmp_path)

    def of(template, text, **options):
        (tmp_path / "jobs.csv").write_text(text)
        available = {DEMAND: "8GiB", CORES: 8}
        batch = read_batch("jobs.csv", template, ReadOptions(**options), StatedCluster("the test"), available)
        return start_afresh(batch).batch.commands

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
        ("parse --log {x} > {x.}", "reads"),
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
        "tool --log {x}.log > {x}.log",
        "tool --log-file={x}.log 2> {x}.log",
    ],
)
def test_an_output_may_be_named_again_where_that_does_no_harm(commands, template):
    assert commands(template, "id,x,y\n1,a.gz,/dev/null\n")


def test_a_logged_command_is_not_refused_for_the_file_that_it_made(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        (tmp_path / name).touch()
    log = log_of([("a", "tool a > a", 0), ("b", "tool b > b", 1)])
    assert resume(reader(tmp_path)("sample\na\nb\n", "tool {sample} > {sample}"), log).jobs.tolist() == [1]
    with pytest.raises(InputError, match='job "c" would write over'):
        resume(reader(tmp_path)("sample\na\nc\n", "tool {sample} > {sample}"), log)


def test_a_folder_resumes_when_its_outputs_exist_but_no_other_is_made(place):
    place.jobs(("sample",), ("a",))
    template = "true {sample} > {sample}"
    assert place.run_batch(template).succeeded == 1 and place.run_batch(template).done_before == 1
    assert "would write over" in place.run("--command", template, folder="other").stderr
    assert not (place.path / "other").exists()


LANES = "sample,reads\na,x/r.fq\nb,x/s.fq\na,y/r.fq\n"


@pytest.mark.parametrize(
    ("text", "template"),
    [
        ("x/r.fq\nx/s.fq\n\ny/r.fq\n", "gzip -c {} > {/.}.gz"),
        (LANES, "align {reads} > {sample}.bam"),
        (LANES, "align {reads} > {id}.bam 2> 'logs/{sample}' && cd logs"),
        ("id,x,y\n1,a,b\n2,c,d\n3,e,./a\n", "tool > {x}.txt 2> {y}.txt"),
    ],
)
def test_two_jobs_that_write_to_the_same_file_are_refused(commands, text, template):
    with pytest.raises(InputError, match=r'row 4: job .* would write to .*, as job "(x/r.fq|a|1)" does'):
        commands(template, text)


@pytest.mark.parametrize(
    "template",
    [
        "cd out && align {reads} > {sample}.bam",
        "(cd {reads//}; align {reads/}) > {sample}.bam",
        "align {reads} > $HOME/{sample}.bam",
        "test -e {sample}.index || index {sample} > {sample}.index",
    ],
)
def test_two_jobs_that_may_write_to_the_same_file_are_warned_of(tmp_path, template):
    assert 'row 4: job "a#2" may write to' in said(reader(tmp_path)(LANES, template))


@pytest.mark.parametrize(
    "template",
    [
        "align {reads} > {id}.bam 2> {id}.bam",
        "align {reads} >> {sample}.sam",
        "align {reads} > all.log",
        "align {reads} > /dev/{sample}",
        "cd {reads//} && align {reads/} > {sample}.bam",
        "align {reads} > {sample}/$(dirname {reads}).bam",
    ],
)
def test_outputs_that_do_not_replace_each_other_pass(tmp_path, template):
    assert reader(tmp_path)(LANES, template).checked.warnings == ()


@pytest.mark.parametrize(
    "use", ["${sample}", "$sample", '"$sample"', "${{sample}}", "${sample%.x}", "$(echo $sample)", "--sample=$sample"]
)
def test_an_unset_variable_with_a_columns_name_is_a_near_miss(commands, use):
    with pytest.raises(InputError, match=r"\$sample is a variable .* Write \{sample\}"):
        commands(f"cat {{f}} {use}", "sample,f\na,a.txt\n")


@pytest.mark.parametrize(
    "template",
    [
        "awk '{print $sample}'",
        "echo \\$sample $samples ${sample:-none} $SECONDS $kept",
        "sample=1; echo $sample",
        "export sample=1; echo $sample",
        "for sample in 1; do echo $sample; done",
        "while read -r sample; do echo $sample; done",
        "for ((sample = 0; sample < 2; sample++)); do echo $sample; done",
        "printf -v sample 1; echo $sample",
        ": ${sample:=1}; echo $sample",
    ],
)
def test_a_variable_that_is_set_or_is_none_stays(commands, monkeypatch, template):
    monkeypatch.setenv("kept", "1")
    assert commands(template, "sample,seconds,kept\na,1,2\n") == [template]


@pytest.mark.parametrize("template", ["source settings; echo $sample", "jq '{ sample }'"])
def test_a_near_miss_that_may_be_meant_is_warned_of(tmp_path, template):
    batch = reader(tmp_path)("sample\na\n", template)
    assert batch.commands == [template] and "{sample}" in batch.checked.warnings[0]


@pytest.mark.parametrize("use", ["{ sample }", "out/{ sample }.txt", '"{ sample}"', "{ sample. }"])
def test_a_column_between_spaces_is_a_near_miss(commands, use):
    with pytest.raises(InputError, match="Leave out the spaces"):
        commands(f"echo {use}", "sample\na\n")


def test_a_group_of_commands_is_no_near_miss(commands):
    assert commands("{ date; } && { date\n}", "id,date\nj,1\n") == ["{ date; } && { date\n}"]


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
