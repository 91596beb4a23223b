"""Lists with a job on each line."""

import shlex

import pandas
import pytest

import orthosched
from orthosched import InputError
from orthosched.run.resume import resume
from tests.run.sheets import log_of, reader, said, workbook
from tests.support import run

ODD_LINES = [
    '{"id": 1}',
    "--- ---",
    "a,b",
    '"open',
    "it's",
    "command",
    "a\tb",
    " spaced ",
    "é\u2028x",
    "[Data]",
    "Total",
]


@pytest.fixture
def batch_of(tmp_path):
    return reader(tmp_path)


def test_each_line_is_a_command_whatever_it_holds(batch_of):
    assert batch_of("\n".join(ODD_LINES), format="lines").commands == ODD_LINES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_template_with_only_the_line_field_makes_a_list(batch_of, encoding, end):
    batch = batch_of(end.join([*ODD_LINES, ""]).encode(encoding), "gzip {}")
    assert [shlex.split(command)[1] for command in batch.commands] == ODD_LINES
    assert "a list, with each line as {}, since the template names no column" in said(batch)


@pytest.mark.parametrize("names", [b"a\0", b"a\0b\0c\0", b"a\0bc\0d\0", b"./a.fq\0./b.fq\0"])
def test_names_that_end_with_nul_are_refused_however_short(batch_of, names):
    with pytest.raises(InputError, match="find -print0"):
        batch_of(names, "gzip {}")


def test_the_fence_that_closes_a_table_does_not_run(batch_of):
    batch = batch_of("```\nname\na\n```\n", "echo {name}")
    assert batch.commands == ["echo a"] and "1 closing the table" in said(batch)


def test_blank_lines_and_comments_are_counted(batch_of):
    batch = batch_of("#!/bin/sh\n\necho a # b\n  # c\n \necho d\n", format="lines")
    assert batch.commands == ["echo a # b", "echo d"]
    assert "left out 4 rows: 2 starting with #, 2 being blank" in said(batch)


def test_a_comment_that_names_a_file_is_warned_of(batch_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "#1.fq").touch()
    assert "there is such a file" in said(batch_of("#1.fq\na.fq\n", "gzip {}"))


@pytest.mark.parametrize(
    "lines",
    [
        "echo a\necho b",
        "echo command\necho rm",
        "echo a b\necho the command\necho c d",
        "time command\ntime ls",
        "command -v gcc\nmake all",
        "echo a\ncommand\necho b",
        "# command\necho a",
        "echo a\n# command\necho b",
        "$COMMAND\necho b",
        "./command\n./other",
        "ps -o pid,time,command\ncut -f 1,2,3",
        "ls | command\nls | wc",
        "true; command\ntrue; ls",
        "echo command\n---- -------\necho ls",
        "[ -f a ] || make a\n[ -f b ] || make b",
    ],
)
def test_a_list_of_commands_is_never_guessed_at_or_run_in_pieces(batch_of, lines):
    with pytest.raises(InputError, match="--format lines"):
        batch_of(lines)
    assert set(batch_of(lines, format="lines").commands) <= set(lines.splitlines())


@pytest.mark.parametrize(
    "table",
    [
        "step,command\na,ls",
        "Input file;Command\na;ls",
        "#id\tcommand\na\tls",
        "id command\na ls",
        "id|command\na|ls",
        "The jobs of March\n\nid,command\na,ls",
        "# made by hand\ncommand\nls",
    ],
)
def test_a_table_of_commands_needs_no_format(batch_of, table):
    assert batch_of(table).commands == ["ls"]


def test_a_header_under_a_template_without_columns_is_asked_about(batch_of):
    sheet, template = "sample,reads\na,a.fq\n", r"find . -exec rm {} \;"
    with pytest.raises(InputError, match=r"row 1: .* --format lines .* --format csv"):
        batch_of(sheet, template)
    assert batch_of(sheet, template, format="csv").commands == [template]
    assert len(batch_of(sheet, template, format="lines")) == 2


