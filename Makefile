PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install demo test test-slow test-browser test-wheel test-bounds test-floors lint docs weights

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

demo: install
	$(BIN)/idp-torch demo

test: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

test-slow: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile -m slow

# Needs Chromium on the PATH.
test-browser: install
	$(BIN)/pytest -q -m browser

test-wheel: install
	$(BIN)/pytest -q -m wheel

# A bad index in a kernel corrupts memory unless it is checked. Numba's cache does not tell the two apart.
test-bounds: install
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=.venv/checked-kernels $(BIN)/pytest -q \
		tests/aligners/idp/test_engines.py tests/aligners/soft/test_kernels.py

# The lowest allowed versions, in an environment that is thrown away. It downloads about 3 GB.
test-floors:
	floors=$$(mktemp -d) && trap 'rm -rf "$$floors"' EXIT && $(PYTHON) -m venv "$$floors" && \
	"$$floors/bin/pip" install --quiet -c constraints-floors.txt -e ".[xlsx,parquet,rdf,dask]" pytest && \
	"$$floors/bin/pytest" -q

# About 80 minutes on one core.
weights: install
	$(BIN)/python scripts/train_scorer.py --out idp_torch/_aligners/soft/evidence/structure/scorer.pt

docs: install
	$(BIN)/mkdocs build

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
