import pytest

from proofs import extraction

needs_extraction = pytest.mark.skipif(
    bool(extraction.missing_tools()), reason="needs Why3 and OCaml, which CI installs"
)
