# Needs only Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := install --quiet --disable-pip-version-check
CONDA ?= $(shell command -v micromamba || command -v mamba || echo conda)
PYTEST_ARGS ?=
# A process per core, each taking whole files in the order of tests/conftest.py.
PARALLEL ?= --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

.PHONY: demo test lint docs site clean pipeline-tools image test-slurm test-image test-apptainer test-conda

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

image:
	pipelines/container/build.sh localhost/cobra

test-image: $(VENV)/.installed-test image
	COBRA_TEST_IMAGE=localhost/cobra $(BIN)/pytest tests/pipelines/test_image.py

test-apptainer: $(VENV)/.installed-test .venv-apptainer/bin/apptainer image
	PATH="$$PATH:$(CURDIR)/.venv-apptainer/bin" COBRA_TEST_IMAGE=localhost/cobra \
		$(BIN)/pytest tests/pipelines/test_apptainer.py

# --no-index: pip fails if the environment lacks something, and cannot make up for it from PyPI.
test-conda: $(VENV)/.installed-test .venv-conda/.installed
	rm -rf build/lib
	.venv-conda/bin/python -I -m pip $(INSTALL) --no-index --no-build-isolation .
	COBRA_TEST_CONDA=$(CONDA) $(BIN)/pytest tests/pipelines/test_conda.py

# Rewrites the part of docs/commands.md that comes from --help.
docs: $(VENV)/.installed
	$(BIN)/python -m tests.cli.reference

# The manual with an API reference, in build/site.
site: $(VENV)/.installed-site
	$(BIN)/mkdocs build --strict

clean:
	rm -rf $(VENV) .venv-apptainer .venv-conda .venv-pipelines build golub_leukemia.cobra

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

.venv-apptainer/bin/apptainer:
	$(CONDA) create --yes --quiet --prefix $(CURDIR)/.venv-apptainer \
		--override-channels --channel conda-forge apptainer

.venv-conda/.installed: environment.yml
	rm -rf $(@D)
	$(CONDA) env create --yes --quiet --prefix $(CURDIR)/$(@D) --file $<
	touch $@
