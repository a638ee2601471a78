# Needs only Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := install --quiet --disable-pip-version-check
PYTEST_ARGS ?=
# A process per core, each taking whole files in the order of tests/conftest.py.
PARALLEL ?= --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

.PHONY: demo test lint docs clean pipeline-tools test-slurm test-image

demo: $(VENV)/.installed
	$(BIN)/cobra fit test_data/golub_leukemia.tsv.gz \
		--annotations test_data/golub_leukemia.classes.tsv -o golub_leukemia.cobra
	$(BIN)/cobra compare golub_leukemia.cobra test_data/golub_leukemia.classes.tsv

test: $(VENV)/.installed-test
	$(BIN)/pytest $(PARALLEL) $(PYTEST_ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Snakemake and MultiQC, apart from cobra's own dependencies. Without them their tests skip.
pipeline-tools: .venv-pipelines/.installed

test-slurm: $(VENV)/.installed-test pipeline-tools
	COBRA_TEST_SLURM=1 $(BIN)/pytest -s tests/pipelines/test_slurm.py

test-image: $(VENV)/.installed-test
	pipelines/container/build.sh localhost/cobra
	COBRA_TEST_IMAGE=localhost/cobra $(BIN)/pytest tests/pipelines/test_image.py

# Rewrites the part of docs/commands.md that comes from --help.
docs: $(VENV)/.installed
	$(BIN)/python -m tests.cli.reference

clean:
	rm -rf $(VENV) .venv-pipelines build golub_leukemia.cobra

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cobra needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip $(INSTALL) --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip $(INSTALL) --editable '.[$*]'
	touch $@

.venv-pipelines/.installed: pipelines/requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip $(INSTALL) --requirement $<
	touch $@
