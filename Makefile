PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n 2 --dist worksteal

.PHONY: serve test test-page browser compiled lint bench

serve: $(VENV)/.base
	$(BIN)/gradl1-app --warm $(ARGS)

test: browser
	$(PYTEST) $(ARGS)

# For a second Python: the server, the Overview, the lessons and the sandbox in Chromium, and the other views without it.
test-page: browser
	$(PYTEST) tests/browser tests/components -k 'not (test_views or test_habits or test_teaching or test_course or test_one_list or test_your_data or each_row_once or wheel or printed)' $(ARGS)

browser: compiled
	$(BIN)/python -m tests.browser.install

compiled: $(VENV)/.test
	$(BIN)/python -m gradl1.warmup

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes oxlint@1 --deny-warnings components gradl1

bench: $(VENV)/.bench
	$(BIN)/python -m tests.browser.install
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gradl1 needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@echo 'Compiling the solver…'
	$(BIN)/python -m gradl1.warmup
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
