BIN := .venv/bin
R_PACKAGE := r_bridge/sampleoverlap

.PHONY: example check test test-slow test-current test-windows lint benchmarks generated lock

example: .venv/core
	$(BIN)/overlap catalogue templates/made_up_firms.csv --id firm --seed 2027 \
		--stratum1 region --size1 employees --n1 12 \
		--stratum2 industry --size2 turnover --n2 12 -o example-result.xlsx

check: lint
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not medium and not slow"

# In their own order, since xdist would leave the files with a few long tests to the end.
test: tools
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m "not slow"

test-slow: tools
	$(BIN)/pytest --numprocesses 2 -m slow

# Not part of CI. TESTS=tests/r runs only those.
test-current:
	sh scripts/test_current.sh

# Nor is this. It takes TESTS too.
test-windows: .venv/core
	bash scripts/test_windows.sh

lint: tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

benchmarks: tools
	$(BIN)/python -m benchmarks $(ONLY)

# The templates, and R's list of options and help pages, are made from their sources, and committed.
generated: tools
	$(BIN)/python -m templates._build
	$(BIN)/python -m r_bridge._generate
	Rscript -e 'roxygen2::roxygenise("$(R_PACKAGE)")'

# Needs uv. The version of rpy2 follows the machine's R, so scripts/setup.sh chooses it.
lock:
	uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --group dev \
		$(addprefix --extra ,plot ods xls stats excel r-legacy) --no-emit-package rpy2 \
		--no-header --no-annotate --output-file requirements.lock

.PHONY: tools system
tools: system .venv/dev

system:
	sh scripts/setup.sh system

.venv/core: pyproject.toml requirements.lock overlap_core/_version.py
	sh scripts/setup.sh core
	touch $@

.venv/dev: .venv/core | system
	sh scripts/setup.sh dev
	touch $@
