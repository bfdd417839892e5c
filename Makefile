PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv/lowest
TESTS ?= -n auto --maxprocesses 4

.PHONY: run test test-slow test-all test-lowest lint install

run: install
	$(BIN)/cod-ibm sweep quick --out runs/quick.h5
	$(BIN)/cod-ibm table runs/quick.h5

test: install
	$(BIN)/pytest -q $(TESTS)

# These differ much in length, so they are handed out one at a time.
test-slow: install
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[notebook]"
	$(BIN)/pytest -q $(TESTS) --maxschedchunk 1 -m slow

test-all: test test-slow

# The quick tests with the oldest release of each dependency that pyproject.toml allows. It needs Python 3.11.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n 's/.*"\([a-z0-9-]*\)>=\([0-9.]*\)[^"]*"[],].*/\1==\2/p' pyproject.toml | grep -v hatchling > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --constraint $(LOWEST)/bounds.txt --editable ".[dev]"
	$(LOWEST)/bin/pytest -q $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
