PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-all lint install

run: install
	$(BIN)/cod-ibm sweep quick --out runs/quick.h5
	$(BIN)/cod-ibm table runs/quick.h5

test: install
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-all: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m ""

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
