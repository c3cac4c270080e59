PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
INSTALLED_FOR_DEMO := .venv/installed-for-demo
PIP_INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --constraint constraints.txt --editable
PYTEST := $(BIN)/pytest --numprocesses=2 --dist=worksteal

.PHONY: demo dashboard test test-long lint install lock

demo: $(INSTALLED_FOR_DEMO)
	$(BIN)/fleetlife demo

test: $(INSTALLED)
	$(PYTEST) -m 'not long'

test-long: $(INSTALLED)
	$(PYTEST) -m long

# Superset needs other versions of several libraries, so it has an environment of its own.
dashboard: $(INSTALLED) .venv/superset/bin/superset
	PATH="$$PATH:$(CURDIR)/.venv/superset/bin" PYTHONPATH=.:tests $(BIN)/python integration_tests/superset/check.py .venv/pictures

# It does not start with Flask-Caching 2.5, and imports `cachetools` and `rich` without requiring them.
.venv/superset/bin/superset:
	$(PYTHON) -m venv .venv/superset
	.venv/superset/bin/python -m pip install --quiet 'apache-superset==6.1.0' 'flask-caching==2.3.1' cachetools psycopg2-binary rich

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --processes=2 models tests/sql

install: $(INSTALLED)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14) and "fleetlife needs Python 3.11 to 3.13: set PYTHON")'
	$(PYTHON) -m venv .venv

# Without the development tools, and not quiet, so that a newcomer sees each package arrive.
$(INSTALLED_FOR_DEMO): pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing fleetlife and the libraries that it runs on into .venv. This happens once, and takes a few minutes."
	$(PIP_INSTALL) .
	@touch $@

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) '.[dev]' --quiet
	@touch $@ $(INSTALLED_FOR_DEMO)

# Pins the newest versions that pyproject.toml allows.
lock:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
