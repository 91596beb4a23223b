"""The proof of the ratio 5/2: its WhyML files, and what ties them to the hrr-l that ships."""

FILES = ("program", "inequality", "rivals", "ratio", "rule")
"""The program and the files of the argument, each after the ones that it uses."""
