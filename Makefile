PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test test-lowest test-windows lint bench evidence schema figures

demo: install
	$(BIN)/stream-fragility demo $(ARGS)

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -n 2 $(ARGS)

# Each library at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' | grep -v setuptools > .venv-lowest/pins
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/pins --editable ".[dev]"
	.venv-lowest/bin/pytest -n 2 $(ARGS)

test-windows:
	.ci/windows -n 2 $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/python benchmarks/step.py
	$(BIN)/python benchmarks/live.py
	$(BIN)/python benchmarks/archive.py
	$(BIN)/python benchmarks/reaction.py
	$(BIN)/python benchmarks/review.py

evidence: .venv/installed-dev
	$(BIN)/python benchmarks/evidence.py
	$(BIN)/python benchmarks/intervals.py
	$(BIN)/python benchmarks/simulations.py patient
	$(BIN)/python benchmarks/simulations.py epileptor
	$(BIN)/python benchmarks/theatre.py
	$(BIN)/python benchmarks/outcomes.py

schema: install
	$(BIN)/python -m stream_fragility.wire.schema > docs/protocol.schema.json

figures: .venv/installed-dev
	$(BIN)/python benchmarks/capture.py
	$(BIN)/python benchmarks/step.py --plot

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[web]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
