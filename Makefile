PYTHON ?= python3
BIN := .venv/bin
UV ?= $(shell command -v uv)
# What a plain `pip install .` has put in place of the checkout. Even its leftovers would hide that.
COPY := $(wildcard .venv/lib/*/site-packages/stream_fragility)
export UV_COMPILE_BYTECODE ?= 1

.PHONY: demo install test test-lowest test-windows lint bench evidence schema figures

demo: install
	$(BIN)/stream-fragility demo $(ARGS)

install: .venv/installed

# One more worker than CI has cores, since many tests wait for live signal.
test: .venv/installed-dev
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

# Each library at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' | grep -v setuptools > .venv-lowest/pins
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/pins --editable ".[dev]"
	.venv-lowest/bin/pytest -n 3 --dist worksteal $(ARGS)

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
	$(BIN)/python benchmarks/first_start.py
	$(BIN)/python benchmarks/reaction.py
	$(BIN)/python benchmarks/review.py

evidence: .venv/installed-dev
	$(BIN)/python benchmarks/evidence.py
	$(BIN)/python benchmarks/detectors.py
	$(BIN)/python benchmarks/intervals.py
	$(BIN)/python benchmarks/simulations.py patient
	$(BIN)/python benchmarks/simulations.py epileptor
	$(BIN)/python benchmarks/standing_out.py
	$(BIN)/python benchmarks/theatre.py
	$(BIN)/python benchmarks/small_arrays.py
	$(BIN)/python benchmarks/moving_grid.py
	$(BIN)/python benchmarks/outcomes.py

schema: install
	$(BIN)/python -m stream_fragility.wire.schema > docs/protocol.schema.json

figures: .venv/installed-dev
	$(BIN)/python benchmarks/capture.py
	$(BIN)/python benchmarks/step.py --plot

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo "Making a Python environment in .venv."
	@$(PYTHON) -m venv .venv

# uv is several times quicker than pip, but does not read pip's settings for a mirror or a proxy.
define install_with
	@echo "Installing stream-fragility[$(1)] and its libraries in .venv. This is done only once."
	@if [ -n "$(UV)" ] && "$(UV)" pip install --python $(BIN)/python --editable ".[$(1)]"; \
	then :; else \
		echo "Using pip, which can take a minute or two. Its last step shows no progress."; \
		$(BIN)/pip install --editable ".[$(1)]"; \
	fi
	@rm -rf $(COPY)
endef

.venv/installed: pyproject.toml $(COPY) | $(BIN)/python
	$(call install_with,web)
	@touch $@

.venv/installed-dev: pyproject.toml $(COPY) | $(BIN)/python
	$(call install_with,dev)
	@touch $@ .venv/installed