@pytest.mark.parametrize("template", ["gzip", "gzip {..}", "gzip {./}", "gzip { }"])
@pytest.mark.parametrize("lines", ["a.fq\nb.fq\n", "a.fq\n"])
def test_a_list_under_a_template_without_a_field_is_told_where_to_put_one(batch_of, template, lines):
    with pytest.raises(InputError, match=r"row 1: the template has no field.* put \{\} where the line belongs"):
        batch_of(lines, template)


def test_a_table_may_have_a_template_without_a_field(batch_of):
    assert batch_of("minutes\n1\n2\n", "work").commands == ["work", "work"]
    assert batch_of("round\n1\n2\n", "work", format="csv").commands == ["work", "work"]


@pytest.mark.parametrize("reading", [{}, {"format": "lines"}])
@pytest.mark.parametrize(("template", "doubled"), [("grep -E 'A{10}' {}", "{{10}}"), ("awk '{print}' {}", "{{print}}")])
def test_other_braces_beside_the_line_field_are_to_be_doubled(batch_of, template, doubled, reading):
    with pytest.raises(InputError) as error:
        batch_of("a.fq\nb.fq\n", template, **reading)
    assert f"double them: {doubled}" in str(error.value) and "write {}" not in str(error.value).lower()
    mended = batch_of("a.fq\n", template.replace(doubled[1:-1], doubled), **reading)
    assert mended.commands == [template.replace("{}", "a.fq")]


def test_backticks_are_to_be_replaced(batch_of):
    with pytest.raises(InputError, match=r"Write \$\(…\) in place of the backticks"):
        batch_of("a.fq\n", "echo `basename {}`")


def test_id_and_cores_name_a_column_only_if_there_is_one(batch_of):
    assert batch_of("a\nb\n", "pigz -p {cores} {}").commands == ["pigz -p 1 a", "pigz -p 1 b"]
    assert batch_of("id\na\n", "find {id} -exec ls {} +").commands == ["find a -exec ls {} +"]


@pytest.mark.parametrize(
    ("content", "reading", "message"),
    [
        (b"a.fq\ncaf\xe9.fq\n", {}, "row 2: this line is not UTF-8"),
        (b"a.fq\n\x81.fq\n", {}, "row 2: this is not text in UTF-8"),
        (b"./a.fq\0./b.fq\0", {}, "one name on each line"),
        ("align a \\\n  --fast\n", {}, "row 1: the line ends with a backslash"),
        ("# a\n# b\n", {}, "no row is a job"),
        ("ls\n", {"id_column": "x"}, "--id-column does not apply"),
        ("ls\n", {"resources": {"gpus": 1}}, "--resource gpus does not apply"),
        (workbook(["ls"]), {}, "not a list"),
        (pandas.DataFrame({"command": ["ls"]}), {}, "not for a data frame"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_list_that_could_be_misread_is_refused(batch_of, content, reading, message):
    with pytest.raises(InputError, match=message):
        batch_of(content, format="lines", **reading)


def test_commands_that_need_durations_refuse_a_list(tmp_path):
    with pytest.raises(InputError, match="only for `run`"):
        orthosched.read(tmp_path / "list", 2, 10, format="lines")


def test_only_a_new_line_runs_and_equal_lines_each_run_once(batch_of):
    first = batch_of("a\nb\na\n", "gzip {}")
    assert first.ids == ["a", "b", "a#2"]
    log = log_of([(name, command, 0) for name, command in zip(first.ids, first.commands, strict=True)])
    second = resume(batch_of("c\na\na\nb\na\n", "gzip {}"), log)
    assert [second.batch.ids[job] for job in second.jobs] == ["c", "a#3"]


def test_every_file_of_a_piped_listing_is_a_job(tmp_path):
    names = ["a,b.fq", "c d.fq", "sample"]
    for name in names:
        (tmp_path / name).touch()
    done = run("run", "-", "--command", "gzip {}", "-o", "out", input="\n".join(names) + "\n", cwd=tmp_path)
    assert done.returncode == 0 and all((tmp_path / f"{name}.gz").exists() for name in names)
