PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/python -m pip install --quiet
PYTEST := $(BIN)/pytest -n 2 --dist worksteal

.PHONY: serve test test-page browser compiled lint bench

serve: $(VENV)/.base
	$(BIN)/gradl1-app --warm $(ARGS)

test: browser
	$(PYTEST) $(ARGS)

# For a second Python: what goes through Panel and Bokeh, whose later releases serve and draw differently.
DRAWING := main_widget or downloads or two_visitors or one_control or handout
test-page: browser
	$(PYTEST) $(addprefix tests/browser/test_,internals.py server.py bench.py overview.py live.py sandbox.py) \
		$(addprefix tests/components/test_,internals.py hosting.py races.py) $(ARGS) \
		-k 'not (wheel or slow_function) and (not (test_overview or test_live) or $(DRAWING))'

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
	$(INSTALL) --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@
