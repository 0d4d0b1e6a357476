PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install demo test test-browser test-wheel lint

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

demo: install
	$(BIN)/idp-torch demo

test: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# Needs Chromium on the PATH.
test-browser: install
	$(BIN)/pytest -q -m browser

test-wheel: install
	$(BIN)/pytest -q -m wheel

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
