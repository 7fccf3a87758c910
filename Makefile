PYTHON ?= python3
# To use an environment of your own and set up none: make lint BIN=path/to/venv/bin
BIN = .venv/bin
ifeq ($(BIN),.venv/bin)
RUNTIME = .venv/runtime.stamp
TOOLS = .venv/tools.stamp
endif

# pip compiles bytecode on one core and compileall on all. Without any, Prefect imports three times slower.
INSTALL = .venv/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
# Like pip, pass over the files of a dependency that are not meant for this version of Python.
COMPILE = .venv/bin/python -W ignore -m compileall -qq -j 0 .venv/lib brinkline flows tasks || true

# Two processes fill two cores, so further threads would only spin.
PYTEST = OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal
MYPY_TREE = .mypy_cache/tree

.PHONY: bench check demo test lint docs papers reference setup

demo: $(RUNTIME)
	$(BIN)/brinkline demo demo

test: $(TOOLS)
	$(PYTEST)

# For use between commits.
check: lint
	$(PYTEST) -m "not slow"

# mypy does not follow the package mapping in pyproject.toml, so it checks a copy laid out as installed.
lint: $(TOOLS)
	$(BIN)/ruff check . --output-format concise
	$(BIN)/ruff format --check .
	@rm -rf $(MYPY_TREE) && mkdir -p $(MYPY_TREE)
	@cp -Rp brinkline $(MYPY_TREE) && cp -Rp expectations flows sql tasks $(MYPY_TREE)/brinkline
	cd $(MYPY_TREE) && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir .. -p brinkline
	cd $(MYPY_TREE) && "$(abspath $(BIN))/lint-imports" ../../pyproject.toml --no-cache

docs: $(RUNTIME)
	$(BIN)/python -P -m brinkline.schema.dictionary > docs/reference/data-dictionary.md

papers: $(RUNTIME)
	$(BIN)/python -m studies docs/methods/papers.md

# DATA holds the markets that studies/reference/markets.py names.
DATA = ../shared/data
reference: $(RUNTIME)
	$(BIN)/python -m studies.reference $(DATA)

bench: $(TOOLS)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt merton
	$(BIN)/python benchmarks/performance.py docs/methods/performance.md

setup: $(TOOLS)

.venv/runtime.stamp: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x .venv/bin/pip || $(PYTHON) -m venv --clear .venv
	@echo "Installing Brinkline and its dependencies into .venv; the first time takes a few minutes."
	$(INSTALL) .
	@$(COMPILE)
	@touch $@

.venv/tools.stamp: .venv/runtime.stamp
	$(INSTALL) '.[dev]'
	@# The tests' peer for Cox models. It asks for an older pandas, but its fitter runs on this one.
	.venv/bin/python -m pip install --quiet --no-deps --constraint constraints.txt lifelines
	@# The oldest client that must read what is published. It has no wheel for a new Python; its test then skips.
	-.venv/bin/python -m pip install --quiet --upgrade --only-binary :all: --target .venv/duckdb1 duckdb==1.0.0
	@$(COMPILE)
	@touch $@
