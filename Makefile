PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: serve test test-page lint bench

serve: $(VENV)/.base
	$(BIN)/panel serve app.py --warm $(ARGS)

test: $(VENV)/.test
	$(BIN)/python -m tests.browser.install
	$(BIN)/python -m gradl1_core.warmup
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

# For a second Python. The wheel and the dark colours do not depend on it.
test-page: $(VENV)/.test
	$(BIN)/python -m gradl1_core.warmup
	$(BIN)/pytest -n 2 --dist loadfile tests/components tests/browser -k 'not wheel and not dark' $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m tests.browser.install
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gradl1 needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@echo 'Compiling the solver…'
	$(BIN)/python -m gradl1_core.warmup
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
