import pytest

from proofs import trusted


@pytest.mark.parametrize("table", [trusted.table_of_ways, trusted.table_of_parts])
def test_the_docs_have_the_counts_that_the_script_gives(table):
    assert table() in (trusted.ROOT / "docs" / "proof.md").read_text(), "paste what `python -m proofs.trusted` prints"


def test_the_readme_has_the_least_and_the_most_that_is_trusted():
    readme = " ".join((trusted.ROOT / "README.md").read_text().split())
    for way in (trusted.WAYS[0], trusted.WAYS[-1]):
        assert f" {trusted.figure(way.parts)} lines" in readme


def test_only_code_is_counted():
    assert (
        trusted.count_lines('"""Two\nlines."""\n\n# a comment\ndef f():\n    """One."""\n    return "x"\n', ".py") == 2
    )
    assert trusted.count_lines("(* Two\n lines. *)\n\nmodule M (* one *)\nend\n", ".mlw") == 2
