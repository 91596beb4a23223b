PYTHON ?= python3
TEST_PROCESSES ?= 4
BIN := .venv/bin
SOURCES := $(shell grep -rl '^\# cython:' orthosched --include='*.py') $(shell find orthosched -name '*.pxd')

.PHONY: example test lint package prove checker soak mutate fuzz live

# The environment, with the package compiled in place and only what it needs.
.venv/product: pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch .venv/compiled $@

# And with the tools for developing it.
.venv/installed: pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch .venv/product .venv/compiled $@

.venv/compiled: $(SOURCES) | .venv/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

READY := .venv/installed .venv/compiled

example: .venv/product
	$(BIN)/orthosched solve examples/synthetic-batch.csv --cores 48 -R 256GiB

# Many tests wait for other processes, so more of them run at once than there are cores.
test: $(READY)
	$(BIN)/pytest -q --numprocesses $(TEST_PROCESSES) --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

package: $(READY)
	bash .ci/package

prove: $(READY)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m proofs.prove

checker: $(READY)
	$(BIN)/python -m proofs.extraction build/checker

soak: $(READY)
	HYPOTHESIS_PROFILE=soak $(BIN)/pytest -q tests/verify/test_trace.py
	HYPOTHESIS_PROFILE=soak $(BIN)/pytest -q tests/run/test_success.py -k every_process
	$(BIN)/python -m tests.soak --count 1000000

mutate: $(READY)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m tests.mutate

fuzz: $(READY)
	HYPOTHESIS_PROFILE=soak $(BIN)/pytest -q tests/formats/test_fuzz.py tests/proofs/test_translator_fuzz.py

# Against a real Slurm and Snakemake, in a network of their own. It needs root: see docs/development.md.
live: $(READY) .venv/snakemake/bin/snakemake
	PATH="$$PATH:/usr/sbin:$(CURDIR)/.venv/snakemake/bin" unshare --net --uts \
		$(BIN)/python tests/live/isolated.py $(BIN)/pytest -q tests/live

.venv/snakemake/bin/snakemake:
	$(PYTHON) -m venv .venv/snakemake
	.venv/snakemake/bin/pip install --quiet snakemake
