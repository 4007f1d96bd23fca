PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test test-slow lint bench docs constraints

DEMO := crossline/examples/demo

demo: $(VENV)/installed
	$(BIN)/crossline synth-taps --scenario $(DEMO)/../tunnel/scenario.yaml --by-operator --force $(DEMO)/taps.csv.gz
	$(BIN)/crossline plan $(DEMO)/scenario.yaml

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -m slow -n 2 --dist loadfile

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks

# Rewrites the pages that are generated from schemas/.
docs: $(VENV)/installed
	$(BIN)/python -m schemas.reference docs

# Pins the newest versions that resolve together.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet -e '.[bench]'
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "crossline needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-bench: $(VENV)/installed-dev
	$(INSTALL) -e '.[bench]'
	touch $@
