# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/.has-ros
	$(BIN)/ik-geometric demo

test: lint
	$(BIN)/pytest

lint: .venv/.has-ros .venv/.has-viewer,plot,dask,test,lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.has-ros .venv/.has-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The name of the stamp lists the extras that it stands for.
.venv/.has-%: setup.py | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check --editable ".[$*]"
	@touch $@
